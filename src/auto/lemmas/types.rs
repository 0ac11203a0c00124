//! Types are predicates: the integers, the naturals, and the recognizers that the claim uses.
//! Before the main proof, this watches which types each function takes and gives, and proves so.

use rustc_hash::FxHashMap;

use super::{Attempt, Conjecture};
use crate::auto::descent::needs_weight;
use crate::auto::goal::Goal;
use crate::auto::rewrite::unfolded;
use crate::auto::search::Prover;
use crate::auto::testing::{Experiment, Usage};
use crate::auto::world::reachable;
use crate::kernel::{Claim, Head, Premise, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};
use crate::script::terms_of;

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
    /// Those that have a closed form.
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

    pub fn parameters(&self, id: FunctionId) -> Vec<Variable> {
        self.world.book.definition(id).map(|it| it.parameters.clone()).unwrap_or_default()
    }

    /// Finds the claim's types, and proves which of them its functions give.
    pub fn survey(&self, claim: &Claim) {
        let mut functions = reachable(self.world.book, [&claim.term]);
        let is_predicate = |id: &FunctionId| {
            self.world.book.subject_of_predicate(*id).is_some() && self.world.is_recursive(*id)
        };
        let predicates: Vec<_> = functions.iter().copied().filter(is_predicate).take(40).collect();
        if !predicates.is_empty() && !functions.contains(&self.world.theory.helpers().is_list) {
            functions.insert(0, self.world.theory.helpers().is_list);
        }
        // What a list accumulator holds in the end can only be said with something like `append`.
        let on_lists = |id: FunctionId| self.tester.signature(id).result == Usage::List;
        if functions.iter().any(|&id| on_lists(id) && self.has_accumulator(id))
            && !functions.iter().any(|&id| on_lists(id) && self.combines(id))
        {
            functions.insert(0, self.world.theory.helpers().append);
        }
        let functions: Vec<_> =
            functions.into_iter().filter(|&id| self.world.openable(id).is_some()).collect();
        let (recognizers, functions): (Vec<_>, Vec<_>) =
            functions.into_iter().partition(|&id| self.is_recognizer(id));
        *self.types.borrow_mut() = Types {
            recognizers: recognizers.clone(),
            functions: functions.clone(),
            ..Types::default()
        };
        let recursive: Vec<_> =
            functions.into_iter().filter(|&id| self.world.is_recursive(id)).take(40).collect();
        self.watch(claim, &recursive);
        let lists = self.types_of(&[Value::Null, Value::list([Value::symbol("a")])]);
        self.types
            .borrow_mut()
            .arguments
            .entry(self.world.theory.helpers().append)
            .or_insert(vec![lists; 2]);
        let budget = &self.world.budget;
        let subject = Term::variable(Variable::data("x"));
        for (&narrow, &wide) in recognizers
            .iter()
            .flat_map(|a| recognizers.iter().map(move |b| (a, b)))
            .filter(|it| it.0 != it.1)
            .take(30)
        {
            let conjecture = Conjecture::implication(
                [Type::Recognized(narrow).premise(&subject)],
                &Term::call(wide, [subject.clone()]),
            );
            if self.seems_true(&conjecture, 60) {
                budget.within(10_000, || self.learn(&conjecture.claim().0, 0));
            }
        }
        if let Some(&id) = recursive.iter().find(|&&id| self.is_indirect(id)) {
            let size =
                if needs_weight(self.world.book, id) { Primitive::Weight } else { Primitive::Size };
            self.bound_parts(size);
        }
        self.survey_folds(claim, false);
        for id in recursive {
            budget.within(40_000, || self.prove_types(id));
        }
        if !predicates.is_empty() {
            self.survey_folds(claim, true);
        }
        for id in predicates {
            budget.within(20_000, || self.characterize_safety(id));
        }
    }

    fn watch(&self, claim: &Claim, functions: &[FunctionId]) -> Option<()> {
        let premises: Vec<_> = Goal::denying(&claim.term).premises().cloned().collect();
        let tests: Vec<_> = premises.iter().map(|it| it.test.clone()).collect();
        let experiment = Experiment::new(&self.tester, &claim.variables, &tests)
            .filter(|_| !functions.is_empty())?;
        let mut runner = experiment.runner();
        runner.fuel = 600;
        runner.watcher().calls =
            functions.iter().map(|&id| (&self.world.book.program()[id], Vec::new())).collect();
        for sample in experiment.samples(&premises, 24) {
            (0..tests.len()).for_each(|index| _ = runner.value(index, &sample));
        }
        for (&id, (function, seen)) in
            functions.iter().zip(&runner.watcher().calls).filter(|it| !it.1.1.is_empty())
        {
            let column = |index: usize| {
                self.types_of(&seen.iter().map(|it| it[index].clone()).collect::<Vec<_>>())
            };
            let types = (0..function.arity).map(column).collect();
            self.types.borrow_mut().arguments.insert(id, types);
        }
        Some(())
    }

    fn prove_types(&self, id: FunctionId) {
        let parameters = terms_of(&self.parameters(id));
        let call = Term::call(id, parameters.clone());
        let types = self.types.borrow().arguments.get(&id).cloned().unwrap_or_default();
        let mut premises = typed(&parameters, &types);
        let guard = self
            .world
            .openable(id)
            .map(|it| unfolded(self.world, &Premise::new(&it.ranking.guard, true)));
        let guard = guard.unwrap_or_default();
        premises
            .extend(guard.iter().filter(|it| !premises.contains(it)).cloned().collect::<Vec<_>>());
        let values = self.values_of(std::slice::from_ref(&call), &premises, 40).remove(0);
        if !values.is_empty() && values.iter().all(|it| matches!(it, Value::Boolean(_))) {
            return self.prove_boolean(id, &call, &guard);
        }
        for result in self.types_of(&values) {
            let mut conjecture = Conjecture::implication(premises.clone(), &call);
            conjecture.literals.last_mut().expect("it has a conclusion").premise =
                result.premise(&call).negated();
            let mut least = conjecture.clone();
            least
                .literals
                .retain(|it| guard.contains(&it.premise) || !premises.contains(&it.premise));
            if !self.seems_true(&least, 60) || !self.learn(&least.claim().0, 0) {
                self.minimize(&mut conjecture);
                conjecture.literals.extend(
                    least
                        .literals
                        .into_iter()
                        .filter(|it| !conjecture.literals.contains(it))
                        .collect::<Vec<_>>(),
                );
                self.learn(&conjecture.claim().0, 0);
            }
        }
    }

    fn prove_boolean(&self, id: FunctionId, call: &Term, guard: &[Premise]) {
        let variables = self.parameters(id);
        // Mutually recursive predicates need each other's lemmas, so they are proved together.
        let members = self
            .world
            .book
            .group(id)
            .members
            .iter()
            .filter(|&&it| self.world.book.sorts(it) == self.world.book.sorts(id));
        let is_true = |call: &Term| Term::implies(call, &Term::equal(call, &Term::boolean(true)));
        let all =
            Term::all(members.map(|&it| is_true(&Term::call(it, terms_of(&variables)))).collect());
        let own = Claim { variables: variables.clone(), term: is_true(call) };
        if !guard.is_empty() {
            return;
        }
        if all != own.term {
            let all = Claim { variables, term: all };
            if self.attempt(&all, 0) == Attempt::Failed {
                return;
            }
            let Some(refutation) =
                self.refute_by(Goal::denying(&own.term), &all, &terms_of(&own.variables))
            else {
                return;
            };
            self.record(&own, refutation.trace.by_contradiction());
        }
        if self.attempt(&own, 0) != Attempt::Failed {
            let citation = self.citation(&own);
            self.world.rules.borrow_mut().booleans.insert(id, citation);
        }
    }
}
