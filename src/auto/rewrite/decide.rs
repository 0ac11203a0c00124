//! Deciding a test in normal form: from the premises, the types, the lemmas and arithmetic.

use super::primitives::by_definition;
use super::{Part, Rewriter};
use crate::auto::laws::at_witnesses;
use crate::auto::trace::Trace;
use crate::kernel::{Head, Premise, Term, axiom};
use crate::lang::Primitive::{self, *};
use crate::lang::Value;
use crate::script::Citation;

/// No value satisfies two of these.
const TYPES: [(Primitive, &str); 5] = [
    (IsPair, "pair"),
    (IsInteger, "integer"),
    (IsSymbol, "symbol"),
    (IsString, "string"),
    (IsProcedure, "procedure"),
];

pub(super) fn type_name(op: Primitive) -> Option<Term> {
    TYPES.iter().find(|it| it.0 == op).map(|it| Term::constant(Value::symbol(it.1)))
}

/// For a record, a character or a vector that `op` makes of `parts`: the equation that gives its
/// type, and steps that make that a premise.
fn type_of_made(op: Primitive, parts: &[Term]) -> Option<(Term, Trace)> {
    let name = match op {
        Record => "type-of/record",
        FromCode => "type-of/from-code",
        FromItems => "type-of/from-items",
        _ => return None,
    };
    let axiom = axiom(name)?;
    let typed = axiom.statement().substitute(axiom.variables(), parts);
    Some((typed, Trace::know(Citation::Axiom(name), parts)))
}

type Decided = Option<(bool, Trace)>;

impl Rewriter<'_, '_> {
    /// Whether `test` holds, and steps that make that a premise.
    pub fn decide(&mut self, test: &Term) -> Decided {
        if let Some(value) = test.value() {
            return Some((value.is_true(), Trace::default()));
        }
        if let Some(&holds) = self.known.get(test) {
            return Some((holds, Trace::needs(test, holds)));
        }
        if let Some(decided) = self.decided.get(test) {
            return decided.clone();
        }
        self.world.budget.spend(1);
        self.decided.insert(test.clone(), None);
        let decided = self.derive(test);
        self.decided.insert(test.clone(), decided.clone());
        decided
    }

    /// Decides `test` without looking it up among the premises.
    pub fn derive(&mut self, test: &Term) -> Decided {
        match (test.head(), test.arguments()) {
            _ if test.loose() > 0 || self.world.budget.is_spent() => None,
            (Head::Primitive(op), [argument]) if let Some(value) = argument.value() => Some((
                op.apply(std::slice::from_ref(value)).is_true(),
                Trace::compute().restating(test),
            )),
            (Head::Primitive(Less), _) => [false, true]
                .into_iter()
                .find_map(|holds| Some((holds, self.by_bounds(&Premise::new(test, holds))?))),
            (Head::Primitive(Equal), [a, b]) => self.derive_equal(test, a, b),
            (Head::Primitive(op), [value]) if type_name(*op).is_some() => {
                self.derive_type(*op, test, value)
            }
            (Head::If | Head::Lambda(_), _) => None,
            (Head::Primitive(Forall), _) => self.among_facts(test, test).or_else(|| {
                let (body, _, denied) = at_witnesses(test);
                let clash = denied.then(self.establish(&body, true)?);
                Some((true, clash.showing(&Premise::new(test, true))))
            }),
            (Head::Primitive(op), parts)
                if let Some((typed, stated)) = type_of_made(*op, parts) =>
            {
                let as_false = Trace::axiom_at("false-if", [test]).at(1).at(1);
                let clash = as_false.then(Trace::compute()).restating(&typed);
                Some((true, stated.then(clash.showing(&Premise::new(test, true)))))
            }
            _ => self.among_facts(test, test).or_else(|| {
                // Whatever has one of the types is not #false.
                let (op, facts) = self.type_of(test)?;
                let typed = Term::primitive(op, [test]);
                let clash = Trace::axiom_at("false-if", [test])
                    .at(1)
                    .then(Trace::compute())
                    .restating(&typed);
                Some((true, facts.then(clash.showing(&Premise::new(test, true)))))
            }),
        }
    }

    fn among_facts(&mut self, subject: &Term, test: &Term) -> Decided {
        let facts = self.facts_about(subject);
        facts
            .iter()
            .find(|fact| fact.premise.test == *test)
            .map(|fact| (fact.premise.holds, fact.trace.clone()))
    }

