//! What a function may read and keep of the arguments that are only lent to it.
//!
//! `(filter keep? l)` gives a new spine, with items of `l`. So after the call the caller still owns the spine of `l`,
//! but its items are shared. `(length l)` keeps nothing.

use super::outline::{Body, Event, FIRST_PARAMETER, Handover, Outline, Place, Receiver, Role, Use};
use super::{Selector, Sharing};
use crate::layout::skip::Condition;

/// Starts from nothing kept, and reads the bodies again until none adds anything.
pub(super) fn outline(bodies: Vec<Body>) -> Outline {
    let retained = bodies.iter().map(|it| vec![Sharing::Atom; it.arity]).collect();
    let reads_rest = bodies.iter().map(|it| vec![false; it.arity]).collect();
    let mut callers = vec![Vec::new(); bodies.len()];
    for (caller, body) in bodies.iter().enumerate() {
        for handover in &body.handovers {
            if let Receiver::Call { copy, .. } = handover.receiver {
                callers[copy].push(caller);
            }
        }
    }
    let mut pending: std::collections::BTreeSet<_> = (0..bodies.len()).collect();
    let mut outline = Outline { stores: vec![false; bodies.len()], retained, reads_rest, bodies };
    while let Some(copy) = pending.pop_last() {
        let body = &outline.bodies[copy];
        let before = Found {
            retained: outline.retained[copy].clone(),
            reads_rest: outline.reads_rest[copy].clone(),
            stores: outline.stores[copy],
        };
        let mut found = before.clone();
        found.read(&outline, body, &body.events, false);
        if let Some(skip) = body.skip {
            // Its entrance may call it on any tail of the list, and may compare all of a key.
            found.retained[skip.list] =
                found.retained[skip.list].closed_under(|it| it.below(&[Selector::Cdr]));
            found.reads_rest[skip.list] = true;
            if let Condition::KeyDiffers { key, .. } = skip.condition {
                found.reads_rest[key] = true;
            }
        }
        if found != before {
            (outline.retained[copy], outline.reads_rest[copy], outline.stores[copy]) =
                (found.retained, found.reads_rest, found.stores);
            pending.extend(&callers[copy]);
        }
    }
    outline
}

#[derive(Clone, PartialEq)]
struct Found {
    retained: Vec<Sharing>,
    reads_rest: Vec<bool>,
    stores: bool,
}

impl Found {
    fn parameter(&self, place: &Place) -> Option<usize> {
        place.root.checked_sub(FIRST_PARAMETER).filter(|&it| it < self.retained.len())
    }

    fn retain(&mut self, place: &Place, parts: Sharing) {
        if let Some(parameter) = self.parameter(place).filter(|_| parts != Sharing::Atom) {
            self.retained[parameter] = self.retained[parameter].join(parts.below(&place.path));
        }
    }

    fn note_use(&mut self, how: Use, place: &Place) {
        if let Some(parameter) = self.parameter(place) {
            self.reads_rest[parameter] |=
                place.path.first().map_or(how != Use::Look, |it| *it != Selector::Car);
        }
    }

    /// What is kept by an arm that `fails` does not matter, since no code that reuses pairs goes on after a failure.
    fn read(&mut self, outline: &Outline, body: &Body, events: &[Event], fails: bool) {
        for event in events {
            match event {
                Event::Use(how, place, _) => {
                    self.note_use(*how, place);
                    if *how == Use::Keep && !fails {
                        self.retain(place, Sharing::Whole);
                        self.stores = true;
                    }
                }
                &Event::Handover(number) => {
                    let handover = &body.handovers[number];
                    for (place, operand) in handover.operands.iter().enumerate() {
                        outline
                            .uses(handover, place)
                            .iter()
                            .for_each(|(how, part)| self.note_use(*how, part));
                        self.retain(
                            operand,
                            if fails {
                                Sharing::Atom
                            } else {
                                outline.retained_by(handover.receiver, place)
                            },
                        );
                    }
                    if let Receiver::Call { copy, .. } = handover.receiver {
                        self.stores |= outline.stores[copy] && !fails;
                    }
                }
                Event::Branch(arms) => arms
                    .iter()
                    .for_each(|it| self.read(outline, body, &it.events, fails || it.fails)),
                Event::Is(..) => {}
            }
        }
    }
}

impl Outline<'_> {
    /// What `receiver` may keep of its operand at `place`, if that is only lent.
    pub fn retained_by(&self, receiver: Receiver, place: usize) -> Sharing {
        match receiver {
            Receiver::Call { copy, role: Role::Test } if !self.stores[copy] => Sharing::Atom,
            Receiver::Call { copy, .. } => self.retained[copy][place],
            Receiver::Pair | Receiver::Record | Receiver::Join => Sharing::Whole,
        }
    }

    /// What the receiver may read of the operand at `place`.
    pub fn uses(&self, handover: &Handover, place: usize) -> Vec<(Use, Place)> {
        let operand = handover.operands[place].clone();
        match handover.receiver {
            Receiver::Call { copy, .. } if !self.reads_rest[copy][place] => {
                vec![(Use::Read, operand.then(&[Selector::Car])), (Use::Look, operand)]
            }
            _ => vec![(Use::Read, operand)],
        }
    }
}
