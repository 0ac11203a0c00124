//! A file that is being edited, with its verdicts. The language server, the REPL and
//! `check --watch` all work on one.
//!
//! An edit inside a declaration is read and checked alone. After any other, the whole unit is
//! expanded again and the kernel checks every proof against it, so no verdict can outlive what it
//! is about. Only searches are spared, where their fingerprints show that they would find the same.

mod loaded;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::check::{Checker, Findings, Kind, LoadError, Options, Unit, Unsaved};
use crate::fingerprint::Fingerprint;
use crate::report::Optimizations;
use crate::syntax::Problem;
use loaded::Loaded;

pub struct Workspace {
    path: PathBuf,
    options: Options,
    unsaved: Unsaved,
    findings: Arc<Findings>,
    /// As of the last text that was well formed.
    loaded: Option<Loaded>,
    /// The optimizer's last results, and the fingerprint of the unit that they are for.
    optimized: Mutex<Option<(Fingerprint, Arc<Optimized>)>>,
    /// What is wrong with the text now.
    pub error: Option<LoadError>,
}

#[derive(Default)]
struct Optimized {
    report: OnceLock<Option<Arc<Optimizations>>>,
    /// Each with its place among the user's declarations.
    requirements: OnceLock<Vec<(usize, Result<(), Problem>)>>,
}

impl Workspace {
    pub fn new(path: &Path, options: Options) -> Workspace {
        let (unsaved, findings, loaded, optimized, error) = Default::default();
        Workspace { path: path.into(), options, unsaved, findings, loaded, optimized, error }
    }

    /// Catches up with the files, and with the texts that stand in for some of them.
    pub fn update(&mut self, unsaved: &Unsaved) {
        (self.unsaved, self.error) = (unsaved.clone(), None);
        let companion = unsaved.companion(&self.path);
        if let Some(loaded) = &mut self.loaded
            && loaded.companion == companion
            && loaded.follow(unsaved).is_some()
        {
            return;
        }
        match Unit::load_with(&self.path, unsaved) {
            Err(error) => self.error = Some(error),
            Ok(unit) => self.loaded = Some(Loaded::new(unit, companion, self.findings.clone())),
        }
    }

    /// For the last text that was well formed.
    pub fn checker(&self) -> Option<Checker<'_>> {
        self.loaded.as_ref().map(|it| it.session.checker_with(&it.unit, self.options))
    }

    /// A unit of its own, for the optimizer to add to.
    fn fresh_unit(&self) -> Option<Unit> {
        Unit::load_with(&self.path, &self.unsaved).ok()
    }

    /// Where the optimizer's results for the unit are, or will be.
    fn optimized(&self) -> Option<Arc<Optimized>> {
        let (loaded, checker) = (self.loaded.as_ref()?, self.checker()?);
        let now = *loaded.fingerprint.get_or_init(|| checker.fingerprint());
        let mut kept = self.optimized.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(then, _)| *then != now);
        Some(kept.get_or_insert_with(|| (now, Arc::default())).1.clone())
    }

    pub fn optimizations(&self) -> Option<Arc<Optimizations>> {
        let optimize = || Some(Arc::new(Optimizations::of(&mut self.fresh_unit()?)));
        self.optimized()?.report.get_or_init(optimize).clone()
    }

    /// Runs the optimizer, if the file requires anything of it.
    pub fn settle_requirements(&self) -> Option<()> {
        let checker = self.checker()?;
        checker
            .unit
            .own_declarations()
            .iter()
            .find(|it| matches!(it.kind, Kind::Requirement(_)))?;
        let optimize = || {
            let Some(mut unit) = self.fresh_unit() else { return Vec::new() };
            crate::optimize::settle_requirements(&mut unit);
            unit.requirements.into_iter().map(|(place, it)| (place - unit.first_own, it)).collect()
        };
        let optimized = self.optimized()?;
        let verdicts = optimized.requirements.get_or_init(optimize).iter().cloned();
        checker.settle_requirements_by(|| {
            verdicts.map(|(place, it)| (checker.unit.first_own + place, it)).collect()
        });
        Some(())
    }

    /// Every file that it has read, or tried to.
    pub fn files(&self) -> Vec<PathBuf> {
        let read = self.loaded.iter().flat_map(|it| it.unit.sources.names());
        let tried = self.error.iter().flat_map(|it| it.sources.names());
        read.chain(tried).map(PathBuf::from).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SUM: &str = "(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
        (define (adds a b) (if (list? a) (equal? (sum (append a b)) (+ (sum a) (sum b)))))
        (assure adds)";

    fn edit(workspace: &mut Workspace, text: &str) {
        let mut unsaved = Unsaved::default();
        unsaved.set(&workspace.path, text);
        workspace.update(&unsaved);
        workspace.checker().unwrap().check_all(&|_| {});
    }

    fn workspace() -> Workspace {
        let mut workspace = Workspace::new("<test>".as_ref(), Options { auto: true });
        edit(&mut workspace, SUM);
        workspace
    }

    #[test]
    fn only_an_edit_that_matters_runs_the_optimizer_again() {
        let mut workspace = workspace();
        let first = workspace.optimizations().unwrap();
        edit(&mut workspace, &format!(";; A comment.\n{}", SUM.replace(" 0 ", "\n0\n")));
        assert!(Arc::ptr_eq(&first, &workspace.optimizations().unwrap()));
        edit(&mut workspace, &SUM.replace("(+ (car l)", "(+ (car l) 0"));
        assert!(!Arc::ptr_eq(&first, &workspace.optimizations().unwrap()));
    }

    #[test]
    fn only_an_edit_that_matters_repeats_a_search() {
        let mut workspace = workspace();
        let size = workspace.findings.size();
        edit(&mut workspace, &format!("(define (other l) (reverse l)) {SUM}"));
        assert_eq!(workspace.findings.size(), size);
        edit(&mut workspace, &SUM.replace("(+ (car l)", "(+ (car l) 0"));
        assert!(workspace.findings.size() > size);
    }
}
