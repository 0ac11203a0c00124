//! Working out who owns what.
//!
//! Each function starts from the calls that come from outside, where all is shared. A value is given away where it is
//! used for the last time, and otherwise lent. A call goes to the variant for those of its arguments that it gives.
//! A new variant is first taken to return something that is wholly owned, and whenever one turns out to take or give
//! less than was thought, its callers are planned again.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::later::{Later, LaterUse, holder};
use crate::layout::flatten::Flat;
use crate::layout::ownership::outline::{
    Event, FIRST_PARAMETER, Handover, Kind, Place, RESULT, Receiver, SHARED,
};
use crate::layout::ownership::{
    Decision, Fault, Outline, Plan, Reach, Selector, Sharing, State, Variant, built,
};
use crate::syntax::Span;

/// How many handovers may be decided in all.
const MOST_WORK: usize = 200_000;

/// Why a value that a function would rebuild is not its own.
#[derive(Clone, Copy)]
pub enum Obstacle {
    UsedAgain(Span),
    /// The place of the call that is given it.
    ComesFromElsewhere(Span),
}

/// By variant and parameter.
pub type Obstacles = FxHashMap<(usize, usize), Obstacle>;

/// Arguments that are alike in this share a variant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Spine {
    Owned,
    PartlyOwned,
    Shared,
}

impl Spine {
    fn of(sharing: Sharing) -> Spine {
        match sharing.closed_under(|it| it.select(Selector::Cdr)) {
            _ if sharing == Sharing::Whole => Spine::Shared,
            Sharing::Whole => Spine::PartlyOwned,
            _ => Spine::Owned,
        }
    }
}

struct Planner<'a> {
    outline: &'a Outline<'a>,
    later: Vec<Vec<Later>>,
    /// For each copy and parameter, whether owning it could make a difference.
    matters: Vec<Vec<bool>>,
    variants: Vec<Variant>,
    numbers: FxHashMap<(usize, Vec<Spine>), usize>,
    callers: Vec<BTreeSet<usize>>,
    pending: BTreeSet<usize>,
    obstacles: Obstacles,
    work: usize,
}

pub fn plan(flat: &Flat, outline: &Outline) -> Option<(Plan, Obstacles)> {
    let (variants, numbers, callers, pending, obstacles, work) = Default::default();
    let (later, matters) = (
        outline.bodies.iter().map(|it| Later::of(outline, it)).collect(),
        parameters_that_matter(outline),
    );
    let mut planner =
        Planner { outline, later, matters, variants, numbers, callers, pending, obstacles, work };
    for &root in &flat.roots {
        planner.variant_for(root, &vec![Sharing::Whole; outline.bodies[root].arity]);
    }
    while let Some(number) = planner.pending.pop_last() {
        let planned = planner.plan_variant(number);
        debug_assert!(planned.is_ok(), "{planned:?}");
        if planned.is_err() || planner.work > MOST_WORK {
            return None;
        }
    }
    Some((Plan { variants: planner.variants, to_copy: Vec::new() }, planner.obstacles))
}

/// Those that are kept, taken apart, or passed to one that matters.
fn parameters_that_matter(outline: &Outline) -> Vec<Vec<bool>> {
    fn opened(events: &[Event], found: &mut Vec<usize>) {
        for event in events {
            match event {
                Event::Is(Kind::Pair | Kind::Record, place) => found.push(place.root),
                Event::Branch(arms) => arms.iter().for_each(|it| opened(&it.events, found)),
                _ => {}
            }
        }
    }
    let (mut pending, mut passed_from) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    for (copy, body) in outline.bodies.iter().enumerate() {
        let parameter = |root: usize| {
            Some((copy, root.checked_sub(FIRST_PARAMETER).filter(|&it| it < body.arity)?))
        };
        let mut roots = Vec::new();
        opened(&body.events, &mut roots);
        pending.extend(roots.into_iter().filter_map(parameter));
        pending.extend(
            (0..body.arity)
                .filter(|&it| outline.retained[copy][it] != Sharing::Atom)
                .map(|it| (copy, it)),
        );
        for handover in &body.handovers {
            let Receiver::Call { copy: callee, .. } = handover.receiver else { continue };
            for (place, operand) in handover.operands.iter().enumerate() {
                passed_from.entry((callee, place)).or_default().extend(parameter(operand.root));
            }
        }
    }
    let mut matters: Vec<_> = outline.bodies.iter().map(|it| vec![false; it.arity]).collect();
    while let Some((copy, place)) = pending.pop() {
        // Of the others only the first item is used, and to lend those leaves their tails free.
        matters[copy][place] = outline.reads_rest[copy][place];
        pending.extend(passed_from.remove(&(copy, place)).unwrap_or_default());
    }
    matters
}

