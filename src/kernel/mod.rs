//! The checker. It is the only maker of [`Theorem`], [`Admission`], [`Licence`] and [`Linked`], and
//! it does no search, no input or output, and no printing.
//!
//! A [`Book`] reads a program as functions of the logic. A [`Proof`] starts from a claim, and each
//! of its methods either takes one sound step or returns a [`Refusal`] and changes nothing.
//!
//! The model: a function means what its recursion computes wherever that ends, and anything at
//! all elsewhere. So any function may be mentioned, but a recursive one opens only where an
//! [`Admission`] shows that it ends.

mod arithmetic;
mod axioms;
mod book;
mod compute;
mod division;
mod foreign;
mod gate;
pub mod history;
mod induction;
mod link;
mod premises;
mod proof;
mod safety;
mod sorts;
mod substitution;
mod term;
#[cfg(test)]
mod tests;
mod theorem;
pub mod threading;
mod through;
mod totality;
mod translate;

pub use arithmetic::{Monomial, Polynomial, Summand};
pub use axioms::{axiom, axioms};
pub use book::{Book, Claim, Definition, Event, Opaque};
pub use compute::{COMPUTE_BUDGET, Lowering};
pub use gate::{Change, Law, Licence, Obligation};
pub use induction::{Hypothesis, Together};
pub use link::Linked;
pub use premises::{Premise, Premises};
pub use proof::{Proof, Rule};
pub use safety::{Safety, with_companions};
pub use substitution::Substitution;
pub use term::{Head, Sort, Term, Variable};
pub use theorem::Theorem;
pub use totality::{Admission, Ranking, Totality};

use crate::lang::FunctionId;

/// Why the kernel did not take a step.
#[derive(Clone, Debug)]
pub enum Refusal {
    NoSuchPosition,
    WrongCount {
        wanted: usize,
    },
    IllSorted(Term, Sort),
    /// The rule's instance offers no equation with the focus on one side.
    NoMatch,
    NotAdmitted(FunctionId),
    /// The premises do not give this instance of the function's guard.
    OutsideGuard(FunctionId, Term),
    Opaque(Opaque),
    NotClosed(Term),
    /// The focus is neither the given term nor this, its value.
    WrongValue(Term),
    OutOfBudget,
    PolynomialTooLarge,
    TooDeep,
    NotAnIdentity,
    NotAPremise(Premise),
    BadCertificate,
    NoContradiction,
    MisplacedInduction,
    NotDistinctVariables,
    /// The names for a `lambda`'s parameters are too few, too many, or in use.
    NotNewVariables,
    BadRanking,
    /// A theorem or admission of another book, or of another claim.
    Foreign,
    Unfinished,
    /// Two functions, or a function and a guard, do not take the same parameters.
    OtherParameters,
    /// It cannot be said when some code fails.
    NoSafety,
    /// A licence may not change code that can reach a `/`, which on other arguments makes a fraction.
    Divides,
    /// A licence may not rest on `assume`.
    Assumed,
}

type Verdict<T = ()> = Result<T, Refusal>;
