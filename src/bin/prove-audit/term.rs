//! Terms, and the values among them. Each is made once and never freed, so equal ones have one address.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use rustc_hash::{FxHashMap as Map, FxHashSet as Set};

use crate::{past_limit, spend};

const DEEPEST: u32 = 250_000;
/// What it costs to keep a node for good, so that the limit on work bounds memory too.
const NEW_NODE: usize = 32;

/// `None` for data, and for a function how many arguments it takes.
pub type Sort = Option<usize>;

/// Gives the new form of a term. It also gets the way to do the same to another.
type Step<'a> = dyn Fn(Term, &mut dyn FnMut(Term) -> Term) -> Term + 'a;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    Integer(BigInt),
    Symbol(String),
    Text(String),
    Character(char),
    Boolean(bool),
    Null,
    /// The parts of these three are values: a car and a cdr, a type and a list of fields, or a list of items.
    Pair,
    Record,
    Vector,
    Variable(String, Sort),
    Bound(usize),
    If,
    Primitive(&'static str),
    Call(usize),
    /// Of a variable.
    Apply(Term),
    Lambda(usize),
}

pub struct Node {
    pub head: Head,
    pub parts: Vec<Term>,
    /// How many parameters the `lambda`s around it must bind.
    pub loose: usize,
    pub has_variables: bool,
    pub is_value: bool,
    depth: u32,
}

#[derive(Clone, Copy)]
pub struct Term(&'static Node);

impl std::ops::Deref for Term {
    type Target = Node;
    fn deref(&self) -> &Node {
        self.0
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.address());
    }
}

thread_local!(static TERMS: RefCell<Map<(&'static Head, &'static [Term]), Term>> = RefCell::default());

pub fn term(head: Head, parts: &[Term]) -> Term {
    use Head::*;
    spend(1 + parts.len());
    // A `lambda` that only hands its parameters to a variable is that variable.
    if let (Lambda(count), [body]) = (&head, parts)
        && let Apply(function) = body.head
        && body.parts.iter().rev().map(|it| it.head.clone()).eq((0..*count).map(Bound))
    {
        return function;
    }
    if let Some(known) = TERMS.with_borrow(|terms| terms.get(&(&head, parts)).copied()) {
        return known;
    }
    let is_value = !matches!(
        head,
        Variable(..) | Bound(_) | If | Primitive(_) | Call(_) | Apply(_) | Lambda(_)
    );
    let inner = parts.iter().map(|it| it.loose).max().unwrap_or(0);
    let loose = match head {
        Bound(index) => index + 1,
        Lambda(count) => inner.saturating_sub(count),
        _ => inner,
    };
    let has_variables =
        matches!(head, Variable(..) | Apply(_)) || parts.iter().any(|it| it.has_variables);
    let depth = parts.iter().filter(|_| !is_value).map(|it| it.depth + 1).max().unwrap_or(0);
    if depth > DEEPEST {
        past_limit("a term is nested too deeply");
    }
    spend(NEW_NODE);
    let node: &Node = Box::leak(Box::new(Node {
        head,
        parts: parts.into(),
        loose,
        has_variables,
        is_value,
        depth,
    }));
    TERMS.with_borrow_mut(|terms| terms.insert((&node.head, &node.parts), Term(node)));
    Term(node)
}

pub fn boolean(truth: bool) -> Term {
    term(Head::Boolean(truth), &[])
}

pub fn integer(number: impl Into<BigInt>) -> Term {
    term(Head::Integer(number.into()), &[])
}

pub fn null() -> Term {
    term(Head::Null, &[])
}

pub fn variable(name: &str, sort: Sort) -> Term {
    term(Head::Variable(name.into(), sort), &[])
}

pub fn op(name: &'static str, operands: &[Term]) -> Term {
    term(Head::Primitive(name), operands)
}

pub fn choose(test: Term, then: Term, otherwise: Term) -> Term {
    term(Head::If, &[test, then, otherwise])
}

pub fn implies(test: Term, then: Term) -> Term {
    choose(test, then, boolean(true))
}

/// `(if test then otherwise)`, or just the branch where both are the same.
pub fn branch(test: Term, then: Term, otherwise: Term) -> Term {
    if then == otherwise { then } else { choose(test, then, otherwise) }
}

/// `(if a (if b c #false) #false)`, with repeats left out.
pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
    let mut seen = Set::default();
    let distinct: Vec<_> = terms.into_iter().filter(|it| seen.insert(*it)).collect();
    distinct
        .into_iter()
        .rev()
        .reduce(|rest, first| choose(first, rest, boolean(false)))
        .unwrap_or(boolean(true))
}

/// The same, of those that are not `#true`.
pub fn all_open(terms: impl IntoIterator<Item = Term>) -> Term {
    all(terms.into_iter().filter(|it| !it.is(true)))
}

pub fn lambda(parameters: &[Term], body: Term) -> Term {
    spend(parameters.len());
    let indexes: Map<_, _> = parameters.iter().copied().zip((0..parameters.len()).rev()).collect();
    let body = body.replace(&|it, depth| match indexes.get(&it) {
        Some(index) => Some(term(Head::Bound(depth + index), &[])),
        None => (!it.has_variables).then_some(it),
    });
    term(Head::Lambda(parameters.len()), &[body])
}

