//! A short way from a library's stored steps to their terms. Expanding each term as a function
//! would take longer than checking the step. The kernel checks what this makes, like any term.

use super::Parser;
use crate::kernel::{Head, Sort, Term, Variable};
use crate::lang::{Primitive, Value};
use crate::syntax::{Datum, Symbol, Syntax};

impl Parser<'_> {
    /// `None` for anything but variables, constants, `if`, and calls. No library hides a built-in.
    pub(super) fn plain(&mut self, form: &Syntax, variables: &[Symbol]) -> Option<Term> {
        let (head, operands) = match &form.datum {
            Datum::Identifier(it) if variables.contains(&it.name) => {
                return Some(Term::variable(Variable { name: it.name, sort: Sort::Data }));
            }
            Datum::Integer(number) => return Some(Term::constant(Value::from(number.clone()))),
            Datum::Boolean(truth) => return Some(Term::boolean(*truth)),
            _ => form.items()?.split_first()?,
        };
        let name = head.name()?;
        if let ("quote", [datum]) = (name.as_str(), operands) {
            return datum.items().filter(|it| it.is_empty()).map(|_| Term::null());
        }
        let mut terms =
            operands.iter().map(|it| self.plain(it, variables)).collect::<Option<Vec<_>>>()?;
        let head = match (name.as_str(), terms.len()) {
            (_, count) if variables.contains(&name) => {
                Head::Apply(Variable { name, sort: Sort::Function(count as u32) })
            }
            ("if", 3) => Head::If,
            ("and", 2..) => {
                let last = terms.pop()?;
                return Some(
                    terms
                        .iter()
                        .rfold(last, |rest, it| Term::choose(it, &rest, &Term::boolean(false))),
                );
            }
            ("list", _) => {
                return Some(terms.iter().rfold(Term::null(), |rest, it| {
                    Term::primitive(Primitive::Cons, [it, &rest])
                }));
            }
            (text, count) => match Primitive::named(text) {
                Some(op) => Some(Head::Primitive(op.in_logic())).filter(|_| op.arity() == count)?,
                None => {
                    Head::Call(self.resolver.expander.plain_callee(self.module, head, count)?)
                }
            },
        };
        Some(Term::new(head, terms))
    }
}
