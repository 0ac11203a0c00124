//! Checking the items of a certificate in order.

use rustc_hash::FxHashMap as Map;

use crate::book::Book;
use crate::compute::primitive;
use crate::proof::{Hypothesis, Proof};
use crate::reader::{Form, Reader, each};
use crate::show::Report;
use crate::term::{Head, Term, all, boolean, choose, implies, integer, null, op, term, variable};
use crate::totality::{self, Admission};
use crate::{Checked, Refusal, malformed, require};

/// The axioms are those that the page lists.
const PAGE: &str = include_str!("../../../docs/certificate.md");

/// A statement that is not `#false`, whatever its variables stand for, if these theorems are true that were assumed.
#[derive(Clone)]
pub struct Theorem {
    pub variables: Vec<Term>,
    pub statement: Term,
    pub assumptions: Vec<usize>,
}

#[derive(Default)]
pub struct Unit {
    pub book: Book,
    pub theorems: Vec<Theorem>,
    admissions: Vec<Admission>,
    /// The names of the theorems that are assumed.
    pub assumed: Map<usize, String>,
}

fn axiom_term(form: &Form) -> Checked<Term> {
    if let Form::Word(word) = *form {
        return Ok(match word {
            "#true" | "#false" => boolean(word == "#true"),
            "#null" => null(),
            _ if let Some(name) = word.strip_prefix('\'') => term(Head::Symbol(name.into()), &[]),
            _ => word
                .parse::<i64>()
                .map_or_else(|_| variable(word, (word == "p").then_some(1)), integer),
        });
    }
    let (name, operands) = form.tagged()?;
    Ok(match (name, &each(operands, axiom_term)?[..]) {
        ("if", &[test, then]) => implies(test, then),
        ("if", &[test, then, otherwise]) => choose(test, then, otherwise),
        ("and", operands) => all(operands.iter().copied()),
        (_, operands) if let Some((name, _)) = primitive(name) => op(name, operands),
        (_, operands) => variable(name, Some(1)).applied_to(operands),
    })
}

