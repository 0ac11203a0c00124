//! Terms, hash-consed: equal terms are one node, so comparing is constant time and sharing is
//! never lost. A `lambda` binds by position, so no name can be captured.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::lang::{FunctionId, Primitive, Value};
use crate::syntax::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sort {
    Data,
    /// A total function from this many data to data.
    Function(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    pub name: Symbol,
    pub sort: Sort,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Constant(Value),
    Variable(Variable),
    /// A `lambda`'s parameter, counted outwards from the last parameter of the innermost.
    Bound(u32),
    If,
    Primitive(Primitive),
    Call(FunctionId),
    /// A call of a function variable.
    Apply(Variable),
    /// Binds this many parameters in its one argument.
    Lambda(u32),
}

#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    head: Head,
    arguments: Box<[Term]>,
    hash: u64,
    size: u32,
    depth: u32,
    loose: u32,
    has_variables: bool,
}

const SHARDS: usize = 64;
static NODES: [Mutex<HashTable<Term>>; SHARDS] = [const { Mutex::new(HashTable::new()) }; SHARDS];

fn shard(hash: u64) -> MutexGuard<'static, HashTable<Term>> {
    NODES[(hash >> 32) as usize % SHARDS].lock().expect("interning does not panic")
}

impl Term {
    pub fn new(head: Head, arguments: impl AsRef<[Term]> + Into<Box<[Term]>>) -> Term {
        let parts = arguments.as_ref();
        if let (Head::Lambda(count), [body]) = (&head, parts)
            && let Head::Apply(function) = body.head()
            && body.is_applied_to_parameters(*count)
        {
            return Term::variable(*function);
        }
        let hash = FxBuildHasher.hash_one((&head, parts));
        let mut nodes = shard(hash);
        if let Some(known) = nodes.find(hash, |it| it.0.head == head && it.arguments() == parts) {
            return known.clone();
        }
        let inner = parts.iter().map(|part| part.0.loose).max().unwrap_or(0);
        let term = Term(Arc::new(Node {
            hash,
            size: parts.iter().fold(1, |size, part| part.0.size.saturating_add(size)),
            depth: 1 + parts.iter().map(Term::depth).max().unwrap_or(0),
            loose: match head {
                Head::Bound(index) => index + 1,
                Head::Lambda(count) => inner.saturating_sub(count),
                _ => inner,
            },
            has_variables: matches!(head, Head::Variable(_) | Head::Apply(_))
                || parts.iter().any(Term::has_variables),
            head,
            arguments: arguments.into(),
        }));
        nodes.insert_unique(hash, term.clone(), |it| it.0.hash);
        term
    }

    /// Frees the nodes that only the table still holds.
    pub fn release_unused() {
        let mut released = Vec::new();
        for nodes in &NODES {
            let mut nodes = nodes.lock().expect("interning does not panic");
            released.extend(nodes.extract_if(|term| Arc::strong_count(&term.0) == 1));
        }
        while let Some(term) = released.pop() {
            for part in Arc::into_inner(term.0).into_iter().flat_map(|node| node.arguments) {
                let mut nodes = shard(part.0.hash);
                if Arc::strong_count(&part.0) == 2
                    && let Ok(entry) = nodes.find_entry(part.0.hash, |it| *it == part)
                {
                    entry.remove();
                    released.push(part);
                }
            }
        }
    }

    pub fn constant(value: Value) -> Term {
        Term::new(Head::Constant(value), [])
    }

    pub fn boolean(truth: bool) -> Term {
        static BOTH: LazyLock<[Term; 2]> =
            LazyLock::new(|| [Value::FALSE, Value::TRUE].map(Term::constant));
        BOTH[usize::from(truth)].clone()
    }

    pub fn integer(number: i64) -> Term {
        Term::constant(Value::Small(number))
    }

    pub fn variable(variable: Variable) -> Term {
        Term::new(Head::Variable(variable), [])
    }

    pub fn primitive<const N: usize>(op: Primitive, arguments: [&Term; N]) -> Term {
        Term::new(Head::Primitive(op), arguments.map(Term::clone))
    }

    pub fn choose(test: &Term, then: &Term, otherwise: &Term) -> Term {
        Term::new(Head::If, [test.clone(), then.clone(), otherwise.clone()])
    }

    pub fn equal(left: &Term, right: &Term) -> Term {
        Term::primitive(Primitive::Equal, [left, right])
    }

    pub fn less(left: &Term, right: &Term) -> Term {
        Term::primitive(Primitive::Less, [left, right])
    }

    /// `(if test then #true)`.
    pub fn implies(test: &Term, then: &Term) -> Term {
        Term::choose(test, then, &Term::boolean(true))
    }

