//! The supercompiler behind `specialize` and `fuse`.
//!
//! A *configuration* is a call with its known arguments and its producers in place, and variables
//! for the rest. Each is driven one step. One that repeats an earlier one is folded into a call,
//! which makes a new recursive function; one that only resembles an earlier one is generalized
//! first. Each new function comes with the lemma that it agrees with its configuration, and a
//! fold is that lemma's induction hypothesis.

mod merge;
mod splice;

use rustc_hash::FxHashMap;

use self::merge::without_mutual_recursion;
use crate::optimize::cost::Promise;
use crate::optimize::drive::{Aims, Driver, Settled, Settlements};
use crate::optimize::proposal::{Afterwards, Derived, Draft, Justification, Rewrite};
use crate::optimize::transform::{Offers, Transform, Workbench};

use crate::kernel::{Book, Head, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive};
use crate::optimize::strict::{MAX_SIZE, Path, Source, after_effects, uses};
use crate::optimize::whistle::{embeds, has_moved, is_counter};
use crate::script::terms_of;
use crate::syntax::Symbol;

const MAX_CONFIGURATIONS: usize = 200;
/// The largest result, counted with whatever it shares written out at each use.
const MAX_TREE: u32 = 10 * MAX_SIZE;
/// The most code that is copied to a second place that needs it.
const MOST_COPIED: u32 = 150;

/// The search that the proof may have for each call that it must unfold again.
const WORK_PER_UNFOLDING: u64 = 2_000;

pub struct Supercompile {
    aims: Aims,
    is_on_arrays: bool,
}

impl Supercompile {
    const AIMS: Aims = Aims { fuse: true, specialize: true, inline: false, repeat: false };
    pub const FUSE: Self = Self { aims: Self::AIMS, is_on_arrays: false };
    pub const SPECIALIZE: Self = Self { aims: Aims { fuse: false, ..Self::AIMS }, ..Self::FUSE };

    /// `fuse` for the code that a pass on arrays has made. With `repeat`, a producer may run twice.
    pub fn on_arrays(repeat: bool) -> Self {
        Self { aims: Aims { repeat, ..Self::AIMS }, is_on_arrays: true }
    }
}

impl Transform for Supercompile {
    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let mut offers = Vec::new();
        if self.aims.fuse && !self.is_on_arrays {
            // To unfold the function in its callers would bring `take` and `drop` back.
            let afterwards = Afterwards { settled: Settled::Closed, ..Afterwards::default() };
            offers.extend(splice::propose(bench.unit, subject).map(|it| Ok(it.then(afterwards))));
        }
        if let Some(mut rewrite) = propose(&bench.unit.book, &bench.settled, subject, self.aims) {
            rewrite.promise = if self.is_on_arrays { Promise::Stage } else { Promise::Gain };
            let afterwards = Afterwards { has_arrays: self.is_on_arrays, ..Afterwards::default() };
            offers.push(Ok(rewrite.then(afterwards)));
        }
        offers
    }
}

struct Configuration {
    term: Term,
    variables: Vec<Variable>,
    /// What stands for its function until that is defined.
    id: FunctionId,
    /// `None` while it is being driven.
    body: Option<Term>,
    folded: bool,
}

struct Supercompiler<'b> {
    driver: Driver<'b>,
    configurations: Vec<Configuration>,
    /// What has become of each call of an interpreter.
    finished: FxHashMap<Term, Term>,
}

/// The variables of a configuration being made, and what each stands for.
#[derive(Default)]
struct Holes {
    variables: Vec<Variable>,
    arguments: Vec<Term>,
}

impl Holes {
    fn fill(&mut self, term: &Term, wish: Symbol) -> Term {
        // Equal numbers, such as two counters that start at 0, will not stay equal.
        let same = self.arguments.iter().position(|it| it == term && term.value().is_none());
        let index = same.unwrap_or_else(|| {
            let name = wish.fresh(|name| self.variables.iter().any(|it| it.name == name));
            self.variables.push(Variable { name, sort: term.sort() });
            self.arguments.push(term.clone());
            self.variables.len() - 1
        });
        Term::variable(self.variables[index])
    }
}

/// Whether two terms are the same but for the names of their variables.
fn is_renaming(a: (&Term, &[Variable]), b: (&Term, &[Variable])) -> bool {
    a.1.iter().map(|it| it.sort).eq(b.1.iter().map(|it| it.sort))
        && a.0.substitute(a.1, &terms_of(b.1)) == *b.0
}

