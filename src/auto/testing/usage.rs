//! A guess at what kind of value a variable is meant to hold, from how it is used.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Tester;
use crate::kernel::{Book, Head, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Usage {
    #[default]
    Any,
    Number,
    List,
    Truth,
}

#[derive(Clone, Default, PartialEq)]
pub struct Signature {
    pub parameters: Vec<Usage>,
    pub result: Usage,
}

type Guesses = FxHashMap<Variable, Usage>;

/// The signatures that have been guessed, for one book.
pub struct Signatures {
    known: RefCell<FxHashMap<FunctionId, Rc<Signature>>>,
    /// Past this many functions nothing is guessed.
    most_read: usize,
}

impl Default for Signatures {
    /// To be kept for a whole program, so that each function is read once.
    fn default() -> Signatures {
        Signatures { known: RefCell::default(), most_read: usize::MAX }
    }
}

impl Signatures {
    /// For one search. Without a limit, each link of a chain would read all of it.
    pub(super) fn for_search() -> Signatures {
        Signatures { most_read: 300, ..Signatures::default() }
    }

    /// What each of `variables` seems to be, by how `terms` use it.
    pub fn usages(&self, book: &Book, variables: &[Variable], terms: &[&Term]) -> Vec<Usage> {
        let guesses = Guesser { book, signatures: self }.guesses(terms.iter().copied());
        variables.iter().map(|it| guesses.get(it).copied().unwrap_or_default()).collect()
    }

    pub fn parameter(&self, book: &Book, id: FunctionId, place: usize) -> Usage {
        Guesser { book, signatures: self }.signature(id).parameters[place]
    }

    pub fn result(&self, book: &Book, id: FunctionId) -> Usage {
        Guesser { book, signatures: self }.signature(id).result
    }
}

impl Tester<'_> {
    pub fn signature(&self, id: FunctionId) -> Rc<Signature> {
        Guesser { book: self.book, signatures: &self.signatures }.signature(id)
    }

    pub fn guesses<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Guesses {
        Guesser { book: self.book, signatures: &self.signatures }.guesses(terms)
    }
}

struct Guesser<'a> {
    book: &'a Book,
    signatures: &'a Signatures,
}

impl Guesser<'_> {
    fn signature(&self, id: FunctionId) -> Rc<Signature> {
        /// Each round reads a recursive call by what the one before has found.
        const MOST_ROUNDS: usize = 3;
        let Signatures { known, most_read } = self.signatures;
        if let Some(signature) = known.borrow().get(&id) {
            return signature.clone();
        }
        let mut signature = Rc::new(Signature {
            parameters: vec![Usage::Any; self.book.sorts(id).len()],
            result: Usage::Any,
        });
        let may_read = known.borrow().len() < *most_read;
        known.borrow_mut().insert(id, signature.clone());
        let (true, Ok(definition)) = (may_read, self.book.definition(id)) else { return signature };
        for _ in 0..if self.book.group(id).recursive { MOST_ROUNDS } else { 1 } {
            let mut guesses = self.guesses([&definition.body]);
            let result = self.usage(&definition.body, &guesses, &mut 200);
            self.expect(&definition.body, result, &mut guesses, &mut 200);
            let parameters =
                definition.parameters.iter().map(|it| guesses.get(it).copied().unwrap_or_default());
            let next = Signature { parameters: parameters.collect(), result };
            if next == *signature {
                break;
            }
            signature = Rc::new(next);
            known.borrow_mut().insert(id, signature.clone());
        }
        signature
    }

    fn guesses<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Guesses {
        let mut guesses = Guesses::default();
        let all: Vec<_> = terms.into_iter().flat_map(Term::subterms).collect();
        let (equations, others): (Vec<&Term>, Vec<_>) =
            all.into_iter().partition(|it| it.op() == Some(Primitive::Equal));
        for term in others.into_iter().chain(equations) {
            for (index, argument) in term.arguments().iter().enumerate() {
                let expected = match term.head() {
                    Head::Call(id) => self.signature(*id).parameters[index],
                    Head::Primitive(Primitive::Equal) => {
                        self.usage(&term.arguments()[1 - index], &guesses, &mut 20)
                    }
                    Head::Primitive(Primitive::Cons) if index == 0 => continue,
                    Head::Primitive(op) => parameter_usage(*op),
                    _ => continue,
                };
                self.expect(argument, expected, &mut guesses, &mut 20);
            }
        }
        guesses
    }

    fn expect(&self, term: &Term, usage: Usage, guesses: &mut Guesses, room: &mut u32) {
        match (term.as_variable(), term.branches()) {
            _ if usage == Usage::Any || *room == 0 => {}
            (Some(variable), _) => drop(guesses.entry(variable).or_insert(usage)),
            (_, Some([_, branches @ ..])) => {
                *room -= 1;
                branches.iter().for_each(|branch| self.expect(branch, usage, guesses, room));
            }
            _ => {}
        }
    }

    fn usage(&self, term: &Term, guesses: &Guesses, room: &mut u32) -> Usage {
        match term.head() {
            Head::Constant(Value::Null | Value::Pair(_))
            | Head::Primitive(Primitive::Cons | Primitive::Cdr) => Usage::List,
            Head::Constant(Value::Boolean(_)) => Usage::Truth,
            Head::Constant(value) if value.is_integer() => Usage::Number,
            Head::Primitive(op) if op.is_predicate() => Usage::Truth,
            Head::Primitive(op) if op.is_arithmetic() || op.is_size() => Usage::Number,
            Head::Primitive(Primitive::Letters | Primitive::Items) => Usage::List,
            Head::Primitive(Primitive::Code) => Usage::Number,
            Head::Variable(variable) => guesses.get(variable).copied().unwrap_or_default(),
            Head::Call(id) => self.signature(*id).result,
            Head::If if *room > 0 => {
                *room -= 1;
                match [1, 2].map(|branch| self.usage(&term.arguments()[branch], guesses, room)) {
                    [Usage::Any | Usage::Truth, other] | [other, _] if other != Usage::Any => other,
                    [first, _] => first,
                }
            }
            _ => Usage::Any,
        }
    }
}

fn parameter_usage(op: Primitive) -> Usage {
    use Primitive::*;
    match op {
        Car | Cdr | Cons | IsPair | IsNull | Size | FromLetters | FromItems => Usage::List,
        IsInteger | IsNatural => Usage::Number,
        _ if op.takes_integers() => Usage::Number,
        _ => Usage::Any,
    }
}