    /// `(if a (if b c #false) #false)`, with repeats dropped.
    pub fn all(mut terms: Vec<Term>) -> Term {
        let mut seen = FxHashSet::default();
        terms.retain(|term| seen.insert(term.clone()));
        let last = terms.pop().unwrap_or_else(|| Term::boolean(true));
        terms.iter().rfold(last, |rest, term| Term::choose(term, &rest, &Term::boolean(false)))
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn arguments(&self) -> &[Term] {
        &self.0.arguments
    }

    pub fn map_arguments(&self, mut change: impl FnMut(&Term) -> Term) -> Term {
        // The usual counts need no allocation if the result is a term that exists.
        match self.arguments() {
            [a] => self.with_parts([change(a)]),
            [a, b] => self.with_parts([change(a), change(b)]),
            [a, b, c] => self.with_parts([change(a), change(b), change(c)]),
            all => self.with_arguments(all.iter().map(change).collect()),
        }
    }

    pub fn with_arguments(&self, arguments: Vec<Term>) -> Term {
        self.with_parts(arguments)
    }

    fn with_parts(&self, arguments: impl AsRef<[Term]> + Into<Box<[Term]>>) -> Term {
        if arguments.as_ref() == self.arguments() {
            self.clone()
        } else {
            Term::new(self.head().clone(), arguments)
        }
    }

    pub fn with_argument(&self, index: usize, argument: Term) -> Term {
        let mut arguments = self.arguments().to_vec();
        arguments[index] = argument;
        self.with_arguments(arguments)
    }

    /// The number of nodes as a tree, which saturates.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// One more than the highest index that a `lambda` outside this term must bind.
    pub fn loose(&self) -> u32 {
        self.0.loose
    }

    pub fn has_variables(&self) -> bool {
        self.0.has_variables
    }

    pub fn is_closed(&self) -> bool {
        !self.has_variables() && self.loose() == 0
    }

    pub fn sort(&self) -> Sort {
        match self.head() {
            Head::Variable(variable) => variable.sort,
            Head::Lambda(count) => Sort::Function(*count),
            _ => Sort::Data,
        }
    }

    pub fn value(&self) -> Option<&Value> {
        if let Head::Constant(value) = self.head() { Some(value) } else { None }
    }

    pub fn as_variable(&self) -> Option<Variable> {
        if let Head::Variable(variable) = self.head() { Some(*variable) } else { None }
    }

    pub fn callee(&self) -> Option<FunctionId> {
        if let Head::Call(function) = self.head() { Some(*function) } else { None }
    }

    pub fn is(&self, truth: bool) -> bool {
        matches!(self.head(), Head::Constant(Value::Boolean(value)) if *value == truth)
    }

    /// The test and the branches, if this is an `if`.
    pub fn branches(&self) -> Option<&[Term; 3]> {
        self.arguments().try_into().ok().filter(|_| matches!(self.head(), Head::If))
    }

    /// The arguments, if this is a call of `op`.
    pub fn operands<const N: usize>(&self, op: Primitive) -> Option<&[Term; N]> {
        self.arguments()
            .try_into()
            .ok()
            .filter(|_| matches!(self.head(), Head::Primitive(it) if *it == op))
    }

    /// Whether the arguments are just the parameters of the `lambda` of `count` around this.
    pub fn is_applied_to_parameters(&self, count: u32) -> bool {
        self.arguments().iter().map(Term::head).cloned().eq((0..count).rev().map(Head::Bound))
    }

    /// Each distinct subterm once, a term before its arguments.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        /// Most terms have no more subterms than this, and a short list is quicker than a table.
        const FEW: usize = 24;
        let (mut first, mut count, mut later) = ([self; FEW], 0, FxHashSet::default());
        let (mut next, mut pending) = (Some(self), Vec::new());
        std::iter::from_fn(move || {
            loop {
                let term = next.take().or_else(|| pending.pop())?;
                if first[..count].contains(&term) || count == FEW && !later.insert(term) {
                    continue;
                }
                if count < FEW {
                    (first[count], count) = (term, count + 1);
                }
                next = term.arguments().first();
                pending.extend(term.arguments().iter().skip(1).rev());
                return Some(term);
            }
        })
    }

    /// The distinct variables, in order of appearance.
    pub fn variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        for term in self.subterms() {
            if let Head::Variable(variable) | Head::Apply(variable) = term.head()
                && !found.contains(variable)
            {
                found.push(*variable);
            }
        }
        found
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Term {
    /// Smaller terms first. Addresses decide only between terms whose hashes collide.
    fn cmp(&self, other: &Term) -> Ordering {
        let key = |term: &Term| (term.0.size, term.0.hash, Arc::as_ptr(&term.0));
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:?}", self.head())?;
        if self.size() > 100 { Ok(()) } else { f.debug_list().entries(self.arguments()).finish() }
    }
}
