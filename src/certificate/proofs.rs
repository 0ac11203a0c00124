//! Writing theorems and admissions, from the kernel's notes of how they came about.

use std::sync::Arc;

use super::{Writer, listed, quoted, spaced};
use crate::kernel::history::{Basis, Grounds, Step};
use crate::kernel::{Admission, Claim, Premise, Rule, Theorem};

impl Writer<'_> {
    fn statement(&mut self, Claim { variables, term }: &Claim) -> String {
        format!("{} {}", listed(self.variables(variables)), self.term(term))
    }

    pub(super) fn theorem(&mut self, theorem: &Theorem) -> usize {
        let key = match theorem.basis() {
            Basis::Together(all, place) => (Arc::as_ptr(all).addr(), *place),
            basis => (std::ptr::from_ref(basis).addr(), 0),
        };
        if let Some(&number) = self.theorems.get(&key) {
            return number;
        }
        let (kind, rests) = match theorem.basis() {
            Basis::Axiom(name) => ("axiom", vec![quoted(name.as_str())]),
            Basis::Assumed(name) => (
                "assume",
                vec![format!("{} {}", quoted(name.as_str()), self.statement(theorem.claim()))],
            ),
            Basis::Steps(steps) => {
                ("theorem", vec![self.statement(theorem.claim()) + &self.steps(steps)])
            }
            Basis::Together(all, _) => {
                let rests = all.iter().map(|(own, steps)| {
                    let claim = self.statement(&Claim {
                        variables: own.variables.clone(),
                        term: own.claim.clone(),
                    });
                    format!("{claim} {}{}", listed(self.all_terms(&own.measure)), self.steps(steps))
                });
                ("together", rests.collect())
            }
        };
        let first = self.theorems.len();
        self.theorems.extend((0..rests.len()).map(|place| ((key.0, place), first + place)));
        match kind {
            "together" => self.item(format!(
                "{kind}{}",
                spaced((first..).zip(rests).map(|(number, rest)| format!("({number} {rest})")))
            )),
            _ => self.item(format!("{kind} {first} {}", rests[0])),
        }
        first + key.1
    }

    pub(super) fn all_admissions(&mut self, admissions: &[Admission]) -> Vec<usize> {
        admissions.iter().map(|it| self.admission(it)).collect()
    }

    pub(super) fn admission(&mut self, admission: &Admission) -> usize {
        let function = admission.ranking().function;
        let key = match admission.grounds() {
            Grounds::Total(shared) => (
                Arc::as_ptr(shared).addr(),
                shared.0.iter().take_while(|it| it.function != function).count(),
            ),
            grounds => (std::ptr::from_ref(grounds).addr(), 0),
        };
        if let Some(&number) = self.admissions.get(&key) {
            return number;
        }
        let name = self.function(function);
        let (item, count) = match admission.grounds() {
            Grounds::NotRecursive(callees) => {
                let callees = spaced(self.all_admissions(callees));
                (format!("nonrecursive {} {name}{callees}", self.admissions.len()), 1)
            }
            Grounds::PredicateOf(subject) => {
                let subject = self.admission(subject);
                (format!("admit-predicate {} {subject}", self.admissions.len()), 1)
            }
            Grounds::Total(shared) => {
                let (rankings, callees, theorem) = &**shared;
                let callees =
                    callees.as_ref().map_or("own".into(), |it| listed(self.all_admissions(it)));
                let theorem = self.theorem(theorem);
                let forms = (self.admissions.len()..).zip(rankings).map(|(number, it)| {
                    let (measure, returns) = (
                        listed(self.all_terms(&it.measure)),
                        spaced(self.all_terms(it.returns.as_slice())),
                    );
                    format!(
                        "({number} {} {} {measure}{returns})",
                        self.function(it.function),
                        self.term(&it.guard)
                    )
                });
                (format!("total {theorem} {callees}{}", spaced(forms)), rankings.len())
            }
        };
        let first = self.admissions.len();
        self.admissions.extend((0..count).map(|place| ((key.0, place), first + place)));
        self.item(item);
        first + key.1
    }

    fn steps(&mut self, steps: &[Step]) -> String {
        steps.iter().map(|it| ["\n  (", &self.step(it), ")"].concat()).collect()
    }

    fn premise(&mut self, premise: &Premise) -> String {
        format!("{} {}", self.term(&premise.test), premise.holds)
    }

    fn rule(&mut self, rule: &Rule) -> String {
        match rule {
            Rule::Theorem(theorem) => format!("(theorem {})", self.theorem(theorem)),
            Rule::Definition(id, admission) => {
                format!(
                    "(definition {}{})",
                    self.function(*id),
                    spaced(self.all_admissions(admission.as_slice()))
                )
            }
            Rule::Hypothesis => "(hypothesis)".into(),
            Rule::Fellow(index) => format!("(fellow {index})"),
        }
    }

    fn step(&mut self, step: &Step) -> String {
        match step {
            Step::Enter(index) => format!("enter {index}"),
            Step::EnterLambda(names) => {
                format!("inside{}", spaced(names.iter().map(|it| quoted(it.as_str()))))
            }
            Step::Restate(term) => format!("restate {}", self.term(term)),
            Step::Leave => "leave".into(),
            Step::ForgetFacts(count) => format!("forget {count}"),
            Step::Rewrite(rule, arguments) => {
                format!("rewrite {}{}", self.rule(rule), spaced(self.all_terms(arguments)))
            }
            Step::Know(rule, arguments) => {
                format!("know {}{}", self.rule(rule), spaced(self.all_terms(arguments)))
            }
            Step::Absurd(term) => format!("absurd {}", self.term(term)),
            Step::Compute(term) => format!("compute {}", self.term(term)),
            Step::Ring(term) => format!("ring {}", self.term(term)),
            Step::Linear(goal, summands) => {
                let goal = self.premise(goal);
                let summands = summands.iter().map(|summand| {
                    let factors =
                        spaced(summand.factors.iter().map(|it| format!("({})", self.premise(it))));
                    format!("({}{factors})", summand.coefficient)
                });
                format!("linear {goal}{}", spaced(summands))
            }
            Step::InductOnList(list) => format!("list-induction {}", self.term(list)),
            Step::InductOnCall(call, admission) => {
                format!("call-induction {} {}", self.term(call), self.admission(admission))
            }
            Step::InductOnMeasure(measure) => {
                format!("measure-induction{}", spaced(self.all_terms(measure)))
            }
        }
    }
}
