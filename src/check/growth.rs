//! Keeping the expander's program and the book in step, as either adds functions.

use rustc_hash::FxHashSet;

use crate::kernel::{Book, Opaque};
use crate::lang::FunctionId;
use crate::lang::expand::{Expander, Module};
use crate::syntax::{Problem, Symbol, Syntax};

pub(super) const SAFE: &str = ".safe?";
/// Put before the name of a built-in whose own name the user has taken.
const HIDDEN: &str = "built-in-";

pub(super) struct Growth<'a> {
    pub expander: &'a mut Expander,
    pub book: &'a mut Book,
    pub module: Module,
}

/// The distinct names in `form`.
pub(super) fn symbols(form: &Syntax) -> Vec<Symbol> {
    let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![form]);
    while let Some(form) = pending.pop() {
        found.extend(form.name().filter(|&it| seen.insert(it)));
        pending.extend(form.parts().0);
    }
    found
}

impl Growth<'_> {
    pub fn align(&mut self) {
        let (expanded, read) =
            (&mut self.expander.program.functions, &self.book.program().functions);
        match expanded.get(read.len()..) {
            Some(new) => self.book.extend(new.to_vec()),
            None => expanded.extend_from_slice(&read[expanded.len()..]),
        }
    }

    pub fn define(&mut self, forms: &[Syntax]) -> Result<(), Vec<Problem>> {
        self.align();
        let outcome = self.expander.define_all(self.module, forms);
        self.align();
        outcome.map(drop)
    }

    /// Adds `f.safe?` for `id`, and for all that it calls.
    pub fn derive_safety(&mut self, id: FunctionId) -> Result<(), Opaque> {
        self.align();
        let (first, expander, module) =
            (self.book.program().functions.len(), &*self.expander, self.module);
        let mut chosen = FxHashSet::default();
        let outcome = self.book.derive_safety(id, &mut |book, id| {
            let function = &book.program()[id];
            let hidden = function.built_in
                && expander.function(module, function.name).is_some_and(|it| it != id);
            let name = Symbol::new(&format!(
                "{}{}{SAFE}",
                if hidden { HIDDEN } else { "" },
                function.name
            ));
            let name = name.fresh(|it| expander.is_bound(module, it) || chosen.contains(&it));
            chosen.insert(name);
            name
        });
        self.align();
        let new =
            (first..self.book.program().functions.len()).map(|index| FunctionId(index as u32));
        new.filter(|&id| self.book.subject_of_predicate(id).is_some())
            .for_each(|id| self.expander.bind_derived(module, id));
        outcome
    }

    /// As `Expander::define_all`, with the no-error predicates that `forms` speak of. A definition
    /// that uses one is expanded once it exists.
    pub fn define_all(
        &mut self,
        forms: &[Syntax],
        mention_safety: bool,
    ) -> Result<Vec<Syntax>, Vec<Problem>> {
        let mut wanted = Vec::new();
        let others = if mention_safety {
            let defined: FxHashSet<_> = forms.iter().filter_map(Syntax::defined_name).collect();
            let used: Vec<_> = forms.iter().map(symbols).collect();
            wanted.extend(
                used.iter()
                    .flatten()
                    .filter(|it| it.as_str().ends_with(SAFE) && !defined.contains(it)),
            );
            let mut late: FxHashSet<Symbol> = wanted.iter().copied().collect();

            loop {
                let waiting = forms
                    .iter()
                    .zip(&used)
                    .filter(|it| it.1.iter().any(|name| late.contains(name)));
                let new: Vec<_> = waiting
                    .filter_map(|it| it.0.defined_name())
                    .filter(|it| !late.contains(it))
                    .collect();
                if new.is_empty() {
                    break;
                }
                late.extend(new);
            }
            let (second, first): (Vec<_>, Vec<_>) = forms
                .iter()
                .cloned()
                .partition(|it| it.defined_name().is_some_and(|it| late.contains(&it)));
            let others = self.expander.define_all(self.module, &first)?;
            self.derive_named(&wanted);
            self.expander.define_all(self.module, &second)?;
            others
        } else {
            self.expander.define_all(self.module, forms)?
        };
        for form in &others {
            let subjects =
                [("safe", 1), ("#%safe", 1), ("equivalent", 2), ("#%equivalent", 2)].into_iter();
            let subjects = subjects
                .filter_map(|(keyword, count)| form.operands_of(keyword)?.get(..count))
                .flatten();
            wanted.extend(
                subjects.filter_map(Syntax::name).map(|it| Symbol::new(&format!("{it}{SAFE}"))),
            );
        }
        self.derive_named(&wanted);
        Ok(others)
    }

    /// A function that has no predicate is reported where its predicate is needed.
    fn derive_named(&mut self, predicates: &[Symbol]) {
        let mut seen = FxHashSet::default();
        for name in predicates
            .iter()
            .filter(|it| seen.insert(**it))
            .filter_map(|it| it.as_str().strip_suffix(SAFE))
        {
            let plain = Symbol::new(name.trim_start_matches("#%").trim_start_matches(HIDDEN));
            if let Some(id) = self
                .expander
                .function(self.module, Symbol::new(name))
                .or_else(|| self.expander.demand(plain))
            {
                _ = self.derive_safety(id);
            }
        }
    }
}

impl super::Unit {
    fn grow<T>(&mut self, grow: impl FnOnce(&mut Growth) -> T) -> T {
        let first = self.book.program().functions.len();
        let result = grow(&mut Growth {
            expander: &mut self.expander,
            book: &mut self.book,
            module: self.module,
        });
        std::sync::Arc::make_mut(&mut self.names).learn(self.book.program(), first);
        result
    }

    /// A function of the prelude, with its no-error predicate.
    pub fn demand(&mut self, name: &str) -> FunctionId {
        self.grow(|it| {
            it.align();
            let id = it.expander.demand(Symbol::new(name)).expect("it is in the prelude");
            it.derive_safety(id).map(|()| id).expect("it is in the logic")
        })
    }

    /// Adds top-level definitions.
    pub fn define(&mut self, forms: &[Syntax]) -> Result<(), Vec<Problem>> {
        self.grow(|it| it.define(forms))
    }

    pub fn derive_safety(&mut self, id: FunctionId) -> Result<(), Opaque> {
        self.grow(|it| it.derive_safety(id))
    }
}