    pub(super) fn has_type(&mut self, op: Primitive, value: &Term, holds: bool) -> Option<Trace> {
        self.decide(&Term::primitive(op, [value])).filter(|it| it.0 == holds).map(|it| it.1)
    }

    /// The same as `has_type(IsInteger, value, false)`, without asking arithmetic.
    pub(super) fn is_no_integer(&mut self, value: &Term) -> Option<Trace> {
        let stated = self.known.get(&Term::primitive(IsInteger, [value])) == Some(&false);
        (stated || self.type_of(value)?.0 != IsInteger)
            .then(|| self.has_type(IsInteger, value, false))?
    }

    /// The type that `value` is plainly known to have.
    pub(super) fn type_of(&mut self, value: &Term) -> Option<(Primitive, Trace)> {
        let integer = || Term::primitive(IsInteger, [value]);
        match value.head() {
            Head::Primitive(Cons) => Some((
                IsPair,
                Trace::axiom("pair?/cons").restating(&Term::primitive(IsPair, [value])),
            )),
            Head::Primitive(Add) => {
                Some((IsInteger, Trace::axiom("integer?/+").restating(&integer())))
            }
            Head::Primitive(op @ (FromLetters | Spelling | FromSpelling)) => {
                let test =
                    Term::primitive(if *op == FromSpelling { IsSymbol } else { IsString }, [value]);
                Some((test.op()?, self.on_other_data(test.op()?, &test)?.1.restating(&test)))
            }
            Head::Primitive(Quotient) => {
                Some((IsInteger, Trace::axiom("integer?/quotient").restating(&integer())))
            }
            Head::Primitive(Subtract | Multiply) => {
                let sum = Trace::ring(&value.as_number());
                Some((IsInteger, sum.at(1).then(Trace::axiom("integer?/+")).restating(&integer())))
            }
            _ => {
                let typed = |test: &Term| {
                    test.op().filter(|op| {
                        TYPES.iter().any(|it| it.0 == *op) && test.arguments()[0] == *value
                    })
                };
                let stated = self
                    .known
                    .iter()
                    .filter(|it| *it.1)
                    .filter_map(|it| Some((typed(it.0)?, it.0)))
                    .min();
                if let Some((op, test)) = stated {
                    return Some((op, Trace::needs(test, true)));
                }
                let facts = self.facts_about(value);
                facts
                    .iter()
                    .filter(|it| it.premise.holds)
                    .find_map(|it| Some((typed(&it.premise.test)?, it.trace.clone())))
            }
        }
    }

    fn derive_type(&mut self, op: Primitive, test: &Term, value: &Term) -> Decided {
        match self.type_of(value) {
            Some((own, facts)) if own == op => return Some((true, facts)),
            Some((own, facts)) => {
                let typed = Term::primitive(own, [value]);
                let same = Trace::axiom_at(
                    "equal-if",
                    [&Term::primitive(TypeOf, [value]), &type_name(own)?],
                );
                let clash = by_definition(test)?.1.then(same.at(1)).then(Trace::compute());
                return Some((
                    false,
                    facts
                        .then(by_definition(&typed)?.1.restating(&typed))
                        .then(clash.restating(test)),
                ));
            }
            None => {}
        }
        if let Some(decided) = self.among_facts(value, test) {
            return Some(decided);
        }
        // Anything else reads as 0, so what is not 0 is an integer.
        let as_zero = Premise::new(&Term::equal(&value.as_number(), &Term::integer(0)), true);
        let clash = (op == IsInteger).then(|| self.refute_bound(&as_zero))??;
        let steps = Trace::know(Citation::Axiom("zero-+"), std::slice::from_ref(value)).then(clash);
        Some((true, steps.showing(&Premise::new(test, true))))
    }

    fn derive_equal(&mut self, test: &Term, a: &Term, b: &Term) -> Decided {
        let differ = Premise::new(test, false);
        let a_for_b = || Trace::axiom_at("equal-if", [a, b]);
        if let Some(decided) = self.among_facts(a, test) {
            return Some(decided);
        }
        if b.is(false)
            && let Some((holds, facts)) = self.decide(a)
        {
            return Some(match holds {
                true => (false, facts.then(a_for_b().restating(a).showing(&differ))),
                false => (
                    true,
                    facts.then(Trace::know(Citation::Axiom("false-if"), std::slice::from_ref(a))),
                ),
            });
        }
        let types = [self.type_of(a).map(|it| it.0), self.type_of(b).map(|it| it.0)];
        let of_constant = b.value().and_then(|it| {
            TYPES.iter().map(|it| it.0).find(|op| op.apply(std::slice::from_ref(it)).is_true())
        });
        for op in types.into_iter().chain([of_constant]).flatten() {
            let (left, right) = (Term::primitive(op, [a]), Term::primitive(op, [b]));
            if let (Some((first, these)), Some((second, those))) =
                (self.decide(&left), self.decide(&right))
                && first != second
            {
                return Some((
                    false,
                    these.then(those).then(a_for_b().at(1).restating(&left).showing(&differ)),
                ));
            }
        }
        if !types.contains(&Some(IsInteger)) && of_constant != Some(IsInteger) {
            return None;
        }
        if let Some(clash) = self.refute_bound(&Premise::new(test, true)) {
            return Some((false, clash.showing(&differ)));
        }
        let as_numbers = self.as_numbers(test, a, b)?;
        Some((true, self.same_number(a, b)?.then(as_numbers)))
    }

