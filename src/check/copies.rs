//! What `prove explain` prints is a copy of a program and its declarations. A copy stands for its
//! original only while their fingerprints agree, so a stale one hides nothing.

use rustc_hash::FxHashSet;

use super::gather::Form;
use super::total::hint;
use super::{Declaration, Kind, Runs, Unit};
use crate::fingerprint::{Fingerprint, Fingerprints, Hasher};
use crate::kernel::Book;
use crate::lang::Origin;

/// The form by which `prove explain` says that it has written out, at top level, the declarations
/// that macros and `begin`s in the file make.
pub(super) const WRITTEN_OUT: &str = "#%declarations-written-out";

/// Guards name parameters, so those names count.
pub(super) fn fingerprints(book: &Book) -> Fingerprints<'_> {
    let mut fingerprints = Fingerprints::new(book.program());
    fingerprints.with_local_names = true;
    fingerprints
}

impl Declaration {
    /// Of what it states, whatever its steps and its measure are.
    pub(super) fn statement(&self, book: &Book, of: &mut Fingerprints) -> Fingerprint {
        let mut hasher = Hasher::default();
        hasher.text(self.kind.keyword()).part(of.of(self.function));
        let mut guards = Vec::new();
        match &self.kind {
            Kind::Assure(claim) | Kind::Assume(claim) | Kind::Rewrite(claim) => {
                hasher.part(of.of_expression(claim));
            }
            Kind::Total { members, .. } => {
                let group = book.group(self.function).members.iter();
                guards.extend(group.map(|&it| hint(book, it, members).ok()?.guard));
            }
            Kind::Runs(runs) => {
                runs.other.into_iter().for_each(|other| _ = hasher.part(of.of(other)));
                guards.push(runs.guard_for(book, self.function).ok());
            }
            Kind::Requirement(pass) => _ = hasher.text(pass.name()),
            Kind::AssumeTotal => {}
        }
        // A guard that is outside the logic fails its declaration, whatever it says.
        for guard in guards {
            match guard {
                Some(guard) => hasher.part(of.of_term(&guard)),
                None => hasher.text("no guard"),
            };
        }
        hasher.finish()
    }
}

/// The first definition or declaration of `program` that `copy` does not have too, if there is one.
pub(super) fn difference(program: &Unit, copy: &Unit) -> Option<String> {
    let (mut originals, mut copies) = (fingerprints(&program.book), fingerprints(&copy.book));
    for id in program.own(Origin::Defined).chain(program.own(Origin::Constant)) {
        let name = program.book.program()[id].name;
        if copy.names.function(name).is_none_or(|it| copies.of(it) != originals.of(id)) {
            return Some(format!("`{name}` is not the same there"));
        }
    }
    let is_noted = |name| copy.expander.unbound.iter().any(|it| it.0 == name);
    if let Some((name, _)) = program.expander.unbound.iter().find(|it| !is_noted(it.0)) {
        return Some(format!("only the program uses `{name}`, which is not defined"));
    }
    // The copy's own claims may use a macro that no function of the program does.
    for name in program.names.all() {
        let [original, copied] = [program, copy].map(|it| it.expander.rules_of(name));
        if original.zip(copied).is_some_and(|(original, copied)| original != copied) {
            return Some(format!("the macro `{name}` is not the same there"));
        }
    }
    let stated: FxHashSet<_> =
        copy.own_declarations().iter().map(|it| it.statement(&copy.book, &mut copies)).collect();
    let is_missing =
        |it: &&Declaration| !stated.contains(&it.statement(&program.book, &mut originals));
    let missing = program.own_declarations().iter().find(is_missing)?;
    Some(format!("it lacks the program's ({} {} ...)", missing.kind.keyword(), missing.title))
}

/// In a file that says it has written out what its macros declare, drops each such declaration that
/// does stand at top level too. `--proofs` writes a required optimization as its `equivalent`.
pub(super) fn drop_written_out(declarations: &mut Vec<Declaration>, forms: &[Form], book: &Book) {
    let marks = forms.iter().filter(|it| it.syntax.operands_of(WRITTEN_OUT).is_some());
    let marked: Vec<_> = marks.map(|it| it.syntax.span.file).collect();
    if marked.is_empty() {
        return;
    }
    let (mut of, mut written, mut replaced) = (fingerprints(book), FxHashSet::default(), vec![]);
    for declaration in declarations.iter().filter(|it| !it.is_nested) {
        written.insert(declaration.statement(book, &mut of));
        if let Kind::Runs(Runs { other: Some(_), .. }) = declaration.kind {
            replaced.push(declaration.function);
        }
    }
    declarations.retain(|it| {
        let is_licensed =
            matches!(it.kind, Kind::Requirement(_)) && replaced.contains(&it.function);
        let is_excused = it.is_nested && marked.contains(&forms[it.source].syntax.span.file);
        !is_excused || !is_licensed && !written.contains(&it.statement(book, &mut of))
    });
}
