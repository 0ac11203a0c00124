//! A printed term reads back as the same term, whatever names the user has taken.

use fastrand::Rng;

use super::Notation;
use crate::kernel::{Book, Head, Sort, Term, Variable};
use crate::lang::expand::{Expander, Module};
use crate::lang::{FunctionId, Primitive, Value};
use crate::syntax::{FileId, Symbol, read};

const PROGRAM: &str = "
    (define (car x) (#%append x (#%map #%cdr x)))
    (define (append a b) (let loop ((a a)) (#%if a b (loop a))))
    (define (map f x) (f x))
    (define (list . items) items)
    (define (if a) a) (define (quote a) a) (define (and a) a) (define (let* a) a)
    (define (lambda a) a) (define (cadr a) a) (define (error a) a)
    (define (x a) a) (define (hidden a) a) (define t1 1)";

fn expanded() -> (Expander, Module) {
    let mut expander = Expander::default();
    let module = expander.module(false, &[]);
    expander.define(module, &read(FileId::default(), PROGRAM).unwrap()).unwrap();
    (expander, module)
}

struct Generator<'a> {
    rng: Rng,
    book: &'a Book,
    functions: Vec<FunctionId>,
    variables: &'a [Variable],
}

impl Generator<'_> {
    fn term(&mut self, sort: Sort, depth: u32, bound: u32) -> Term {
        if let Sort::Function(count) = sort {
            return Term::new(Head::Lambda(count), [self.term(Sort::Data, depth, bound + count)]);
        }
        let (head, sorts) = match self.rng.u8(if depth == 0 { 0..3 } else { 1..10 }) {
            0 if bound > 0 => (Head::Bound(self.rng.u32(..bound)), Vec::new()),
            0 | 1 => (Head::Variable(*self.rng.choice(self.variables).unwrap()), Vec::new()),
            2 => {
                let quote = Value::list([Value::symbol("quote"), Value::symbol("a b")]);
                let constants = [Value::Null, Value::FALSE, Value::Small(-1), quote];
                (Head::Constant(self.rng.choice(constants).unwrap()), Vec::new())
            }
            3 => (Head::If, vec![Sort::Data; 3]),
            4 | 5 => {
                let sugared = [Primitive::Car, Primitive::Cdr, Primitive::Cons, Primitive::Raise];
                let ops = if self.rng.bool() { &sugared } else { Primitive::ALL };
                let op = self.rng.choice(ops).unwrap().in_logic();
                let sort = if op.takes_predicate() { Sort::Function(1) } else { Sort::Data };
                (Head::Primitive(op), vec![sort; op.arity()])
            }
            6 => {
                let shared = self.term(Sort::Data, depth - 1, bound);
                return Term::choose(&shared, &shared, &shared);
            }
            _ => {
                let id = *self.rng.choice(&self.functions).unwrap();
                (Head::Call(id), self.book.sorts(id).to_vec())
            }
        };
        let parts: Vec<_> = sorts.iter().map(|&sort| self.term(sort, depth - 1, bound)).collect();
        Term::new(head, parts)
    }
}

#[test]
fn printed_terms_read_back() {
    let (mut expander, module) = expanded();
    let (names, book) = (expander.names(module), Book::new(expander.program.clone()));
    let symbols = ["y", "cons", "hidden", "cdr", "t2", "end-of-list"].map(Symbol::new);
    let variables = symbols.map(|name| Variable { name, sort: Sort::Data });
    let functions = book.program().ids().filter(|&id| book.definition(id).is_ok()).collect();
    let mut generator =
        Generator { rng: Rng::with_seed(1), book: &book, functions, variables: &variables };
    let sugared = Notation::new(book.program(), &names, &variables);
    let mut printed = Vec::new();
    for round in 0..1000 {
        let term = generator.term(Sort::Data, 1 + round % 8, 0);
        for notation in [sugared.clone(), sugared.clone().expanded()] {
            let text = notation.syntax(&term).to_string();
            let form = &read(FileId::default(), &text).unwrap()[0];
            let function = expander.term(module, &symbols, &[], form);
            printed.push((
                function.unwrap_or_else(|it| panic!("{text}: {it:?}")),
                term.clone(),
                text,
            ));
        }
    }
    let book = Book::new(expander.program);
    for (function, term, text) in printed {
        let read_back = book.term(&function, &variables.map(Term::variable), Sort::Data);
        assert!(read_back.is_ok_and(|it| it == term), "{text}");
    }
}
