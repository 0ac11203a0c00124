//! What a declaration states, in a form that can be compared with another day's.
//!
//! The fingerprint covers the claim or guard, and all that it reaches in proof files. It stops at
//! the program's functions, which it knows by file and name, and at built-ins, which it knows by
//! name. So a function's body may change while the theorems about it stay the same.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::declaration::closure_of;
use super::total::hint;
use super::{Checker, Declaration, Kind, Status, is_proof_file};
use crate::fingerprint::{Fingerprint, Fingerprints, Hasher};
use crate::kernel::{Term, Variable};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program};
use crate::script::Notation;
use crate::syntax::{Span, Symbol, Syntax};

/// One declaration. All but its fingerprint is there for people to read.
pub struct Recorded {
    /// As the record names files.
    pub file: String,
    /// Such as `(safe head)`.
    pub heading: Syntax,
    pub status: Status,
    /// `(claim (VARIABLE...) TERM)` or `(when GUARD)`, if it has either.
    pub statement: Option<Syntax>,
    /// The functions that it knows by name, each with its file, or `None` for a built-in.
    pub about: BTreeSet<(Option<String>, Symbol)>,
    /// The other definitions that it covers, each with its file.
    pub definitions: Vec<(String, Syntax)>,
    pub fingerprint: Fingerprint,
}

/// How the record names the file of a span.
type FileNames<'a> = &'a dyn Fn(Span) -> String;

impl Declaration {
    /// The terms in what it states, and the functions that it names beside them.
    fn parts(&self) -> (Vec<&Function>, Vec<FunctionId>) {
        match &self.kind {
            Kind::Assure(claim) | Kind::Assume(claim) | Kind::Rewrite(claim) => {
                (vec![claim], vec![])
            }
            Kind::Runs(runs) => (
                runs.guard.iter().collect(),
                [self.function].into_iter().chain(runs.other).collect(),
            ),
            Kind::Total { members, .. } => {
                let guarded =
                    members.iter().filter_map(|it| Some((it.guard.as_ref()?, it.function)));
                let (guards, functions): (_, Vec<_>) = guarded.unzip();
                (guards, [vec![self.function], functions].concat())
            }
            Kind::Requirement(_) | Kind::AssumeTotal => (vec![], vec![self.function]),
        }
    }
}

