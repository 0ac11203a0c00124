//! A conjecture is a goal cut loose from its proof: premises, over variables of their own, that
//! are thought never to hold together.

use rustc_hash::FxHashMap;

use crate::auto::goal::{Goal, Literal, Role};
use crate::auto::naming::standard;
use crate::auto::rewrite::{Rewriter, oriented};
use crate::auto::search::Prover;
use crate::kernel::{Claim, Premise, Term, Variable};
use crate::lang::Primitive;
use crate::script::terms_of;
use crate::syntax::Symbol;

#[derive(Clone, Default)]
pub struct Conjecture {
    pub literals: Vec<Literal>,
    /// For each new variable, the term of the original goal that it stands for.
    origins: Vec<(Variable, Term)>,
}

impl Conjecture {
    pub fn implication(
        premises: impl IntoIterator<Item = Premise>,
        conclusion: &Term,
    ) -> Conjecture {
        Conjecture::concluding(premises, &Premise::new(conclusion, true))
    }

    pub fn concluding(
        premises: impl IntoIterator<Item = Premise>,
        conclusion: &Premise,
    ) -> Conjecture {
        let given = premises.into_iter().map(|premise| Literal { premise, role: Role::Given });
        let denial = Literal { premise: conclusion.negated(), role: Role::Conclusion };
        Conjecture { literals: given.chain([denial]).collect(), origins: Vec::new() }
    }

    pub fn of(literals: Vec<Literal>) -> Conjecture {
        Conjecture { literals, origins: Vec::new() }
    }

    pub fn premises(&self) -> Vec<Premise> {
        self.literals.iter().map(|it| it.premise.clone()).collect()
    }

    pub fn variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        for variable in self.literals.iter().rev().flat_map(|it| it.test().variables()) {
            if !found.contains(&variable) {
                found.push(variable);
            }
        }
        found
    }

    pub fn size(&self) -> u32 {
        self.literals.iter().fold(0, |size, it| it.test().size().saturating_add(size))
    }

    /// A new variable that stands for `term`.
    pub fn variable_for(&mut self, term: &Term) -> Term {
        let variable = Variable {
            name: Symbol::new(&format!("#%v{}", self.origins.len())),
            sort: term.sort(),
        };
        self.origins.push((variable, self.original(term)));
        Term::variable(variable)
    }

    fn original(&self, term: &Term) -> Term {
        let (variables, terms): (Vec<_>, Vec<_>) = self.origins.iter().cloned().unzip();
        term.substitute(&variables, &terms)
    }

    pub fn replace(&mut self, pairs: impl IntoIterator<Item = (Term, Term)>) {
        let mut pairs: FxHashMap<_, _> = pairs.into_iter().collect();
        self.literals
            .iter_mut()
            .for_each(|it| it.premise.test = it.premise.test.replace_all(&mut pairs));
    }

    /// The claim, with variables named in one fixed way so that a repeat is recognized, and the
    /// arguments at which it speaks of the original goal.
    pub fn claim(&self) -> (Claim, Vec<Term>) {
        let mut ordered = self.clone();
        // Types come first, as people write them, and as guards need them.
        ordered.literals.sort_by_key(|it| (it.role == Role::Conclusion, it.test().size()));
        let old = ordered.variables();
        let variables = standard(&old);
        let mut premises: Vec<_> = ordered.premises();
        premises
            .iter_mut()
            .for_each(|it| it.test = it.test.substitute(&old, &terms_of(&variables)));
        let count = premises.len().saturating_sub(1);
        premises[..count].sort_by(|a, b| a.test.cmp(&b.test));
        (
            Claim { variables, term: statement(&premises) },
            terms_of(&old).iter().map(|it| self.original(it)).collect(),
        )
    }
}

/// The claim that `premises` do not all hold.
pub fn statement(premises: &[Premise]) -> Term {
    let truth = Term::boolean(true);
    premises.iter().rfold(Term::boolean(false), |rest, Premise { test, holds }| match holds {
        true => Term::choose(test, &rest, &truth),
        false if rest.is(false) => test.clone(),
        false => Term::choose(test, &truth, &rest),
    })
}

impl Prover<'_, '_> {
    pub fn seems_true(&self, conjecture: &Conjecture, tries: usize) -> bool {
        self.tester.satisfy(&conjecture.variables(), &conjecture.premises(), tries).is_none()
            && !self.world.budget.is_spent()
    }