/// What one variant has decided so far.
struct Progress {
    number: usize,
    decisions: Vec<Decision>,
    /// The pair that each new one has been made in, by its root.
    made_in: FxHashMap<usize, Place>,
    /// Why values that calls have given, or that have been lent, are shared; by their roots.
    obstacles: FxHashMap<usize, Obstacle>,
}

impl Planner<'_> {
    fn variant_for(&mut self, copy: usize, arguments: &[Sharing]) -> usize {
        let wanted = arguments.iter().zip(&self.matters[copy]);
        let mut wanted: Vec<_> =
            wanted.map(|(&it, &matters)| if matters { it } else { Sharing::Whole }).collect();
        let widen = |parameters: &mut [Sharing]| {
            if let Some(skip) = self.outline.bodies[copy].skip {
                parameters[skip.list] =
                    parameters[skip.list].closed_under(|it| it.select(Selector::Cdr));
            }
        };
        widen(&mut wanted);
        let key = (copy, wanted.iter().copied().map(Spine::of).collect());
        let number = *self.numbers.entry(key).or_insert(self.variants.len());
        if number == self.variants.len() {
            self.variants.push(Variant {
                copy,
                parameters: wanted,
                result: Sharing::Atom,
                decisions: Vec::new(),
                skips: false,
                scatters: false,
            });
            self.callers.push(BTreeSet::new());
            self.pending.insert(number);
            return number;
        }
        let parameters = &mut self.variants[number].parameters;
        wanted.iter_mut().zip(&*parameters).for_each(|(wanted, &own)| *wanted = wanted.join(own));
        widen(&mut wanted);
        if wanted != *parameters {
            *parameters = wanted;
            self.pending.extend(self.callers[number].iter().chain([&number]));
        }
        number
    }

    fn plan_variant(&mut self, number: usize) -> Result<(), Fault> {
        let body = &self.outline.bodies[self.variants[number].copy];
        let mut state = State::new(body, &self.variants[number].parameters);
        let obstacles = (0..body.arity)
            .filter_map(|it| Some((FIRST_PARAMETER + it, *self.obstacles.get(&(number, it))?)));
        let decisions = vec![Decision::default(); body.handovers.len()];
        let mut progress = Progress {
            number,
            decisions,
            made_in: FxHashMap::default(),
            obstacles: obstacles.collect(),
        };
        self.work += body.handovers.len();
        state.follow(&body.events, &mut |state, handover| {
            self.decide(&mut progress, state, handover)
        })?;

        let variant = &mut self.variants[number];
        let mut result = variant.result.join(state.sharing(&Place::root(RESULT)));
        if let Some(skip) = body.skip {
            let list = variant.parameters[skip.list];
            variant.skips = !skip.rebuilds() || list.is_owned();
            if skip.rebuilds() && variant.skips {
                result =
                    result.closed_under(|rest| Sharing::cons(list.select(Selector::Car), rest));
            }
        }
        variant.decisions = progress.decisions;
        if std::mem::replace(&mut variant.result, result) != result {
            self.pending.extend(&self.callers[number]);
        }
        Ok(())
    }

    fn decide(
        &mut self,
        progress: &mut Progress,
        state: &mut State,
        number: usize,
    ) -> Result<(), Fault> {
        let (outline, copy) = (self.outline, self.variants[progress.number].copy);
        let (handover, later) =
            (&outline.bodies[copy].handovers[number], &self.later[copy][number]);
        let dead = take_dead(state, handover, later, &mut progress.made_in);
        let (mut offered, obstacles): (Vec<_>, Vec<_>) = (0..handover.operands.len())
            .map(|place| offer(outline, state, handover, place, later))
            .unzip();
        loop {
            let (callee, taken, result) = match handover.receiver {
                Receiver::Call { copy, .. } => {
                    let callee = self.variant_for(copy, &offered);
                    self.callers[callee].insert(progress.number);
                    (callee, self.variants[callee].parameters.clone(), self.variants[callee].result)
                }
                receiver => (0, offered.clone(), built(receiver, &offered)),
            };
            let mut after = state.clone();
            match after.hand_over(outline, handover, &taken, result) {
                Ok(()) => {
                    *state = after;
                    self.note_obstacles(progress, handover, callee, &obstacles);
                    progress.decisions[number] = Decision { taken, callee, dead, recycles: false };
                    return Ok(());
                }
                Err(fault) if offered.iter().all(|it| *it == Sharing::Whole) => return Err(fault),
                // To give one operand may have made parts of another count as shared.
                Err(_) => {
                    let less: Vec<_> = offered
                        .iter()
                        .zip(&handover.operands)
                        .map(|(it, operand)| it.join(after.sharing(operand)))
                        .collect();
                    offered = if less == offered { vec![Sharing::Whole; less.len()] } else { less };
                }
            }
        }
    }

    fn note_obstacles(
        &mut self,
        progress: &mut Progress,
        handover: &Handover,
        callee: usize,
        own: &[Option<Obstacle>],
    ) {
        for (place, (operand, own)) in handover.operands.iter().zip(own).enumerate() {
            let elsewhere =
                (operand.root == SHARED).then_some(Obstacle::ComesFromElsewhere(handover.span));
            let Some(obstacle) =
                own.or(progress.obstacles.get(&operand.root).copied()).or(elsewhere)
            else {
                continue;
            };
            if self
                .outline
                .retained_by(handover.receiver, place)
                .closed_under(|it| it.select(Selector::Cdr))
                == Sharing::Whole
            {
                progress.obstacles.entry(handover.target).or_insert(obstacle);
                progress
                    .obstacles
                    .extend(operand.is_followed().then_some((operand.root, obstacle)));
            }
            if matches!(handover.receiver, Receiver::Call { .. })
                && self.variants[callee].parameters[place] == Sharing::Whole
                && !self.obstacles.contains_key(&(callee, place))
            {
                self.obstacles.insert((callee, place), obstacle);
                self.pending.insert(callee);
            }
        }
    }
}