fn axioms() -> Checked<Map<String, Theorem>> {
    let mut text = PAGE
        .split("```axioms")
        .nth(1)
        .and_then(|it| it.split("```").next())
        .unwrap_or_default()
        .to_string();
    for count in 0..=32 {
        let fields: String = (0..count)
            .map(|it| format!("(equal? (#%record-field a {it}) (#%record-field b {it}))"))
            .collect();
        text += &format!(
            "((record-equal/{count} a b) (if (#%record-type a) (if (equal? (#%record-size a) {count}) (equal? (equal? a b)
               (and (equal? (#%record-type a) (#%record-type b)) (equal? (#%record-size b) {count}) {fields})))))"
        );
    }
    let (mut reader, mut axioms) = (Reader { rest: &text }, Map::default());
    while reader.has_more() {
        if let [heading, statement] = reader.form(0)?.list()? {
            let (name, variables) = heading.tagged()?;
            axioms.insert(
                name.into(),
                Theorem {
                    variables: each(variables, axiom_term)?,
                    statement: axiom_term(statement)?,
                    assumptions: Vec::new(),
                },
            );
        }
    }
    Ok(axioms)
}

pub fn audit(text: &str) -> Checked<Report> {
    let mut reader = Reader { rest: text.trim_start_matches('\u{feff}') };
    match reader.form(0).as_ref().map(Form::tagged) {
        Ok(Ok(("certificate", [Form::Word("1")]))) => {}
        Ok(Ok(("certificate", _))) => {
            return malformed("its format is not version 1, which is all that this reads");
        }
        _ => return malformed("it does not start with (certificate 1)"),
    }
    let (axioms, mut unit, mut report) = (axioms()?, Unit::default(), Report::default());
    loop {
        reader.has_more();
        let start = text.len() - reader.rest.len();
        let is_over = reader.form(0).and_then(|item| {
            match item.tagged()? {
                ("end", []) if !reader.has_more() => return Ok(true),
                ("unit", [name]) => {
                    report.next_unit(&std::mem::take(&mut unit), Some(name.text()?))
                }
                ("result", [title, kind]) if let ("unproved", []) = kind.tagged()? => {
                    report.add_unproved(title.text()?)
                }
                ("result", [title, kind]) => unit.result(title.text()?, kind, &mut report)?,
                (tag, operands) => unit.add(tag, operands, &axioms)?,
            }
            Ok(false)
        });
        let line = || text[..start].matches('\n').count() + 1;
        match is_over {
            Ok(false) => {}
            Ok(true) => break,
            Err(Refusal::Wrong(why)) => {
                return Err(Refusal::Wrong(format!("line {}: {why}", line())));
            }
            Err(Refusal::Malformed(why)) => return malformed(format!("line {}: {why}", line())),
        }
    }
    report.next_unit(&unit, None);
    Ok(report)
}

fn union(sets: impl IntoIterator<Item = usize>) -> Vec<usize> {
    sets.into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

fn add_numbered<T>(table: &mut Vec<T>, number: &Form, new: T) -> Checked {
    table.push(new);
    if number.parsed::<usize>()? == table.len() - 1 {
        Ok(())
    } else {
        malformed("an item has the wrong number")
    }
}

impl Unit {
    pub fn theorem(&self, number: &Form) -> Checked<&Theorem> {
        self.theorems
            .get(number.parsed::<usize>()?)
            .map_or_else(|| malformed("a theorem is not defined"), Ok)
    }

    pub fn admission(&self, number: &Form) -> Checked<&Admission> {
        self.admissions
            .get(number.parsed::<usize>()?)
            .map_or_else(|| malformed("an admission is not defined"), Ok)
    }

    fn stated(&self, variables: &Form, statement: &Form) -> Checked<Theorem> {
        Ok(Theorem {
            variables: each(variables.list()?, |it| self.book.variable(it))?,
            statement: self.book.data(statement)?,
            assumptions: Vec::new(),
        })
    }

    fn add(&mut self, tag: &str, operands: &[Form], axioms: &Map<String, Theorem>) -> Checked {
        match (tag, operands) {
            ("term", [number, form]) => self.book.add_term(number, form),
            ("functions", forms) => self.book.add_group(forms),
            ("no-error", [function, names @ ..]) => {
                self.book.derive_safety(self.book.function(function)?, &each(names, Form::text)?)
            }
            ("axiom", [number, name]) if let Some(axiom) = axioms.get(name.text()?) => {
                add_numbered(&mut self.theorems, number, axiom.clone())
            }
            ("assume", [number, name, variables, statement]) => {
                let assumed = Theorem {
                    assumptions: vec![self.theorems.len()],
                    ..self.stated(variables, statement)?
                };
                self.assumed.insert(self.theorems.len(), name.text()?.into());
                add_numbered(&mut self.theorems, number, assumed)
            }
            ("theorem", [number, variables, statement, steps @ ..]) => {
                let mut theorem = self.stated(variables, statement)?;
                theorem.assumptions =
                    Proof::new(self, &theorem.variables, theorem.statement).prove(steps)?;
                add_numbered(&mut self.theorems, number, theorem)
            }
            ("together", claims) => self.together(claims),
            ("total", [theorem, callees, rankings @ ..]) => self.total(theorem, callees, rankings),
            ("nonrecursive", [number, name, callees @ ..]) => {
                let (function, callees) =
                    (self.book.function(name)?, each(callees, |it| self.admission(it).cloned())?);
                require(!self.book.functions[function].is_recursive, "the function is recursive")?;
                let assumptions = union(callees.iter().flat_map(|it| it.assumptions.clone()));
                let mut own = Admission {
                    function,
                    guard: boolean(true),
                    measure: Vec::new(),
                    returns: None,
                    domain: boolean(false),
                    assumptions,
                };
                own.domain =
                    totality::claim(&self.book, std::slice::from_ref(&own), Some(&callees))?;
                add_numbered(&mut self.admissions, number, own)
            }
            ("admit-predicate", [number, subject]) => {
                let subject = self.admission(subject)?.clone();
                // A twin's own recursion is not among its events, but its predicate has it.
                require(
                    self.book.read_as(subject.function).is_none() || subject.domain.is(true),
                    "the twin is not shown to end everywhere",
                )?;
                let function = self
                    .book
                    .predicate(subject.function)?
                    .ok_or_else(|| Refusal::Wrong("the function has no predicate".into()))?;
                add_numbered(
                    &mut self.admissions,
                    number,
                    Admission { function, returns: None, ..subject },
                )
            }
            _ => malformed("this is no item"),
        }
    }

    fn together(&mut self, claims: &[Form]) -> Checked {
        let (mut fellows, mut rests, mut assumptions) =
            (Vec::<Hypothesis>::new(), Vec::new(), Vec::new());
        for form in claims {
            let [number, variables, claim, measure, steps @ ..] = form.list()? else {
                return malformed("this is no claim with a measure");
            };
            let (Theorem { variables, statement: claim, .. }, measure) =
                (self.stated(variables, claim)?, each(measure.list()?, |it| self.book.data(it))?);
            require(
                fellows.iter().all(|it| it.measure.len() == measure.len()),
                "the measures differ in length",
            )?;
            require(
                measure.iter().chain([&claim]).all(|it| it.mentions_only(&variables)),
                "a variable is not listed",
            )?;
            fellows.push(Hypothesis { variables, claim, measure });
            rests.push((number, steps));
        }
        for (own, (_, steps)) in fellows.iter().zip(&rests) {
            let mut proof = Proof::new(self, &own.variables, own.claim);
            (proof.hypothesis, proof.fellows) = (Some(own.clone()), &fellows);
            assumptions = union(proof.prove(steps)?.into_iter().chain(assumptions));
        }
        fellows.into_iter().zip(rests).try_for_each(|(own, (number, _))| {
            add_numbered(
                &mut self.theorems,
                number,
                Theorem {
                    variables: own.variables,
                    statement: own.claim,
                    assumptions: assumptions.clone(),
                },
            )
        })
    }

    fn total(&mut self, theorem: &Form, callees: &Form, forms: &[Form]) -> Checked {
        let (theorem, book) = (self.theorem(theorem)?, &self.book);
        let callees = match callees {
            Form::Word("own") => None,
            numbers => Some(each(numbers.list()?, |it| self.admission(it).cloned())?),
        };
        let assumptions = union(
            callees
                .iter()
                .flatten()
                .flat_map(|it| &it.assumptions)
                .chain(&theorem.assumptions)
                .copied(),
        );
        let rankings = each(forms, |form| {
            let [_, name, guard, measure, returns @ ..] = form.list()? else {
                return malformed("this is no ranking");
            };
            let (function, guard, measure) = (
                book.function(name)?,
                book.data(guard)?,
                each(measure.list()?, |it| book.data(it))?,
            );
            let stops = |callees: &Vec<_>| {
                book.members(function).len() == 1
                    && book
                        .definition(function)
                        .is_ok_and(|it| totality::always_stops(it, function, callees))
            };
            let domain = callees
                .as_ref()
                .map_or(boolean(false), |it| if stops(it) { boolean(true) } else { guard });
            Ok(Admission {
                function,
                guard,
                measure,
                returns: each(returns, |it| book.term(it))?.pop(),
                domain,
                assumptions: assumptions.clone(),
            })
        })?;
        require(
            totality::claim(book, &rankings, callees.as_deref())? == theorem.statement,
            "the theorem is not the claim of totality",
        )?;
        forms
            .iter()
            .zip(rankings)
            .try_for_each(|(form, it)| add_numbered(&mut self.admissions, &form.list()?[0], it))
    }

    /// Checks a result, and adds it to the report.
    fn result(&self, title: &str, kind: &Form, report: &mut Report) -> Checked {
        let book = &self.book;
        let ((tag, operands), mut checked) = (kind.tagged()?, Vec::new());
        let (theorem, admitted, obligation) = match (tag, operands) {
            ("ends", [admission]) => {
                return self.admission(admission).map(|it| report.add_admission(self, title, it));
            }
            ("claim", [theorem]) => (theorem, vec![], self.theorem(theorem)?.statement),
            ("safe", [theorem, own, guard]) => {
                (theorem, vec![own], book.safe(self.admission(own)?, book.data(guard)?)?)
            }
            ("law", [theorem, own, guard, other]) => (
                theorem,
                vec![own],
                book.law(self.admission(own)?, book.data(guard)?, book.data(other)?)?,
            ),
            ("equivalent", [theorem, old, new, guard]) => {
                let both = [self.admission(old)?, self.admission(new)?];
                require(
                    book.functions[both[0].function].is_variadic
                        == book.functions[both[1].function].is_variadic,
                    "only one is variadic",
                )?;
                (
                    theorem,
                    vec![old, new],
                    book.obligation(&both, book.data(guard)?, |parameters, calls| {
                        book.agreement(parameters, calls[0], calls[1])
                    })?,
                )
            }
            ("checks", [theorem, name, numbers @ ..]) => {
                let (function, numbers) =
                    (book.function(name)?, each(numbers, Form::parsed)?.into_iter().collect());
                let obligation;
                (obligation, checked) = book.checks(function, &numbers)?;
                (theorem, vec![], obligation)
            }
            _ => return malformed("this is no result"),
        };
        let (theorem, admitted) = (
            self.theorem(theorem)?,
            admitted.into_iter().map(|it| self.admission(it)).collect::<Checked<Vec<_>>>()?,
        );
        require(theorem.statement == obligation, "the theorem is not the obligation")?;
        let assumptions = union(
            admitted.iter().flat_map(|it| &it.assumptions).chain(&theorem.assumptions).copied(),
        );
        let mut subjects: Vec<_> = admitted.iter().map(|it| it.function).collect();
        subjects.extend(
            operands.get(1).filter(|_| tag == "checks").map(|it| book.function(it)).transpose()?,
        );
        report.add(self, title, (tag, &subjects), obligation, &assumptions);
        checked.into_iter().for_each(|it| report.write(book, "  so this cannot fail".into(), it));
        Ok(())
    }
}
