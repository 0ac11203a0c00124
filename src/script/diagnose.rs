//! Why a step did not apply, and what would.

use rustc_hash::FxHashSet;

use super::matching::{Conclusion, Match, conclusions, matches_by};
use super::parse::{FIRST_LETTER, LETTERS};
use super::{Application, Citation, Notation, Runner};
use crate::kernel::{
    COMPUTE_BUDGET, Claim, Head, Premise, Proof, Refusal, Rule, Sort, Term, Variable, axioms,
};
use crate::lang::suggest::{counted, near_names, wrong_count};
use crate::lang::{MAX_DEPTH, Primitive};
use crate::resolve::opaque_problem;
use crate::syntax::{Problem, Symbol};

/// `heading`, then `body` indented on the lines below.
pub fn indented(heading: &str, body: &str) -> String {
    body.lines().fold(heading.to_string(), |text, line| format!("{text}\n  {line}"))
}

pub(super) fn path_text(positions: &[u32]) -> String {
    let text = |position: &u32| {
        position
            .checked_sub(FIRST_LETTER)
            .map_or_else(|| position.to_string(), |it| LETTERS[it as usize].into())
    };
    format!("({})", positions.iter().map(text).collect::<Vec<_>>().join(" "))
}

/// The first place where two terms differ.
fn difference<'t>(mut wanted: &'t Term, mut found: &'t Term) -> (&'t Term, &'t Term) {
    while wanted.head() == found.head() {
        let Some(next) = wanted.arguments().iter().zip(found.arguments()).find(|(a, b)| a != b)
        else {
            break;
        };
        (wanted, found) = next;
    }
    (wanted, found)
}

