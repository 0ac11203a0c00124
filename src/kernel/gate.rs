//! Obligations, which the kernel derives from code, and the licences that their proofs earn.

use rustc_hash::FxHashMap;

use super::book::BookId;
use super::safety::with_companions;
use super::theorem::Assumptions;
use super::totality::branch;
use super::{
    Admission, Book, Claim, Event, Head, Refusal, Safety, Sort, Term, Theorem, Variable, Verdict,
};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive};

pub struct Obligation<'b> {
    book: &'b Book,
    claim: Claim,
    change: Option<Change>,
    admissions: Vec<Admission>,
    /// Those behind the admissions that the claim relies on.
    assumptions: Assumptions,
}

#[derive(Clone, Debug)]
pub enum Change {
    Replace {
        old: FunctionId,
        new: FunctionId,
        guard: Term,
    },
    /// The expressions, numbered as `Expr::walk` meets them, whose checks cannot fail.
    DropChecks {
        function: FunctionId,
        expressions: Vec<usize>,
    },
    /// Changes nothing by itself; see [`Linked::has_law`](super::Linked::has_law).
    Law(Law),
}

/// Wherever `guard` holds of its parameters, a call of `function` does what the strict term `other` does.
#[derive(Clone, Debug, PartialEq)]
pub struct Law {
    pub function: FunctionId,
    pub guard: Term,
    pub other: Term,
}

/// The right to make one change to one program. Only a proved obligation yields one:
///
/// ```compile_fail,E0451
/// let forged = prove::Licence { book: todo!(), change: todo!(), basis: todo!() };
/// ```
#[derive(Clone, Debug)]
pub struct Licence {
    pub(super) book: BookId,
    pub(super) change: Change,
    /// Only for certificates.
    pub(crate) basis: (Theorem, Vec<Admission>),
}

impl Licence {
    pub(crate) fn change(&self) -> &Change {
        &self.change
    }
}

impl Book {
    /// That `old` and `new`, both strict, fail together and otherwise have one value.
    pub fn agreement(&self, parameters: &[Variable], old: &Term, new: &Term) -> Option<Term> {
        let (old_returns, new_returns) =
            (self.no_error(parameters, old)?, self.no_error(parameters, new)?);
        let [old, new] = [old, new].map(|it| it.plain(&mut FxHashMap::default()));
        let both = Term::all(
            [new_returns.clone(), Term::equal(&old, &new)]
                .into_iter()
                .filter(|it| !it.is(true))
                .collect(),
        );
        Some(if old_returns.is(true) {
            both
        } else {
            Term::choose(&old_returns, &both, &Term::primitive(Primitive::Not, [&new_returns]))
        })
    }
}

impl<'b> Obligation<'b> {
    /// Wherever `guard` holds, the admitted function ends and raises no error.
    pub fn safe(book: &'b Book, function: &Admission, guard: &Term) -> Verdict<Self> {
        Obligation::of_runs(book, &[function], guard, |parameters, calls| {
            book.no_error(parameters, &calls[0])
        })
    }

    /// Wherever `guard` holds, both end, they fail together, and otherwise they return one value.
    pub fn equivalent(
        book: &'b Book,
        old: &Admission,
        new: &Admission,
        guard: &Term,
    ) -> Verdict<Self> {
        let agree = |parameters: &[Variable], calls: &[Term]| {
            book.agreement(parameters, &calls[0], &calls[1])
        };
        let obligation = Obligation::of_runs(book, &[old, new], guard, agree)?;
        let (old, new) = (old.ranking().function, new.ranking().function);
        if book.program()[old].variadic != book.program()[new].variadic {
            return Err(Refusal::OtherParameters);
        }
        Ok(Obligation {
            change: Some(Change::Replace { old, new, guard: guard.clone() }),
            ..obligation
        })
    }

    /// Both sides of `law` end, they fail together, and otherwise they return one value. Its other side may
    /// call only the admitted function.
    pub fn law(book: &'b Book, function: &Admission, law: &Law) -> Verdict<Self> {
        let calls: Vec<_> = law.other.subterms().filter(|it| it.callee().is_some()).collect();
        if calls.iter().any(|it| it.callee() != Some(law.function) || it.loose() > 0) {
            return Err(Refusal::Foreign);
        }
        book.check(&law.other, Sort::Data, &mut Default::default())?;
        let domain = function.of(book, law.function)?.domain();
        let agree = |parameters: &[Variable], own: &[Term]| {
            let ends = calls.iter().map(|it| domain.substitute(parameters, it.arguments()));
            let agrees = book.agreement(parameters, &own[0], &law.other)?;
            Some(Term::all(ends.filter(|it| !it.is(true)).chain([agrees]).collect()))
        };
        let obligation = Obligation::of_runs(book, &[function], &law.guard, agree)?;
        Ok(Obligation { change: Some(Change::Law(law.clone())), ..obligation })
    }

