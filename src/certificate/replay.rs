//! Handing a certificate's items to the kernel, in order.

use super::replay_terms::{Form, Tables};
use crate::kernel::{
    Admission, Claim, Hypothesis, Law, Obligation, Premise, Proof, Ranking, Rule, Summand, Theorem,
    Together, Totality, axiom,
};

/// The line of the first item that is malformed, or that the kernel refuses.
pub struct Failure(pub usize);

#[derive(Default)]
pub struct Totals {
    pub proved: usize,
    pub assumed: usize,
    pub unproved: usize,
}

pub fn replay(text: &str) -> Result<Totals, Failure> {
    let mut rest =
        text.trim_start_matches('\u{feff}').strip_prefix("(certificate 1)").ok_or(Failure(1))?;
    let (mut unit, mut totals) = (Unit::default(), Totals::default());
    while rest.trim() != "(end)" {
        let start = text.len() - rest.trim_start().len();
        let done = Form::read(&mut rest, 0).and_then(|item| {
            match item.split()? {
                ("unit", [_]) => unit = Unit::default(),
                ("result", [_, kind]) if matches!(kind.split(), Some(("unproved", []))) => {
                    totals.unproved += 1
                }
                ("result", [_, kind]) => {
                    *if unit.is_assumed(kind)? {
                        &mut totals.assumed
                    } else {
                        &mut totals.proved
                    } += 1
                }
                (tag, operands) => unit.add(tag, operands)?,
            }
            Some(())
        });
        done.ok_or_else(|| Failure(1 + text[..start].matches('\n').count()))?;
    }
    Ok(totals)
}

#[derive(Default)]
struct Unit {
    tables: Tables,
    theorems: Vec<Theorem>,
    admissions: Vec<Admission>,
}

fn push<T>(table: &mut Vec<T>, number: &Form, new: T) -> Option<()> {
    (number.value() == Some(table.len())).then(|| table.push(new))
}

impl Unit {
    fn theorem(&self, number: &Form) -> Option<&Theorem> {
        self.theorems.get(number.value::<usize>()?)
    }

    fn admission(&self, number: &Form) -> Option<&Admission> {
        self.admissions.get(number.value::<usize>()?)
    }

    fn all_admissions(&self, numbers: &[Form]) -> Option<Vec<Admission>> {
        numbers.iter().map(|it| self.admission(it).cloned()).collect()
    }

    fn claim(&self, variables: &Form, term: &Form) -> Option<Claim> {
        let variables = self
            .tables
            .terms(variables.items()?)?
            .iter()
            .map(|it| it.as_variable())
            .collect::<Option<_>>()?;
        Some(Claim { variables, term: self.tables.term(term)? })
    }

    fn add(&mut self, tag: &str, operands: &[Form]) -> Option<()> {
        let book = &self.tables.book;
        match (tag, operands) {
            ("term", [number, form]) => self.tables.add_term(number, form),
            ("functions", forms) => self.tables.add_functions(forms),
            ("no-error", [subject, names @ ..]) => self.tables.add_predicates(subject, names),
            ("axiom", [number, name]) => {
                push(&mut self.theorems, number, axiom(name.name()?.as_str())?.clone())
            }
            ("assume", [number, name, variables, term]) => {
                let claim = self.claim(variables, term)?;
                Proof::new(book, claim.clone()).ok()?;
                push(&mut self.theorems, number, Theorem::assume(book, name.name()?, claim))
            }
            ("theorem", [number, variables, term, steps @ ..]) => {
                let theorem = self
                    .run(Proof::new(book, self.claim(variables, term)?).ok()?, steps)?
                    .finish()
                    .ok()?;
                push(&mut self.theorems, number, theorem)
            }
            ("together", claims) => self.together(claims),
            ("total", [theorem, callees, rankings @ ..]) => {
                let callees = if let Form::Word("own") = callees {
                    None
                } else {
                    Some(self.all_admissions(callees.items()?)?)
                };
                let read = rankings.iter().map(|it| self.ranking(it)).collect::<Option<_>>()?;
                let admitted = Totality::new(book, read, callees.as_deref())
                    .ok()?
                    .admit(self.theorem(theorem)?)
                    .ok()?;
                rankings
                    .iter()
                    .zip(admitted)
                    .try_for_each(|(form, it)| push(&mut self.admissions, &form.items()?[0], it))
            }
            ("nonrecursive", [number, name, callees @ ..]) => {
                let admission = Admission::without_recursion(
                    book,
                    self.tables.function(name)?,
                    &self.all_admissions(callees)?,
                )
                .ok()?;
                push(&mut self.admissions, number, admission)
            }
            ("admit-predicate", [number, subject]) => {
                let subject = self.admission(subject)?;
                // The recursion of a twin is not among its events, but its predicate has it.
                let is_twin = book.program()[subject.ranking().function].same_in_logic().is_some();
                let admission = subject.of_safety(book);
                let admission = admission.filter(|it| !is_twin || it.domain().is(true))?;
                push(&mut self.admissions, number, admission)
            }
            _ => None,
        }
    }

    fn ranking(&self, form: &Form) -> Option<Ranking> {
        let ([_, name, guard, measure, returns @ ..], tables) = (form.items()?, &self.tables)
        else {
            return None;
        };
        let (measure, returns) = (tables.terms(measure.items()?)?, tables.terms(returns)?.pop());
        Some(Ranking {
            function: tables.function(name)?,
            guard: tables.term(guard)?,
            measure,
            returns,
        })
    }

