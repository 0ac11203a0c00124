//! The ownership check, which is all that stands between a plan to overwrite pairs and a wrong result.
//!
//! A [`Plan`] has *variants* of functions. Each says what it owns of its parameters and of its result, and what it does
//! at each handover. The check follows each variant in the order of evaluation, and refuses the plan unless:
//!
//! - only what is owned is given away as owned, or overwritten;
//! - nothing is used after it has been given away or overwritten.
//!
//! In `(cons (+ 1 (car l)) (bump (cdr l)))`, with `l` owned, the call may own `(cdr l)`, and the `cons` may then take the
//! first pair of `l`. A later `(length l)` would be refused.
//!
//! Constants, top-level values and all that comes from outside the variants are shared. So a call that is run again
//! after a failure, which is always one from outside, finds its arguments as they were.

pub mod outline;
mod retention;
mod sharing;

pub use outline::Outline;
pub use sharing::{Selector, Sharing};

use crate::syntax::Span;
use outline::{Body, Event, FIRST_PARAMETER, Handover, Kind, Place, RESULT, Receiver, SHARED, Use};

#[derive(Default)]
pub struct Plan {
    pub variants: Vec<Variant>,
    /// The operands that had better be copied first: each a copy, the number of a handover, and a place.
    pub to_copy: Vec<(usize, usize, usize)>,
}

pub struct Variant {
    pub copy: usize,
    pub parameters: Vec<Sharing>,
    pub result: Sharing,
    /// One for each handover.
    pub decisions: Vec<Decision>,
    /// Whether it has an entrance that skips. If its law rebuilds the list, the pairs that are skipped are kept.
    pub skips: bool,
    /// Whether it may put pairs into another order, again and again. It then reuses only those that are near at hand.
    pub scatters: bool,
}

#[derive(Clone, Default)]
pub struct Decision {
    /// What the receiver takes each operand to be, unless that is a call.
    pub taken: Vec<Sharing>,
    /// The variant that a call goes to.
    pub callee: usize,
    /// The pair or record to fill, or for a call, the pairs to release before it.
    pub dead: Vec<Reach>,
    /// Whether a new pair comes from those that have been released, if there are any.
    pub recycles: bool,
}

/// A way to a dead pair or record: a place among the handover's variables, and selectors.
#[derive(Clone)]
pub struct Reach {
    pub variable: usize,
    pub path: Vec<Selector>,
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    /// The plan does not fit the program.
    Malformed,
    NotOwned(Span),
    UsedAfterwards(Span),
}

/// What is known at one point of a function.
#[derive(Clone)]
pub struct State {
    /// For each root.
    sharing: Vec<Sharing>,
    /// What has been given away or overwritten. Of each place, that is the part that is owned by its `Sharing`.
    gone: Vec<(Place, Sharing)>,
    pub kinds: Vec<(Kind, Place)>,
}

impl State {
    pub fn new(body: &Body, parameters: &[Sharing]) -> State {
        let mut sharing = vec![Sharing::Atom; body.roots];
        sharing[SHARED] = Sharing::Whole;
        let new_spine = Sharing::Atom.closed_under(|rest| Sharing::cons(Sharing::Whole, rest));
        body.new_spines.iter().for_each(|&root| sharing[root] = new_spine);
        sharing[FIRST_PARAMETER..][..body.arity].copy_from_slice(parameters);
        State { sharing, gone: Vec::new(), kinds: Vec::new() }
    }

    fn is(&self, kind: Kind, place: &Place) -> bool {
        self.kinds.iter().any(|it| it.0 == kind && it.1 == *place)
    }

    pub fn sharing(&self, place: &Place) -> Sharing {
        if self.is(Kind::Atom, place) {
            Sharing::Atom
        } else {
            self.sharing[place.root].at(&place.path)
        }
    }

    /// Whether the pair or the record at `place` is owned, and has not been given away.
    pub fn is_own(&self, place: &Place) -> bool {
        self.sharing(place).is_owned()
            && self.require_intact(Use::Look, place, Span::default()).is_ok()
    }

    fn require_intact(&self, how: Use, place: &Place, span: Span) -> Result<(), Fault> {
        let is_hit = |(gone, parts): &(Place, Sharing)| match place.within(gone) {
            Some(path) => parts.at(path).is_owned(),
            None => how != Use::Look && gone.within(place).is_some(),
        };
        let is_intact = self.sharing(place) == Sharing::Atom || !self.gone.iter().any(is_hit);
        if is_intact { Ok(()) } else { Err(Fault::UsedAfterwards(span)) }
    }

    /// Something else may point to these `parts` of `place` from now on.
    fn share(&mut self, place: &Place, parts: Sharing) {
        if self.sharing(place).is_owned() && parts != Sharing::Atom {
            self.sharing[place.root] = self.sharing[place.root].join(parts.below(&place.path));
        }
    }

    /// Ends the pair or the record at the end of `reach`, but not what that holds.
    pub fn overwrite(&mut self, handover: &Handover, reach: &Reach) -> Result<(), Fault> {
        let start = &handover.variables.get(reach.variable).ok_or(Fault::Malformed)?.1;
        if reach.path.iter().any(|it| matches!(it, Selector::Field(_))) {
            return Err(Fault::Malformed);
        }
        for length in 0..=reach.path.len() {
            let place = start.then(&reach.path[..length]);
            self.require_intact(Use::Look, &place, handover.span)?;
            // The code tests for a record of the right size itself.
            let is_record = length == reach.path.len() && handover.receiver == Receiver::Record;
            if !(self.sharing(&place).is_owned() && (is_record || self.is(Kind::Pair, &place))) {
                return Err(Fault::NotOwned(handover.span));
            }
        }
        self.gone.push((start.then(&reach.path), Sharing::cons(Sharing::Whole, Sharing::Whole)));
        Ok(())
    }

