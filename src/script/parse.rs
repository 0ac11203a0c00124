//! Reading steps. A step of the wrong shape makes the file ill-formed. A term that does not
//! expand only fails its own proof, when the step runs.

use std::sync::Arc;

use super::{Action, Application, Citation, Fellow, Limits, Phrase, Step, Steps};
use crate::kernel::axiom;
use crate::lang::expand::{Alias, MAX_PARAMETERS, Module, Names};
use crate::lang::suggest::near_names;
use crate::lang::{Expr, Function, FunctionId, Slot};
use crate::resolve::Resolver;
use crate::syntax::{Datum, Mark, Problem, Symbol, Syntax};

type Parsed<T> = Result<T, Problem>;

const SHAPES: &[(&str, &str)] = &[
    ("compute", "(compute PATH) or (compute PATH TERM)"),
    ("induct", "(induct VARIABLE) or (induct (FUNCTION VARIABLE...))"),
    ("induct-on", "(induct-on NAME MEASURE...)"),
    ("auto", "(auto), with (effort PERCENT), (depth N) or (closed FUNCTION...) if wanted"),
    ("simplify", "(simplify) or (simplify PATH)"),
    ("split", "(split TEST) or (split PATH TEST)"),
    ("use", "(use (RULE ARGUMENT...))"),
    ("generalize", "(generalize TERM VARIABLE)"),
    ("have", "(have (NAME VARIABLE...) CLAIM STEP...)"),
    ("together", "(together ((NAME VARIABLE...) CLAIM (measure TERM...) STEP...)...)"),
    ("at", "(at PATH STEP...)"),
    ("inside", "(inside PATH (VARIABLE...) STEP...)"),
    ("know", "(know (RULE ARGUMENT...) STEP...)"),
    ("restate", "(restate TERM STEP...)"),
    ("show", "(show TEST STEP...)"),
    ("by-contradiction", "(by-contradiction STEP...)"),
    ("absurd", "(absurd PATH) or (absurd PATH TERM)"),
    ("ring", "(ring PATH TERM)"),
    ("linear", "(linear TEST (COEFFICIENT PREMISE...)...)"),
];

/// Reads the steps of one declaration.
pub struct Parser<'a> {
    pub resolver: Resolver<'a>,
    pub module: Module,
    pub names: &'a Names,
    /// The curried instances that have been declared, as they are cited.
    pub instances: &'a [Syntax],
    pub aliases: Vec<Alias>,
    /// The names that steps have given to lemmas so far.
    pub lemmas: Vec<Symbol>,
}

