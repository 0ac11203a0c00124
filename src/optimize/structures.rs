//! The driver's last stage, which sees the program as the other passes have left it, and asks [`layout`] for structures.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::passes::reuse::{self, Findings};
use super::refusal::Refusal;
use super::transform::Subjects;
use super::{Optimizer, Pass, Record, Task};
use crate::kernel::Licence;
use crate::lang::call_graph::cycles;
use crate::lang::{ArrayOperation, Executable, Expr, ExprKind, FunctionId, Origin, Program, Slot};
use crate::layout;
use crate::layout::flatten::Flat;
use crate::layout::ownership::Outline;
use crate::layout::skip::may_go_far;

/// A program that is ready to run, and whether any of it has a new structure.
pub struct LaidOut {
    pub executable: Executable,
    pub has_structures: bool,
    findings: Findings,
}

/// The licence for a change to an array, while it is seen whether an index will do.
struct Withdrawn {
    /// Of its record.
    number: usize,
    /// Among the optimizer's licences.
    place: usize,
    licence: Licence,
    only_reads: bool,
}

/// Those of `functions` that a loop other than their own may call, where a `lambda` counts as a loop.
fn repeated(program: &Program, functions: &[FunctionId]) -> FxHashSet<FunctionId> {
    let lambdas = functions.iter().flat_map(|&id| {
        let mut made = Vec::new();
        program[id].body.walk(&mut |expr| {
            if let ExprKind::Closure(id) = expr.kind {
                made.push(id);
            }
        });
        made
    });
    let mut starts: Vec<_> = lambdas.collect();
    for members in cycles(program, functions) {
        let called = members.iter().flat_map(|&id| program[id].body.references());
        starts.extend(called.filter(|it| members.binary_search(it).is_err()));
    }
    program.reachable(starts).into_iter().collect()
}

/// Whether the loop `id` gives one of `callees` a parameter that it changes, and not by arithmetic.
fn passes_its_state(program: &Program, id: FunctionId, callees: &[Option<FunctionId>]) -> bool {
    let (mut changed, mut passed) = (Vec::new(), Vec::new());
    program[id].body.walk(&mut |expr| match expr.kind {
        ExprKind::Call(callee) if callee == id => {
            let is_state = |it: &(u32, &Expr)| match it.1.kind {
                ExprKind::Local(slot) => slot.0 != it.0,
                ExprKind::Primitive(op) => !op.is_arithmetic(),
                _ => true,
            };
            changed.extend(
                (0..).zip(&expr.parts).filter(is_state).map(|it| ExprKind::Local(Slot(it.0))),
            );
        }
        ExprKind::Call(callee) if callees.contains(&Some(callee)) => passed.extend(&expr.parts),
        _ => {}
    });
    passed.iter().any(|it| changed.contains(&it.kind))
}

