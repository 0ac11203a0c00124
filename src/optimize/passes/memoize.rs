//! `memoize`: choosing the functions that may repeat their calls.
//!
//! `(choose n k)` calls itself twice, on arguments that it gets by arithmetic, so two ways down can meet. The same goes
//! for tails of the lists that a function is given. The two halves of a tree never meet, and new lists would not be
//! found in the table. Whether calls really do repeat is left to the run, in which a table that saves too little is
//! set aside.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::Book;
use crate::lang::{Expr, ExprKind, FunctionId, Origin, Primitive, Slot, Value};
use crate::layout::may_memoize;
use crate::optimize::proposal::{Afterwards, Change, Proposal};
use crate::optimize::transform::{Offers, Subjects, Transform, Workbench};

pub struct Memoize;

impl Transform for Memoize {
    fn subjects(&self) -> Subjects {
        Subjects::Used
    }

    /// Calls that carry an accumulator never meet again.
    fn supersedes(&self, book: &Book, subject: FunctionId, added: &[FunctionId]) -> bool {
        let accumulates = |&id: &FunctionId| {
            book.group(id).recursive && book.program()[id].arity > book.program()[subject].arity
        };
        added.iter().any(accumulates)
            && book.group(subject).recursive
            && may_memoize(book, subject)
            && may_repeat(book, subject)
    }

    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        let book = &bench.unit.book;
        let group = book.group(subject);
        let has_table = group.members.iter().any(|it| bench.wishes.tables.contains(it));
        if !group.recursive
            || has_table
            || book.program()[subject].built_in
            || !may_memoize(book, subject)
            || !may_repeat(book, subject)
        {
            return Vec::new();
        }
        vec![Ok(Proposal { change: Change::Memoize, afterwards: Afterwards::default() })]
    }
}

/// Whether one call of `subject` may make several, all of which may meet again.
fn may_repeat(book: &Book, subject: FunctionId) -> bool {
    let (program, members) = (book.program(), &book.group(subject).members);
    let mut reader = Reader {
        book,
        subject,
        member: subject,
        unlikely: FxHashSet::default(),
        values: FxHashMap::default(),
        all_meet: true,
    };
    let mut branches = false;
    // One round learns what each member passes to the others, and the last sees what comes of it.
    for &member in members.iter().cycle().take(members.len() * members.len().min(3)) {
        let function = &program[member];
        reader.member = member;
        let calls = reader.most_calls(&function.body);
        let is_loop = member != subject && function.body.references().contains(&member);
        branches |= calls > 1 || calls == 1 && is_loop;
    }
    branches && reader.all_meet
}

struct Reader<'b> {
    book: &'b Book,
    subject: FunctionId,
    /// The function of its group that is being read.
    member: FunctionId,
    /// The variables whose values are unlikely to come up twice.
    unlikely: FxHashSet<(FunctionId, Slot)>,
    values: FxHashMap<(FunctionId, Slot), &'b Expr>,
    all_meet: bool,
}

impl<'b> Reader<'b> {
    /// How many calls of the subject one evaluation of `expr` may make.
    fn most_calls(&mut self, expr: &'b Expr) -> usize {
        if let ExprKind::Let(slot) = expr.kind {
            let value = self.unpacked(&expr.parts[0]);
            if !self.may_meet(value) {
                self.unlikely.insert((self.member, slot));
            }
            self.values.insert((self.member, slot), value);
        }
        let counts: Vec<_> = expr.parts.iter().map(|it| self.most_calls(it)).collect();
        match expr.kind {
            ExprKind::If => counts[0] + counts[1].max(counts[2]),
            ExprKind::Call(id) if id == self.subject => {
                self.all_meet &= expr.parts.iter().all(|it| self.may_meet(it));
                1 + counts.iter().sum::<usize>()
            }
            ExprKind::Call(id) | ExprKind::Closure(id) if id != self.subject => {
                let unlikely = (0..).zip(&expr.parts).filter(|it| !self.may_meet(it.1));
                self.unlikely.extend(unlikely.map(|it| (id, Slot(it.0))).collect::<Vec<_>>());
                let (lambda, mut calls) = (&self.book.program()[id], counts.iter().sum());
                if lambda.origin == Origin::Anonymous {
                    let outer = std::mem::replace(&mut self.member, id);
                    // It is taken to be called for each item of a list.
                    calls += 2 * self.most_calls(&lambda.body);
                    self.member = outer;
                }
                calls
            }
            _ => counts.iter().sum(),
        }
    }

    /// What `expr` takes out of a list that has just been made, as the subject of a `match` is; or else itself.
    fn unpacked(&self, expr: &'b Expr) -> &'b Expr {
        let is_pair = |it: &&Expr| it.kind == ExprKind::Primitive(Primitive::Cons);
        let part = match expr.kind {
            ExprKind::Local(slot) => self.values.get(&(self.member, slot)).copied().filter(is_pair),
            ExprKind::Primitive(op @ (Primitive::Car | Primitive::Cdr)) => {
                Some(self.unpacked(&expr.parts[0]))
                    .filter(is_pair)
                    .map(|it| &it.parts[usize::from(op == Primitive::Cdr)])
            }
            _ => None,
        };
        part.unwrap_or(expr)
    }

    fn may_meet(&self, argument: &'b Expr) -> bool {
        let argument = self.unpacked(argument);
        match argument.kind {
            ExprKind::Constant(_) => true,
            ExprKind::Local(slot) => !self.unlikely.contains(&(self.member, slot)),
            ExprKind::Primitive(Primitive::Cdr) => self.may_meet(&argument.parts[0]),
            ExprKind::If => argument.parts[1..].iter().all(|it| self.may_meet(it)),
            // It adds a result to an accumulator.
            ExprKind::Primitive(_) if argument.references().contains(&self.subject) => false,
            _ => self.is_atom(argument, 0),
        }
    }

    /// Whether `expr` plainly gives a number, a truth value or a string, which are found by their value.
    fn is_atom(&self, expr: &Expr, depth: usize) -> bool {
        const DEEPEST: usize = 3;
        match &expr.kind {
            ExprKind::Constant(value) => !matches!(value, Value::Pair(_) | Value::Null),
            ExprKind::Primitive(op) => {
                op.is_arithmetic() || op.is_predicate() || *op == Primitive::FromLetters
            }
            // `abs` gives its argument in one arm.
            ExprKind::If | ExprKind::Let(_) => {
                let is_built = |it: &Expr| it.kind == ExprKind::Primitive(Primitive::Cons);
                expr.parts[1..].iter().any(|it| self.is_atom(it, depth))
                    && !expr.parts[1..].iter().any(is_built)
            }
            &ExprKind::Call(id) => {
                let body = &self.book.program()[id].body;
                let passes_on =
                    chooses(body) && expr.parts.iter().any(|it| self.is_atom(it, depth));
                passes_on || depth < DEEPEST && self.is_atom(body, depth + 1)
            }
            _ => false,
        }
    }
}

/// Whether `body` only chooses among its arguments, as that of `max` does.
fn chooses(body: &Expr) -> bool {
    match body.kind {
        ExprKind::If => body.parts[1..].iter().all(chooses),
        _ => matches!(body.kind, ExprKind::Local(_)),
    }
}
