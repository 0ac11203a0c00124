//! What has been proved.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::book::BookId;
use super::history::Basis;
use super::{Book, Claim, Term, Variable};
use crate::syntax::Symbol;

pub(super) type Assumptions = BTreeSet<Symbol>;

/// A statement that is not `#false`, whatever its variables stand for.
///
/// Only the kernel can make one:
///
/// ```compile_fail,E0423
/// let forged = prove::Theorem(todo!());
/// ```
///
/// ```compile_fail,E0624
/// let forged = prove::Theorem::new(None, todo!(), todo!(), todo!());
/// ```
///
/// Anyone can hold one:
///
/// ```
/// fn keep(theorem: &prove::Theorem) -> prove::Theorem { theorem.clone() }
/// ```
#[derive(Clone, Debug)]
pub struct Theorem(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    /// `None` for an axiom, which holds in every book.
    book: Option<BookId>,
    claim: Claim,
    assumptions: Assumptions,
    basis: Basis,
}

impl Theorem {
    pub(super) fn new(
        book: Option<BookId>,
        claim: Claim,
        assumptions: Assumptions,
        basis: Basis,
    ) -> Theorem {
        Theorem(Arc::new(Parts { book, claim, assumptions, basis }))
    }

    /// Takes `claim` on trust. Whatever is proved from it carries `name` among its assumptions.
    pub(crate) fn assume(book: &Book, name: Symbol, claim: Claim) -> Theorem {
        Theorem::new(Some(book.id()), claim, [name].into(), Basis::Assumed(name))
    }

    pub(super) fn holds_in(&self, book: &Book) -> bool {
        self.0.book.is_none_or(|id| id == book.id())
    }

    pub(crate) fn basis(&self) -> &Basis {
        &self.0.basis
    }

    pub(crate) fn claim(&self) -> &Claim {
        &self.0.claim
    }

    pub(crate) fn variables(&self) -> &[Variable] {
        &self.0.claim.variables
    }

    pub(crate) fn statement(&self) -> &Term {
        &self.0.claim.term
    }

    pub(crate) fn assumptions(&self) -> &BTreeSet<Symbol> {
        &self.0.assumptions
    }
}
