//! Functions that make the same recursive call more than once, as in `(cons (car (f l)) (cdr (f l)))`.
//!
//! Such a function takes exponential time, so tests could afford only lists of three or four items. Its
//! results are remembered.

use rustc_hash::FxHashMap;

use super::Sample;
use crate::auto::world::tested;
use crate::kernel::{Book, Sort, Term};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Program, Value};

/// Past this, all are forgotten.
const MOST_REMEMBERED: usize = 5_000;

/// The most calls of the group of `member` that one run of `expr` makes itself.
fn calls_made(book: &Book, member: FunctionId, expr: &Expr) -> usize {
    let parts = expr.parts.iter().map(|it| calls_made(book, member, it));
    match expr.kind {
        ExprKind::If => {
            let counts: Vec<_> = parts.collect();
            counts[0] + counts[1].max(counts[2])
        }
        ExprKind::Call(id) if book.rank(id) == book.rank(member) => 1 + parts.sum::<usize>(),
        _ => parts.sum(),
    }
}

/// Those among the functions of `claim`.
pub fn repeating(book: &Book, claim: &Term) -> Vec<FunctionId> {
    let repeats = |&id: &FunctionId| {
        let Ok(definition) = book.definition(id) else { return false };
        let callees = definition.body.subterms().filter_map(Term::callee);
        let distinct = callees.filter(|&it| book.rank(it) == book.rank(id)).count();
        calls_made(book, id, &book.program()[id].body) > distinct
    };
    let mut functions = tested(book, claim);
    functions.retain(|&id| {
        book.group(id).recursive && book.sorts(id).iter().all(|it| *it == Sort::Data)
    });
    functions.retain(repeats);
    functions
}

pub struct Results<'a> {
    pub program: &'a Program,
    functions: &'a [FunctionId],
    known: FxHashMap<(FunctionId, Sample), Value>,
}

impl<'a> Results<'a> {
    pub fn new(program: &'a Program, functions: &'a [FunctionId]) -> Self {
        Results { program, functions, known: FxHashMap::default() }
    }

    /// An empty one for the same functions.
    pub fn blank(&self) -> Self {
        Results::new(self.program, self.functions)
    }

    /// The number of `function`, if its results are remembered.
    pub fn number(&self, function: &Function) -> Option<FunctionId> {
        self.functions.iter().copied().find(|&id| std::ptr::eq(&self.program[id], function))
    }

    pub fn get(&self, call: &(FunctionId, Sample)) -> Option<Value> {
        self.known.get(call).cloned()
    }

    pub fn insert(&mut self, call: (FunctionId, Sample), result: Value) {
        if self.known.len() == MOST_REMEMBERED {
            self.known.clear();
        }
        self.known.insert(call, result);
    }
}
