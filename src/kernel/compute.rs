//! Computing the value of a closed term, with the evaluator and on the bodies that programs run.

use rustc_hash::FxHashMap;

use super::history::Step;
use super::{Book, Head, Proof, Refusal, Sort, Term, Variable, Verdict};
use crate::lang::eval::{Evaluator, Logic};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Slot, Value};
use crate::syntax::{Span, Symbol};

/// The work that one `compute` may do: about one unit for each call, test and primitive.
pub const COMPUTE_BUDGET: u64 = 100_000_000;

impl Proof<'_> {
    /// Exchanges the closed `term` and its value, whichever is the focus.
    pub fn compute(&mut self, term: &Term) -> Verdict {
        if !term.is_closed() {
            return Err(Refusal::NotClosed(term.clone()));
        }
        self.check(term, Sort::Data)?;
        let value = Term::constant(self.book.evaluate(term, &mut Logic { fuel: COMPUTE_BUDGET })?);
        match self.focus() {
            focus if focus == term => self.replace(value),
            focus if *focus == value => self.replace(term.clone()),
            _ => Err(Refusal::WrongValue(value)),
        }?;
        self.took(|| Step::Compute(term.clone()))
    }
}

impl Book {
    /// The value of a closed term of data. If the run ends, it is the value in the model, so the
    /// functions need no admission.
    pub fn evaluate(&self, term: &Term, budget: &mut Logic) -> Verdict<Value> {
        let mut lowering = Lowering::new(self);
        let function = lowering.function(&[], term)?;
        let mut evaluator = Evaluator::new(self.program(), &lowering.functions, budget.clone());
        let value = evaluator.call(&function, &[]);
        *budget = evaluator.semantics;
        value.map_err(|_| Refusal::OutOfBudget)
    }
}

/// Turns terms back into core code.
pub struct Lowering<'b> {
    book: &'b Book,
    /// What the results refer to besides the program, numbered on from its last function.
    pub functions: Vec<Function>,
    shared: FxHashMap<Term, FunctionId>,
    room: usize,
    /// The number that the first of `functions` gets.
    first: usize,
}

impl<'b> Lowering<'b> {
    /// A closed term at least this large runs once, as a constant, however often it occurs.
    const SHARE_FROM: u32 = 64;

    pub fn new(book: &'b Book) -> Self {
        Lowering::after(book, 0)
    }

    /// Leaves `count` numbers free after the program's, for functions that terms may call.
    pub(super) fn after(book: &'b Book, count: usize) -> Self {
        let first = book.program().functions.len() + count;
        Lowering {
            book,
            functions: Vec::new(),
            shared: FxHashMap::default(),
            room: 2_000_000,
            first,
        }
    }

    /// `term` as a function of `variables`.
    pub fn function(&mut self, variables: &[Variable], term: &Term) -> Verdict<Function> {
        self.with_slots(variables, variables.len(), term)
    }

    fn with_slots(
        &mut self,
        variables: &[Variable],
        slots: usize,
        term: &Term,
    ) -> Verdict<Function> {
        let body = self.node(variables, slots, term)?;
        Ok(Function::anonymous(vec![Symbol::new("x"); slots], slots, body))
    }

    fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId((self.first + self.functions.len() - 1) as u32)
    }

    fn expr(&mut self, variables: &[Variable], slots: usize, term: &Term) -> Verdict<Expr> {
        // Code that is to join the book must read back as the same term.
        let joins_book = self.first > self.book.program().functions.len();
        if term.size() < Self::SHARE_FROM || !term.is_closed() || joins_book {
            return self.node(variables, slots, term);
        }
        if !self.shared.contains_key(term) {
            let constant = Function { origin: Origin::Constant, ..self.function(&[], term)? };
            let id = self.add(constant);
            self.shared.insert(term.clone(), id);
        }
        Ok(Expr::new(ExprKind::Call(self.shared[term]), Vec::new(), Span::default()))
    }

    /// The slots hold the variables, and then the parameters of the `lambda`s around `term`.
    fn node(&mut self, variables: &[Variable], slots: usize, term: &Term) -> Verdict<Expr> {
        self.room = self.room.checked_sub(1).ok_or(Refusal::OutOfBudget)?;
        let local = |index: usize| Expr::local(Slot(index as u32), Span::default());
        let variable = |variable| {
            variables
                .iter()
                .position(|it| it == variable)
                .map(local)
                .ok_or_else(|| Refusal::NotClosed(term.clone()))
        };
        let (kind, mut parts) = match term.head() {
            Head::Variable(it) => return variable(it),
            Head::Bound(index) => return Ok(local(slots - 1 - *index as usize)),
            Head::Lambda(count) => {
                let function =
                    self.with_slots(variables, slots + *count as usize, &term.arguments()[0])?;
                let id = self.add(Function { captured: slots, ..function });
                return Ok(Expr::new(
                    ExprKind::Closure(id),
                    (0..slots).map(local).collect(),
                    Span::default(),
                ));
            }
            Head::Constant(value) => (ExprKind::Constant(value.clone()), Vec::new()),
            Head::If => (ExprKind::If, Vec::new()),
            Head::Primitive(op) => (ExprKind::Primitive(*op), Vec::new()),
            Head::Apply(it) => (ExprKind::Apply, vec![variable(it)?]),
            Head::Call(id) if id.index() >= self.book.program().functions.len() => {
                (ExprKind::Call(*id), Vec::new())
            }
            Head::Call(id) => {
                self.book
                    .definition(self.book.reaches_opaque(*id).unwrap_or(*id))
                    .map_err(Refusal::Opaque)?;
                (ExprKind::Call(*id), Vec::new())
            }
        };
        for argument in term.arguments() {
            parts.push(self.expr(variables, slots, argument)?);
        }
        Ok(Expr::new(kind, parts, Span::default()))
    }
}
