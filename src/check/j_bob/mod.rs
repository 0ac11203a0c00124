//! Files for J-Bob, the checker of *The Little Prover*, put into our own forms.
//!
//! Such a file is a Scheme or ACL2 program that passes quoted proofs to J-Bob. It is not run:
//!
//! 1. `recognize` decides that it is such a file, and in which dialect.
//! 2. `files` lists its top-level forms, with those of the files that it loads.
//! 3. `follow` finds each call of J-Bob, and what its arguments are, with the names in `outline`.
//! 4. `proofs` and `terms` write definitions and declarations for those.
//!
//! `unchecked` words what is passed over, and `optional` keeps a loaded file's failures apart.
//!
//! Every form keeps the span of what it was made from, and so messages point into the user's file.

mod files;
mod follow;
mod forms;
mod optional;
mod outline;
mod proofs;
mod recognize;
mod terms;
mod unchecked;

use std::path::Path;

use super::gather::Gathered;
use super::unsaved::canonical;
use crate::syntax::{FileId, Problem, Symbol, Syntax};

/// The form that says that a file's paths and messages are J-Bob's.
pub const MARK: &str = "#%j-bob";

type Read<T> = Result<T, Problem>;

/// The language that J-Bob runs in.
#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Scheme,
    /// `Foo` and `foo` are one name, and `()` and `nil` are one value.
    Acl2,
}

impl Dialect {
    /// The one spelling of a name.
    fn fold(self, name: &str) -> Symbol {
        match self {
            Dialect::Scheme => Symbol::new(name),
            Dialect::Acl2 => Symbol::new(&name.to_lowercase()),
        }
    }

    fn key(self, name: &Syntax) -> Read<Symbol> {
        match name.name().map(Symbol::as_str) {
            Some(text) if !text.starts_with("#%") => Ok(self.fold(text)),
            _ => Err(Problem::at(name.span, "expected a name here")),
        }
    }

    fn items(self, list: &Syntax) -> Option<&[Syntax]> {
        if self == Dialect::Acl2 && forms::is(list, "nil") { Some(&[]) } else { list.items() }
    }

    /// The items of what must be a list of `what`.
    fn list<'s>(self, list: &'s Syntax, what: &str) -> Read<&'s [Syntax]> {
        self.items(list)
            .ok_or_else(|| Problem::at(list.span, format!("expected a list of {what} here")))
    }
}

impl Gathered {
    /// The `forms` of `file`, translated if they are J-Bob's. A file `stands_alone` if no other
    /// file has brought it in.
    pub(super) fn translated_if_j_bob(
        &mut self,
        forms: Vec<Syntax>,
        file: FileId,
        folder: &Path,
        stands_alone: bool,
    ) -> Read<Vec<Syntax>> {
        let Some(dialect) = self.j_bob_dialect(&forms, file, folder, stands_alone) else {
            return Ok(forms);
        };
        let program = self.with_loaded(&forms, folder)?;
        let translation = follow::translate(&program, dialect)?;
        self.warnings.extend(program.missing.iter().filter_map(files::Missing::warning));
        self.warnings.extend(translation.warnings);
        // A file with a form that was passed over must not pass for read: in a folder, it is then
        // checked alone.
        for file in translation.partly_read {
            self.files.remove(&canonical(Path::new(self.sources.name(file))));
        }
        Ok(translation.forms)
    }
}