    /// Drops each premise without which the conjecture still passes its tests.
    pub fn minimize(&self, conjecture: &mut Conjecture) {
        let mut order = conjecture.literals.clone();
        order.sort_by_key(|it| {
            (
                self.is_type_test(it.test()),
                it.role,
                it.test().op().is_some(),
                std::cmp::Reverse(it.test().size()),
            )
        });
        // Tests try too few functions to show that a law is needed.
        order.retain(|it| it.test().op() != Some(Primitive::Forall));
        for literal in order {
            let mut smaller = conjecture.clone();
            smaller.literals.retain(|it| *it != literal);
            if !smaller.literals.is_empty() && self.seems_true(&smaller, 400) {
                *conjecture = smaller;
            }
        }
        if conjecture.literals.iter().all(|it| it.role != Role::Conclusion)
            && let Some(largest) = conjecture.literals.iter_mut().max_by_key(|it| it.test().size())
        {
            largest.role = Role::Conclusion;
        }
    }

    /// The goal with solved variables dropped, and with new variables for the parts of its pairs
    /// and for the predecessors of its positive numbers.
    pub fn conjecture(&self, goal: &Goal) -> Conjecture {
        let mut conjecture = Conjecture::of(goal.literals.clone());
        conjecture.literals.retain(|it| {
            let solved = oriented(&it.premise)
                .filter(|(from, to)| from.as_variable().is_some() && !to.contains(from));
            solved.is_none()
        });
        for _ in 0..12 {
            if !self.eliminate_pair(&mut conjecture) && !self.eliminate_predecessor(&mut conjecture)
            {
                break;
            }
            let mut goal = Goal { literals: conjecture.literals.clone(), seen: goal.seen.clone() };
            if goal.saturate(self.world, &mut Vec::new()).is_ok() && goal.open_test().is_none() {
                conjecture.literals = goal.literals;
                self.solve_variables(&mut conjecture);
            }
        }
        conjecture
    }

    fn eliminate_pair(&self, conjecture: &mut Conjecture) -> bool {
        let pairs = conjecture
            .literals
            .iter()
            .filter(|it| it.premise.holds)
            .filter_map(|it| it.test().operands(Primitive::IsPair));
        let Some([pair]) = pairs.into_iter().find(|[pair]| pair.as_variable().is_some()).cloned()
        else {
            return false;
        };
        let selectors = [Primitive::Car, Primitive::Cdr].map(|op| Term::primitive(op, [&pair]));
        let [car, cdr] = selectors.each_ref().map(|it| conjecture.variable_for(it));
        let whole = Term::primitive(Primitive::Cons, [&car, &cdr]);
        conjecture.replace(selectors.into_iter().zip([car, cdr]).chain([(pair, whole)]));
        self.solve_variables(conjecture);
        true
    }

    /// Substitutes for a variable that a premise equates with something else.
    fn solve_variables(&self, conjecture: &mut Conjecture) {
        while let Some((index, from, to)) =
            conjecture.literals.iter().enumerate().find_map(|(index, it)| {
                let (from, to) = oriented(&it.premise)
                    .filter(|(from, to)| from.as_variable().is_some() && !to.contains(from))?;
                Some((index, from.clone(), to.clone()))
            })
        {
            conjecture.literals.remove(index);
            conjecture.replace([(from, to)]);
        }
    }

    fn eliminate_predecessor(&self, conjecture: &mut Conjecture) -> bool {
        let (zero, one) = (Term::integer(0), Term::integer(1));
        let found = conjecture.literals.iter().find_map(|it| {
            let [_, number] = it
                .test()
                .operands(Primitive::Less)
                .filter(|sides| it.premise.holds && sides[0] == zero)?;
            let before = Term::primitive(Primitive::Subtract, [number, &one]);
            let used = number.as_variable().is_some()
                && conjecture.literals.iter().any(|it| it.test().contains(&before));
            used.then(|| (number.clone(), before))
        });
        let Some((number, before)) = found else { return false };
        let variable = conjecture.variable_for(&before);
        conjecture.replace([
            (before, variable.clone()),
            (number, Term::primitive(Primitive::Add, [&one, &variable])),
        ]);
        let natural = [
            Premise::new(&Term::primitive(Primitive::IsInteger, [&variable]), true),
            Premise::new(&Term::less(&variable, &zero), false),
        ];
        let mut rewriter = Rewriter::new(self.world, &natural);
        conjecture.literals.retain(|it| {
            rewriter.decide(it.test()).is_none_or(|known| known.0 != it.premise.holds)
        });
        conjecture.literals.extend(natural.map(|premise| Literal { premise, role: Role::Given }));
        true
    }
}