    /// The functions are called on the first one's parameters.
    fn of_runs(
        book: &'b Book,
        functions: &[&Admission],
        guard: &Term,
        says: impl Fn(&[Variable], &[Term]) -> Option<Term>,
    ) -> Verdict<Self> {
        let parameters_of = |it: &Admission| {
            Ok(&book.definition(it.ranking().function).map_err(Refusal::Opaque)?.parameters)
        };
        let parameters: &Vec<Variable> = parameters_of(functions[0])?;
        book.check(guard, Sort::Data, &mut Default::default())?;
        if !guard.variables().iter().all(|it| parameters.contains(it)) {
            return Err(Refusal::OtherParameters);
        }
        let arguments: Vec<_> = parameters.iter().copied().map(Term::variable).collect();
        let (mut conditions, mut calls, mut assumptions) =
            (Vec::new(), Vec::new(), Assumptions::new());
        for admission in functions {
            let id = admission.ranking().function;
            if book.sorts(id) != book.sorts(functions[0].ranking().function) {
                return Err(Refusal::OtherParameters);
            }
            conditions.push(
                admission.of(book, id)?.domain().substitute(parameters_of(admission)?, &arguments),
            );
            calls.push(Term::new(Head::Call(id), &arguments[..]));
            assumptions.extend(admission.assumptions());
        }
        conditions.push(says(parameters, &calls).ok_or(Refusal::NoSafety)?);
        conditions.retain(|it| !it.is(true) && it != guard);
        let term = if guard.is(true) {
            Term::all(conditions)
        } else {
            Term::implies(guard, &Term::all(conditions))
        };
        Ok(Obligation {
            book,
            claim: Claim { variables: with_companions(parameters), term },
            change: None,
            admissions: functions.iter().copied().cloned().collect(),
            assumptions,
        })
    }

    /// Whenever a run of `function` gets to one of these `expressions`, its check passes. So the
    /// code without those checks does just what the code with them does. For a call of a built-in,
    /// that is every check until it returns.
    pub fn checks_pass(
        book: &'b Book,
        function: FunctionId,
        expressions: &[usize],
    ) -> Verdict<Self> {
        let (mut chosen, mut number) = (Vec::new(), 0..);
        book.program()[function].body.walk(&mut |expr| {
            chosen.extend(number.next().filter(|it| expressions.contains(it)).map(|_| expr))
        });
        let is_fit = |expr: &&Expr| match expr.kind {
            ExprKind::Primitive(_) => true,
            ExprKind::Call(id) => {
                book.program()[id].built_in
                    && book.definition(id).is_ok()
                    && book.safety(id).is_some()
                    && book.sorts(id).iter().all(|it| *it == Sort::Data)
            }
            _ => false,
        };
        if !chosen.iter().all(is_fit) || expressions.iter().any(|&it| it >= number.start) {
            return Err(Refusal::NoSafety);
        }
        let addresses: Vec<_> =
            chosen.into_iter().map(|it| std::ptr::from_ref(it).addr()).collect();
        let events = book.strictly(function).map_err(Refusal::Opaque)?.1;
        let term = passing(book, &events, &addresses).plain(&mut FxHashMap::default());
        let claim = Claim {
            variables: book.definition(function).map_err(Refusal::Opaque)?.parameters.clone(),
            term,
        };
        let change = Some(Change::DropChecks { function, expressions: expressions.to_vec() });
        Ok(Obligation {
            book,
            claim,
            change,
            admissions: Vec::new(),
            assumptions: Assumptions::new(),
        })
    }

    pub fn claim(&self) -> &Claim {
        &self.claim
    }

    pub fn admissions(&self) -> &[Admission] {
        &self.admissions
    }

    pub fn assumptions(&self) -> &std::collections::BTreeSet<crate::syntax::Symbol> {
        &self.assumptions
    }

    /// The guard is tested at run time, so `in_guard` must show that each function in it ends.
    pub fn license(&self, theorem: &Theorem, in_guard: &[Admission]) -> Verdict<Licence> {
        let change = self
            .change
            .clone()
            .filter(|_| theorem.holds_in(self.book) && *theorem.statement() == self.claim.term);
        let change = change.ok_or(Refusal::Foreign)?;
        if !(self.assumptions.is_empty() && theorem.assumptions().is_empty()) {
            return Err(Refusal::Assumed);
        }
        let changed = match &change {
            Change::Replace { old, new, guard } => {
                guard.subterms().filter_map(Term::callee).chain([*old, *new]).collect()
            }
            Change::DropChecks { function, .. } | Change::Law(Law { function, .. }) => {
                vec![*function]
            }
        };
        if changed.into_iter().any(|id| self.book.divides(id)) {
            return Err(Refusal::Divides);
        }
        if let Change::Replace { guard, .. } = &change {
            for id in guard.subterms().filter_map(Term::callee) {
                let ends = |it: &Admission| {
                    it.of(self.book, id).is_ok()
                        && it.domain().is(true)
                        && it.assumptions().is_empty()
                };
                in_guard.iter().find(|it| ends(it)).ok_or(Refusal::NotAdmitted(id))?;
            }
            // Whether a function parameter fails is not something that a test can find out.
            if guard.variables().iter().any(|it| it.sort != Sort::Data)
                || self.book.no_error(&[], guard).is_none()
            {
                return Err(Refusal::NoSafety);
            }
        }
        Ok(Licence {
            book: self.book.id(),
            change,
            basis: (theorem.clone(), self.admissions.clone()),
        })
    }
}

/// That the operations at `addresses` pass their checks, given that those before them did.
fn passing(book: &Book, events: &[Event], addresses: &[usize]) -> Term {
    events.iter().rfold(Term::boolean(true), |rest, event| {
        let own = match event {
            Event::Operation { term, address, .. } if addresses.contains(address) => {
                match term.callee().and_then(|id| book.safety(id)) {
                    Some(Safety::Predicate(predicate)) => {
                        Term::new(Head::Call(predicate), term.arguments())
                    }
                    _ => Term::all(term.requirements()),
                }
            }
            Event::Operation { term, .. } if !rest.is(true) => {
                return term
                    .requirements()
                    .iter()
                    .rfold(rest, |rest, passed| Term::implies(passed, &rest));
            }
            Event::Branch { test, then, otherwise, .. } => {
                branch(test, passing(book, then, addresses), passing(book, otherwise, addresses))
            }
            _ => return rest,
        };
        Term::all([own, rest].into_iter().filter(|it| !it.is(true)).collect())
    })
}