impl Parser<'_> {
    pub fn phrase(&mut self, form: &Syntax, variables: &[Symbol]) -> Phrase {
        if self.module.is_library()
            && let Some(term) = self.plain(form, variables)
        {
            return Phrase::Plain(term);
        }
        // Most arguments are a bare variable, which is not worth a visit to the expander.
        let alias = self.aliases.iter().find(|it| Some(it.written) == form.identifier());
        let name = alias.map(|it| it.name).or(form.name());
        if let Some(name) = name.filter(|name| variables.contains(name)) {
            let body = Expr::local(Slot(0), form.span);
            return Phrase::Written(Arc::new(Ok(Function::anonymous(vec![name], 1, body))));
        }
        self.function_of(form, variables)
    }

    /// A phrase that takes all of `variables`, whether or not it mentions them.
    fn function_of(&mut self, form: &Syntax, variables: &[Symbol]) -> Phrase {
        Phrase::Written(Arc::new(self.resolver.term(self.module, variables, &self.aliases, form)))
    }

    fn function(&mut self, form: &Syntax) -> Parsed<FunctionId> {
        let name =
            form.name().ok_or_else(|| Problem::at(form.span, "expected a function's name here"))?;
        self.resolver
            .function(self.module, form)?
            .ok_or_else(|| Problem::at(form.span, format!("`{name}` is not a defined function")))
    }

    /// Takes `form` as the name of a new variable.
    fn variable(&mut self, form: &Syntax) -> Option<Symbol> {
        let written = form.identifier()?;
        if written.mark != Mark::default() {
            self.aliases.push(Alias { written, name: written.name });
        }
        Some(written.name)
    }

    /// The name by which a running proof finds the rule that `name` means here.
    fn rule_name(&mut self, name: &Syntax) -> Symbol {
        let Some(written) = name.name() else {
            return Symbol::new(&self.spelled(name).to_string());
        };
        let is_axiom = axiom(written.as_str().trim_start_matches("#%")).is_some()
            && !self.resolver.expander.is_defined(self.module, name);
        if self.lemmas.contains(&written) {
            written
        } else if is_axiom && self.names.defines(written) {
            Symbol::new(&format!("#%{written}"))
        } else if !is_axiom && let Ok(Some(id)) = self.resolver.function(self.module, name) {
            self.names.of(&self.resolver.expander.program, id)
        } else {
            written
        }
    }

    /// `form` as a user would write it at top level: each name that a macro put in it becomes the
    /// one that proofs have for that function or variable.
    pub fn spelled(&mut self, form: &Syntax) -> Syntax {
        let datum = match &form.datum {
            Datum::Identifier(written) => {
                let alias = self.aliases.iter().find(|it| it.written == *written);
                let name = match alias {
                    Some(alias) => alias.name,
                    None if written.mark == Mark::default() => written.name,
                    None => self.rule_name(form),
                };
                Datum::Identifier(name.into())
            }
            Datum::List(items) if form.operands_of("quote").is_none() => {
                Datum::List(items.iter().map(|it| self.spelled(it)).collect())
            }
            other => other.clone(),
        };
        Syntax { datum, span: form.span }
    }

    fn phrases(&mut self, forms: &[Syntax], variables: &[Symbol]) -> Vec<Phrase> {
        forms.iter().map(|form| self.phrase(form, variables)).collect()
    }

    pub fn steps(&mut self, forms: &[Syntax], variables: &[Symbol]) -> Parsed<Steps> {
        let mut steps = Vec::new();
        for (index, form) in forms.iter().enumerate() {
            let span = Some(form.span);
            if let Some([term, name]) = form.operands_of("generalize")
                && let Some(name) =
                    self.variable(name).filter(|name| !name.as_str().starts_with("#%"))
            {
                if variables.len() >= MAX_PARAMETERS {
                    let message = format!("a claim may have at most {MAX_PARAMETERS} variables");
                    return Err(Problem::at(form.span, message));
                }
                let rest = self.steps(&forms[index + 1..], &[variables, &[name]].concat())?;
                steps.push(Step {
                    action: Action::Generalize(self.phrase(term, variables), name, rest),
                    span,
                });
                break;
            }
            steps.push(Step { action: self.action(form, variables)?, span });
        }
        Ok(steps.into())
    }

    fn action(&mut self, form: &Syntax, variables: &[Symbol]) -> Parsed<Action> {
        let letters = self.module.is_j_bob;
        let at = |path: &Syntax, action| {
            Ok(Action::At(
                parse_path(path, letters)?,
                [Step { action, span: Some(form.span) }].into(),
            ))
        };
        let Some((head, operands)) = form.items().and_then(<[_]>::split_first) else {
            return Err(not_a_step(form));
        };
        let Some(keyword) = head.name() else {
            let [rule] = operands else { return Err(not_a_step(form)) };
            return at(head, Action::Rewrite(self.application(rule, variables)?));
        };
        Ok(match (keyword.as_str(), operands) {
            ("compute", [path]) => at(path, Action::Compute(None))?,
            ("compute", [path, term]) => {
                at(path, Action::Compute(Some(self.phrase(term, variables))))?
            }
            ("absurd", [path]) => at(path, Action::Absurd(None))?,
            ("absurd", [path, term]) => {
                at(path, Action::Absurd(Some(self.phrase(term, variables))))?
            }
            ("ring", [path, term]) => at(path, Action::Ring(self.phrase(term, variables)))?,
            ("split", [test]) => Action::Split(self.phrase(test, variables)),
            ("split", [path, test]) => at(path, Action::Split(self.phrase(test, variables)))?,
            ("#%refused", [Syntax { datum: Datum::String(message), .. }]) => Action::Split(
                Phrase::Written(Arc::new(Err(Problem::at(form.span, message.as_str())))),
            ),
            ("simplify", []) => Action::Simplify,
            ("simplify", [path]) => at(path, Action::Simplify)?,
            ("at", [path, steps @ ..]) => {
                Action::At(parse_path(path, letters)?, self.steps(steps, variables)?)
            }
            ("inside", [path, names, steps @ ..]) if let Some(names) = self.variables(names) => {
                let steps = self.steps(steps, &[variables, &names].concat())?;
                at(path, Action::Inside(names, steps))?
            }
            ("together", [_, ..]) => {
                self.lemmas.extend(operands.iter().filter_map(|it| it.innermost_head().name()));
                let fellows =
                    operands.iter().map(|it| self.fellow(it).ok_or_else(|| not_a_step(form))?);
                Action::Together(fellows.collect::<Parsed<_>>()?)
            }
            ("use", [rule]) => Action::Use(self.application(rule, variables)?),
            ("know", [rule, steps @ ..]) => {
                Action::Know(self.application(rule, variables)?, self.steps(steps, variables)?)
            }
            ("restate", [term, steps @ ..]) => {
                Action::Restate(self.phrase(term, variables), self.steps(steps, variables)?)
            }
            ("show", [test, steps @ ..]) => {
                Action::Show(Some(self.phrase(test, variables)), self.steps(steps, variables)?)
            }
            ("by-contradiction", steps) => Action::Show(None, self.steps(steps, variables)?),
            ("induct", [target]) => Action::Induct(self.phrase(target, variables)),
            ("induct-on", [name, measure @ ..])
                if !measure.is_empty()
                    && let Some(name) = name.name() =>
            {
                self.lemmas.push(name);
                Action::InductOn(name, self.phrases(measure, variables))
            }
            ("linear", [goal, summands @ ..]) => {
                let summands = summands.iter().map(|summand| match summand.items() {
                    Some([Syntax { datum: Datum::Integer(coefficient), .. }, factors @ ..]) => {
                        Ok((coefficient.clone(), self.phrases(factors, variables)))
                    }
                    _ => Err(not_a_step(form)),
                });
                let summands = summands.collect::<Parsed<_>>()?;
                Action::Linear(self.phrase(goal, variables), summands)
            }
            ("have", [signature, claim, steps @ ..]) => {
                let names = self.variables(signature);
                let Some([name, own @ ..]) = names.as_deref() else { return Err(not_a_step(form)) };
                let steps = or_auto(self.steps(steps, own)?, form);
                self.lemmas.push(*name);
                Action::Have {
                    name: *name,
                    variables: Vec::new(),
                    claim: self.function_of(claim, own),
                    steps,
                }
            }
            ("auto", options) => {
                let (closed, others): (Vec<_>, Vec<_>) =
                    options.iter().partition(|it| it.operands_of("closed").is_some());
                let names = closed.iter().flat_map(|it| &it.parts().0[1..]);
                let closed = names.map(|it| self.function(it)).collect::<Parsed<_>>()?;
                Action::Auto(limits(&others).ok_or_else(|| not_a_step(form))?, closed)
            }
            _ => return Err(not_a_step(form)),
        })
    }

    fn variables(&mut self, list: &Syntax) -> Option<Vec<Symbol>> {
        list.items()?.iter().map(|it| self.variable(it)).collect()
    }

    /// `None` if `form` has the wrong shape.
    fn fellow(&mut self, form: &Syntax) -> Option<Parsed<Fellow>> {
        let [signature, claim, measure, steps @ ..] = form.items()? else { return None };
        let names = self.variables(signature)?;
        let ((&name, own), measure) = (names.split_first()?, measure.operands_of("measure")?);
        let (claim, measure) = (self.function_of(claim, own), self.phrases(measure, own));
        Some(self.steps(steps, own).map(|it| Fellow {
            name,
            claim,
            measure,
            steps: or_auto(it, form),
        }))
    }

    fn application(&mut self, form: &Syntax, variables: &[Symbol]) -> Parsed<Application> {
        let (rule, arguments) = match form.items() {
            Some(items @ [head, operands @ ..]) => match self.instance_at_start(items) {
                Some(instance) => {
                    let rest = &items[instance.parts().0.len()..];
                    (self.rule_name(&instance), Some(rest).filter(|it| !it.is_empty()))
                }
                None => (self.rule_name(head), Some(operands)),
            },
            _ if form.name().is_some() => (self.rule_name(form), None),
            _ => {
                return Err(Problem::at(form.span, "expected a rule here")
                    .note("write RULE or (RULE ARGUMENT...)"));
            }
        };
        let arguments = arguments.map(|it| self.phrases(it, variables));
        Ok(Application { rule: Citation::Name(rule), arguments })
    }

    /// The instance `(p f)` is cited as `(p f)`, `((p f) x)` or `(p f x)`.
    fn instance_at_start(&mut self, items: &[Syntax]) -> Option<Syntax> {
        let instances = self.instances;
        let starts = |instance: &&Syntax| {
            let own = instance.parts().0;
            own.len() <= items.len()
                && own.iter().zip(items).all(|(a, b)| a.to_string() == self.spelled(b).to_string())
        };
        instances.iter().find(starts).cloned()
    }
}