impl Runner<'_> {
    pub(super) fn with_claim(&self, problem: Problem) -> Problem {
        problem.note(indented("the claim at this step, with the focus marked:", &self.marked()))
    }

    pub(super) fn unfinished(&self) -> Problem {
        let left = self.proof.focus();
        let problem = Problem::new(format!(
            "the steps end before the claim is {}",
            self.notation().brief(&Term::boolean(true))
        ))
        .note(indented("what is left to prove:", &self.notation().show(left)));
        match left.value() {
            _ if self.context.names().is_j_bob => problem,
            Some(value) if value.is_true() => {
                problem.note("state the claim as (if TERM #true #false), or end with (auto)")
            }
            Some(_) => problem.note("the steps have shown that the claim is false"),
            None => problem.note("add steps, or end with (auto)"),
        }
    }

    pub(super) fn no_such_position(&self, path: &[u32]) -> Problem {
        let focus = self.proof.focus();
        let has = match focus.sort() {
            Sort::Function(_) if !focus.arguments().is_empty() => {
                "has only its body, at position 2".into()
            }
            _ if self.context.names().is_j_bob && focus.branches().is_some() => {
                "is an `if`, whose parts are Q, A and E".into()
            }
            _ if focus.value().is_some() => "is a constant, with no parts".into(),
            _ => format!("has {}, counted from 1", counted(focus.arguments().len(), "argument")),
        };
        let inner = path_text(&path[..path.len() - 1]);
        self.with_claim(Problem::new(format!("the claim has nothing at {}", path_text(path))))
            .note(format!("the term at {inner} {has}"))
    }

    pub(super) fn unknown_rule(&self, name: Symbol) -> Problem {
        let own = self.lemmas.iter().map(|lemma| lemma.0).chain(self.context.names().all());
        let known = axioms().map(|axiom| axiom.0).chain(own.map(Symbol::as_str).take(2000));
        let problem =
            Problem::new(format!("there is no axiom, theorem or function named `{name}`"));
        match Primitive::named(name.as_str()) {
            Some(_) => problem
                .note(format!("`{name}` is a primitive: use an axiom about it, or (compute PATH)")),
            None => near_names(name.as_str(), known).into_iter().fold(problem, Problem::note),
        }
    }

    pub(super) fn wrong_count(
        &self,
        citation: Citation,
        parameters: &[Variable],
        given: usize,
    ) -> Problem {
        let name = self.notation().citation(citation).to_string();
        let names: String =
            parameters.iter().map(|parameter| format!(" {}", parameter.name)).collect();
        Problem::new(wrong_count(&name, parameters.len(), false, given)).note(format!(
            "write ({name}{names}), or just {name} to find the arguments by matching"
        ))
    }

    /// A rule that was given its arguments.
    pub(super) fn mismatch(
        &mut self,
        rule: &Rule,
        citation: Citation,
        arguments: &[Term],
    ) -> Problem {
        let (notation, focus) = (self.notation(), self.proof.focus().clone());
        let name = notation.citation(citation);
        let Ok(instance) = self.proof.instance(rule, arguments) else {
            return self.refused(Refusal::NoMatch);
        };
        let equations = equations(&instance);
        let mut problem = match equations.iter().find(|it| it.term.arguments().contains(&focus)) {
            Some(equation) => self.missing_premise(&name.to_string(), &equation.conditions),
            None => {
                let holds = |it: &Premise| self.proof.premises().contains(&it.test, it.holds);
                let reached = equations
                    .iter()
                    .find(|it| it.conditions.iter().all(holds))
                    .or(equations.first());
                self.wanted_and_found(&name.to_string(), reached, &notation, true)
            }
        };
        let general = self.statement(rule, citation).ok();
        let here = general.as_ref().and_then(|it| telling_match(it, &self.proof));
        if let Some(arguments) = here.filter(|it| self.proof.clone().rewrite(rule, it).is_ok()) {
            let arguments = Some(arguments.iter().map(Into::into).collect());
            let application =
                notation.application(&Application { rule: citation, arguments }).to_string();
            if application.len() < 400 {
                problem =
                    problem.note(format!("with other arguments it applies here: {application}"));
            }
        }
        let problem = self.note_shadowing(problem, citation, &instance);
        self.suggest_paths(problem, |proof| {
            let holds = |it: &Premise| proof.premises().contains(&it.test, it.holds);
            equations.iter().any(|it| {
                let sides = it.term.arguments();
                (sides[0] == *proof.focus() || sides[1] == *proof.focus() && !is_bare(&sides[1]))
                    && it.conditions.iter().all(holds)
            })
        })
    }

    /// A rule whose arguments were to be found by matching.
    pub(super) fn no_match(
        &mut self,
        rule: &Rule,
        citation: Citation,
        parameters: &[Variable],
        statement: &Term,
        found: &[Match],
    ) -> Problem {
        if let Some(Match::LacksPremise(arguments)) =
            found.iter().find(|it| matches!(it, Match::LacksPremise(_)))
        {
            return self.mismatch(rule, citation, arguments);
        }
        let notation = self.notation();
        let name = notation.citation(citation).to_string();
        let mut problem = self.wanted_and_found(
            &name,
            equations(statement).first(),
            &notation.over(parameters).expanded(),
            false,
        );
        if let Some(Match::Undetermined(missing)) = found.first() {
            problem = problem.note(format!(
                "to use it so that the focus grows, give its arguments: matching cannot tell what `{}` is",
                missing[0].name
            ));
        }
        let claim = Claim { variables: parameters.to_vec(), term: statement.clone() };
        let problem = self.note_shadowing(problem, citation, statement);
        self.suggest_paths(problem, |proof| telling_match(&claim, proof).is_some())
    }

    /// A rule about a built-in says nothing of the user's function of the same name.
    fn note_shadowing(&self, problem: Problem, citation: Citation, statement: &Term) -> Problem {
        let (program, names) = (self.context.book().program(), self.context.names());
        let called: FxHashSet<_> = self.proof.focus().subterms().filter_map(Term::callee).collect();
        let shadowing = statement.subterms().find_map(|term| {
            let name = match term.head() {
                Head::Primitive(op) => Symbol::new(op.name()),
                Head::Call(id) if program[*id].built_in => program[*id].name,
                _ => return None,
            };
            names.function(name).filter(|id| !program[*id].built_in && called.contains(id))
        });
        let Some(own) = shadowing.map(|id| &program[id]) else { return problem };
        let (rule, name) = (self.notation().citation(citation), own.name);
        problem.label(own.span, format!("this hides the built-in `{name}`")).note(format!(
            "`{rule}` is about the built-in `{name}`, written #%{name} here, and not about yours"
        ))
    }

    fn wanted_and_found(
        &self,
        name: &str,
        equation: Option<&Conclusion>,
        notation: &Notation,
        exact: bool,
    ) -> Problem {
        let problem = self.with_claim(Problem::new(format!("`{name}` does not apply here")));
        let Some([left, right]) = equation.map(|it| it.term.arguments()) else {
            return problem.note(format!(
                "`{name}` does not end in (equal? A B), so it cannot rewrite; (use ({name} ...)) adds it as a premise"
            ));
        };
        let focus = self.proof.focus();
        let problem = problem
            .note(
                indented(&format!("`{name}` wants"), &notation.show(left))
                    + "\n"
                    + &indented("or", &notation.show(right)),
            )
            .note(indented("but the focus is", &self.notation().show(focus)));
        match [left, right].into_iter().find(|side| exact && side.head() == focus.head()) {
            Some(side) => {
                let (wanted, found) = difference(side, focus);
                problem.note(format!(
                    "it has {} where the rule has {}",
                    notation.brief(found),
                    notation.brief(wanted)
                ))
            }
            None => problem,
        }
    }

    fn missing_premise(&self, name: &str, conditions: &[Premise]) -> Problem {
        let premises = self.proof.premises();
        let Some(missing) = conditions.iter().find(|it| !premises.contains(&it.test, it.holds))
        else {
            return self.refused(Refusal::NoMatch);
        };
        let test = self.notation().brief(&missing.test);
        let (truth, wanted, other) =
            if missing.holds { ("true", "then", "else") } else { ("false", "else", "then") };
        let problem = self
            .with_claim(Problem::new(format!("`{name}` needs the premise that {test} is {truth}")));
        if premises.contains(&missing.test, !missing.holds) {
            return problem.note(format!("the focus is in the {other} branch of that test, and must be in the {wanted} branch"));
        }
        self.with_premises(problem).note(format!(
            "the focus must be in the {wanted} branch of an `if` with exactly that test; (split PATH {test}) makes one"
        ))
    }

    fn with_premises(&self, problem: Problem) -> Problem {
        let (all, notation) = (self.proof.premises().all(), self.notation());
        let newest: Vec<_> = all[all.len().saturating_sub(12)..]
            .iter()
            .map(|it| notation.show_premise(it))
            .collect();
        problem.note(if all.is_empty() {
            "there are no premises here".into()
        } else {
            indented("the premises here:", &newest.join("\n"))
        })
    }

    /// Adds the other paths in the claim at which `applies`.
    fn suggest_paths(&self, problem: Problem, applies: impl Fn(&Proof) -> bool) -> Problem {
        fn visit(
            runner: &Runner,
            proof: &mut Proof,
            path: &mut Vec<u32>,
            room: &mut u32,
            at: &mut dyn FnMut(&Proof, &[u32]),
        ) {
            at(proof, path);
            for index in 0..proof.focus().arguments().len() {
                path.push(runner.position(proof.focus(), index));
                if *room > 0 && proof.enter(index).is_ok() {
                    *room -= 1;
                    visit(runner, proof, path, room, at);
                    proof.leave().expect("it was entered");
                }
                path.pop();
            }
        }
        let mut proof = self.proof.clone();
        for _ in proof.surroundings().1 {
            proof.leave().expect("it was entered");
        }
        let mut paths = Vec::new();
        visit(self, &mut proof, &mut Vec::new(), &mut 1000, &mut |proof, path| {
            paths.extend(applies(proof).then(|| path_text(path)))
        });
        match paths.len() {
            0 => problem,
            // Far down a deep claim, paths are too long to help.
            _ if paths.iter().take(5).any(|path| path.len() > 200) => problem,
            1..=5 => problem.note(format!("it would apply at {}", paths.join(" and at "))),
            count => problem.note(format!(
                "it would apply at {}, and {} more",
                paths[..4].join(", "),
                count - 4
            )),
        }
    }

    pub(super) fn refused(&self, refusal: Refusal) -> Problem {
        let notation = self.notation();
        let message = match &refusal {
            Refusal::Opaque(opaque) => return opaque_problem("a function in this step", opaque),
            Refusal::OutsideGuard(function, guard) => {
                let (name, guard) = (notation.function_name(*function), notation.brief(guard));
                let problem = Problem::new(format!(
                    "`{name}` opens only where it is known to end, so this needs the premise {guard}"
                ));
                return self.with_premises(self.with_claim(problem));
            }
            Refusal::NotAPremise(premise) => {
                return self.with_premises(Problem::new(format!(
                    "{} is not a premise here",
                    notation.show_premise(premise)
                )));
            }
            Refusal::NoContradiction => {
                return self
                    .with_premises(Problem::new("the premises do not contradict one another"));
            }
            Refusal::NotClosed(term) => match term.variables().first() {
                Some(variable) => format!(
                    "`compute` needs a term with no variables, but this one has `{}`",
                    variable.name
                ),
                None => "`compute` cannot reach the parameters of a `lambda`".into(),
            },
            Refusal::WrongValue(value) => {
                format!(
                    "the focus is neither the given term nor its value, {}",
                    notation.brief(value)
                )
            }
            Refusal::OutOfBudget => {
                format!("this step needs more than its budget of {COMPUTE_BUDGET} units of work")
            }
            Refusal::PolynomialTooLarge => {
                "the polynomial is too large: the limits are 10,000 terms and degree 64".into()
            }
            Refusal::TooDeep => {
                format!("this step would nest the claim more than {MAX_DEPTH} deep")
            }
            Refusal::IllSorted(term, _) if term.loose() > 0 => {
                "a step cannot mention the parameters of a `lambda`".into()
            }
            Refusal::IllSorted(term, Sort::Data) => {
                format!("{} is a function, but data is needed", notation.brief(term))
            }
            Refusal::IllSorted(term, Sort::Function(count)) => {
                format!(
                    "{} is not a function of {}",
                    notation.brief(term),
                    counted(*count as usize, "argument")
                )
            }
            Refusal::NotAnIdentity => {
                "the focus and the given term are not the same polynomial".into()
            }
            Refusal::BadCertificate => "these summands do not add up to a contradiction".into(),
            Refusal::MisplacedInduction => {
                "induction must be the first step of a proof, and happens once".into()
            }
            Refusal::NotNewVariables => {
                "`inside` needs a `lambda`, and a new name for each of its parameters".into()
            }
            Refusal::NotDistinctVariables => {
                "`induct` needs a variable, or a call of a defined function on distinct variables"
                    .into()
            }
            Refusal::NotAdmitted(function) => {
                format!("`{}` is not shown total", notation.function_name(*function))
            }
            Refusal::WrongCount { wanted } => {
                format!("this rule takes {}", counted(*wanted, "argument"))
            }
            Refusal::NoSuchPosition
            | Refusal::NoMatch
            | Refusal::BadRanking
            | Refusal::Foreign
            | Refusal::OtherParameters
            | Refusal::NoSafety
            | Refusal::Divides
            | Refusal::Assumed
            | Refusal::Unfinished => "this step does not apply".into(),
        };
        self.with_claim(Problem::new(message))
    }
}

fn equations(statement: &Term) -> Vec<Conclusion> {
    let mut all = conclusions(statement);
    all.retain(|conclusion| conclusion.term.operands::<2>(Primitive::Equal).is_some());
    all
}

/// A variable or a constant. An equation can be run backwards from one almost anywhere.
fn is_bare(side: &Term) -> bool {
    side.arguments().is_empty() && side.callee().is_none()
}

/// Arguments with which `rule` rewrites the focus, by a side that has some shape of its own.
pub(super) fn telling_match(rule: &Claim, proof: &Proof) -> Option<Vec<Term>> {
    let shaped = |side: &Term| !is_bare(side);
    let found = matches_by(&rule.variables, &rule.term, proof.focus(), proof.premises(), shaped);
    found.into_iter().find_map(|it| match it {
        Match::Found(arguments) => Some(arguments),
        _ => None,
    })
}