    /// Steps that tie an equation between integers to `(equal? (+ 0 a) (+ 0 b))`.
    fn as_numbers(&mut self, test: &Term, a: &Term, b: &Term) -> Option<Trace> {
        let wrap = self.wrapped(a)?.1.at(1).then(self.wrapped(b)?.1.at(2));
        Some(wrap.then(Trace::ring(&Term::equal(&a.as_number(), &b.as_number()))).restating(test))
    }

    /// For integers that the premise `test` says are not equal, and of which one is at most the
    /// other: that it is less.
    pub fn strictly_apart(&mut self, test: &Term, a: &Term, b: &Term) -> Option<(Term, Trace)> {
        let as_numbers = self.as_numbers(test, a, b)?;
        [(a, b), (b, a)].into_iter().find_map(|(low, high)| {
            let at_most = self.decide_bound(&Premise::new(&Term::less(high, low), false))?;
            let clash = Trace::know(Citation::Axiom("trichotomy"), &[a.clone(), b.clone()])
                .then(as_numbers.clone());
            let less = Term::less(low, high);
            Some((
                less.clone(),
                Trace::needs(test, false)
                    .then(at_most)
                    .then(clash.showing(&Premise::new(&less, true))),
            ))
        })
    }

    /// Steps that make `(equal? (+ 0 a) (+ 0 b))` a premise, if neither is less than the other.
    pub fn same_number(&mut self, a: &Term, b: &Term) -> Option<Trace> {
        let mut at_least = |a, b| self.decide_bound(&Premise::new(&Term::less(a, b), false));
        let facts = at_least(a, b)?.then(at_least(b, a)?);
        Some(facts.then(Trace::know(Citation::Axiom("trichotomy"), &[a.clone(), b.clone()])))
    }

    /// Steps that make an inequality, which need not be in normal form, a premise.
    pub fn decide_bound(&mut self, bound: &Premise) -> Option<Trace> {
        match self.known.get(&bound.test) {
            Some(&holds) => (holds == bound.holds).then(|| Trace::needs(&bound.test, holds)),
            None => self.by_bounds(bound),
        }
    }

    /// Whether `term` is always `#true` or `#false`, as far as steps can show.
    pub fn is_boolean(&self, term: &Term) -> bool {
        term.op().is_some_and(Primitive::is_predicate) || self.lemma_on_truth(term).is_some()
    }

    fn lemma_on_truth(&self, term: &Term) -> Option<Citation> {
        self.world.rules.borrow().booleans.get(&Part::of(term)?).copied()
    }

    /// Replaces a decided test by its value.
    pub(super) fn settle(&mut self, term: &Term) -> Decided {
        let boolean = self.is_boolean(term);
        if !boolean && self.known.get(term) != Some(&false) {
            return None;
        }
        let (holds, facts) = self.decide(term)?;
        let same = |a: &Term, b: &Term| {
            Trace::axiom_at("equal-if", [a, b]).at(1).then(Trace::axiom("equal-same"))
        };
        let steps = match (term.head(), term.arguments()) {
            _ if !holds => Trace::axiom("false-if"),
            _ if let Some(lemma) = self.lemma_on_truth(term) => Trace::forward(lemma),
            (Head::Primitive(Less), _) => Trace::axiom("true-<"),
            (Head::Primitive(Equal), [a, b]) => same(a, b),
            (Head::Primitive(op), [value]) => {
                let (name, open) = (type_name(*op)?, by_definition(term)?.1);
                open.clone()
                    .restating(term)
                    .then(open)
                    .then(same(&Term::primitive(TypeOf, [value]), &name))
            }
            _ => return None,
        };
        Some((holds, facts.then(steps)))
    }
}
