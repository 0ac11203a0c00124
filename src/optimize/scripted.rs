//! Writing the script of a pass: lemmas, instances of the library's theorems, and short searches.

use rustc_hash::FxHashMap;

use super::library::{Library, Name};
use crate::auto::Agreement;
use crate::kernel::{Book, Claim, Sort, Term, Variable};
use crate::lang::{ArrayOperation, FunctionId};
use crate::script::{Action, Application, Citation, Limits, Step, terms_of};
use crate::syntax::Symbol;

/// Steps, most of them lemmas.
#[derive(Clone, Default)]
pub struct Script {
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub struct Lemma {
    name: Symbol,
    variables: Vec<Variable>,
}

fn know(name: Symbol, arguments: &[&Term]) -> Step {
    let arguments = Some(arguments.iter().map(|&it| it.into()).collect());
    Action::Know(Application { rule: Citation::Name(name), arguments }, [].into()).into()
}

/// A lemma, and terms for some of its variables.
pub type Instance = (Lemma, Vec<(Variable, Term)>);

impl Lemma {
    /// Learns the lemma, with these terms for these of its variables.
    pub fn at(&self, values: &[(Variable, Term)]) -> Step {
        let value = |own: &Variable| {
            values
                .iter()
                .find(|it| it.0 == *own)
                .map_or_else(|| Term::variable(*own), |it| it.1.clone())
        };
        let arguments: Vec<_> = self.variables.iter().map(value).collect();
        know(self.name, &arguments.iter().collect::<Vec<_>>())
    }
}

impl Script {
    pub fn have(&mut self, library: Library, wish: &str, claim: Term, steps: Vec<Step>) -> Lemma {
        self.add(library, wish, Claim { variables: claim.variables(), term: claim }, steps)
    }

    /// A lemma that follows by induction along its function.
    pub fn along(&mut self, library: Library, lemma: &Agreement) -> Option<Lemma> {
        self.along_by(library, lemma, library.auto(&[], &[]))
    }

    pub fn along_by(&mut self, library: Library, lemma: &Agreement, search: Step) -> Option<Lemma> {
        let book = &library.0.book;
        let call = book.definition(lemma.function).ok()?.call(lemma.function);
        let induct =
            book.group(lemma.function).recursive.then(|| Action::Induct((&call).into()).into());
        let wish = format!("law-of-{}", book.program()[lemma.function].name);
        Some(self.add(
            library,
            &wish,
            lemma.claim.clone(),
            induct.into_iter().chain([search]).collect(),
        ))
    }

    fn add(
        &mut self,
        library: Library,
        wish: &str,
        Claim { mut variables, term }: Claim,
        steps: Vec<Step>,
    ) -> Lemma {
        // In a written lemma, only its use shows that a variable is a function.
        variables.retain(|it| it.sort == Sort::Data || term.variables().contains(it));
        let is_ours = |name| {
            self.steps
                .iter()
                .any(|it| matches!(it.action, Action::Have { name: other, .. } if other == name))
        };
        let name = Symbol::new(wish).fresh(|it| library.0.names.defines(it) || is_ours(it));
        self.steps.push(
            Action::Have {
                name,
                variables: variables.clone(),
                claim: (&term).into(),
                steps: steps.into(),
            }
            .into(),
        );
        Lemma { name, variables }
    }
}

impl Library<'_> {
    pub fn know(self, name: Name, arguments: &[&Term]) -> Option<Step> {
        Some(know(self.0.names.of(self.0.book.program(), self.function(name)?), arguments))
    }

    /// A search that opens neither the built-ins in `names` nor `others`.
    pub fn auto(self, names: &[Name], others: &[FunctionId]) -> Step {
        self.search(Limits { effort: 8, depth: 2 }, names, others)
    }

    /// The same, for many cases and no further induction.
    pub fn long_auto(self, names: &[Name], others: &[FunctionId]) -> Step {
        self.search(Limits { effort: 40, depth: 0 }, names, others)
    }

    fn search(self, limits: Limits, names: &[Name], others: &[FunctionId]) -> Step {
        let closed = names.iter().filter_map(|it| self.function(*it)).chain(others.iter().copied());
        Action::Auto(limits, closed.collect()).into()
    }

    /// That on the lists that `is_proper` accepts, `function` does what `map` does.
    pub fn as_map(
        self,
        function: FunctionId,
        place: usize,
        is_proper: impl Fn(&Term) -> Term,
    ) -> Option<Agreement> {
        let book = &self.0.book;
        let definition = book
            .definition(function)
            .ok()
            .filter(|_| Some(function) != self.function(Name::Map))?;
        let (call, list) = (definition.call(function), &terms_of(&definition.parameters)[place]);
        let mapped =
            self.call(Name::Map, &[&super::accessors::elementwise(book, &call, place)?, list])?;
        let [own, other] = [&call, &mapped].map(|it| book.no_error(&definition.parameters, it));
        let same = Term::equal(&own?, &other?);
        let term =
            Term::implies(&is_proper(list), &Term::all(vec![Term::equal(&call, &mapped), same]));
        let variables = crate::kernel::with_companions(&definition.parameters);
        Some(Agreement { function, stands_for: None, claim: Claim { variables, term } })
    }
}

/// `term` with its calls of functions that are not recursive written out, outside any `lambda`.
pub fn written_out(book: &Book, term: &Term) -> Term {
    fn visit(book: &Book, term: &Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if term.sort() != Sort::Data || done.len() > 2000 {
            return term.clone();
        }
        if let Some(known) = done.get(term) {
            return known.clone();
        }
        let inner = term.map_arguments(|it| visit(book, it, done));
        let opens = |&id: &FunctionId| {
            !book.group(id).recursive && ArrayOperation::meant_by(&book.program()[id]).is_none()
        };
        let result = match inner.callee().filter(opens).map(|id| book.definition(id)) {
            Some(Ok(it)) => {
                visit(book, &it.body.substitute(&it.parameters, inner.arguments()), done)
            }
            _ => inner,
        };
        done.insert(term.clone(), result.clone());
        result
    }
    visit(book, term, &mut FxHashMap::default())
}
