//! Running steps on the kernel.

use super::matching::{Match, matches};
use super::parse::FIRST_LETTER;
use super::{Action, Application, Citation, Fellow, Limits, Notation, Phrase, Step, Steps};
use crate::kernel::{
    Admission, Book, Claim, Hypothesis, Premise, Proof, Refusal, Rule, Sort, Summand, Term,
    Theorem, Together, Variable, axiom,
};
use crate::lang::expand::Names;
use crate::lang::{FunctionId, Primitive};
use crate::resolve::opaque_problem;
use crate::syntax::{Problem, Span, Symbol};

/// What a proof can draw on at its place in a file.
pub trait Context {
    fn book(&self) -> &Book;

    fn names(&self) -> &Names;

    /// The theorem declared under `name`, or why it cannot be cited; `None` if there is none.
    fn theorem(&self, name: Symbol) -> Option<Result<Theorem, Problem>>;

    /// The latest `most` theorems that may be cited and are `relevant`, oldest first.
    fn theorems_where(
        &self,
        relevant: &mut dyn FnMut(&Claim) -> bool,
        most: usize,
    ) -> Vec<(Symbol, Claim)>;

    /// The admission of `function`, or why it is not shown total.
    fn admission(&self, function: FunctionId) -> Result<Admission, Problem>;

    /// Steps for the focus of `proof`. They may cite the `lemmas` that it has proved so far.
    fn search(
        &self,
        search: Search,
        step: Option<Span>,
        proof: &Proof,
        lemmas: &[(Symbol, Rule)],
    ) -> Result<Steps, Failure>;

    /// Is shown the proof around each step, also one that holds others.
    fn observe(&self, _: &Runner, _: &Step, _: Phase) {}
}

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Before,
    /// Only if the step applies.
    After,
}

#[derive(Clone, Copy, Debug)]
pub enum Search<'a> {
    /// With the functions to leave closed.
    Finish(Limits, &'a [FunctionId]),
    Simplify,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub problem: Box<Problem>,
    /// The innermost written step that failed.
    pub step: Option<Span>,
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Failure {
        Failure { problem: Box::new(problem), step: None }
    }
}

/// The steps that stand for a search step, in a proof with these variables.
#[derive(Clone, Debug)]
pub struct Found {
    pub step: Span,
    pub variables: Vec<Variable>,
    pub steps: Steps,
}

pub(super) type Ran<T = ()> = Result<T, Failure>;

pub struct Runner<'c> {
    pub(super) context: &'c dyn Context,
    pub(super) proof: Proof<'c>,
    pub(super) lemmas: Vec<(Symbol, Rule)>,
    pub found: Vec<Found>,
    /// Whether only steps that may precede `induct` have run.
    pub(super) may_induct: bool,
}

impl<'c> Runner<'c> {
    pub fn new(context: &'c dyn Context, claim: Claim) -> Ran<Self> {
        let proof = Proof::new(context.book(), claim)
            .map_err(|_| Problem::new("the claim is nested too deeply"))?;
        Ok(Runner { context, proof, lemmas: Vec::new(), found: Vec::new(), may_induct: true })
    }

    pub fn prove(&mut self, steps: &[Step]) -> Ran<Theorem> {
        self.run(steps)?;
        self.proof.finish().map_err(|_| Failure {
            step: steps.last().and_then(|it| it.span),
            ..self.unfinished().into()
        })
    }

