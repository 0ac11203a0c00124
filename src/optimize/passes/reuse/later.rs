//! What a function may still do after each of its handovers, found by reading it backwards.

use crate::layout::ownership::outline::{Body, Event, Handover, Place, Receiver, Use};
use crate::layout::ownership::{Outline, Selector};
use crate::syntax::Span;

#[derive(Clone)]
pub struct LaterUse {
    pub place: Place,
    /// Whether more than the pair itself is used.
    pub is_deep: bool,
    pub span: Span,
}

#[derive(Clone, Default)]
pub struct Later {
    pub uses: Vec<LaterUse>,
    /// The pairs of which a later `cons` keeps the car or the cdr, and which are best left to that one.
    pub claimed: Vec<Place>,
    /// The most pairs that may be made.
    pub pairs: usize,
}

impl LaterUse {
    pub fn of_operand(
        outline: &Outline,
        handover: &Handover,
        place: usize,
    ) -> impl Iterator<Item = LaterUse> + use<> {
        let span = handover.span;
        outline.uses(handover, place).into_iter().map(move |(how, place)| LaterUse {
            place,
            is_deep: how != Use::Look,
            span,
        })
    }

    /// Whether it needs the very pair at `place`.
    pub fn needs(&self, place: &Place) -> bool {
        place.within(&self.place).is_some_and(|path| self.is_deep || path.is_empty())
    }
}

/// The pair that `place` is the car or the cdr of.
pub fn holder(place: &Place, selector: Selector) -> Option<Place> {
    let (_, path) = place.path.split_last().filter(|it| *it.0 == selector)?;
    Some(Place { root: place.root, path: path.into() })
}

impl Later {
    /// One for each handover.
    pub fn of(outline: &Outline, body: &Body) -> Vec<Later> {
        let mut all = vec![Later::default(); body.handovers.len()];
        Later::default().before(outline, body, &body.events, &mut all);
        all
    }

    fn add(&mut self, new: LaterUse) {
        self.uses.retain(|it| it.place != new.place || it.is_deep && !new.is_deep);
        if new.place.is_followed() && self.uses.iter().all(|it| it.place != new.place) {
            self.uses.push(new);
        }
    }

    fn before(
        mut self,
        outline: &Outline,
        body: &Body,
        events: &[Event],
        all: &mut [Later],
    ) -> Later {
        for event in events.iter().rev() {
            match event {
                Event::Use(how, place, span) => self.add(LaterUse {
                    place: place.clone(),
                    is_deep: *how != Use::Look,
                    span: *span,
                }),
                Event::Is(..) => {}
                &Event::Handover(number) => {
                    let handover = &body.handovers[number];
                    all[number] = self.clone();
                    if handover.receiver != Receiver::Join {
                        self.uses.retain(|it| it.place.root != handover.target);
                    }
                    for place in 0..handover.operands.len() {
                        LaterUse::of_operand(outline, handover, place).for_each(|it| self.add(it));
                    }
                    if let (Receiver::Pair, [car, cdr]) =
                        (handover.receiver, &handover.operands[..])
                    {
                        self.claimed.extend(
                            holder(car, Selector::Car)
                                .into_iter()
                                .chain(holder(cdr, Selector::Cdr)),
                        );
                        self.pairs += 1;
                    }
                }
                Event::Branch(arms) => {
                    let [then, otherwise] = arms.each_ref().map(|arm| {
                        let end = if arm.fails { Later::default() } else { self.clone() };
                        let start = end.before(outline, body, &arm.events, all);
                        Later { pairs: if arm.fails { 0 } else { start.pairs }, ..start }
                    });
                    self = then;
                    otherwise.uses.into_iter().for_each(|it| self.add(it));
                    self.claimed.extend(otherwise.claimed);
                    self.claimed.sort();
                    self.claimed.dedup();
                    self.pairs = self.pairs.max(otherwise.pairs);
                }
            }
        }
        self
    }
}
