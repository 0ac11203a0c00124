//! Lemma discovery. A goal is stuck where one recursive function waits on another, so the shapes
//! of those calls become left sides, and synthesis looks for simpler right sides.
//!
//! A goal with `(rev (append (rev l) (list x)))` has the shapes `(rev (append a b))` and
//! `(rev (append a (list b)))`. For the first, `(append (rev b) (rev a))` agrees on all samples.

use super::types::{Type, typed};
use super::{BankKey, Conjecture};
use crate::auto::goal::{Goal, Role};
use crate::auto::rewrite::Rewriter;
use crate::auto::search::Prover;
use crate::auto::testing::Usage;
use crate::auto::world::reachable;
use crate::kernel::{Claim, Head, Premise, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive};
use crate::script::matching::{Bindings, conclusions};
use crate::script::terms_of;
use crate::syntax::Symbol;

const MAX_OPERATORS: usize = 4;
const MAX_VARIABLES: usize = 4;

/// The top of a term of the goal, over variables.
#[derive(Clone)]
struct Shape {
    term: Term,
    /// What each variable stands for in the goal.
    parts: Vec<Term>,
    operators: usize,
}

/// A marker for a subterm that is cut off; no program can name this variable.
fn cut(part: &Term) -> Term {
    Term::new(
        Head::Apply(Variable { name: Symbol::new("#%cut"), sort: Sort::Function(1) }),
        [part.clone()],
    )
}

/// The ways to keep at most `room` operators at the top of `term`, with the number kept.
fn tops(term: &Term, room: usize) -> Vec<(Term, usize)> {
    let mut found = vec![(cut(term), 0)];
    if term.value().is_some() {
        found.push((term.clone(), 0));
    }
    let keeps = term.callee().is_some()
        || matches!(term.op(), Some(Primitive::Cons | Primitive::Add | Primitive::Multiply));
    if room == 0 || !keeps {
        return found;
    }
    let mut choices = vec![(Vec::new(), 1)];
    for argument in term.arguments() {
        let extend = |(chosen, used): (Vec<Term>, usize)| {
            tops(argument, room - used)
                .into_iter()
                .map(move |(top, more)| ([&chosen[..], &[top]].concat(), used + more))
        };
        choices = choices.into_iter().flat_map(extend).take(60).collect();
    }
    found.extend(
        choices.into_iter().map(|(arguments, used)| (term.with_arguments(arguments), used)),
    );
    found
}

/// Puts variables for the cuts: one for each, or with `share`, one for all equal ones.
fn with_variables(top: &Term, share: bool, parts: &mut Vec<Term>) -> Term {
    let (Head::Apply(_), [part]) = (top.head(), top.arguments()) else {
        return top.map_arguments(|argument| with_variables(argument, share, parts));
    };
    let index = parts.iter().position(|it| share && it == part).unwrap_or_else(|| {
        parts.push(part.clone());
        parts.len() - 1
    });
    Term::variable(Variable { name: Symbol::new(&format!("#%{index}")), sort: part.sort() })
}

/// Whether the sides of its equation differ only in the order of their variables.
fn only_permutes(claim: &Claim) -> bool {
    conclusions(&claim.term).iter().filter_map(|it| it.term.operands(Primitive::Equal)).any(
        |[left, right]| {
            left.size() == right.size() && Bindings::new(&claim.variables).unify(left, right)
        },
    )
}

