//! What the reviewer reads: each result, what it assumes, and the definitions that all of that speaks of.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use rustc_hash::FxHashMap as Map;

use crate::audit::Unit;
use crate::book::Book;
use crate::compute::items;
use crate::spend;
use crate::term::{Head, Term, term};
use crate::totality::Admission;

const WIDTH: usize = 90;
/// A term that is longer than this, and occurs twice, is written once, as in `#1=(f x)`, and then as `#1#`.
const LONGEST_REPEATED: usize = 200;

/// A name that could be taken for something else, or for several, stands between bars.
fn name(text: &str) -> String {
    let is_plain =
        text.chars().all(|it| it.is_ascii_alphanumeric() || "!$%&*+-./:<=>?@^_~".contains(it));
    let escaped = || format!("|{}|", text.escape_default().to_string().replace('|', "\\|"));
    if is_plain
        && !matches!(text, "" | ".")
        && !text.starts_with('%')
        && text.parse::<f64>().is_err()
        && !text.split('/').all(|it| it.parse::<BigInt>().is_ok())
    {
        text.into()
    } else {
        escaped()
    }
}

/// Titles are quoted too, so that none can pass for a line of the report.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}

fn list(parts: &[String]) -> String {
    let is_short = parts.iter().map(|it| it.len() + 1).sum::<usize>() < WIDTH
        && !parts.iter().any(|it| it.contains('\n'));
    spend(parts.iter().map(String::len).sum::<usize>() / 64);
    match parts {
        [first, second, rest @ ..] if !is_short => format!(
            "({first} {})",
            [std::slice::from_ref(second), rest].concat().join("\n").replace('\n', "\n ")
        ),
        _ => format!("({})", parts.join(" ")),
    }
}

struct Printer<'b> {
    book: &'b Book,
    /// The long terms that have been written, each at a depth of `lambda`s, with its label.
    labels: Map<(Term, usize), usize>,
    repeated: BTreeSet<usize>,
}

impl Printer<'_> {
    fn each(&mut self, head: String, parts: &[Term], bound: usize, is_quoted: bool) -> String {
        let parts = parts.iter().map(|&it| self.text(it, bound, is_quoted));
        list(&[head].into_iter().filter(|it| !it.is_empty()).chain(parts).collect::<Vec<_>>())
    }

    fn text(&mut self, it: Term, bound: usize, is_quoted: bool) -> String {
        spend(4);
        if matches!(it.head, Head::Symbol(_) | Head::Null | Head::Pair) && !is_quoted {
            return format!("'{}", self.text(it, bound, true));
        }
        if let Some(&label) = self.labels.get(&(it, bound)) {
            self.repeated.insert(label);
            return format!("#{label}#");
        }
        let text = match &it.head {
            Head::Integer(number) => number.to_string(),
            Head::Symbol(text) | Head::Variable(text, _) => name(text),
            Head::Text(text) => quoted(text),
            Head::Character(letter) if letter.is_ascii_alphanumeric() => format!("#\\{letter}"),
            Head::Character(letter) => format!("#\\x{:x}", u32::from(*letter)),
            Head::Boolean(truth) => format!("#{truth}"),
            Head::Null => "()".into(),
            Head::Pair => {
                let mut parts: Vec<_> =
                    items(it).into_iter().map(|it| self.text(it, bound, true)).collect();
                let end = parts.iter().fold(it, |rest, _| rest.parts[1]);
                if end.head != Head::Null {
                    parts.extend([".".into(), self.text(end, bound, true)]);
                }
                list(&parts)
            }
            Head::Record => self.each("#record".into(), &it.parts, bound, true),
            Head::Vector => format!("#{}", self.text(it.parts[0], bound, true)),
            Head::Bound(index) => format!("%{}", bound - index),
            Head::Lambda(count) => {
                let parameters: Vec<_> =
                    (bound + 1..=bound + count).map(|it| format!("%{it}")).collect();
                self.each(format!("lambda {}", list(&parameters)), &it.parts, bound + count, false)
            }
            Head::If => self.each("if".into(), &it.parts, bound, false),
            Head::Primitive(own) => self.each((*own).into(), &it.parts, bound, false),
            Head::Call(function) => {
                self.each(name(&self.book.functions[*function].name), &it.parts, bound, false)
            }
            // The mark tells a variable from a function of the same name.
            Head::Apply(function) => self.each(
                format!("#call {}", name(function.name().unwrap_or_default())),
                &it.parts,
                bound,
                false,
            ),
        };
        spend(if it.parts.is_empty() { text.len() } else { 0 });
        if text.len() <= LONGEST_REPEATED {
            return text;
        }
        let label = self.labels.len() + 1;
        self.labels.insert((it, bound), label);
        if self.repeated.contains(&label) { format!("#{label}={text}") } else { text }
    }
}

