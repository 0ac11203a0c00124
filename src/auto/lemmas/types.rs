//! Types are predicates: the integers, the naturals, and the recognizers that the claim uses.
//! Before the main proof, this watches which types each function takes and gives, and proves so.
//! If `append` is seen to get lists and to give one, that becomes a lemma, and so `(list? (append x y))`
//! is decided at once wherever a rule asks for it.

use rustc_hash::FxHashMap;

use super::Conjecture;
use crate::auto::descent::needs_weight;
use crate::auto::goal::Goal;
use crate::auto::naming::standard;
use crate::auto::recursion::{is_forwarder, is_indirect};
use crate::auto::search::Prover;
use crate::auto::testing::{Experiment, Usage};
use crate::auto::world::reachable;
use crate::kernel::{Claim, Head, Premise, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Integer,
    Natural,
    Recognized(FunctionId),
}

#[derive(Default)]
pub struct Types {
    recognizers: Vec<FunctionId>,
    /// The functions of the claim, callees first, apart from recognizers.
    pub functions: Vec<FunctionId>,
    /// The measures for which bounds have been sought.
    pub bounded: Vec<Term>,
    /// Those that have a closed form on the integers.
    pub solved: Vec<FunctionId>,
    /// For each function that a test reached, the types of each argument.
    pub arguments: FxHashMap<FunctionId, Vec<Vec<Type>>>,
}

impl Type {
    /// What it adds to the types that it implies.
    pub fn premise(self, term: &Term) -> Premise {
        match self {
            Type::Integer => Premise::new(&Term::primitive(Primitive::IsInteger, [term]), true),
            Type::Natural => Premise::new(&Term::less(term, &Term::integer(0)), false),
            Type::Recognized(id) => Premise::new(&Term::call(id, [term.clone()]), true),
        }
    }
}

pub fn typed(terms: &[Term], types: &[Vec<Type>]) -> Vec<Premise> {
    terms
        .iter()
        .zip(types)
        .flat_map(|(term, types)| types.iter().map(|it| it.premise(term)))
        .collect()
}

impl Prover<'_, '_> {
    pub fn is_type_test(&self, test: &Term) -> bool {
        match (test.head(), test.arguments()) {
            (Head::Call(id), _) => self.types.borrow().recognizers.contains(id),
            (Head::Primitive(Primitive::IsInteger), _) => true,
            (Head::Primitive(Primitive::Less), [a, b]) => {
                a.as_variable().is_some() && *b == Term::integer(0)
            }
            _ => false,
        }
    }

    /// A recursive predicate of one argument that only looks at the shape and types of its parts.
    fn is_recognizer(&self, id: FunctionId) -> bool {
        let shapely = |term: &Term| match (term.head(), term.arguments()) {
            (Head::Primitive(op), [_]) => !op.is_size() && !op.is_conversion(),
            (Head::Primitive(op), [a, b]) => {
                op.is_predicate() && (a.value().is_some() || b.value().is_some())
            }
            (Head::Call(_), arguments) => arguments.len() == 1,
            (head, _) => !matches!(head, Head::Apply(_) | Head::Lambda(_)),
        };
        let (book, signature) = (self.world.book, self.tester.signature(id));
        let call = Term::call(id, [Term::null()]);
        self.world.is_recursive(id)
            && book.sorts(id) == [Sort::Data]
            && signature.result == Usage::Truth
            && signature.parameters != [Usage::Number]
            && reachable(book, [&call])
                .iter()
                .all(|&it| book.definition(it).is_ok_and(|it| it.body.subterms().all(shapely)))
    }

    /// The types that all of `values` have.
    pub fn types_of(&self, values: &[Value]) -> Vec<Type> {
        let all =
            |op: Primitive| values.iter().all(|it| op.apply(std::slice::from_ref(it)).is_true());
        if values.is_empty() || values.iter().any(|it| matches!(it, Value::Procedure(..))) {
            return Vec::new();
        }
        if all(Primitive::IsInteger) {
            return [Type::Integer]
                .into_iter()
                .chain(all(Primitive::IsNatural).then_some(Type::Natural))
                .collect();
        }
        let Some(experiment) = Experiment::new(&self.tester, &[], &[]) else { return Vec::new() };
        let mut runner = experiment.runner();
        let mut recognizes = |id: &FunctionId| {
            values.iter().all(|it| {
                runner
                    .call(&self.world.book.program()[*id], std::slice::from_ref(it))
                    .is_some_and(|it| it.is_true())
            })
        };
        self.types
            .borrow()
            .recognizers
            .iter()
            .copied()
            .filter(&mut recognizes)
            .map(Type::Recognized)
            .collect()
    }

    /// The values of each of `terms`, where the variables are as `premises` describe them.
    pub fn values_of(&self, terms: &[Term], premises: &[Premise], count: usize) -> Vec<Vec<Value>> {
        let all: Vec<_> = terms.iter().chain(premises.iter().map(|it| &it.test)).cloned().collect();
        let variables = Term::all(all.clone()).variables();
        let Some(experiment) = Experiment::new(&self.tester, &variables, &all) else {
            return vec![Vec::new(); terms.len()];
        };
        let (samples, mut runner): (Vec<_>, _) =
            (experiment.samples(premises, count).collect(), experiment.runner());
        (0..terms.len())
            .map(|index| samples.iter().filter_map(|it| runner.value(index, it)).collect())
            .collect()
    }