    pub fn notation(&self) -> Notation<'c> {
        Notation::new(self.context.book().program(), self.context.names(), self.proof.variables())
            .expanded()
    }

    pub fn run(&mut self, steps: &[Step]) -> Ran {
        steps.iter().try_for_each(|step| {
            crate::work::checkpoint();
            self.context.observe(self, step, Phase::Before);
            self.step(step).map_err(|it| Failure { step: it.step.or(step.span), ..it })?;
            self.context.observe(self, step, Phase::After);
            Ok(())
        })
    }

    fn step(&mut self, step: &Step) -> Ran {
        match &step.action {
            Action::At(path, steps) => {
                for (taken, &position) in path.iter().enumerate() {
                    let index = self
                        .index(position)
                        .ok_or_else(|| self.no_such_position(&path[..=taken]))?;
                    self.kernel(|proof| proof.enter(index))?;
                }
                self.run(steps)?;
                path.iter().try_for_each(|_| self.kernel(Proof::leave))
            }
            Action::Rewrite(application) => {
                self.may_induct = false;
                self.rewrite(application)
            }
            Action::Compute(term) => {
                self.may_induct = false;
                let term = term
                    .as_ref()
                    .map_or_else(|| Ok(self.proof.focus().clone()), |it| self.data(it))?;
                self.kernel(|proof| proof.compute(&term))
            }
            Action::Ring(term) => {
                let term = self.data(term)?;
                self.kernel(|proof| proof.ring(&term))
            }
            Action::Absurd(term) => {
                let term =
                    term.as_ref().map_or_else(|| Ok(Term::boolean(true)), |it| self.data(it))?;
                self.kernel(|proof| proof.absurd(&term))
            }
            Action::Split(test) => {
                self.by_axiom("if-same", &[self.data(test)?, self.proof.focus().clone()])
            }
            Action::Use(application) => {
                let premises = self.proof.premises().all().len();
                let fact = self.know(application)?;
                self.by_axiom(
                    "if-nest-then",
                    &[fact, self.proof.focus().clone(), Term::boolean(true)],
                )?;
                self.proof.forget_facts(premises);
                Ok(())
            }
            Action::Know(application, steps) => {
                let fact = self.know(application)?;
                if steps.is_empty() { Ok(()) } else { self.restate(&fact, steps) }
            }
            Action::Restate(term, steps) => self.restate(&self.data(term)?, steps),
            Action::Show(test, steps) => {
                let test = test
                    .as_ref()
                    .map_or_else(|| Ok(self.proof.focus().clone()), |it| self.data(it))?;
                self.show(&test, steps)
            }
            Action::Linear(goal, summands) => self.linear(goal, summands),
            Action::Have { name, variables, claim, steps } => {
                let claim = self.claim(variables, claim)?;
                let theorem = self.lemma(claim, steps)?;
                self.lemmas.push((*name, Rule::Theorem(theorem)));
                Ok(())
            }
            Action::Generalize(term, name, steps) => {
                self.generalize(&self.data(term)?, *name, steps)
            }
            Action::Induct(target) => self.induct(&self.data(target)?),
            Action::InductOn(name, measure) => {
                let measure =
                    measure.iter().map(|term| self.data(term)).collect::<Ran<Vec<_>>>()?;
                self.kernel(|proof| proof.induct_on_measure(&measure))?;
                self.lemmas.push((*name, Rule::Hypothesis));
                Ok(())
            }
            Action::Inside(names, steps) => {
                self.kernel(|proof| proof.enter_lambda(names))?;
                self.run(steps)?;
                self.kernel(Proof::leave)
            }
            Action::Together(fellows) => self.together(fellows),
            Action::Auto(limits, closed) => self.search(Search::Finish(*limits, closed), step.span),
            Action::Simplify => self.search(Search::Simplify, step.span),
        }
    }

    /// The argument of the focus at `position`. J-Bob has letters for the parts of an `if`.
    pub(super) fn index(&self, position: u32) -> Option<usize> {
        let focus = self.proof.focus();
        (0..focus.arguments().len()).find(|&index| self.position(focus, index) == position)
    }

    pub(super) fn position(&self, term: &Term, index: usize) -> u32 {
        if self.context.names().is_j_bob && term.branches().is_some() {
            FIRST_LETTER + index as u32
        } else {
            term.position(index)
        }
    }

    fn kernel<T>(&mut self, take: impl FnOnce(&mut Proof<'c>) -> Result<T, Refusal>) -> Ran<T> {
        take(&mut self.proof).map_err(|refusal| self.refused(refusal).into())
    }

    fn by_axiom(&mut self, name: &'static str, arguments: &[Term]) -> Ran {
        let rule = self.rule(Citation::Axiom(name))?;
        self.kernel(|proof| proof.rewrite(&rule, arguments))
    }

    fn data(&self, phrase: &Phrase) -> Ran<Term> {
        self.term(phrase, Sort::Data)
    }

    pub(super) fn term(&self, phrase: &Phrase, sort: Sort) -> Ran<Term> {
        Ok(phrase.read(self.context.book(), self.proof.variables(), sort)?)
    }

    /// The rule that a citation means. A proved predicate's name is its theorem, unless the focus
    /// is a call of it.
    fn rule(&self, citation: Citation) -> Result<Rule, Problem> {
        let names = self.context.names();
        let (name, axiom) = match citation {
            Citation::Function(id) => return self.definition(id),
            Citation::Axiom(name) => {
                return Ok(Rule::Theorem(axiom(name).expect("it is in axioms/").clone()));
            }
            Citation::Name(name) => (name, axiom(name.as_str().trim_start_matches("#%"))),
        };
        if let Some((_, lemma)) = self.lemmas.iter().rfind(|lemma| lemma.0 == name) {
            return Ok(lemma.clone());
        }
        if let Some(axiom) = axiom.filter(|_| !names.defines(name)) {
            return Ok(Rule::Theorem(axiom.clone()));
        }
        match (self.context.theorem(name), names.function(name)) {
            (_, Some(id)) if self.proof.focus().callee() == Some(id) => self.definition(id),
            (Some(theorem), _) => theorem.map(Rule::Theorem),
            (None, Some(id)) => self.definition(id),
            (None, None) => Err(self.unknown_rule(name)),
        }
    }

    pub(super) fn definition(&self, id: FunctionId) -> Result<Rule, Problem> {
        let admission = self.context.admission(id)?;
        Ok(Rule::Definition(id, self.context.book().group(id).recursive.then_some(admission)))
    }

    pub(super) fn rewrite(&mut self, application: &Application) -> Ran {
        let outcome = self
            .rule(application.rule)
            .map_err(Failure::from)
            .and_then(|rule| self.rewrite_by(&rule, application));
        let (Err(_), Citation::Name(name)) = (&outcome, application.rule) else { return outcome };
        // The name may have been meant in its other sense.
        let function = self
            .context
            .names()
            .function(name)
            .filter(|_| self.lemmas.iter().all(|it| it.0 != name));
        let others = match (self.context.theorem(name), function) {
            (Some(theorem), Some(id)) => vec![theorem.map(Rule::Theorem), self.definition(id)],
            _ => Vec::new(),
        };
        if others.iter().flatten().any(|rule| self.rewrite_by(rule, application).is_ok()) {
            Ok(())
        } else {
            outcome
        }
    }

    fn rewrite_by(&mut self, rule: &Rule, application: &Application) -> Ran {
        let Some(arguments) = &application.arguments else {
            let Claim { variables, term } = self.statement(rule, application.rule)?;
            let found = matches(&variables, &term, self.proof.focus(), self.proof.premises());
            let mut refusal = None;
            for arguments in &found {
                if let Match::Found(arguments) = arguments {
                    let Err(refused) = self.proof.rewrite(rule, arguments) else { return Ok(()) };
                    refusal = refusal.or(Some(refused));
                }
            }
            return Err(match refusal {
                Some(refusal) => self.refused(refusal),
                None => self.no_match(rule, application.rule, &variables, &term, &found),
            }
            .into());
        };
        let arguments = self.arguments(rule, application.rule, arguments)?;
        match self.proof.rewrite(rule, &arguments) {
            Err(Refusal::NoMatch) => Err(self.mismatch(rule, application.rule, &arguments).into()),
            outcome => self.kernel(|_| outcome),
        }
    }

    pub(super) fn statement(&self, rule: &Rule, citation: Citation) -> Result<Claim, Problem> {
        match rule {
            Rule::Theorem(theorem) => Ok(theorem.claim().clone()),
            Rule::Definition(id, _) => {
                let definition = self
                    .context
                    .book()
                    .definition(*id)
                    .map_err(|it| self.refused(Refusal::Opaque(it)))?;
                let term = Term::equal(&definition.call(*id), &definition.body);
                Ok(Claim { variables: definition.parameters.clone(), term })
            }
            Rule::Hypothesis | Rule::Fellow(_) => Err(Problem::new(format!(
                "`{}` needs its arguments",
                self.notation().citation(citation)
            ))),
        }
    }

    fn arguments(&self, rule: &Rule, citation: Citation, phrases: &[Phrase]) -> Ran<Vec<Term>> {
        let parameters = self.proof.parameters(rule).map_err(|it| self.refused(it))?;
        if parameters.len() != phrases.len() {
            return Err(self.wrong_count(citation, parameters, phrases.len()).into());
        }
        phrases
            .iter()
            .zip(parameters)
            .map(|(phrase, parameter)| self.term(phrase, parameter.sort))
            .collect()
    }

    fn know(&mut self, application: &Application) -> Ran<Term> {
        let theorem = match application.rule {
            Citation::Name(name) if self.lemmas.iter().all(|it| it.0 != name) => {
                self.context.theorem(name)
            }
            _ => None,
        };
        let rule = theorem
            .map(|it| it.map(Rule::Theorem))
            .unwrap_or_else(|| self.rule(application.rule))?;
        let arguments = self.arguments(
            &rule,
            application.rule,
            application.arguments.as_deref().unwrap_or_default(),
        )?;
        self.kernel(|proof| proof.know(&rule, &arguments))
    }

    fn restate(&mut self, term: &Term, steps: &[Step]) -> Ran {
        self.kernel(|proof| proof.restate(term))?;
        self.run(steps)?;
        self.kernel(Proof::leave)
    }

    /// Restates `(if test #true #false)` as `#true`, by a contradiction in its else branch.
    fn show(&mut self, test: &Term, steps: &[Step]) -> Ran {
        let truth = Term::boolean(true);
        let premises = self.proof.premises();
        let is_known = premises.contains(test, true)
            || test.operands(Primitive::Not).is_some_and(|[inner]| premises.contains(inner, false));
        self.kernel(|proof| {
            proof.restate(&Term::choose(test, &truth, &Term::boolean(false)))?;
            proof.enter(2)?;
            proof.restate(test)?;
            proof.leave()
        })?;
        // With the test and its denial both at hand, the steps might use the one where they mean the other.
        if !is_known {
            self.run(steps)?;
        }
        if !self.proof.focus().is(true) {
            self.kernel(|proof| proof.absurd(&truth))?;
        }
        self.kernel(Proof::leave)?;
        self.by_axiom("if-same", &[test.clone(), truth])?;
        self.kernel(Proof::leave)
    }

    fn linear(&mut self, goal: &Phrase, summands: &[(dashu_int::IBig, Vec<Phrase>)]) -> Ran {
        let premise = |phrase| {
            let term = self.data(phrase)?;
            Ran::Ok(
                term.operands(Primitive::Not)
                    .map_or_else(|| Premise::new(&term, true), |[test]| Premise::new(test, false)),
            )
        };
        let goal: Premise = premise(goal)?;
        let mut certificate = Vec::new();
        for (coefficient, factors) in summands {
            let factors = match &factors[..] {
                [] => vec![goal.negated()],
                _ => factors.iter().map(premise).collect::<Ran<_>>()?,
            };
            certificate.push(Summand { coefficient: coefficient.clone(), factors });
        }
        self.kernel(|proof| proof.linear(&goal, &certificate))
    }

    /// A written claim has variables of its own.
    fn claim(&self, variables: &[Variable], claim: &Phrase) -> Ran<Claim> {
        Ok(match claim {
            Phrase::Term(term) | Phrase::Plain(term) => {
                Claim { variables: variables.to_vec(), term: term.clone() }
            }
            Phrase::Written(written) => {
                let function = written.as_ref().as_ref().map_err(Problem::clone)?;
                self.context
                    .book()
                    .claim(function)
                    .map_err(|it| opaque_problem("this claim", &it))?
            }
        })
    }

    /// For another claim. It sees this proof's lemmas, but not its induction hypothesis.
    fn beside(&self, proof: Proof<'c>) -> Runner<'c> {
        let proved = self.lemmas.iter().filter(|lemma| matches!(lemma.1, Rule::Theorem(_)));
        let lemmas = proved.cloned().collect();
        Runner { context: self.context, proof, lemmas, found: Vec::new(), may_induct: true }
    }

    fn lemma(&mut self, claim: Claim, steps: &[Step]) -> Ran<Theorem> {
        let mut inner = self.beside(Runner::new(self.context, claim)?.proof);
        let theorem = inner.prove(steps);
        self.found.append(&mut inner.found);
        theorem
    }

    fn together(&mut self, fellows: &[Fellow]) -> Ran {
        let book = self.context.book();
        let hypothesis = |fellow: &Fellow| {
            let Claim { variables, term } = self.claim(&[], &fellow.claim)?;
            let measure = fellow.measure.iter().map(|it| it.read(book, &variables, Sort::Data));
            Ran::Ok(Hypothesis {
                measure: measure.collect::<Result<_, _>>()?,
                variables,
                claim: term,
            })
        };
        let together = Together::new(book, fellows.iter().map(hypothesis).collect::<Ran<_>>()?)
            .map_err(|_| {
                Problem::new("these claims need measures with the same number of terms")
            })?;
        let (names, mut proofs) = (fellows.iter().map(|it| it.name), Vec::new());
        for (index, fellow) in fellows.iter().enumerate() {
            let mut inner = self.beside(together.proof(index).map_err(|it| self.refused(it))?);
            inner.lemmas.extend(names.clone().zip((0..).map(Rule::Fellow)));
            let ran = inner.run(&fellow.steps);
            self.found.append(&mut inner.found);
            ran?;
            if !inner.proof.is_finished() {
                let step = fellow.steps.last().and_then(|it| it.span);
                return Err(Failure { step, ..inner.unfinished().into() });
            }
            proofs.push(inner.proof);
        }
        let theorems = together.finish(&proofs).map_err(|it| self.refused(it))?;
        self.lemmas.extend(names.zip(theorems.into_iter().map(Rule::Theorem)));
        Ok(())
    }

    fn generalize(&mut self, term: &Term, name: Symbol, steps: &[Step]) -> Ran {
        if !self.proof.is_at_root() {
            return Err(Problem::new(
                "`generalize` acts on the whole claim, so it cannot stand inside another step",
            )
            .into());
        }
        if self.proof.variables().iter().any(|variable| variable.name == name) {
            return Err(Problem::new(format!("`{name}` is already a variable of the claim")).into());
        }
        let variable = Variable { name, sort: Sort::Data };
        let general = self.proof.focus().replace(term, &Term::variable(variable));
        if general == *self.proof.focus() {
            return Err(self
                .with_claim(Problem::new(format!(
                    "{} does not occur in the claim",
                    self.notation().brief(term)
                )))
                .into());
        }
        let variables = [self.proof.variables(), &[variable]].concat();
        let arguments: Vec<_> = self
            .proof
            .variables()
            .iter()
            .map(|&it| Term::variable(it))
            .chain([term.clone()])
            .collect();
        let theorem = Rule::Theorem(self.lemma(Claim { variables, term: general }, steps)?);
        self.kernel(|proof| proof.know(&theorem, &arguments)).map(drop)
    }

    fn induct(&mut self, target: &Term) -> Ran {
        if !std::mem::take(&mut self.may_induct) {
            return Err(self.refused(Refusal::MisplacedInduction).into());
        }
        match target.callee() {
            Some(function) => {
                let admission = self.context.admission(function)?;
                self.kernel(|proof| proof.induct_on_call(target, &admission))
            }
            None => self.kernel(|proof| proof.induct_on_list(target)),
        }
    }

    fn search(&mut self, search: Search, step: Option<Span>) -> Ran {
        let steps = self.context.search(search, step, &self.proof, &self.lemmas)?;
        self.run(&steps).map_err(|Failure { mut problem, step }| {
            problem.message =
                format!("the search wrote a step that the checker refuses: {}", problem.message);
            Failure {
                problem: Box::new(problem.note("this is a fault in `prove`; please report it")),
                step,
            }
        })?;
        self.found.extend(step.map(|step| Found {
            step,
            variables: self.proof.variables().to_vec(),
            steps,
        }));
        Ok(())
    }
}
