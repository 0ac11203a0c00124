//! Operations on terms that the kernel does not need.

use rustc_hash::FxHashMap;

use crate::kernel::{Head, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive, Value};
use crate::syntax::Symbol;

impl Term {
    /// Where paths find argument `index`. They count as the source reads, so a `lambda`'s body is 2.
    pub fn position(&self, index: usize) -> u32 {
        if let Head::Lambda(_) = self.head() { 2 } else { index as u32 + 1 }
    }

    /// With `new` for every occurrence of `old`.
    pub fn replace(&self, old: &Term, new: &Term) -> Term {
        self.replace_all(&mut [(old.clone(), new.clone())].into_iter().collect())
    }

    /// With each key of `replacements` replaced, outermost first. The map grows as a memo.
    pub fn replace_all(&self, replacements: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(new) = replacements.get(self) {
            return new.clone();
        }
        let result = self.map_arguments(|argument| argument.replace_all(replacements));
        if self.size() > 8 {
            replacements.insert(self.clone(), result.clone());
        }
        result
    }

    /// The variable under a chain of `car`s and `cdr`s, which may be empty.
    pub fn selected_from(&self) -> Option<&Term> {
        match self.head() {
            Head::Variable(_) => Some(self),
            Head::Primitive(Primitive::Car | Primitive::Cdr) => self.arguments()[0].selected_from(),
            _ => None,
        }
    }

    pub fn contains(&self, part: &Term) -> bool {
        match self.size() {
            size if size <= part.size() => self == part,
            ..64 => self.arguments().iter().any(|argument| argument.contains(part)),
            _ => self.subterms().any(|it| it == part),
        }
    }

    pub fn op(&self) -> Option<Primitive> {
        if let Head::Primitive(op) = self.head() { Some(*op) } else { None }
    }

    pub fn is_size(&self) -> bool {
        self.op().is_some_and(Primitive::is_size)
    }

    /// Whether this is a sum, a difference or a product.
    pub fn is_polynomial(&self) -> bool {
        matches!(self.op(), Some(Primitive::Add | Primitive::Subtract | Primitive::Multiply))
    }

    /// As [`Term::all`], without the parts that are `#true`.
    pub fn conjunction(parts: impl IntoIterator<Item = Term>) -> Term {
        Term::all(parts.into_iter().filter(|it| !it.is(true)).collect())
    }

    pub fn null() -> Term {
        Term::constant(Value::Null)
    }

    pub fn call(function: FunctionId, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Head::Call(function), arguments.into_iter().collect::<Vec<_>>())
    }
}

impl Variable {
    pub fn data(name: &str) -> Variable {
        Variable { name: Symbol::new(name), sort: Sort::Data }
    }
}

pub fn terms_of(variables: &[Variable]) -> Vec<Term> {
    variables.iter().copied().map(Term::variable).collect()
}

impl Term {
    /// The car and the cdr of a `cons`, or of a constant pair.
    pub fn halves(&self) -> Option<[Term; 2]> {
        let constant = || {
            self.value()?.pair().map(|it| [&it.car, &it.cdr].map(|it| Term::constant(it.clone())))
        };
        self.operands(crate::lang::Primitive::Cons).cloned().or_else(constant)
    }
}