impl Prover<'_, '_> {
    fn shapes(&self, goal: &Conjecture) -> Vec<Shape> {
        let mut literals: Vec<_> = goal
            .literals
            .iter()
            .filter(|it| !self.is_type_test(it.test()) || it.role == Role::Conclusion)
            .collect();
        literals.sort_by_key(|it| std::cmp::Reverse(it.role));
        let calls = literals
            .iter()
            .flat_map(|it| it.test().subterms())
            .filter(|it| it.loose() == 0 && self.world.is_recursive_call(it));
        let (mut shapes, mut rewriter) = (Vec::<Shape>::new(), Rewriter::new(self.world, []));
        for call in calls.take(24) {
            for ((top, operators), share) in
                tops(call, MAX_OPERATORS).iter().skip(1).flat_map(|it| [(it, false), (it, true)])
            {
                let mut parts = Vec::new();
                let term = with_variables(top, share, &mut parts);
                let linear = term.size() as usize == 1 + parts.len();
                let dull = linear
                    && term
                        .callee()
                        .is_some_and(|id| !self.has_accumulator(id) && !self.combines(id));
                if !dull
                    && parts.len() <= MAX_VARIABLES
                    && shapes.iter().all(|it| it.term != term)
                    && rewriter.reduce(&term).0 == term
                {
                    shapes.push(Shape { term, parts, operators: *operators });
                }
            }
        }
        // Commuting an operator's arguments is the last resort, and the most general shape is best.
        let commutes = |it: &Shape| {
            it.operators == 1
                && it.parts.len() == 2
                && it.term.callee().is_some_and(|id| self.combines(id))
        };
        shapes.sort_by_key(|it| {
            (
                it.operators.max(2) + usize::from(commutes(it)),
                it.operators,
                std::cmp::Reverse(it.parts.len()),
            )
        });
        shapes.truncate(30);
        shapes
    }

    /// The functions that the right side for `term` may use.
    fn vocabulary(&self, term: &Term) -> Vec<FunctionId> {
        let mut functions = self.types.borrow().functions.clone();
        functions.retain(|&id| {
            self.world.is_recursive(id) && (1..=3).contains(&self.world.book.sorts(id).len())
        });
        functions.retain(|id| !self.types.borrow().solved.contains(id));
        if functions.len() > 7 {
            let own = reachable(self.world.book, [term]);
            functions.sort_by_key(|&id| (!own.contains(&id), !self.combines(id)));
            functions.truncate(7);
            functions.sort_unstable();
        }
        functions
    }

    /// Tries to prove a new rule that rewrites part of `goal`.
    pub fn discover(&self, goal: &Goal, depth: u32) -> bool {
        let conjecture = self.conjecture(goal);
        let shapes = if conjecture.size() < 400 { self.shapes(&conjecture) } else { Vec::new() };
        let premises = conjecture.premises();
        let (mut attempts, mut failed) = (0, Vec::new());
        let conditional = if self.is_bold() { &[false, true][..] } else { &[false] };
        for (&conditional, shape) in
            conditional.iter().flat_map(|it| shapes.iter().map(move |shape| (it, shape)))
        {
            if attempts >= 6 || self.world.budget.is_spent() {
                break;
            }
            // A special case of a law that could not be proved is seldom easier.
            if !conditional
                && failed
                    .iter()
                    .any(|it: &&Term| Bindings::new(&it.variables()).unify(it, &shape.term))
            {
                continue;
            }
            let (key, left, parts) = self.normalized(shape, &premises);
            let keys =
                if conditional { self.conditions(&key, &parts, &conjecture) } else { vec![key] };
            for claim in keys.iter().filter_map(|key| self.equation(key, &left, shape.operators)) {
                if self.learn_wanted(&claim, depth - 1) {
                    return true;
                }
                attempts += 1;
                if !conditional && !only_permutes(&claim) {
                    failed.push(&shape.term);
                }
            }
        }
        false
    }

