//! What formulas are built with: a few primitives, and the claim's own small functions of two arguments.

use rustc_hash::FxHashMap;

use super::table::{Column, Table};
use crate::auto::search::Prover;
use crate::auto::testing::{Runner, Usage};
use crate::kernel::{Book, Sort, Term};
use crate::lang::{FunctionId, Primitive, Value};

const MOST_FUNCTIONS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    Primitive(Primitive),
    Larger,
    Smaller,
    Call(FunctionId),
}

#[derive(Clone, Copy)]
pub struct Operator {
    pub operation: Operation,
    /// `Usage::Any` stands for an element of a list.
    pub takes: [Usage; 2],
    pub gives: Usage,
}

impl Operator {
    pub fn term(self, a: &Term, b: &Term) -> Term {
        match self.operation {
            Operation::Primitive(op) => Term::primitive(op, [a, b]),
            Operation::Larger => Term::choose(&Term::less(a, b), b, a),
            Operation::Smaller => Term::choose(&Term::less(b, a), b, a),
            Operation::Call(id) => Term::call(id, [a.clone(), b.clone()]),
        }
    }
}

pub struct Operators<'e> {
    pub all: Vec<Operator>,
    book: &'e Book,
    runner: Runner<'e>,
    /// The same few small numbers come up again and again.
    results: FxHashMap<(FunctionId, i64, i64), Option<Value>>,
}

impl<'e> Operators<'e> {
    /// A call on variables is not described by its own function, nor by another of the same kind.
    pub fn new(prover: &'e Prover, table: &'e Table, target: &Term) -> Operators<'e> {
        use {Primitive::*, Usage::*};
        let primitive =
            |op, takes, gives| Operator { operation: Operation::Primitive(op), takes, gives };
        let on_numbers = |operation| Operator { operation, takes: [Number; 2], gives: Number };
        let mut all =
            [Add, Subtract, Multiply].map(|op| primitive(op, [Number; 2], Number)).to_vec();
        all.extend([Operation::Larger, Operation::Smaller].map(on_numbers));
        all.extend([Less, Equal].map(|op| primitive(op, [Number; 2], Truth)));
        all.extend([primitive(Equal, [Any; 2], Truth), primitive(Cons, [Any, List], List)]);

        let book = prover.world.book;
        let mut functions = prover.types.borrow().functions.clone();
        functions.retain(|&id| book.sorts(id) == [Sort::Data; 2]);
        if let Some(own) = target.callee().filter(|id| functions.contains(id)) {
            let is_alike = |id| prover.tester.signature(id) == prover.tester.signature(own);
            functions.retain(|&id| !is_alike(id) || prover.calls_in(target) > 1);
        }
        let own = functions.into_iter().filter_map(|id| {
            let signature = prover.tester.signature(id);
            let (takes, gives) =
                ([signature.parameters[0], signature.parameters[1]], signature.result);
            let fits = match (takes, gives) {
                ([Number, Number], Number | Truth) => true,
                ([List, List], List) => prover.combines(id) && prover.world.is_recursive(id),
                _ => false,
            };
            fits.then_some(Operator { operation: Operation::Call(id), takes, gives })
        });
        // Where both fit the samples, the program's own is the likelier to be right on other values.
        all.splice(..0, own.take(MOST_FUNCTIONS));
        Operators { all, book, runner: table.experiment.runner(), results: FxHashMap::default() }
    }

    pub fn apply(&mut self, operator: Operator, a: &Value, b: &Value) -> Option<Value> {
        let is_less =
            |a: &Value, b: &Value| Primitive::Less.apply(&[a.clone(), b.clone()]).is_true();
        match operator.operation {
            Operation::Primitive(op) => Some(op.apply(&[a.clone(), b.clone()])),
            Operation::Larger => Some(if is_less(a, b) { b } else { a }.clone()),
            Operation::Smaller => Some(if is_less(b, a) { b } else { a }.clone()),
            Operation::Call(id) => {
                let mut call =
                    || self.runner.call(&self.book.program()[id], &[a.clone(), b.clone()]);
                match (a, b) {
                    (&Value::Small(a), &Value::Small(b)) => {
                        self.results.entry((id, a, b)).or_insert_with(call).clone()
                    }
                    _ => call(),
                }
            }
        }
    }

    pub fn column(&mut self, operator: Operator, a: &Column, b: &Column) -> Option<Vec<Value>> {
        a.values.iter().zip(&b.values).map(|(a, b)| self.apply(operator, a, b)).collect()
    }
}