    /// The receiver takes each operand as `taken` says, and makes a value like `result` of them.
    pub fn hand_over(
        &mut self,
        outline: &Outline,
        handover: &Handover,
        taken: &[Sharing],
        result: Sharing,
    ) -> Result<(), Fault> {
        let operands = || handover.operands.iter().zip(taken).enumerate();
        for (_, (operand, &taken)) in operands().filter(|it| *it.1.1 != Sharing::Whole) {
            self.require_intact(Use::Read, operand, handover.span)?;
            if !self.sharing(operand).fits(taken) {
                return Err(Fault::NotOwned(handover.span));
            }
            if self.sharing(operand).is_owned() {
                self.gone.push((operand.clone(), taken));
                self.share(operand, taken);
            }
        }
        // These come last, since the receiver may read them after it has overwritten the others.
        for (place, (operand, _)) in operands().filter(|it| *it.1.1 == Sharing::Whole) {
            outline
                .uses(handover, place)
                .iter()
                .try_for_each(|(how, part)| self.require_intact(*how, part, handover.span))?;
            self.share(operand, outline.retained_by(handover.receiver, place));
        }
        self.sharing[handover.target] = self.sharing[handover.target].join(result);
        Ok(())
    }

    /// Follows `events`, and leaves each handover to `step`.
    pub fn follow(
        &mut self,
        events: &[Event],
        step: &mut dyn FnMut(&mut State, usize) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        for event in events {
            match event {
                Event::Use(how, place, span) => {
                    self.require_intact(*how, place, *span)?;
                    if *how == Use::Keep {
                        self.share(place, Sharing::Whole);
                    }
                }
                Event::Is(kind, place) if !self.is(*kind, place) => {
                    self.kinds.push((*kind, place.clone()))
                }
                Event::Is(..) => {}
                Event::Handover(number) => step(self, *number)?,
                Event::Branch(arms) => {
                    let (mut ends, shared_history) = (Vec::new(), self.gone.len());
                    for arm in arms {
                        let mut state = self.clone();
                        state.follow(&arm.events, step)?;
                        ends.extend((!arm.fails).then_some(state));
                    }
                    if let Some(joined) = ends.into_iter().reduce(|a, b| a.join(b, shared_history))
                    {
                        *self = joined;
                    }
                }
            }
        }
        Ok(())
    }

    fn join(mut self, other: State, shared_history: usize) -> State {
        self.kinds.retain(|it| other.kinds.contains(it));
        self.sharing.iter_mut().zip(other.sharing).for_each(|(own, other)| *own = own.join(other));
        self.gone.extend(other.gone.into_iter().skip(shared_history));
        self
    }
}

/// Of what a receiver other than a call makes of operands like these.
pub fn built(receiver: Receiver, taken: &[Sharing]) -> Sharing {
    match (receiver, taken) {
        (Receiver::Pair, &[car, cdr]) => Sharing::cons(car, cdr),
        (Receiver::Record, _) => {
            taken.iter().rfold(Sharing::NONE, |rest, &field| Sharing::cons(field, rest))
        }
        (Receiver::Join, &[value]) => value,
        _ => Sharing::Whole,
    }
}

/// Whether `variant` may be entered at any tail of its list, and put behind the pairs that were skipped.
fn may_skip(body: &Body, variant: &Variant) -> bool {
    let Some(skip) = body.skip else { return !variant.skips };
    let list = variant.parameters[skip.list];
    let is_rebuilt = list.is_owned()
        && Sharing::cons(list.select(Selector::Car), variant.result).fits(variant.result);
    list.select(Selector::Cdr).fits(list) && (is_rebuilt || !(variant.skips && skip.rebuilds()))
}

fn check_handover(
    outline: &Outline,
    plan: &Plan,
    state: &mut State,
    handover: &Handover,
    decision: &Decision,
) -> Result<(), Fault> {
    let (taken, result, most_dead) = match handover.receiver {
        Receiver::Call { copy, .. } => {
            let callee = plan
                .variants
                .get(decision.callee)
                .filter(|it| it.copy == copy)
                .ok_or(Fault::Malformed)?;
            (&callee.parameters, callee.result, usize::MAX)
        }
        receiver => (
            &decision.taken,
            built(receiver, &decision.taken),
            usize::from(receiver != Receiver::Join),
        ),
    };
    if taken.len() != handover.operands.len() || decision.dead.len() > most_dead {
        return Err(Fault::Malformed);
    }
    decision.dead.iter().try_for_each(|it| state.overwrite(handover, it))?;
    state.hand_over(outline, handover, taken, result)
}

pub fn check(outline: &Outline, plan: &Plan) -> Result<(), Fault> {
    for variant in &plan.variants {
        let body = outline.bodies.get(variant.copy).ok_or(Fault::Malformed)?;
        if variant.parameters.len() != body.arity
            || variant.decisions.len() != body.handovers.len()
            || !may_skip(body, variant)
        {
            return Err(Fault::Malformed);
        }
        let mut state = State::new(body, &variant.parameters);
        state.follow(&body.events, &mut |state, number| {
            check_handover(
                outline,
                plan,
                state,
                &body.handovers[number],
                &variant.decisions[number],
            )
        })?;
        if !state.sharing[RESULT].fits(variant.result) {
            return Err(Fault::Malformed);
        }
    }
    Ok(())
}