fn propose(book: &Book, settled: &Settlements, subject: FunctionId, aims: Aims) -> Option<Rewrite> {
    let call = book.definition(subject).ok()?.call(subject);
    let driver = Driver::new(Source::new(book), settled, subject, aims);
    let mut compiler =
        Supercompiler { driver, configurations: Vec::new(), finished: FxHashMap::default() };
    let driven = compiler.driver.driven(&call);
    let body = compiler.finish(&driven, &driven, &Path::default().passing(&driven))?;
    let Supercompiler { mut driver, configurations, .. } = compiler;
    let nests = |it: &Configuration| {
        it.folded && it.term.arguments().iter().any(|it| it.callee().is_some())
    };
    let fired = if aims.fuse { configurations.iter().any(nests) } else { driver.specialized };
    let suffix = if aims.fuse { "fused" } else { "specialized" };
    let helpers = configurations.into_iter().filter(|it| it.folded).map(|it| {
        let name = Symbol::new(&format!(
            "{}.{}",
            book.program()[subject].name,
            book.program()[it.term.callee()?].name
        ));
        Some(Draft { id: it.id, name, parameters: it.variables, body: it.body?, meaning: it.term })
    });
    let helpers: Vec<_> = helpers.collect::<Option<_>>().filter(|_| fired && driven != call)?;
    // A value that is used twice in each of many steps makes a term whose tree is exponential.
    if helpers.iter().map(|it| &it.body).chain([&body]).any(|it| it.size() > MAX_TREE) {
        return None;
    }
    let (body, helpers) = without_mutual_recursion(&mut driver.source, body, helpers)?;
    let work = Derived::WORK.max(WORK_PER_UNFOLDING * u64::from(driver.unfoldings));
    let proof = Justification::Derivation(Derived { work, ..Derived::of(&driver.source) });
    Some(Rewrite { proof, ..Rewrite::new(&driver.source, subject, suffix, body, helpers) })
}

