//! When to open a recursive function: once the tests that steer its recursion are decided.
//! Opening sooner would only uncover another call to open.

use std::rc::Rc;

use crate::kernel::{Book, Head, Term, Variable};
use crate::lang::{FunctionId, Primitive};

/// The tests on the way to a function's recursive calls, with `and`, `or` and `not` taken apart.
pub enum Opening {
    Now,
    /// A test that `steers` must be decided. Any other may be left in the result as an `if`.
    Test {
        test: Term,
        steers: bool,
        then: Rc<Opening>,
        otherwise: Rc<Opening>,
    },
}

struct Builder<'a> {
    book: &'a Book,
    rank: usize,
    /// The measured parameters, and what the recursive calls pass for them.
    subjects: Vec<Term>,
    measured: Vec<Variable>,
    /// Whether a recursive call builds a measured argument, whose shape may then be known.
    rebuilds: bool,
    tested: Vec<Variable>,
    room: usize,
}

impl Opening {
    /// How many steering tests lie on the longest way through.
    pub fn depth(&self, room: u32) -> usize {
        match self {
            Opening::Test { steers, then, otherwise, .. } if room > 0 => {
                usize::from(*steers) + then.depth(room - 1).max(otherwise.depth(room - 1))
            }
            _ => 0,
        }
    }

    /// The opening, the parameters that the recursion takes apart or counts with, and all that it tests.
    pub fn of(
        book: &Book,
        function: FunctionId,
        parameters: &[Variable],
        body: &Term,
        measure: &[Term],
    ) -> (Rc<Opening>, [Vec<Variable>; 2]) {
        let rank = book.rank(function);
        let mut measured: Vec<_> = measure.iter().flat_map(Term::variables).collect();
        let (mut passed, mut rebuilds) = (Vec::new(), false);
        for call in body.subterms().filter(|it| it.callee().is_some_and(|id| book.rank(id) == rank))
        {
            for (parameter, argument) in parameters.iter().zip(call.arguments()) {
                if argument.selected_from().is_some_and(|it| it != argument)
                    || counts(argument, parameter)
                {
                    measured.extend(argument.variables().into_iter().filter(|it| it == parameter));
                    passed.push(argument.clone());
                } else {
                    rebuilds |= measured.contains(parameter) && argument.selected_from().is_none();
                }
            }
        }
        let subjects = measured.iter().copied().map(Term::variable).chain(passed).collect();
        let mut builder =
            Builder { book, rank, subjects, measured, rebuilds, room: 2000, tested: Vec::new() };
        let opening = builder.opening(body);
        builder.measured.retain(|it| builder.tested.contains(it));
        (opening, [builder.measured, builder.tested])
    }
}

/// Whether `argument` is `parameter` stepped up or down by a constant.
fn counts(argument: &Term, parameter: &Variable) -> bool {
    matches!(argument.head(), Head::Primitive(Primitive::Add | Primitive::Subtract))
        && argument
            .arguments()
            .iter()
            .all(|it| it.value().is_some() || it.as_variable() == Some(*parameter))
}

impl Builder<'_> {
    fn recurs(&self, term: &Term) -> bool {
        term.subterms().any(|it| it.callee().is_some_and(|id| self.book.rank(id) == self.rank))
    }

    fn opening(&mut self, term: &Term) -> Rc<Opening> {
        if self.room == 0 || !self.recurs(term) {
            return Rc::new(Opening::Now);
        }
        self.room -= 1;
        match term.branches() {
            Some([test, then, otherwise]) => {
                let (then, otherwise) = (self.opening(then), self.opening(otherwise));
                self.test(test, then, otherwise)
            }
            None => match term.arguments().iter().find(|it| self.recurs(it)) {
                Some(inner) => self.opening(inner),
                None => Rc::new(Opening::Now),
            },
        }
    }

    fn test(&mut self, test: &Term, then: Rc<Opening>, otherwise: Rc<Opening>) -> Rc<Opening> {
        self.room = self.room.saturating_sub(1);
        match (test.head(), test.arguments()) {
            (Head::Constant(value), _) => {
                if value.is_true() {
                    then
                } else {
                    otherwise
                }
            }
            (Head::Primitive(Primitive::Not), [inner]) => self.test(inner, otherwise, then),
            (Head::If, [first, yes, no]) if self.room > 0 => {
                let yes = if yes == first {
                    then.clone()
                } else {
                    self.test(yes, then.clone(), otherwise.clone())
                };
                let no = self.test(no, then, otherwise);
                self.test(first, yes, no)
            }
            // What follows a recursive call no longer holds the recursion back.
            _ if self.recurs(test) => Rc::new(Opening::Now),
            _ => {
                self.tested.extend(test.variables());
                Rc::new(Opening::Test {
                    test: test.clone(),
                    steers: self.steers(test),
                    then,
                    otherwise,
                })
            }
        }
    }

    fn steers(&self, test: &Term) -> bool {
        let is_subject = |term: &Term| {
            self.subjects.contains(term.selected_from().filter(|_| self.rebuilds).unwrap_or(term))
        };
        match (test.head(), test.arguments()) {
            (Head::Primitive(op), arguments) if op.takes_integers() => {
                let plain = |term: &Term| {
                    term.subterms().all(|it| !matches!(it.head(), Head::Primitive(op) if !op.is_arithmetic() || op.divides()))
                };
                arguments.iter().all(plain)
                    && test.variables().iter().any(|it| self.measured.contains(it))
            }
            (Head::Primitive(Primitive::Equal), [a, b]) => {
                is_subject(a) && b.value().is_some() || is_subject(b) && a.value().is_some()
            }
            (Head::Primitive(_), [subject]) => is_subject(subject),
            (Head::Call(id), [subject]) => !self.book.group(*id).recursive && is_subject(subject),
            _ => false,
        }
    }
}

impl Term {
    /// Whether this call is given a constant large enough to be a program that it interprets.
    pub fn has_program(&self) -> bool {
        self.arguments().iter().any(|it| it.program_size() > 2)
    }

    /// The size of this constant, or of the largest one that this `cons` is built around.
    pub fn program_size(&self) -> u64 {
        match self.operands::<2>(Primitive::Cons).filter(|_| self.size() < 1000) {
            Some([car, cdr]) => car.program_size().max(cdr.program_size()),
            None => self.value().map_or(0, |it| it.size()),
        }
    }
}