/// As much of the operand at `place` as nothing else will need.
fn offer(
    outline: &Outline,
    state: &State,
    handover: &Handover,
    place: usize,
    later: &Later,
) -> (Sharing, Option<Obstacle>) {
    let operand = &handover.operands[place];
    let mut sharing = state.sharing(operand);
    if !sharing.is_owned() {
        return (sharing, None);
    }
    let others = (0..handover.operands.len()).filter(|&it| it != place);
    let others: Vec<_> =
        others.flat_map(|it| LaterUse::of_operand(outline, handover, it)).collect();
    for later in later
        .uses
        .iter()
        .rev()
        .chain(&others)
        .filter(|it| state.sharing(&it.place) != Sharing::Atom)
    {
        if later.needs(operand) {
            return (Sharing::Whole, Some(Obstacle::UsedAgain(later.span)));
        }
        sharing = later
            .place
            .within(operand)
            .map_or(sharing, |path| sharing.join(Sharing::Whole.below(path)));
    }
    // An entry with a shared cdr, in a node of a tree, would make the subtrees beside it count as shared too.
    let is_item =
        handover.receiver == Receiver::Record || handover.receiver == Receiver::Pair && place == 0;
    let is_entry = is_item && sharing.select(Selector::Cdr) == Sharing::Whole;
    (if is_entry { Sharing::Whole } else { sharing }, None)
}

/// Ends the dead pairs that `handover` is to fill or release.
fn take_dead(
    state: &mut State,
    handover: &Handover,
    later: &Later,
    made_in: &mut FxHashMap<usize, Place>,
) -> Vec<Reach> {
    let kind = match handover.receiver {
        Receiver::Pair | Receiver::Call { .. } => Kind::Pair,
        Receiver::Record => Kind::Record,
        Receiver::Join => return Vec::new(),
    };
    let is_dead = |place: &Place| {
        !later.uses.iter().any(|it| it.needs(place))
            && handover.operands.iter().all(|it| place.within(it).is_none())
    };
    let mut candidates: Vec<_> = state
        .kinds
        .iter()
        .filter(|it| it.0 == kind && is_dead(&it.1))
        .map(|it| it.1.clone())
        .collect();
    candidates.retain(|it| state.is_own(it));
    // A call releases only what the pairs after it will not need.
    let is_call = matches!(handover.receiver, Receiver::Call { .. });
    let most = if is_call { candidates.len().saturating_sub(later.pairs) } else { 1 };
    // A pair that keeps its cdr keeps its place in an index, and its list stays in one piece of memory.
    let likeness = |place: &Place| match (handover.receiver, &handover.operands[..]) {
        (Receiver::Pair, [car, cdr]) => {
            let keeps_cdr = holder(made_in.get(&cdr.root).unwrap_or(cdr), Selector::Cdr).as_ref()
                == Some(place);
            2 * usize::from(keeps_cdr)
                + usize::from(holder(car, Selector::Car).as_ref() == Some(place))
        }
        (_, operands) if kind == Kind::Record => {
            operands.iter().filter(|it| it.within(place).is_some_and(|it| it.len() == 1)).count()
        }
        _ => 0,
    };
    candidates.retain(|it| likeness(it) > 0 || !later.claimed.contains(it));
    // The deepest come first, while the way to them is still there.
    candidates.sort_by_cached_key(|it| Reverse((likeness(it), it.path.len())));
    let mut dead = Vec::new();
    for place in candidates {
        let ways = handover.variables.iter().enumerate();
        let reach = ways
            .filter_map(|(variable, it)| {
                Some(Reach { variable, path: place.within(&it.1)?.into() })
            })
            .min_by_key(|it| it.path.len());
        if let Some(reach) =
            reach.filter(|it| dead.len() < most && state.overwrite(handover, it).is_ok())
        {
            made_in
                .extend((handover.receiver == Receiver::Pair).then_some((handover.target, place)));
            dead.push(reach);
        }
    }
    dead
}