impl Supercompiler<'_> {
    fn book(&self) -> &Book {
        self.driver.source.book
    }

    /// Replaces the calls in `term` that are worth a function of their own. `whole` is the body.
    fn finish(&mut self, term: &Term, whole: &Term, path: &Path) -> Option<Term> {
        if whole.size() > MAX_SIZE || !self.driver.spend() {
            return None;
        }
        if term.sort() != Sort::Data {
            return Some(term.clone());
        }
        if let Some([test, then, otherwise]) = term.branches() {
            let [then, otherwise] = [(then, true), (otherwise, false)]
                .map(|(arm, holds)| self.finish(arm, whole, &path.under(test, holds).passing(arm)));
            return Some(Term::choose(&self.finish(test, whole, path)?, &then?, &otherwise?));
        }
        if let Some([first, then]) = term.as_sequence() {
            let mut after = path.clone();
            after.pass(first);
            return Some(Term::sequence(
                &self.finish(first, whole, path)?,
                &self.finish(then, whole, &after)?,
            ));
        }
        if let Some(done) = self.finished.get(term) {
            return Some(done.clone());
        }
        let mut holes = Holes::default();
        let configuration = Some(term)
            .filter(|it| self.is_promising(it, whole))
            .map(|it| self.abstracted(it, whole, path, &mut holes));
        let result = match configuration.and_then(|it| self.generalized(it, holes)) {
            Some((configuration, holes)) => {
                self.driver.source.inherit(&configuration, term);
                let arguments = holes
                    .arguments
                    .iter()
                    .map(|it| self.finish(it, whole, path))
                    .collect::<Option<Vec<_>>>()?;
                self.residual_call(configuration, holes.variables, arguments)?
            }
            None => term.with_arguments(
                term.arguments()
                    .iter()
                    .map(|it| self.finish(it, whole, path))
                    .collect::<Option<_>>()?,
            ),
        };
        self.driver.source.inherit(&result, term);
        if term.has_program() && term.subterms().all(|it| it.sort() == Sort::Data) {
            self.finished.insert(term.clone(), result.clone());
        }
        Some(result)
    }

    /// Whether the argument at `place` is the same in every recursive call of `id`.
    fn is_constant_in(&self, id: FunctionId, place: usize) -> bool {
        self.book().definition(id).is_ok_and(|definition| {
            let own = Term::variable(definition.parameters[place]);
            definition
                .body
                .subterms()
                .filter(|it| it.callee() == Some(id))
                .all(|it| it.arguments()[place] == own)
        })
    }

    fn fuses(&self, call: &Term, place: usize, whole: &Term) -> bool {
        let argument = &call.arguments()[place];
        // A list that is used twice is better made once.
        self.driver.is_producer(argument)
            && (self.driver.aims.repeat || uses(whole, argument) == 1)
            && call.callee().is_some_and(|id| self.driver.consumed(id).contains(&place))
    }

    /// Whether a known argument is worth a copy of the function.
    fn is_static(&self, id: FunctionId, place: usize, argument: &Term) -> bool {
        match argument.value() {
            Some(value) => value.pair().is_some() || self.is_constant_in(id, place),
            None => matches!(argument.head(), Head::Lambda(_)) || argument.program_size() > 2,
        }
    }

    fn is_promising(&self, term: &Term, whole: &Term) -> bool {
        let Some(id) = term
            .callee()
            .filter(|&id| self.driver.may_unfold(term) && self.driver.is_recursive(id))
        else {
            return false;
        };
        let promises = |(place, argument)| {
            self.driver.aims.specialize && self.is_static(id, place, argument)
                || self.fuses(term, place, whole)
        };
        (self.book().group(id).members.len() == 1 || term.has_program())
            && term.arguments().iter().enumerate().any(promises)
    }

    fn abstracted(&self, call: &Term, whole: &Term, path: &Path, holes: &mut Holes) -> Term {
        let id = call.callee().expect("a configuration is a call");
        let has_program = call.has_program();
        let names = self.book().program()[id].parameters();
        let argument = |(place, argument): (usize, &Term)| match argument.head() {
            Head::Lambda(_) => open_lambda(argument, path, holes),
            _ if self.fuses(call, place, whole) => self.abstracted(argument, whole, path, holes),
            _ if has_program && is_counter(self.book(), id, place) => {
                holes.fill(argument, names[place])
            }
            Head::Constant(_) if self.is_static(id, place, argument) || has_program => {
                argument.clone()
            }
            Head::Primitive(Primitive::Cons) if has_program => {
                skeleton(argument, names[place], holes)
            }
            _ => holes.fill(argument, names[place]),
        };
        call.with_arguments(call.arguments().iter().enumerate().map(argument).collect())
    }

    /// If the whistle blows, keeps only what the configuration shares with the earlier one.
    fn generalized(&self, term: Term, holes: Holes) -> Option<(Term, Holes)> {
        let repeats = self
            .configurations
            .iter()
            .any(|it| is_renaming((&it.term, &it.variables), (&term, &holes.variables)));
        let mut open = self
            .configurations
            .iter()
            .rev()
            .filter(|it| it.body.is_none() && it.term.head() == term.head());
        let Some(earlier) = open.find(|it| {
            !repeats && embeds(&it.term, &term, &mut 5000) && !has_moved(&it.term, &term)
        }) else {
            return (repeats || self.configurations.len() < MAX_CONFIGURATIONS)
                .then_some((term, holes));
        };
        let mut general = Holes::default();
        let shared = common(&earlier.term, &term, Symbol::new("x"), &holes, &mut general);
        let has_content = shared.arguments().iter().any(|it| it.as_variable().is_none());
        (has_content && self.configurations.len() < MAX_CONFIGURATIONS).then_some((shared, general))
    }

    fn residual_call(
        &mut self,
        term: Term,
        variables: Vec<Variable>,
        arguments: Vec<Term>,
    ) -> Option<Term> {
        let known = self
            .configurations
            .iter()
            .position(|it| is_renaming((&it.term, &it.variables), (&term, &variables)));
        let index = known.unwrap_or(self.configurations.len());
        if known.is_none() {
            self.driver.specialized = true;
            let id = Draft::placeholder(index);
            self.configurations.push(Configuration {
                term: term.clone(),
                variables,
                id,
                body: None,
                folded: false,
            });
            let mut stepped = true;
            let driven = self.driver.block(Path::default(), |driver, scope| {
                driver.step(&term, scope).unwrap_or_else(|| {
                    stepped = false;
                    term.clone()
                })
            });
            self.configurations[index].body = Some(
                stepped
                    .then(|| self.finish(&driven, &driven, &Path::default().passing(&driven)))??,
            );
        }
        let configuration = &mut self.configurations[index];
        let is_shared =
            |body: &Term| known.is_some() && term.has_program() && body.size() > MOST_COPIED;
        // Known fuel stays an argument, or its proof would have to run the interpreter until it is spent.
        let is_fuel = |(variable, argument): (&Variable, &Term)| {
            argument.value().is_some()
                && term.arguments().iter().enumerate().any(|(place, it)| {
                    it.as_variable() == Some(*variable)
                        && term
                            .callee()
                            .is_some_and(|id| is_counter(self.driver.source.book, id, place))
                })
        };
        let has_fuel =
            term.has_program() && configuration.variables.iter().zip(&arguments).any(is_fuel);
        let is_large = |body: &Term| {
            term.has_program()
                && body.substitute(&configuration.variables, &arguments).size() > MAX_SIZE / 4
        };
        configuration.folded |=
            has_fuel || configuration.body.as_ref().is_none_or(|it| is_shared(it) || is_large(it));
        match configuration.body.clone().filter(|_| !configuration.folded) {
            None => Some(Term::call(configuration.id, arguments)),
            // Nothing came back to it, so its code goes in place.
            Some(body) => {
                let variables = configuration.variables.clone();
                let inlined = body.substitute(&variables, &arguments);
                for part in body.subterms().filter(|it| it.loose() == 0 && it.sort() == Sort::Data)
                {
                    self.driver.source.inherit(&part.substitute(&variables, &arguments), part);
                }
                Some(after_effects(self.driver.source.book, &Path::default(), arguments, inlined))
            }
        }
    }
}

