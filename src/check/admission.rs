//! Finding a function's admission: from its `total` declaration, or by trying unasked.

use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::site::Site;
use crate::kernel::{Admission, Variable};
use crate::lang::FunctionId;
use crate::script::{Context, Steps, opaque_problem};
use crate::syntax::Problem;

#[derive(Clone)]
pub(super) struct Resolved {
    pub admission: Admission,
    /// It depends on no declaration from this place on.
    horizon: usize,
}

/// A totality proof that no declaration asked for.
pub struct Implicit {
    pub admissions: Vec<Admission>,
    pub variables: Vec<Variable>,
    pub steps: Steps,
    pub needs: Vec<Arc<Implicit>>,
}

type Attempt = Arc<OnceLock<Result<Arc<Implicit>, Problem>>>;

/// By the group's rank and the place from which the attempt sees the file.
#[derive(Default)]
pub(super) struct Attempts(Mutex<FxHashMap<(usize, usize), Attempt>>);

fn own_admission(admissions: &[Admission], function: FunctionId) -> Option<Admission> {
    admissions.iter().find(|it| it.ranking().function == function).cloned()
}

impl Site<'_> {
    pub(super) fn resolve(&self, function: FunctionId) -> Result<Resolved, Problem> {
        if let Some(known) = self.resolved.borrow().get(&function) {
            return known.clone();
        }
        let resolved = self.resolve_anew(function);
        self.resolved.borrow_mut().insert(function, resolved.clone());
        resolved
    }

    fn resolve_anew(&self, function: FunctionId) -> Result<Resolved, Problem> {
        let (book, name) = (self.book(), self.book().program()[function].name);
        book.definition(function)
            .map_err(|opaque| opaque_problem(&format!("`{name}`"), &opaque))?;
        let places =
            self.checker.index.totals.get(&book.rank(function)).map_or(&[][..], Vec::as_slice);
        if let Some(&place) = places.iter().rfind(|&&place| place < self.place) {
            let admission = own_admission(&self.checker.outcome(place).admissions, function)
                .ok_or_else(|| {
                    Problem::new(format!("`{name}` is not shown total"))
                        .label(self.checker.unit.declarations[place].span, "this proof failed")
                })?;
            return Ok(Resolved { admission, horizon: place + 1 });
        }
        let (callees, horizon) = self.callees(function)?;
        if !book.group(function).recursive {
            let admission = Admission::without_recursion(book, function, &callees)
                .map_err(|_| Problem::new(format!("`{name}` is too large to be shown total")))?;
            return Ok(Resolved { admission, horizon });
        }
        let _ = (&self.checker.attempts.0, &self.implicit, self.admitting);
        Err(Problem::new(format!("`{name}` is not shown total"))
            .label(book.program()[function].span, "defined here")
            .note(format!("declare (total {name} (measure TERM) STEP...) before this")))
    }

    /// The admissions of what the group of `function` calls, and their horizon.
    pub(super) fn callees(&self, function: FunctionId) -> Result<(Vec<Admission>, usize), Problem> {
        let book = self.book();
        let mut callees: Vec<_> =
            book.group(function).members.iter().flat_map(|&it| book.callees(it)).collect();
        callees.retain(|&callee| book.rank(callee) != book.rank(function));
        let (mut admissions, mut horizon) = (Vec::new(), 0);
        for callee in callees {
            let resolved = self.resolve(callee).map_err(|problem| {
                let (caller, callee) = (book.program()[function].name, book.program()[callee].name);
                let short = problem.notes.len() < 8;
                if short {
                    problem.note(format!(
                        "`{caller}` calls `{callee}`, so it is not shown total either"
                    ))
                } else {
                    problem
                }
            })?;
            admissions.push(resolved.admission);
            horizon = horizon.max(resolved.horizon);
        }
        Ok((admissions, horizon))
    }
}
