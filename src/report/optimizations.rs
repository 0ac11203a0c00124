//! The report of `prove optimize`.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::printable;
use crate::check::Unit;
use crate::kernel::{Claim, Term};
use crate::lang::FunctionId;
use crate::optimize::{Optimizer, Pass, Record, Refusal};
use crate::script::Notation;
use crate::syntax::{Problem, Symbol, Syntax, pretty};

const WIDTH: usize = 92;

#[derive(Serialize)]
pub struct Optimizations {
    pub optimizations: Vec<Optimization>,
    /// The defined functions on which no pass was tried, and why.
    #[serde(skip)]
    untouched: Vec<(&'static str, String)>,
}

#[derive(Serialize)]
pub struct Optimization {
    pub function: &'static str,
    /// The local function, or the version made by an earlier pass, that the pass worked on.
    part: &'static str,
    pub pass: &'static str,
    pub status: &'static str,
    before: String,
    after: Option<String>,
    guard: Option<String>,
    obligation: String,
    pub reason: Option<String>,
}

/// A function's source, or for a local one, what the logic reads.
fn source(unit: &Unit, added: &FxHashMap<Symbol, &Syntax>, id: FunctionId) -> String {
    let function = &unit.book.program()[id];
    let defines = |form: &&Syntax| form.defined_name() == Some(function.name);
    if let Some(form) =
        unit.form_of(id).filter(defines).or_else(|| added.get(&function.name).copied())
    {
        return pretty(form, WIDTH);
    }
    let Ok(definition) = unit.book.definition(id) else { return function.name.to_string() };
    let notation = Notation::new(unit.book.program(), &unit.names, &definition.parameters);
    pretty(
        &Syntax::form(
            "define",
            [notation.syntax(&definition.call(id)), notation.syntax(&definition.body)],
        ),
        WIDTH,
    )
}

fn reason(unit: &Unit, refusal: &Refusal) -> String {
    let Problem { message, labels, notes } = refusal.problem();
    let mut lines = vec![message];
    for (span, label) in labels.into_iter().filter(|_| matches!(refusal, Refusal::Shared(_))) {
        let ((line, column), text) = (unit.sources.line_column(span), unit.sources.slice(span));
        lines.push(format!("{label}, at {}:{line}:{column}", unit.sources.name_at(span)));
        lines.extend(text.lines().next().map(|it| format!("  {it}")));
    }
    [lines, notes].concat().join("\n")
}

impl Optimizations {
    /// Runs every pass on every function.
    pub fn of(unit: &mut Unit) -> Self {
        crate::optimize::prepare(unit, &Pass::ALL);
        let functions = unit.program_functions();
        let mut optimizer = Optimizer::run(unit, functions.clone(), &Pass::ALL);
        optimizer.survey_structures(&functions);
        Optimizations::new(optimizer.unit(), &optimizer.records, &functions)
    }

    /// `functions` are the user's own, in the order to list them in.
    pub fn new(unit: &Unit, records: &[Record], functions: &[FunctionId]) -> Self {
        let program = unit.book.program();
        let show =
            |claim: &Claim| Notation::new(program, &unit.names, &claim.variables).show(&claim.term);
        let code = records.iter().rev().flat_map(|it| &it.code);
        let added = code.filter_map(|form| Some((form.defined_name()?, form))).collect();
        let entry = |record: &Record| {
            let (part, guard) = (program[record.subject].name, &record.guard);
            let after = match (&record.code[..], record.replacement) {
                _ if record.structure.is_some() => record.structure.clone(),
                ([], Some(other)) => Some(source(unit, &added, other)),
                ([], None) => (record.checks > 0).then(|| {
                    format!(
                        "the same, with {} left out",
                        crate::lang::suggest::counted(record.checks, "check")
                    )
                }),
                (code, _) => {
                    Some(code.iter().map(|it| pretty(it, WIDTH)).collect::<Vec<_>>().join("\n"))
                }
            };
            Optimization {
                function: program[record.owner].name.as_str(),
                part: part.as_str(),
                pass: record.pass.name(),
                status: if record.outcome.is_ok() { "applied" } else { "refused" },
                before: source(unit, &added, record.subject),
                after,
                guard: (*guard != Term::boolean(true))
                    .then(|| show(&Claim { variables: guard.variables(), term: guard.clone() })),
                obligation: match (&record.obligation, record.pass) {
                    (Some(claim), _) => show(claim),
                    (_, Pass::Memoize) => format!("`{part}` is in the logic, and so has no effect"),
                    (_, Pass::Reuse) => {
                        "nothing else can see the memory that is overwritten".into()
                    }
                    _ => format!(
                        "`{part}` and the new code both end, fail together, and otherwise agree"
                    ),
                },
                reason: record.outcome.as_ref().err().map(|it| reason(unit, it)),
            }
        };
        let mut ordered: Vec<_> = records.iter().collect();
        ordered.sort_by_key(|it| it.owner);
        let untouched = functions
            .iter()
            .filter(|&&id| ordered.binary_search_by_key(&id, |it| it.owner).is_err())
            .map(|&id| {
                let reason = unit.book.definition(id).map_or_else(
                    |it| format!("outside the logic: {}", it.reason),
                    |_| "nothing to improve".into(),
                );
                (program[id].name.as_str(), reason)
            });
        Optimizations {
            untouched: untouched.collect(),
            optimizations: ordered.iter().map(|it| entry(it)).collect(),
        }
    }

    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        for it in &self.optimizations {
            let part =
                if it.part == it.function { String::new() } else { format!(" (on {})", it.part) };
            lines.push(format!("{}: {} {}{part}", it.function, it.pass, it.status));
            let after = if it.reason.is_some() { "proposed" } else { "after" };
            let sections = [
                ("before", Some(&it.before)),
                (after, it.after.as_ref()),
                ("guard", it.guard.as_ref()),
                ("obligation", Some(&it.obligation)),
                ("reason", it.reason.as_ref()),
            ];
            for (heading, text) in
                sections.into_iter().filter_map(|(heading, text)| Some((heading, text?)))
            {
                lines.push(format!("  {heading}:"));
                lines.extend(text.lines().map(|line| format!("    {line}")));
            }
            lines.push(String::new());
        }
        lines.extend(self.untouched.iter().map(|(name, reason)| format!("{name}: {reason}")));
        let applied = self.optimizations.iter().filter(|it| it.reason.is_none()).count();
        lines.push(format!("{applied} applied, {} refused", self.optimizations.len() - applied));
        lines.iter().map(|line| printable(line) + "\n").collect()
    }
}
