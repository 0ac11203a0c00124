//! Bringing a unit up to date with an edit, without loading it again.
//!
//! The book only grows. What changed, and whatever mentions that, is expanded anew beside its old
//! version, and only the names move. So every other theorem is still a theorem of this book.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::Reader;
use super::growth::{Growth, SAFE, symbols};
use super::{Declaration, Unit};
use crate::syntax::{Problem, Span, Symbol, Syntax};

/// A name, and each part of it before a dot: `f.loop` and `f.safe?` change with `f`.
fn with_owners(name: Symbol) -> impl Iterator<Item = Symbol> {
    let owners =
        name.as_str().match_indices('.').map(move |(end, _)| Symbol::new(&name.as_str()[..end]));
    owners.chain([name])
}

impl Unit {
    /// Whether `form` is one definition, declaration or expression, and so affects nothing unseen.
    pub fn is_plain(&self, form: &Syntax) -> bool {
        const OTHERS: [&str; 8] = [
            "begin",
            "define-syntax",
            "define-values",
            "import",
            "use-modules",
            "include",
            "let-syntax",
            "letrec-syntax",
        ];
        let is_special = |head: Symbol| {
            OTHERS.contains(&head.as_str())
                || head.as_str().starts_with("#%")
                || self.names.defines(head) && self.names.function(head).is_none()
        };
        !self.names.is_j_bob
            && !super::j_bob::is_call(form)
            && !form.parts().0.first().and_then(Syntax::name).is_some_and(is_special)
    }

    /// The names that `changed` define, and those that must be defined again because of them, with
    /// the forms that mention any.
    fn affected(
        &mut self,
        changed: &[&Syntax],
        forms: &[Syntax],
    ) -> (FxHashSet<Symbol>, FxHashSet<Span>) {
        let mut pending: Vec<_> = changed.iter().filter_map(|it| it.defined_name()).collect();
        let (mut users, mut names, mut spans): (FxHashMap<_, Vec<_>>, FxHashSet<_>, FxHashSet<_>) =
            Default::default();
        for form in forms.iter().filter(|_| !pending.is_empty()) {
            let mentioned = self
                .mentions
                .entry(form.span)
                .or_insert_with(|| symbols(form).into_iter().flat_map(with_owners).collect());
            mentioned.iter().for_each(|&name| users.entry(name).or_default().push(form));
        }
        while let Some(name) = pending.pop() {
            for form in users.get(&name).filter(|_| !names.contains(&name)).into_iter().flatten() {
                pending.extend(form.defined_name().filter(|_| spans.insert(form.span)));
                spans.insert(form.span);
            }
            names.insert(name);
        }
        (names, spans)
    }

    /// Makes `forms` the unit's own; one that has its old span is unchanged. Returns the old place
    /// of each declaration that is kept, or `None` if the unit must be loaded again.
    pub fn revise(
        &mut self,
        forms: Vec<Syntax>,
    ) -> Option<Result<Vec<Option<usize>>, Vec<Problem>>> {
        let spans = |forms: &[Syntax]| forms.iter().map(|it| it.span).collect::<FxHashSet<_>>();
        let (before, after, old) = (spans(&self.forms), spans(&forms), self.forms.clone());
        let added = forms.iter().filter(|it| !before.contains(&it.span));
        let changed: Vec<_> =
            old.iter().filter(|it| !after.contains(&it.span)).chain(added).collect();
        let (names, mut stale) = self.affected(&changed, &forms);
        stale.extend(changed.iter().map(|it| it.span));
        let anew: Vec<_> = forms.iter().filter(|it| stale.contains(&it.span)).cloned().collect();
        if !anew.iter().chain(changed).all(|it| self.is_plain(it)) {
            return None;
        }

        let mut sorted: Vec<_> = old.iter().chain(&anew).map(|it| it.span).collect();
        sorted.sort_unstable();
        let form_of = |span: Span| {
            let before =
                sorted.partition_point(|it| (it.file, it.start) <= (span.file, span.start));
            sorted[..before].last().copied().filter(|it| it.file == span.file)
        };
        let is_kept = |span: Span| form_of(span).is_some_and(|it| !stale.contains(&it));
        let own = &self.declarations[self.first_own..];
        let instances = own.iter().filter_map(Declaration::instance).collect();

        let module = self.expander.revised(
            self.module,
            &|name| with_owners(name).any(|it| names.contains(&it)),
            !names.is_empty(),
        );
        let mut growth = Growth { expander: &mut self.expander, book: &mut self.book, module };
        growth.align();
        let mentions_safety = anew.iter().flat_map(symbols).any(|it| it.as_str().ends_with(SAFE));
        let read = growth.define_all(&anew, mentions_safety).and_then(|others| {
            Reader::new(growth.expander, growth.book, module).knowing(instances).read(&others)
        });
        growth.expander.finish_queue();
        growth.align();
        let (declarations, expressions, names) = match read {
            Ok(read) => read,
            Err(problems) => return Some(Err(problems)),
        };
        // How a step is read depends on which instances there are to cite.
        let cited = |all: &mut dyn Iterator<Item = &Declaration>| {
            all.filter_map(Declaration::instance).map(|it| it.to_string()).collect::<FxHashSet<_>>()
        };
        if cited(&mut declarations.iter())
            != cited(&mut own.iter().filter(|it| !is_kept(it.form.span)))
        {
            return None;
        }

        let order: FxHashMap<_, _> =
            forms.iter().enumerate().map(|(place, it)| (it.span, place)).collect();
        let place = |span: Span| form_of(span).and_then(|it| order.get(&it).copied());
        let kept = self
            .declarations
            .split_off(self.first_own)
            .into_iter()
            .zip((self.first_own..).map(Some));
        let mut all: Vec<_> = kept
            .filter(|it| is_kept(it.0.form.span))
            .chain(declarations.into_iter().map(|it| (it, None)))
            .collect();
        all.sort_by_cached_key(|it| place(it.0.form.span));
        let origins = (0..self.first_own).map(Some).chain(all.iter().map(|it| it.1)).collect();
        self.declarations
            .extend(all.into_iter().map(|it| Declaration { names: Arc::clone(&names), ..it.0 }));
        let program = self.book.program();
        self.expressions.retain(|&id| is_kept(program[id].span));
        self.expressions.extend(expressions);
        self.expressions.sort_by_cached_key(|&id| place(program[id].span));
        self.mentions.retain(|span, _| after.contains(span));
        (self.forms, self.names, self.module, self.first_added) =
            (forms, names, module, program.functions.len());
        Some(Ok(origins))
    }
}