    /// Names the shape's variables by their types, so that shapes can share a bank of terms.
    fn normalized(&self, shape: &Shape, premises: &[Premise]) -> (BankKey, Term, Vec<Term>) {
        let data: Vec<_> = shape
            .parts
            .iter()
            .map(|it| if it.sort() == Sort::Data { it.clone() } else { Term::boolean(false) })
            .collect();
        let (values, guesses) =
            (self.values_of(&data, premises, 30), self.tester.guesses([&shape.term]));
        let mut described: Vec<_> =
            (shape.term.variables().into_iter().zip(&shape.parts).zip(&values))
                .map(|((variable, part), values)| {
                    let types = self.types_of(values);
                    let usage = if types.contains(&Type::Integer) {
                        Usage::Number
                    } else {
                        guesses.get(&variable).copied().unwrap_or_default()
                    };
                    // A constant's types are too many to be worth keeping, bar the first.
                    let types = if part.is_closed() && usage != Usage::Number {
                        types.into_iter().take(1).collect()
                    } else {
                        types
                    };
                    ((variable.sort, usage, types), variable, part.clone())
                })
                .collect();
        described.sort_by(|a, b| a.0.cmp(&b.0));
        let rename = |(index, it): (usize, &(_, Variable, _))| Variable {
            name: Symbol::new(&format!("#%s{index}")),
            ..it.1
        };
        let (old, new): (Vec<_>, Vec<_>) = (
            described.iter().map(|it| it.1).collect(),
            described.iter().enumerate().map(rename).collect(),
        );
        let types: Vec<_> = described.iter().map(|it| it.0.2.clone()).collect();
        let variables =
            new.iter().zip(&described).map(|(variable, it)| (*variable, it.0.1)).collect();
        let key = BankKey {
            variables,
            premises: typed(&terms_of(&new), &types),
            functions: self.vocabulary(&shape.term),
        };
        (
            key,
            shape.term.substitute(&old, &terms_of(&new)),
            described.into_iter().map(|it| it.2).collect(),
        )
    }

    /// The bank's premises with one more: a comparison between its numbers and the lengths of its
    /// lists that the goal is seen to imply.
    fn conditions(&self, key: &BankKey, parts: &[Term], conjecture: &Conjecture) -> Vec<BankKey> {
        let is_measure = |id: &&FunctionId| {
            let signature = self.tester.signature(**id);
            signature.parameters == [Usage::List] && signature.result == Usage::Number
        };
        let measure = key.functions.iter().find(is_measure);
        let quantity = |&(variable, usage): &(Variable, Usage)| match usage {
            Usage::Number => Some(Term::variable(variable)),
            Usage::List => Some(Term::call(*measure?, [Term::variable(variable)])),
            _ => None,
        };
        let quantities: Vec<_> = key.variables.iter().filter_map(quantity).collect();
        let variables: Vec<_> = key.variables.iter().map(|it| it.0).collect();
        let given: Vec<_> = conjecture
            .literals
            .iter()
            .filter(|it| matches!(it.role, Role::Given | Role::Case))
            .map(|it| it.premise.clone())
            .collect();
        let implied = |premise: &Premise| {
            let instance = Premise::new(&premise.test.substitute(&variables, parts), premise.holds);
            self.seems_true(&Conjecture::concluding(given.clone(), &instance), 150)
        };
        let mut found = Vec::new();
        for (index, a) in quantities.iter().enumerate() {
            for b in &quantities[..index] {
                let options = [
                    Premise::new(&Term::equal(a, b), true),
                    Premise::new(&Term::less(a, b), false),
                    Premise::new(&Term::less(b, a), false),
                ];
                found.extend(options.into_iter().find(implied));
            }
        }
        found
            .into_iter()
            .take(2)
            .map(|it| BankKey { premises: [&key.premises[..], &[it]].concat(), ..key.clone() })
            .collect()
    }

    /// A tested equation that rewrites `left` to something simpler.
    fn equation(&self, key: &BankKey, left: &Term, operators: usize) -> Option<Claim> {
        let most = if self.is_bold() { 3 } else { (operators + 1).min(3) };
        // Recurring on its own result would only move the difficulty.
        let function = left.callee().and_then(|id| self.world.recursion(id))?;
        let nests = |term: &Term| {
            let mut steering = function
                .parameters
                .iter()
                .zip(term.arguments())
                .filter(|it| function.tested.contains(it.0));
            term.head() == left.head()
                && steering.any(|it| it.1.subterms().any(|it| it.head() == left.head()))
        };
        let wanted = |right: &Term| {
            !right.contains(left) && (!nests(right) || nests(left)) && self.is_simpler(right, left)
        };
        let conjecture = |right: &Term| match right.is(true) {
            true => Conjecture::implication(key.premises.clone(), left),
            false => Conjecture::implication(key.premises.clone(), &Term::equal(left, right)),
        };
        let memo = (key.clone(), left.clone(), most);
        if let Some(known) = self.lemmas.borrow().equations.get(&memo) {
            return known.clone();
        }
        // An equation that only permutes variables orders terms, but takes nothing apart.
        let permutes = |right: &Term| Bindings::new(&left.variables()).unify(left, right);
        let search = |permuting| {
            let wanted = |right: &Term| permutes(right) == permuting && wanted(right);
            self.synthesize(key, left, most, &wanted, &|right| {
                self.seems_true(&conjecture(right), 400)
            })
        };
        let right = search(false).or_else(|| (operators <= 2).then(|| search(true))?);
        let claim = right.map(|right| self.without_needless_types(conjecture(&right)).claim().0);
        if !self.world.budget.is_spent() {
            self.lemmas.borrow_mut().equations.insert(memo, claim.clone());
        }
        claim
    }

