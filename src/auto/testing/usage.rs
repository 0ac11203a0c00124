//! A guess at what kind of value a variable is meant to hold, from how it is used.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Tester;
use crate::kernel::{Head, Term, Variable};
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

impl Tester<'_> {
    pub fn signature(&self, id: FunctionId) -> Rc<Signature> {
        if let Some(known) = self.usages.borrow().get(&id) {
            return known.clone();
        }
        let mut signature = Rc::new(Signature {
            parameters: vec![Usage::Any; self.book.sorts(id).len()],
            result: Usage::Any,
        });
        // Past this many functions nothing is guessed, or each link of a chain would read all of it.
        const MOST_READ: usize = 300;
        let rounds = if self.usages.borrow().len() < MOST_READ { 3 } else { 0 };
        for _ in 0..rounds {
            self.usages.borrow_mut().insert(id, signature.clone());
            let Ok(definition) = self.book.definition(id) else { break };
            let mut guesses = self.guesses([&definition.body]);
            let result = self.usage(&definition.body, &guesses, &mut 200);
            self.expect(&definition.body, result, &mut guesses, &mut 200);
            let parameters =
                definition.parameters.iter().map(|it| guesses.get(it).copied().unwrap_or_default());
            signature = Rc::new(Signature { parameters: parameters.collect(), result });
        }
        self.usages.borrow_mut().insert(id, signature.clone());
        signature
    }

    pub fn guesses<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Guesses {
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

    pub fn usage(&self, term: &Term, guesses: &Guesses, room: &mut u32) -> Usage {
        match term.head() {
            Head::Constant(Value::Null | Value::Pair(_))
            | Head::Primitive(Primitive::Cons | Primitive::Cdr) => Usage::List,
            Head::Constant(Value::Boolean(_)) => Usage::Truth,
            Head::Constant(value) if value.is_integer() => Usage::Number,
            Head::Primitive(op) if op.is_predicate() => Usage::Truth,
            Head::Primitive(op) if op.is_arithmetic() || *op == Primitive::Size => Usage::Number,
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
        Car | Cdr | Cons | IsPair | IsNull | Size => Usage::List,
        IsInteger | IsNatural => Usage::Number,
        _ if op.takes_integers() => Usage::Number,
        _ => Usage::Any,
    }
}