/// Whether `form` is meant as a step, and not as an expression.
pub fn is_step(form: &Syntax) -> bool {
    let is_path = |head: &Syntax| {
        head.items().is_some_and(|it| it.iter().all(|it| matches!(it.datum, Datum::Integer(_))))
    };
    form.parts()
        .0
        .first()
        .is_some_and(|head| is_path(head) || SHAPES.iter().any(|it| head.is(it.0)))
}

pub fn step_keywords() -> impl Iterator<Item = (&'static str, &'static str)> {
    SHAPES.iter().copied()
}

/// No steps means `(auto)`. The step is placed, empty, just inside `form`'s closing parenthesis.
pub fn or_auto(steps: Steps, form: &Syntax) -> Steps {
    let end = form.span.end.saturating_sub(1);
    let span = Some(crate::syntax::Span { start: end, end, ..form.span });
    if steps.is_empty() {
        [Step { action: Action::Auto(Limits::default(), [].into()), span }].into()
    } else {
        steps
    }
}

fn limits(options: &[&Syntax]) -> Option<Limits> {
    let mut limits = Limits::default();
    for option in options {
        let [name, Syntax { datum: Datum::Integer(number), .. }] = option.items()? else {
            return None;
        };
        match name.name()?.as_str() {
            "effort" => limits.effort = u32::try_from(number).ok()?.into(),
            "depth" => limits.depth = u8::try_from(number).ok()?.into(),
            _ => return None,
        }
    }
    Some(limits)
}