impl Term {
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0).addr()
    }

    /// A value has none.
    pub fn arguments(self) -> &'static [Term] {
        if self.is_value { &[] } else { &self.0.parts }
    }

    pub fn is(self, truth: bool) -> bool {
        matches!(self.head, Head::Boolean(own) if own == truth)
    }

    pub fn sort(self) -> Sort {
        match self.head {
            Head::Variable(_, sort) => sort,
            Head::Lambda(count) => Some(count),
            _ => None,
        }
    }

    /// If it is a variable.
    pub fn name(self) -> Option<&'static str> {
        if let Head::Variable(name, _) = &self.0.head { Some(name) } else { None }
    }

    pub fn callee(self) -> Option<usize> {
        if let Head::Call(function) = self.head { Some(function) } else { None }
    }

    pub fn branches(self) -> Option<[Term; 3]> {
        self.arguments().try_into().ok().filter(|_| self.head == Head::If)
    }

    pub fn operands<const N: usize>(self, name: &'static str) -> Option<[Term; N]> {
        self.arguments().try_into().ok().filter(|_| self.head == Head::Primitive(name))
    }

    pub fn map(self, change: impl FnMut(Term) -> Term) -> Term {
        let arguments: Vec<_> = self.arguments().iter().copied().map(change).collect();
        if arguments == self.arguments() { self } else { term(self.head.clone(), &arguments) }
    }

    /// Each once.
    pub fn subterms(self) -> Vec<Term> {
        let (mut found, mut seen, mut pending) = (Vec::new(), Set::default(), vec![self]);
        while let Some(next) = pending.pop() {
            spend(1);
            if seen.insert(next) {
                found.push(next);
                pending.extend(next.arguments().iter().rev());
            }
        }
        found
    }

    pub fn variables(self) -> Vec<Term> {
        let own = |it: Term| if let Head::Apply(function) = it.head { function } else { it };
        self.subterms().into_iter().map(own).filter(|it| it.name().is_some()).collect()
    }

    pub fn mentions_only(self, allowed: &[Term]) -> bool {
        spend(allowed.len());
        let allowed: Set<_> = allowed.iter().collect();
        self.variables().iter().all(|it| allowed.contains(it))
    }

    /// Rebuilds the term from its leaves. `step` gets each subterm once.
    pub fn fold(self, step: &Step) -> Term {
        fn visit(it: Term, step: &Step, done: &mut Map<Term, Term>) -> Term {
            spend(1);
            done.get(&it).copied().unwrap_or_else(|| {
                let result = step(it, &mut |inner| visit(inner, step, done));
                *done.entry(it).or_insert(result)
            })
        }
        visit(self, step, &mut Map::default())
    }

    /// Replaces the outermost subterms for which `new`, given how many parameters are bound around them, has an answer.
    fn replace(self, new: &dyn Fn(Term, usize) -> Option<Term>) -> Term {
        type Done = Map<(Term, usize), Term>;
        fn visit(
            it: Term,
            depth: usize,
            new: &dyn Fn(Term, usize) -> Option<Term>,
            done: &mut Done,
        ) -> Term {
            spend(1);
            new(it, depth).or(done.get(&(it, depth)).copied()).unwrap_or_else(|| {
                let inner = depth + if let Head::Lambda(count) = it.head { count } else { 0 };
                let result = it.map(|part| visit(part, inner, new, done));
                *done.entry((it, depth)).or_insert(result)
            })
        }
        visit(self, 0, new, &mut Done::default())
    }

    /// The call of this function variable, or the body of this `lambda`, which has nothing loose.
    pub fn applied_to(self, arguments: &[Term]) -> Term {
        let Head::Lambda(count) = self.head else { return term(Head::Apply(self), arguments) };
        let shifted = |argument: Term, by: usize| {
            argument.replace(&|it, depth| match it.head {
                Head::Bound(index) if index >= depth => Some(term(Head::Bound(index + by), &[])),
                _ => (by == 0 || it.loose <= depth).then_some(it),
            })
        };
        self.parts[0].replace(&|it, depth| match it.head {
            Head::Bound(index) if index >= depth => {
                Some(shifted(arguments[count - 1 - (index - depth)], depth))
            }
            _ => (it.loose <= depth).then_some(it),
        })
    }

    /// Each of `terms` has its variable's sort, and nothing loose.
    pub fn substitute(self, variables: &[Term], terms: &[Term]) -> Term {
        let given = |it: Term| {
            spend(variables.len() / 8);
            variables.iter().position(|own| *own == it).map(|place| terms[place])
        };
        self.fold(&|it, visit| match it.head {
            _ if !it.has_variables => it,
            Head::Variable(..) => given(it).unwrap_or(it),
            Head::Apply(own) if let Some(function) = given(own) => {
                function.applied_to(&it.map(visit).parts)
            }
            _ => it.map(visit),
        })
    }

    /// The second of `(cdr (cons first second))`, which stands for "first, then second".
    pub fn after_sequence(self) -> Option<Term> {
        Some(self.operands::<1>("cdr")?[0].operands::<2>("cons")?[1])
    }

    pub fn after(self, first: Term) -> Term {
        op("cdr", &[op("cons", &[first, self])])
    }

    /// Without what is evaluated only to be dropped.
    pub fn plain(self) -> Term {
        thread_local!(static PLAIN: RefCell<Map<Term, Term>> = RefCell::default());
        PLAIN.with_borrow(|done| done.get(&self).copied()).unwrap_or_else(|| {
            let plain = self.after_sequence().map_or_else(|| self.map(Term::plain), Term::plain);
            PLAIN.with_borrow_mut(|done| *done.entry(self).or_insert(plain))
        })
    }
}