#[derive(Default)]
pub struct Report {
    pub text: String,
    confirmed: usize,
    pub assumed: usize,
    pub unproved: usize,
    /// Of the unit at hand: the functions that have been spoken of, and the theorems that have been assumed.
    mentioned: BTreeSet<usize>,
    assumptions: BTreeSet<usize>,
}

impl Report {
    pub fn write(&mut self, book: &Book, heading: String, body: Term) {
        let mut printer = Printer { book, labels: Map::default(), repeated: BTreeSet::new() };
        // The first round finds out which labels are needed.
        printer.text(body, 0, false);
        printer.labels.clear();
        let text = printer.text(body, 0, false).replace('\n', "\n    ");
        spend(heading.len() + text.len());
        self.text += &format!("{heading}\n    {text}\n");
        self.mentioned.extend(body.subterms().into_iter().filter_map(Term::callee));
    }

    pub fn add(
        &mut self,
        unit: &Unit,
        title: &str,
        (kind, subjects): (&str, &[usize]),
        statement: Term,
        assumptions: &[usize],
    ) {
        let functions: String = subjects
            .iter()
            .map(|&it| format!(" {}", name(&unit.book.functions[it].name)))
            .collect();
        let given: String = assumptions
            .iter()
            .map(|it| format!(", assuming {}", name(&unit.assumed[it])))
            .collect();
        let (verdict, count) = if given.is_empty() {
            ("confirmed", &mut self.confirmed)
        } else {
            ("assumed  ", &mut self.assumed)
        };
        *count += 1;
        self.write(
            &unit.book,
            format!("  {verdict} {} ({kind}{functions}){given}", quoted(title)),
            statement,
        );
        self.mentioned.extend(subjects);
        self.assumptions.extend(assumptions);
    }

    pub fn add_admission(&mut self, unit: &Unit, title: &str, admission: &Admission) {
        let (kind, guard) = match admission.domain.is(false) {
            true => ("where this holds, the recursion ends of", admission.guard),
            false => ("where this holds, each run ends of", admission.domain),
        };
        self.add(unit, title, (kind, &[admission.function]), guard, &admission.assumptions);
    }

    pub fn add_unproved(&mut self, title: &str) {
        self.unproved += 1;
        self.text += &format!("  unproved  {}\n", quoted(title));
    }

    /// Ends the part on `unit`, and starts that on the next, or with `None` gives the totals.
    pub fn next_unit(&mut self, unit: &Unit, next: Option<&str>) {
        for number in std::mem::take(&mut self.assumptions) {
            self.write(
                &unit.book,
                format!("  assumption {}", name(&unit.assumed[&number])),
                unit.theorems[number].statement,
            );
        }
        let mut shown = BTreeSet::new();
        while let Some(function) = self.mentioned.pop_last() {
            let own = &unit.book.functions[function];
            let mut printer =
                Printer { book: &unit.book, labels: Map::default(), repeated: BTreeSet::new() };
            let call = printer.text(term(Head::Call(function), &own.parameters), 0, false);
            match (shown.insert(function), &own.definition) {
                (true, Some(definition)) => {
                    self.write(&unit.book, format!("  definition {call}"), definition.body)
                }
                (true, None) => self.text += &format!("  unknown function {call}\n"),
                (false, _) => {}
            }
        }
        let totals = || {
            format!(
                "{} confirmed, {} assumed, {} unproved\n",
                self.confirmed, self.assumed, self.unproved
            )
        };
        self.text += &next.map_or_else(totals, |it| format!("unit {}\n", quoted(it)));
    }
}
