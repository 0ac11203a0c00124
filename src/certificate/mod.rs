//! Certificates: all that the kernel was shown for some results, in the format of `docs/certificate.md`.
//!
//! `prove-audit` reads them with none of this code. `replay` hands one back to the kernel, so that the two can be compared.

mod functions;
mod proofs;
mod replay;
mod replay_terms;
mod terms;

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Admission, Book, Change, Licence, Term, Theorem};
use crate::lang::FunctionId;

pub use replay::{Failure, replay};

/// What a certificate is to show.
pub enum Shown {
    Claim(Theorem),
    Ends(Admission),
    /// The theorem of a `safe` or an `equivalent`, with the admissions of its functions, and its guard.
    Runs(Theorem, Vec<Admission>, Term),
    Licence(Licence),
    Unproved,
}

/// The whole file, from the parts that [`unit`] gives.
pub fn whole<'a>(units: impl Iterator<Item = &'a str>) -> String {
    ["(certificate 1)\n"].into_iter().chain(units).chain(["(end)\n"]).collect()
}

/// The results of one book, each with its title.
pub fn unit(name: &str, book: &Book, results: &[(String, Shown)]) -> String {
    let (text, names, taken, grouped, derived, terms, theorems, admissions) = Default::default();
    let mut writer = Writer {
        book,
        text,
        names,
        taken,
        grouped,
        derived,
        terms,
        theorems,
        admissions,
        inline: functions::inline_by_rank(book),
    };
    writer.item(format!("unit {}", quoted(name)));
    for (title, shown) in results {
        let kind = writer.result(shown);
        writer.item(format!("result {} ({kind})", quoted(title)));
    }
    writer.text
}

/// Writes each thing once, when it is first needed, and after all that it needs.
struct Writer<'b> {
    book: &'b Book,
    text: String,
    names: FxHashMap<FunctionId, String>,
    taken: FxHashSet<String>,
    /// The ranks of the groups that have been written, and of those whose predicates have.
    grouped: FxHashSet<usize>,
    derived: FxHashSet<usize>,
    inline: FxHashMap<usize, Vec<FunctionId>>,
    terms: FxHashMap<Term, usize>,
    /// Each by an address that tells it from the others, and its place among those that share that.
    theorems: FxHashMap<(usize, usize), usize>,
    admissions: FxHashMap<(usize, usize), usize>,
}

/// A string that stays one line of plain text, whatever is in it.
fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for letter in text.chars() {
        match letter {
            ' '..='~' if !matches!(letter, '"' | '\\') => quoted.push(letter),
            _ => _ = write!(quoted, "\\x{:x};", u32::from(letter)),
        }
    }
    quoted + "\""
}

/// Each with a space before it.
fn spaced<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut text = String::new();
    items.into_iter().for_each(|it| _ = write!(text, " {it}"));
    text
}

fn listed<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    format!("({})", spaced(items).trim_start())
}

impl Writer<'_> {
    fn item(&mut self, inside: String) {
        _ = writeln!(self.text, "({inside})");
    }

    fn result(&mut self, shown: &Shown) -> String {
        match shown {
            Shown::Claim(theorem) => format!("claim {}", self.theorem(theorem)),
            Shown::Ends(admission) => format!("ends {}", self.admission(admission)),
            Shown::Runs(theorem, admissions, guard) => self.of_runs(
                if admissions.len() == 1 { "safe" } else { "equivalent" },
                theorem,
                admissions,
                &[guard],
            ),
            Shown::Licence(licence) => {
                let (theorem, admissions) = &licence.basis;
                match licence.change() {
                    Change::Replace { guard, .. } => {
                        self.of_runs("equivalent", theorem, admissions, &[guard])
                    }
                    Change::Law(law) => {
                        self.of_runs("law", theorem, admissions, &[&law.guard, &law.other])
                    }
                    Change::DropChecks { function, expressions } => {
                        for callee in self.book.program()[*function].body.references() {
                            self.derive_safety(callee);
                        }
                        format!(
                            "checks {} {}{}",
                            self.theorem(theorem),
                            self.function(*function),
                            spaced(expressions)
                        )
                    }
                }
            }
            Shown::Unproved => "unproved".into(),
        }
    }

    fn of_runs(
        &mut self,
        kind: &str,
        theorem: &Theorem,
        admissions: &[Admission],
        terms: &[&Term],
    ) -> String {
        admissions.iter().for_each(|it| self.derive_safety(it.ranking().function));
        let (theorem, admissions) = (self.theorem(theorem), self.all_admissions(admissions));
        format!(
            "{kind} {theorem}{}{}",
            spaced(admissions),
            spaced(terms.iter().map(|it| self.term(it)))
        )
    }
}
