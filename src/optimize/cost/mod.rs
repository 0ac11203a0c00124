//! The one cost check, which judges every replacement. A licence says nothing of cost.
//!
//! The old code and the new are run on arguments of several *shapes*, each at two sizes, and their
//! work is counted. The new code also pays for its guard, and for the old code where that fails.
//! Say a loop over `xs` is to get an array for `counts`. With both lists long, the work falls. With
//! `xs` short and `counts` long, the copy is all that happens, and the work grows with `counts`
//! where it did not before. That shape alone refuses the change.

mod arrays;
mod fillings;
mod horizon;
mod meter;
mod shapes;

use std::cmp::Ordering;

use super::refusal::Refusal;
use crate::auto::{Signatures, sample_arguments};
use crate::check::Unit;
use crate::kernel::{Book, Term};
use crate::lang::eval::Logic;
use crate::lang::{FunctionId, Value};
use crate::script::Notation;
use horizon::Horizon;
use meter::{Run, Trial};
use shapes::Shapes;

/// The lengths of long lists, and about the values of large numbers.
const SMALL: usize = 10;
const LARGE: usize = 40;
/// A shape that shows a loss is run at this size too, where a slow growth becomes plain.
const HUGE: usize = 320;
/// The work after which a run is stopped, for each unit of size from [`LARGE`] up.
const MOST_WORK: u64 = 200;
/// Extra work that is no loss, as a share of the old and besides that, for a guard or a set-up.
const TOLERANCE: f64 = 1.1;
const SET_UP: f64 = 40.0;
/// The loss that is borne on some shapes, if it does not grow and a gain elsewhere makes up for it.
const TRADED: f64 = 2.5;
/// A ratio of new work to old that changes by this factor between the sizes shows another growth.
const OTHER_GROWTH: f64 = 1.6;
/// A ratio below this, which falls with size, is a gain that is worth a trade.
const CLEAR_GAIN: f64 = 0.8;

/// What a pass says that its change will do for the cost.
#[derive(Clone, Copy, PartialEq)]
pub enum Promise {
    /// It saves work, and is to be dropped if it does not.
    Gain,
    /// It takes no more work. What it saves may be stack, or be too little to measure.
    NoLoss,
    /// Its gain comes with a later change, or on arguments that only the user knows.
    Stage,
}

/// The work of both versions on one sample.
struct Comparison {
    before: u64,
    after: u64,
    arguments: Vec<Value>,
}

impl Comparison {
    /// New work to old, with the set-up forgiven.
    fn ratio(&self) -> f64 {
        (self.after as f64 - SET_UP).max(1.0) / self.before as f64
    }
}

/// How the work of the new code grows with size, beside that of the old.
fn growth([small, large]: &[Comparison; 2]) -> Ordering {
    match large.ratio() / (small.after as f64 / small.before as f64) {
        change if change > OTHER_GROWTH => Ordering::Greater,
        change if change * OTHER_GROWTH < 1.0 => Ordering::Less,
        _ => Ordering::Equal,
    }
}

/// How the two versions compare on every shape.
struct Measurements {
    /// For each shape on which neither fails, a small sample and a large one.
    measured: Vec<[Comparison; 2]>,
    agrees: bool,
}

fn measure(trial: &mut Trial, shapes: &Shapes) -> Measurements {
    let mut agrees = true;
    let mut compare = |shape, size: usize| {
        let arguments = shapes.sample(shape, size);
        let before = trial.old(&arguments, MOST_WORK * size.max(LARGE) as u64);
        // There is no need to see how much worse than that it gets.
        let room = match &before {
            Run::Failed => return None,
            Run::Returned(_, work) => 4 * work + 200,
            Run::Stopped(work) => *work,
        };
        let after = trial.new_or_old(&arguments, room);
        match (&before, &after) {
            (Run::Returned(old, _), Run::Returned(new, _)) => agrees &= old == new,
            (Run::Returned(..), Run::Failed) => agrees = false,
            _ => {}
        }
        Some(Comparison { before: before.work()?.max(1), after: after.work()?, arguments })
    };
    let measure = |shape| {
        let (small, large) = (compare(shape, SMALL)?, compare(shape, LARGE)?);
        let is_doubtful = large.ratio() > TOLERANCE && large.ratio() <= TRADED;
        let huge = is_doubtful.then(|| compare(shape, HUGE)).flatten();
        Some([small, huge.filter(|it| it.ratio() > large.ratio()).unwrap_or(large)])
    };
    let measured = shapes.all().iter().filter_map(measure).collect();
    Measurements { measured, agrees }
}

/// The cost check, with what it has learned of the program's functions.
#[derive(Default)]
pub struct CostCheck {
    signatures: Signatures,
    /// The work of all comparisons so far.
    pub work: u64,
}