    fn together(&mut self, forms: &[Form]) -> Option<()> {
        let read = |form: &Form| {
            let [_, variables, term, measure, ..] = form.items()? else { return None };
            let Claim { variables, term } = self.claim(variables, term)?;
            Some(Hypothesis {
                variables,
                claim: term,
                measure: self.tables.terms(measure.items()?)?,
            })
        };
        let together =
            Together::new(&self.tables.book, forms.iter().map(read).collect::<Option<_>>()?)
                .ok()?;
        let proofs = forms
            .iter()
            .enumerate()
            .map(|(index, form)| self.run(together.proof(index).ok()?, &form.items()?[4..]));
        let theorems = together.finish(&proofs.collect::<Option<Vec<_>>>()?).ok()?;
        forms
            .iter()
            .zip(theorems)
            .try_for_each(|(form, it)| push(&mut self.theorems, &form.items()?[0], it))
    }

    fn rule(&self, form: &Form) -> Option<Rule> {
        Some(match form.split()? {
            ("theorem", [number]) => Rule::Theorem(self.theorem(number)?.clone()),
            ("definition", [name, admission @ ..]) => {
                Rule::Definition(self.tables.function(name)?, self.all_admissions(admission)?.pop())
            }
            ("hypothesis", []) => Rule::Hypothesis,
            ("fellow", [index]) => Rule::Fellow(index.value()?),
            _ => return None,
        })
    }

    fn summand(&self, form: &Form) -> Option<Summand> {
        let factor = |it: &Form| {
            if let [test, holds] = it.items()? { self.premise(test, holds) } else { None }
        };
        let (coefficient, factors) = form.items()?.split_first()?;
        Some(Summand {
            coefficient: coefficient.value()?,
            factors: factors.iter().map(factor).collect::<Option<_>>()?,
        })
    }

    fn premise(&self, test: &Form, holds: &Form) -> Option<Premise> {
        Some(Premise { test: self.tables.term(test)?, holds: holds.value()? })
    }

    fn run<'b>(&self, mut proof: Proof<'b>, steps: &[Form]) -> Option<Proof<'b>> {
        let tables = &self.tables;
        for step in steps {
            let verdict = match step.split()? {
                ("enter", [index]) => proof.enter(index.value()?),
                ("inside", names) => {
                    proof.enter_lambda(&names.iter().map(Form::name).collect::<Option<Vec<_>>>()?)
                }
                ("restate", [term]) => proof.restate(&tables.term(term)?),
                ("leave", []) => proof.leave(),
                ("forget", [count]) => {
                    proof.forget_facts(count.value()?);
                    continue;
                }
                ("rewrite", [rule, arguments @ ..]) => {
                    proof.rewrite(&self.rule(rule)?, &tables.terms(arguments)?)
                }
                ("know", [rule, arguments @ ..]) => {
                    proof.know(&self.rule(rule)?, &tables.terms(arguments)?).map(drop)
                }
                ("absurd", [term]) => proof.absurd(&tables.term(term)?),
                ("compute", [term]) => proof.compute(&tables.term(term)?),
                ("ring", [term]) => proof.ring(&tables.term(term)?),
                ("linear", [test, holds, summands @ ..]) => proof.linear(
                    &self.premise(test, holds)?,
                    &summands.iter().map(|it| self.summand(it)).collect::<Option<Vec<_>>>()?,
                ),
                ("list-induction", [list]) => proof.induct_on_list(&tables.term(list)?),
                ("call-induction", [call, admission]) => {
                    proof.induct_on_call(&tables.term(call)?, self.admission(admission)?)
                }
                ("measure-induction", measure) => proof.induct_on_measure(&tables.terms(measure)?),
                _ => return None,
            };
            verdict.ok()?;
        }
        Some(proof)
    }

    /// Whether a result rests on an assumption. `None` if it does not follow.
    fn is_assumed(&self, kind: &Form) -> Option<bool> {
        let (tables, book, (tag, operands)) = (&self.tables, &self.tables.book, kind.split()?);
        let obligation = match (tag, operands) {
            ("claim", [theorem]) => return Some(!self.theorem(theorem)?.assumptions().is_empty()),
            ("ends", [admission]) => {
                return Some(!self.admission(admission)?.assumptions().is_empty());
            }
            ("safe", [_, own, guard]) => {
                Obligation::safe(book, self.admission(own)?, &tables.term(guard)?)
            }
            ("equivalent", [_, old, new, guard]) => Obligation::equivalent(
                book,
                self.admission(old)?,
                self.admission(new)?,
                &tables.term(guard)?,
            ),
            ("law", [_, own, guard, other]) => {
                let own = self.admission(own)?;
                let function = own.ranking().function;
                Obligation::law(
                    book,
                    own,
                    &Law { function, guard: tables.term(guard)?, other: tables.term(other)? },
                )
            }
            ("checks", [_, name, numbers @ ..]) => Obligation::checks_pass(
                book,
                tables.function(name)?,
                &numbers.iter().map(Form::value).collect::<Option<Vec<_>>>()?,
            ),
            _ => return None,
        };
        let (obligation, theorem) = (obligation.ok()?, self.theorem(&operands[0])?);
        (*theorem.statement() == obligation.claim().term)
            .then(|| !(theorem.assumptions().is_empty() && obligation.assumptions().is_empty()))
    }
}
