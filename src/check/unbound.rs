//! Names that are refused, unbound or defined again. A run bears the last two, and a proof does not.

use rustc_hash::FxHashSet;

use super::load::Loaded;
use super::{Declaration, Kind, LoadError, Runs, Unit};
use crate::lang::expand::Expander;
use crate::lang::{ExprKind, Function, FunctionId, Service};
use crate::syntax::{Problem, Symbol};

fn problems(noted: &[(Symbol, Problem)]) -> impl Iterator<Item = Problem> {
    let mut all: Vec<_> = noted.iter().map(|it| it.1.clone()).collect();
    all.sort_by_key(|it| it.labels[0].0);
    all.into_iter()
}

/// What is refused, and then what is unbound, may be the cause of any other problem.
pub(super) fn refusals_first<T>(expander: &Expander, loaded: Loaded<T>) -> Loaded<T> {
    let others = match loaded {
        Ok(loaded) if expander.refused.is_empty() => return Ok(loaded),
        Ok(_) => Vec::new(),
        Err(others) => problems(&expander.unbound).chain(others).collect(),
    };
    Err(problems(&expander.refused).chain(others).collect())
}

impl Declaration {
    /// The functions that it names.
    pub(super) fn subjects(&self) -> Vec<FunctionId> {
        let (mut found, mut terms) = (vec![self.function], Vec::new());
        match &self.kind {
            Kind::Assure(claim) | Kind::Assume(claim) | Kind::Rewrite(claim) => terms.push(claim),
            Kind::Total { members, .. } => {
                for member in members {
                    terms.extend(
                        member.measure.iter().flatten().chain(&member.guard).chain(&member.returns),
                    );
                }
            }
            Kind::Runs(Runs { other, guard, .. }) => {
                found.extend(other);
                terms.extend(guard);
            }
            Kind::Requirement(_) | Kind::AssumeTotal => {}
        }
        found.extend(terms.into_iter().flat_map(Function::dependencies));
        found
    }
}

impl Unit {
    fn refused(self, problems: Vec<Problem>) -> Result<Unit, LoadError> {
        if problems.is_empty() {
            Ok(self)
        } else {
            Err(LoadError { sources: self.sources, problems })
        }
    }

    pub(super) fn with_every_name_bound(self) -> Result<Unit, LoadError> {
        let unbound = problems(&self.expander.unbound).collect();
        self.refused(unbound)
    }

    /// Still refuses a call with a wrong number of arguments, if a run could reach it.
    pub(super) fn warning_of_unbound_names(mut self) -> Result<Unit, LoadError> {
        let unbound = problems(&self.expander.unbound);
        self.warnings.extend(unbound.map(|it| it.note("the program fails if it gets there")));
        let (program, mut reached) = (self.book.program(), FxHashSet::default());
        let mut miscounted = self.expander.miscounted.clone();
        if !miscounted.is_empty() {
            for id in program.reachable(self.roots()) {
                program[id].body.walk(&mut |expr| _ = reached.insert(expr.span));
            }
        }
        miscounted.retain(|it| reached.contains(&it.labels[0].0));
        self.refused(miscounted)
    }

    /// Whether it has what a proof file may not.
    pub(super) fn has_loose_names(&self) -> bool {
        !self.expander.unbound.is_empty() || !self.expander.redefined.is_empty()
    }

    /// Refuses the unit if a declaration depends on a name that is unbound, or is defined again.
    pub(super) fn with_fixed_subjects(self) -> Result<Unit, LoadError> {
        if !self.has_loose_names() {
            return Ok(self);
        }
        let (program, mut found) = (self.book.program(), Vec::new());
        let subjects = self.own_declarations().iter().flat_map(Declaration::subjects).collect();
        for id in program.reachable(subjects) {
            let Function { name, span, body, .. } = &program[id];
            if let Some(&again) = self.expander.redefined.get(&id) {
                let problem = Problem::new(format!("`{name}` is defined twice"));
                found.push(
                    problem.label(again, "defined again here").label(*span, "first defined here"),
                );
            }
            body.walk(&mut |expr| {
                if expr.kind == ExprKind::Service(Service::Unbound)
                    && let ExprKind::Constant(name) = &expr.parts[0].kind
                {
                    let mut noted = self.expander.unbound.iter().map(|it| &it.1);
                    let plain = || Problem::at(expr.span, format!("`{name}` is not defined"));
                    found.push(
                        noted.find(|it| it.labels[0].0 == expr.span).cloned().unwrap_or_else(plain),
                    );
                }
            });
        }
        self.refused(found.into_iter().map(|it| it.note("a declaration depends on it")).collect())
    }
}