impl Checker<'_> {
    /// The user's declarations, in order.
    pub fn recorded(&self, file_name: FileNames) -> Vec<Recorded> {
        let program = self.unit.book.program();
        let stop = |id| self.by_name(id, &[], file_name).map(named);
        // Most predicates are in proof files, and so their fingerprints can share their work.
        let mut shared = Fingerprints::stopping(program, &stop);
        let record = |place| {
            let predicates = self.predicates(place);
            if predicates.iter().all(|&id| stop(id).is_none()) {
                return self.record(place, &predicates, &mut shared, file_name);
            }
            let stop = |id| self.by_name(id, &predicates, file_name).map(named);
            self.record(place, &predicates, &mut Fingerprints::stopping(program, &stop), file_name)
        };
        self.own().map(record).collect()
    }

    /// The top-level functions whose bodies are the claim at `place`, wherever they are defined.
    fn predicates(&self, place: usize) -> Vec<FunctionId> {
        let declaration = &self.unit.declarations[place];
        let (Kind::Assure(claim) | Kind::Assume(claim) | Kind::Rewrite(claim)) = &declaration.kind
        else {
            return Vec::new();
        };
        let mut found = Vec::new();
        leading_to_closure(self.unit.book.program(), &claim.body, &mut found);
        found.into_iter().map(|id| self.unit.owner(id)).collect()
    }

    /// The file and name of `id`, if a record knows it by those and not by its body.
    fn by_name(
        &self,
        id: FunctionId,
        predicates: &[FunctionId],
        file_name: FileNames,
    ) -> Option<(Option<String>, Symbol)> {
        let function = &self.unit.book.program()[id];
        if function.origin == Origin::Anonymous || function.safety_of.is_some() {
            return None;
        }
        if function.built_in {
            return Some((None, function.name));
        }
        let file = file_name(self.unit.form_of(id)?.span);
        let is_covered =
            is_proof_file(Path::new(&file)) || predicates.contains(&self.unit.owner(id));
        (!is_covered).then_some((Some(file), function.name))
    }

    fn record(
        &self,
        place: usize,
        predicates: &[FunctionId],
        fingerprints: &mut Fingerprints,
        file_name: FileNames,
    ) -> Recorded {
        let (declaration, program) = (&self.unit.declarations[place], self.unit.book.program());
        let (heading, (terms, mut pending)) = (self.heading(declaration), declaration.parts());
        let mut hasher = Hasher::default();
        hasher
            .text(declaration.kind.keyword())
            .text(self.outcome(place).result.as_deref().unwrap_or_default());
        pending.iter().for_each(|&id| _ = hasher.part(fingerprints.of(id)));
        terms.iter().for_each(|term| _ = hasher.part(fingerprints.of_expression(term)));

        let (mut about, mut definitions, mut seen) =
            (BTreeSet::new(), vec![], FxHashSet::default());
        pending.extend(terms.iter().flat_map(|term| term.dependencies()));
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if let Some(name) = self.by_name(id, predicates, file_name) {
                about.insert(name);
            } else if let Some(subject) = program[id].safety_of {
                pending.push(subject);
            } else {
                pending.extend(program[id].dependencies());
                if !predicates.contains(&id) {
                    definitions.extend(self.definition(id, file_name));
                }
            }
        }
        Recorded {
            file: file_name(declaration.form.span),
            status: self.outcome(place).status,
            statement: self.statement(declaration),
            fingerprint: hasher.finish(),
            heading,
            about,
            definitions,
        }
    }

    fn heading(&self, declaration: &Declaration) -> Syntax {
        let names_two = matches!(&declaration.kind, Kind::Runs(runs) if runs.other.is_some())
            || matches!(declaration.kind, Kind::Requirement(_));
        let subjects = &declaration.form.parts().0[1..=1 + usize::from(names_two)];
        Syntax::form(declaration.kind.keyword(), subjects.iter().cloned())
    }

    fn written(&self, variables: &[Variable], term: &Term) -> Syntax {
        Notation::new(self.unit.book.program(), &self.unit.names, variables).abridged(term)
    }

    fn statement(&self, declaration: &Declaration) -> Option<Syntax> {
        let (book, function) = (&self.unit.book, declaration.function);
        let guard = match &declaration.kind {
            Kind::Assure(claim) | Kind::Assume(claim) | Kind::Rewrite(claim) => {
                let claim = book.predicate(claim).ok()?.0;
                let variables =
                    Syntax::list(claim.variables.iter().map(|it| Syntax::symbol(it.name)));
                let term = self.written(&claim.variables, &claim.term);
                return Some(Syntax::form("claim", [variables, term]));
            }
            Kind::Runs(runs) => runs.guard_for(book, function).ok()?,
            Kind::Total { members, .. } => hint(book, function, members).ok()?.guard?,
            Kind::Requirement(_) | Kind::AssumeTotal => return None,
        };
        (!guard.is(true)).then(|| Syntax::form("when", [self.written(&guard.variables(), &guard)]))
    }

    fn definition(&self, id: FunctionId, file_name: FileNames) -> Option<(String, Syntax)> {
        let definition = self.unit.book.definition(id).ok()?;
        let parts = [&definition.call(id), &definition.body];
        let form = Syntax::form("define", parts.map(|it| self.written(&definition.parameters, it)));
        Some((file_name(self.unit.form_of(id)?.span), form))
    }
}

/// Adds the functions through which `expr` comes to its value, if that is a predicate: a name for
/// one, or a curried function. Their arguments are only what the claim is about.
fn leading_to_closure(program: &Program, expr: &Expr, found: &mut Vec<FunctionId>) {
    match expr.kind {
        ExprKind::Let(_) => leading_to_closure(program, &expr.parts[1], found),
        ExprKind::Apply => leading_to_closure(program, &expr.parts[0], found),
        ExprKind::Call(id) | ExprKind::Closure(id) if !found.contains(&id) => {
            found.push(id);
            if closure_of(program, &program[id].body, 0).is_some() {
                leading_to_closure(program, &program[id].body, found);
            }
        }
        _ => {}
    }
}

fn named((file, name): (Option<String>, Symbol)) -> Fingerprint {
    Hasher::default().text("named").text(file.unwrap_or_default()).text(name).finish()
}