impl Optimizer<'_> {
    pub(super) fn choose_structures(&mut self, roots: &[FunctionId]) {
        self.passes.iter().for_each(|(_, pass)| pass.wish(&mut self.bench.wishes));
        let is_late = |it: Subjects| matches!(it, Subjects::Used | Subjects::Repeated);
        if !self.passes.iter().any(|it| is_late(it.1.subjects())) {
            return;
        }
        for record in self.records.iter_mut().filter(|it| it.outcome.is_ok()) {
            if self
                .passes
                .iter()
                .any(|it| it.1.supersedes(&self.bench.unit.book, record.subject, &record.added))
            {
                record.licence.into_iter().for_each(|place| self.licences[place] = None);
                record.outcome = Err(Refusal::Superseded);
            }
        }
        let withdrawn = self.withdraw_repeated_conversions(roots);
        let linked = self.link();
        let program = self.unit().licensed_program(&linked);
        let used = program.reachable(roots.iter().map(|&id| linked.entrance(id)).collect());
        let (repeated, owners) = (repeated(&program, &used), self.owners());
        let (first_record, known) =
            (self.records.len(), self.unit().book.program().functions.len());
        for &subject in used.iter().filter(|it| it.index() < known) {
            if !self.unit().book.is_in_logic(subject)
                || self.unit().book.program()[subject].safety_of.is_some()
            {
                continue;
            }
            for number in 0..self.passes.len() {
                let subjects = self.passes[number].1.subjects();
                if subjects == Subjects::Used
                    || subjects == Subjects::Repeated && repeated.contains(&subject)
                {
                    self.attempt(
                        number,
                        Task { owner: self.owner_among(&owners, subject), ..self.task(subject) },
                    );
                }
            }
        }
        self.credit_callers(first_record, &program, &used);
        if withdrawn.is_empty() {
            return;
        }
        let (spliced, skips) = (self.lay_out(roots).findings.spliced, &self.bench.wishes.skips);
        for Withdrawn { number, place, licence, only_reads } in withdrawn.into_iter().rev() {
            let record = &mut self.records[number];
            let is_served = |id: &FunctionId| match only_reads {
                true => skips.iter().any(|it| it.function == *id && it.is_by_position()),
                false => spliced.contains(id),
            };
            match program.reachable(vec![record.subject]).iter().any(is_served) {
                true => record.outcome = Err(Refusal::Superseded),
                false => self.licences[place] = Some(licence),
            }
        }
    }

    /// A function that has been given an array copies its list on each call. That is no good to a loop that reads
    /// the list through it again and again, or updates it so. An index may serve instead.
    fn withdraw_repeated_conversions(&mut self, roots: &[FunctionId]) -> Vec<Withdrawn> {
        let converting: Vec<_> =
            self.records.iter().enumerate().filter(|it| it.1.converts_to_array).collect();
        if converting.is_empty() || !self.bench.wishes.reuses {
            return Vec::new();
        }
        let linked = self.link();
        let (program, known) =
            (self.unit().licensed_program(&linked), self.unit().book.program().functions.len());
        let mut on_lists = program.reachable(roots.iter().map(|&id| linked.entrance(id)).collect());
        let repeated = repeated(&program, &on_lists);
        on_lists.retain(|it| it.index() < known);
        let mut withdrawn = Vec::new();
        for (number, record) in converting {
            let callees = [
                Some(linked.entrance(record.subject)),
                record.replacement,
                record.replacement.map(|it| linked.entrance(it)),
            ];
            let book = self.bench.unit.book.program();
            let updates =
                |&id: &FunctionId| ArrayOperation::meant_by(&book[id]) == Some(ArrayOperation::Set);
            let only_reads = !book.reachable(record.added.clone()).iter().any(updates);
            let is_repeated = match only_reads {
                true => callees.iter().flatten().any(|it| repeated.contains(it)),
                false => on_lists.iter().any(|&id| passes_its_state(&program, id, &callees)),
            };
            if is_repeated
                && let Some(place) = record.licence
                && let Some(licence) = self.licences[place].take()
            {
                withdrawn.push(Withdrawn { number, place, licence, only_reads });
            }
        }
        withdrawn
    }

    /// The user's function that each of the optimizer's own comes from.
    fn owners(&self) -> FxHashMap<FunctionId, FunctionId> {
        self.records
            .iter()
            .flat_map(|record| record.added.iter().map(|&id| (id, record.owner)))
            .collect()
    }

    fn owner_among(
        &self,
        owners: &FxHashMap<FunctionId, FunctionId>,
        id: FunctionId,
    ) -> FunctionId {
        owners.get(&self.unit().owner(id)).copied().unwrap_or_else(|| self.task(id).owner)
    }

    /// A built-in that skips is reported with each of the user's functions that call it.
    fn credit_callers(&mut self, first_record: usize, program: &Program, used: &[FunctionId]) {
        let (owners, book) = (self.owners(), &self.bench.unit.book);
        let built_in: Vec<_> =
            self.records.extract_if(first_record.., |it| program[it.subject].built_in).collect();
        for record in built_in {
            let skip = self.bench.wishes.skips.iter().find(|it| it.function == record.subject);
            let mut callers = BTreeSet::new();
            for &id in used
                .iter()
                .filter(|it| it.index() < book.program().functions.len() && !program[**it].built_in)
            {
                program[id].body.walk(&mut |expr| {
                    if expr.kind == ExprKind::Call(record.subject)
                        && skip.is_some_and(|it| may_go_far(it, &expr.parts))
                    {
                        callers.insert(self.owner_among(&owners, id));
                    }
                });
            }
            self.records
                .extend(callers.into_iter().map(|owner| Record { owner, ..record.clone() }));
        }
    }

    /// The program for an engine that has a heap.
    pub fn lay_out(&self, exported: &[FunctionId]) -> LaidOut {
        let (linked, mut findings, mut has_structures) = (self.link(), Findings::default(), false);
        let mut planner = |flat: &Flat, outline: &Outline| {
            let (plan, found) = reuse::plan(flat, outline);
            findings = found;
            plan
        };
        let mut restructure = |program: &mut Program, roots: &[FunctionId]| {
            let changed = layout::apply(
                program,
                roots,
                (&self.unit().book, &linked),
                &self.bench.wishes,
                &mut planner,
            );
            has_structures = !changed.is_empty();
            changed
        };
        let executable = self.unit().restructured(&linked, exported, Some(&mut restructure));
        LaidOut { executable, has_structures, findings }
    }

    /// Adds to the records what comes of the plan to reuse memory, if `exported` may be called from outside too.
    pub fn survey_structures(&mut self, exported: &[FunctionId]) {
        let Findings { rebuilt, spliced, mut obstacles } = self.lay_out(exported).findings;
        let copies = |id| {
            self.bench.wishes.skips.iter().any(|it| it.function == id && it.rebuilds())
                && !spliced.contains(&id)
        };
        self.records.retain_mut(|record| {
            if record.structure.is_none() || !copies(record.subject) {
                return true;
            }
            let obstacle = obstacles.get(&record.subject).cloned();
            obstacle.map(|it| record.outcome = Err(Refusal::Shared(it))).is_some()
        });
        let (owners, program) = (self.owners(), self.unit().book.program());
        let is_own =
            |id: &FunctionId| program.functions.get(id.index()).is_some_and(|it| !it.built_in);
        let is_named = |id: FunctionId| program[id].origin != Origin::Anonymous;
        let mut found = BTreeMap::new();
        obstacles.retain(|id, _| !rebuilt.contains_key(id) && !copies(*id));
        let refused =
            obstacles.into_iter().map(|(id, problem)| (id, None, Err(Refusal::Shared(problem))));
        let applied = rebuilt
            .into_iter()
            .map(|(id, phrases)| (id, Some(Vec::from_iter(phrases).join("\n")), Ok(None)));
        for (subject, structure, outcome) in applied.chain(refused).filter(|it| is_own(&it.0)) {
            let owner = self.owner_among(&owners, subject);
            let subject = if is_named(subject) { subject } else { owner };
            found.entry(subject).or_insert(Record {
                structure,
                outcome,
                ..Record::new(owner, subject, Pass::Reuse)
            });
        }
        self.records
            .extend(found.into_values().filter(|it| is_named(it.owner)).collect::<Vec<_>>());
    }
}