/// J-Bob's positions in an `if`, which paths hold as the numbers from [`FIRST_LETTER`] on.
pub(super) const LETTERS: [&str; 3] = ["Q", "A", "E"];
pub(super) const FIRST_LETTER: u32 = 1 << 31;

pub fn parse_path(form: &Syntax, has_letters: bool) -> Parsed<Vec<u32>> {
    let wrong = |at: &Syntax| {
        let problem = Problem::at(at.span, "a path is a list of argument positions, such as (2 1)");
        match LETTERS.iter().any(|letter| at.is(letter)) {
            true => {
                problem.note("in an `if`, 1 is the test, 2 the then branch and 3 the else branch")
            }
            false => problem.note("() is the whole claim"),
        }
    };
    let position = |item: &Syntax| match &item.datum {
        Datum::Integer(position) => {
            Ok(u32::try_from(position).ok().filter(|&it| it < FIRST_LETTER).unwrap_or(0))
        }
        _ if has_letters
            && let Some(letter) =
                LETTERS.iter().position(|it| item.to_string().eq_ignore_ascii_case(it)) =>
        {
            Ok(FIRST_LETTER + letter as u32)
        }
        _ => Err(wrong(item)),
    };
    form.items().ok_or_else(|| wrong(form))?.iter().map(position).collect()
}

fn not_a_step(form: &Syntax) -> Problem {
    let head = form.parts().0.first().and_then(Syntax::name).map_or("", Symbol::as_str);
    if let Some((_, shape)) = SHAPES.iter().find(|(keyword, _)| *keyword == head) {
        return Problem::at(form.span, format!("this `{head}` step is not well formed"))
            .note(format!("write {shape}"));
    }
    let problem = Problem::at(form.span, "this is not a step")
        .note("a rewrite is written (PATH (RULE ARGUMENT...)) or (PATH RULE), as in ((1 2) (car/cons a b))");
    near_names(head, SHAPES.iter().map(|shape| shape.0)).into_iter().fold(problem, Problem::note)
}