/// A `lambda` with variables for what it captures.
fn open_lambda(term: &Term, path: &Path, holes: &mut Holes) -> Term {
    match term.head() {
        Head::Variable(variable) => holes.fill(term, variable.name),
        Head::Apply(function) => {
            let function = holes.fill(&Term::variable(*function), function.name);
            function.applied_to(
                term.arguments().iter().map(|it| open_lambda(it, path, holes)).collect(),
            )
        }
        _ if term.has_variables() && path.evaluated.contains(term) => {
            holes.fill(term, Symbol::new("captured"))
        }
        _ => term.map_arguments(|argument| open_lambda(argument, path, holes)),
    }
}

/// The key of an entry in an association list, which is a good name for its value.
fn key_of(entry: &Term) -> Option<Symbol> {
    let [key, _] = entry.halves()?;
    key.value()?.to_syntax(&mut 1).name().filter(|it| it.as_str().chars().all(char::is_alphabetic))
}

/// The pairs and constants of `term`, with variables for the rest.
fn skeleton(term: &Term, wish: Symbol, holes: &mut Holes) -> Term {
    match term.head() {
        Head::Constant(_) => term.clone(),
        Head::Primitive(Primitive::Cons) => {
            term.map_arguments(|it| skeleton(it, key_of(term).unwrap_or(wish), holes))
        }
        _ => holes.fill(term, wish),
    }
}

/// The most specific generalization of `earlier` and `term`, whose own variables are `holes`.
fn common(earlier: &Term, term: &Term, wish: Symbol, holes: &Holes, general: &mut Holes) -> Term {
    let wish = term.as_variable().or(earlier.as_variable()).map_or(wish, |it| it.name);
    match term.head() {
        Head::Lambda(_) => open_lambda(
            &term.substitute(&holes.variables, &holes.arguments),
            &Path::default(),
            general,
        ),
        head if head == earlier.head() && term.as_variable().is_none() => {
            let arguments = earlier
                .arguments()
                .iter()
                .zip(term.arguments())
                .map(|(a, b)| common(a, b, key_of(term).unwrap_or(wish), holes, general));
            term.with_arguments(arguments.collect())
        }
        // A store keeps its shape when the values in it are no longer known.
        _ if let Some(([a, b], [car, cdr])) = earlier.halves().zip(term.halves())
            && (a == car
                || term.program_size() > 2
                || a.halves().zip(car.halves()).is_some_and(|(a, b)| a[0] == b[0])) =>
        {
            let wish = key_of(term).unwrap_or(wish);
            Term::primitive(
                Primitive::Cons,
                [&common(&a, &car, wish, holes, general), &common(&b, &cdr, wish, holes, general)],
            )
        }
        _ => general.fill(&term.substitute(&holes.variables, &holes.arguments), wish),
    }
}