impl CostCheck {
    /// Refuses `new` in place of `old` if it breaks its `promise`. Otherwise says whether the two agreed
    /// on every sample.
    pub fn judge(
        &mut self,
        unit: &Unit,
        old: FunctionId,
        new: FunctionId,
        guard: &Term,
        promise: Promise,
    ) -> Result<bool, Refusal> {
        let book = &unit.book;
        let loops = book.group(old).recursive
            || book.callees(new).iter().any(|it| it.index() >= unit.first_added);
        // A guard that is tested for every call can cost more than a small change gains.
        let must_gain =
            promise == Promise::Gain || promise == Promise::NoLoss && !loops && !guard.is(true);
        let shapes = Shapes::new(book, &self.signatures, [old, new], guard);
        if shapes.as_ref().is_some_and(|it| self.passes_nearby(book, it, [old, new], must_gain)) {
            return Ok(true);
        }
        if must_gain && !gains(book, old, new, guard, loops) {
            return Err(Refusal::NoGain);
        }
        let Some(shapes) = shapes else { return Ok(true) };
        let mut trial = Trial::new(book, &shapes, Horizon::default());
        let Measurements { measured, agrees } = measure(&mut trial, &shapes);
        self.work += trial.work;

        let is_traded = promise == Promise::Stage
            || measured.iter().any(|it| it[1].ratio() < CLEAR_GAIN && growth(it).is_lt());
        let is_harmed = |sizes: &&[Comparison; 2]| match (sizes[1].ratio(), growth(sizes)) {
            (..=TOLERANCE, _) | (_, Ordering::Less) => false,
            (_, Ordering::Greater) => true,
            (ratio, Ordering::Equal) => !is_traded || ratio > TRADED,
        };
        match measured.iter().find(is_harmed) {
            Some([_, Comparison { before, after, arguments }]) => {
                let call = Notation::new(book.program(), &unit.names, &[])
                    .brief(&shapes.call(old, arguments));
                Err(Refusal::Slower { before: *before, after: *after, call })
            }
            None => Ok(agrees),
        }
    }

    /// Whether the change is at the top of a long chain, and is plainly good within the [`Horizon`].
    /// Whatever is in doubt is left to whole runs.
    fn passes_nearby(
        &mut self,
        book: &Book,
        shapes: &Shapes,
        versions: [FunctionId; 2],
        must_gain: bool,
    ) -> bool {
        let Some(horizon) = Horizon::around(versions, book, &self.signatures) else {
            return false;
        };
        let mut trial = Trial::new(book, shapes, horizon);
        let Measurements { measured, agrees } = measure(&mut trial, shapes);
        self.work += trial.work;
        let samples = || measured.iter().flatten();
        let has_gained =
            samples().any(|it| it.after < it.before) && samples().all(|it| it.after <= it.before);
        agrees
            && !trial.may_be_misled
            && samples().all(|it| it.ratio() <= TOLERANCE)
            && (has_gained || !must_gain)
    }

    /// Whether `guard` holds for almost no arguments of `function`. One that asks a predicate of the
    /// user's, such as `(sorted? l)`, is not judged: the program may well make just such arguments.
    pub fn rarely_holds(&self, unit: &Unit, function: FunctionId, guard: &Term) -> bool {
        const TRIES: usize = 200;
        const MOST_HITS: usize = 1;
        let book = &unit.book;
        let tests = guard.subterms().filter_map(Term::branches).flatten().chain([guard]);
        let mut tests =
            tests.map(|it| it.operands(crate::lang::Primitive::Not).map_or(it, |[it]| it));
        if guard.is(true)
            || tests.any(|it| it.callee().is_some_and(|id| id != unit.helpers.is_list))
        {
            return false;
        }
        let Some(shapes) = Shapes::new(book, &self.signatures, [function; 2], guard) else {
            return false;
        };
        let mut trial = Trial::new(book, &shapes, Horizon::default());
        let mut hits = shapes
            .random_samples(guard)
            .take(TRIES)
            .filter(|it| trial.guard(it, MOST_WORK * LARGE as u64).0);
        hits.nth(MOST_HITS).is_none()
    }
}

/// Whether `new` does less work on small arguments that meet the guard. These are made as for a
/// counterexample, so they reach code that wants more than numbers and lists. With no sample on
/// which the old code ends soon, the pass is given the benefit of the doubt.
fn gains(book: &Book, old: FunctionId, new: FunctionId, guard: &Term, loops: bool) -> bool {
    const FUEL: u64 = 20_000;
    const SAMPLES: usize = 6;
    let Ok(definition) = book.definition(old) else { return false };
    let wanted = Some(guard.clone()).filter(|it| !it.is(true));
    let work = |term: &Term| {
        let mut budget = Logic { fuel: FUEL };
        book.evaluate(term, &mut budget).ok().map(|_| FUEL - budget.fuel)
    };
    let (mut before, mut after) = (0, 0);
    for arguments in sample_arguments(book, &definition.call(old), wanted.as_slice(), SAMPLES) {
        let Some(old_work) = work(&Term::call(old, arguments.clone())) else { break };
        before += old_work;
        // A loop pays for its guard once, which is nothing on large arguments.
        if !loops && wanted.is_some() {
            after += work(&guard.substitute(&definition.parameters, &arguments)).unwrap_or(FUEL);
        }
        after += work(&Term::call(new, arguments)).unwrap_or(FUEL);
    }
    // Samples are small, so a new loop shows little of its gain.
    after * 100 <= before * if loops { 105 } else { 95 }
}