    /// In standard names.
    pub fn parameters(&self, id: FunctionId) -> Vec<Variable> {
        self.world.book.definition(id).map(|it| standard(&it.parameters)).unwrap_or_default()
    }

    /// Finds the claim's types, and proves which of them its functions give.
    pub fn survey(&self, claim: &Claim) {
        /// Of the recursive functions, and of their no-error predicates.
        const MOST_FUNCTIONS: usize = 40;
        let (book, budget) = (self.world.book, &self.world.budget);
        let is_predicate = |&id: &FunctionId| {
            book.subject_of_predicate(id).is_some() && self.world.is_recursive(id)
        };
        let reached = reachable(book, [&claim.term]);
        let predicates: Vec<_> =
            reached.iter().copied().filter(is_predicate).take(MOST_FUNCTIONS).collect();
        let (recognizers, functions): (Vec<_>, Vec<_>) = self
            .with_helpers(reached, !predicates.is_empty())
            .into_iter()
            .filter(|&id| self.world.openable(id).is_some() && !is_forwarder(book, id))
            .partition(|&id| self.is_recognizer(id));
        let mut recursive = functions.clone();
        recursive.retain(|&id| self.world.is_recursive(id));
        recursive.truncate(MOST_FUNCTIONS);
        // A helper with cases, such as an accessor for several kinds of node, may serve in a description.
        let has_cases = |id: &&FunctionId| {
            !self.world.is_recursive(**id)
                && book.sorts(**id) == [Sort::Data]
                && book
                    .definition(**id)
                    .is_ok_and(|it| it.body.branches().is_some() && self.calls_in(&it.body) == 0)
        };
        let helpers = functions.iter().filter(has_cases).take(MOST_FUNCTIONS);
        let watched: Vec<_> = recursive.iter().chain(helpers).copied().collect();
        *self.types.borrow_mut() = Types { recognizers, functions, ..Types::default() };

        self.watch(claim, &watched);
        let lists = self.types_of(&[Value::Null, Value::list([Value::symbol("a")])]);
        let append = self.world.theory.helpers().append;
        self.types.borrow_mut().arguments.entry(append).or_insert(vec![lists; 2]);

        self.relate_recognizers();
        if let Some(&id) = recursive.iter().find(|&&id| is_indirect(book, id)) {
            self.bound_parts(if needs_weight(book, id) {
                Primitive::Weight
            } else {
                Primitive::Size
            });
        }
        self.survey_folds(claim, false);
        for id in recursive {
            self.prove_types(id);
        }
        if !predicates.is_empty() {
            self.survey_folds(claim, true);
        }
        for id in predicates {
            budget.within(20_000, || self.characterize_safety(id));
        }
    }

    /// With the functions of the prelude that lemmas about `functions` will need.
    fn with_helpers(&self, mut functions: Vec<FunctionId>, of_safety: bool) -> Vec<FunctionId> {
        let helpers = self.world.theory.helpers();
        if of_safety && !functions.contains(&helpers.is_list) {
            functions.insert(0, helpers.is_list);
        }
        // What a list accumulator holds in the end can only be said with something like `append`.
        let on_lists = |id: FunctionId| self.tester.signature(id).result == Usage::List;
        if functions.iter().any(|&id| on_lists(id) && self.has_accumulator(id))
            && !functions.iter().any(|&id| on_lists(id) && self.combines(id))
        {
            functions.insert(0, helpers.append);
        }
        functions
    }

    /// Proves which types lie within which, such as that a list of numbers is a list.
    fn relate_recognizers(&self) {
        const MOST_PAIRS: usize = 30;
        let (recognizers, subject) = (self.recognizers(), Term::variable(Variable::data("x")));
        let pairs = recognizers.iter().flat_map(|a| recognizers.iter().map(move |b| (*a, *b)));
        for (narrow, wide) in pairs.filter(|(a, b)| a != b).take(MOST_PAIRS) {
            let conjecture = Conjecture::implication(
                [Type::Recognized(narrow).premise(&subject)],
                &Term::call(wide, [subject.clone()]),
            );
            if self.seems_true(&conjecture, 60) {
                self.world.budget.within(10_000, || self.learn(&conjecture.claim().0, 0));
            }
        }
    }

    pub fn recognizers(&self) -> Vec<FunctionId> {
        self.types.borrow().recognizers.clone()
    }

    /// Runs the claim, and notes what each of `functions` is called with.
    fn watch(&self, claim: &Claim, functions: &[FunctionId]) {
        let premises: Vec<_> = Goal::denying(&claim.term).premises().cloned().collect();
        for (id, calls) in self.tester.watch(&claim.variables, &premises, functions) {
            let column =
                |place: usize| calls.iter().map(|it| it[place].clone()).collect::<Vec<_>>();
            let types = (0..calls[0].len()).map(|place| self.types_of(&column(place))).collect();
            self.types.borrow_mut().arguments.insert(id, types);
        }
    }
}