    /// Looks for laws about each function on the result of another, whatever the goal is. Without
    /// `all`, only for those about a function that combines, on its own result.
    pub fn explore(&self, all: bool) {
        let functions = self.vocabulary(&Term::null());
        let pairs =
            functions.iter().flat_map(|&outer| functions.iter().map(move |&inner| (outer, inner)));
        let mut pairs: Vec<_> =
            pairs.filter(|&(outer, inner)| all || outer == inner && self.combines(outer)).collect();
        pairs.sort_by_key(|&(outer, inner)| {
            (!self.combines(inner), !self.combines(outer), self.world.book.rank(inner))
        });
        for (outer, inner) in pairs {
            let Some(function) = self.world.recursion(outer) else { continue };
            let (signature, result) =
                (self.tester.signature(outer), self.tester.signature(inner).result);
            for (place, parameter) in function.parameters.iter().enumerate() {
                if function.steering.contains(parameter) && signature.parameters[place] == result {
                    self.world.budget.within(self.world.budget.left() / 8, || {
                        self.explore_composition(outer, place, inner)
                    });
                }
            }
        }
    }

    fn explore_composition(
        &self,
        outer: FunctionId,
        place: usize,
        inner: FunctionId,
    ) -> Option<bool> {
        let (mut parts, mut premises) = (Vec::new(), Vec::new());
        let mut call = |id: FunctionId, skipped: Option<usize>| {
            let types = self.types.borrow().arguments.get(&id)?.clone();
            let argument = |(index, (&sort, types)): (usize, (&Sort, Vec<Type>))| {
                let variable = Term::variable(Variable {
                    name: Symbol::new(&format!("#%{}", parts.len())),
                    sort,
                });
                if skipped != Some(index) {
                    premises.extend(typed(std::slice::from_ref(&variable), &[types]));
                    parts.push(variable.clone());
                }
                variable
            };
            Some(Term::call(
                id,
                self.world.book.sorts(id).iter().zip(types).enumerate().map(argument),
            ))
        };
        let term = call(outer, Some(place))?.with_argument(place, call(inner, None)?);
        let shape = Shape { parts: terms_of(&term.variables()), term, operators: 2 };
        if shape.parts.len() > MAX_VARIABLES
            || Rewriter::new(self.world, &premises).reduce(&shape.term).0 != shape.term
        {
            return None;
        }
        let (key, left, _) = self.normalized(&shape, &premises);
        Some(self.learn(&self.equation(&key, &left, 2)?, 1))
    }

    /// A type that the equation holds without is one that need not be shown when it is used.
    /// Numbers keep theirs, since arithmetic is simpler with them.
    fn without_needless_types(&self, mut conjecture: Conjecture) -> Conjecture {
        for literal in conjecture.literals.clone().iter().filter(|it| it.role != Role::Conclusion) {
            let mut smaller = conjecture.clone();
            smaller.literals.retain(|it| it != literal);
            let counted = |variable: &Variable| {
                self.tester
                    .guesses([conjecture.literals[conjecture.literals.len() - 1].test()])
                    .get(variable)
                    == Some(&Usage::Number)
            };
            let is_numeric_type =
                self.is_type_test(literal.test()) && literal.test().variables().iter().all(counted);
            if !is_numeric_type && self.seems_true(&smaller, 400) {
                conjecture = smaller;
            }
        }
        conjecture
    }
}
