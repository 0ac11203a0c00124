//! The functions and the terms of one unit, as the certificate gives them.

use rustc_hash::{FxHashMap as Map, FxHashSet as Set};

use crate::code::{self, Action, Code};
use crate::compute::{items, list, primitive};
use crate::reader::{Form, each};
use crate::term::{Head, Sort, Term, term, variable};
use crate::{Checked, Refusal, malformed, require, spend};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Named,
    /// It is written out wherever it is called.
    Inline,
    /// Nothing is known of it but that it is a function.
    Opaque,
}

pub struct Function {
    pub name: String,
    pub kind: Kind,
    pub parameters: Vec<Term>,
    pub captured: usize,
    pub is_variadic: bool,
    pub usual: Option<usize>,
    pub code: Code,
    /// The first function of its group.
    pub group: usize,
    pub is_recursive: bool,
    pub definition: Option<Definition>,
    /// Once it is derived: its no-error predicate, unless it never fails.
    pub safety: Option<Option<usize>>,
}

pub struct Definition {
    pub parameters: Vec<Term>,
    pub body: Term,
    pub events: Vec<Event>,
}

/// What a run does, even if the value is dropped.
pub enum Event {
    Call(Term),
    /// The last gives the function's value.
    Branch {
        test: Term,
        arms: [Vec<Event>; 2],
        is_last: bool,
    },
    Lambda(Vec<Term>, Vec<Event>),
    /// Only in a strict reading: this code of this function has given `term`.
    Operation {
        term: Term,
        function: usize,
        number: usize,
    },
}

/// The calls among `events`, or only those that are inside a `lambda`.
pub fn calls(events: &[Event], only_in_lambdas: bool) -> Vec<Term> {
    let own = |event: &Event| match event {
        Event::Call(call) if !only_in_lambdas => vec![*call],
        Event::Branch { arms, .. } => {
            arms.iter().flat_map(|it| calls(it, only_in_lambdas)).collect()
        }
        Event::Lambda(_, inner) => calls(inner, false),
        _ => Vec::new(),
    };
    events.iter().flat_map(own).collect()
}

/// Whether `own` is `other` with some events left out.
fn are_among(own: &[Event], other: &[Event]) -> bool {
    let is_like = |own: &Event, other: &Event| match (own, other) {
        (Event::Call(a), Event::Call(b)) => a == b,
        (Event::Branch { test: a, arms: own, .. }, Event::Branch { test: b, arms, .. }) => {
            a == b && own.iter().zip(arms).all(|(own, other)| are_among(own, other))
        }
        _ => false,
    };
    spend(other.len());
    let mut rest = other.iter();
    own.iter().all(|event| rest.any(|it| is_like(event, it)))
}

/// The number and the term of each `Operation` in the code of `own`.
pub fn operations(events: &[Event], own: usize) -> Vec<(usize, Term)> {
    let among = |event: &Event| match *event {
        Event::Operation { term, function, number } if function == own => vec![(number, term)],
        Event::Branch { ref arms, .. } => arms.iter().flat_map(|it| operations(it, own)).collect(),
        _ => Vec::new(),
    };
    events.iter().flat_map(among).collect()
}

#[derive(Default)]
pub struct Book {
    pub functions: Vec<Function>,
    numbers: Map<String, usize>,
    terms: Vec<Term>,
}

fn sort(form: &Form) -> Checked<Sort> {
    if let Form::Word("data") = form { Ok(None) } else { Ok(Some(form.parsed::<u16>()?.into())) }
}

impl Book {
    pub fn definition(&self, function: usize) -> Checked<&Definition> {
        let own = &self.functions[function];
        own.definition
            .as_ref()
            .ok_or_else(|| Refusal::Wrong(format!("{:?} has no definition", own.name)))
    }

    /// For a twin, the function that its calls are read as.
    pub fn read_as(&self, function: usize) -> Option<usize> {
        self.functions[function].usual.filter(|_| !self.functions[function].is_variadic)
    }

    /// The functions of its group that are not inline.
    pub fn members(&self, function: usize) -> Vec<usize> {
        let first = self.functions[function].group;
        let group =
            (first..self.functions.len()).take_while(|&it| self.functions[it].group == first);
        group.filter(|&it| self.functions[it].kind != Kind::Inline).collect()
    }

    pub fn function(&self, name: &Form) -> Checked<usize> {
        self.numbers
            .get(name.text()?)
            .map_or_else(|| malformed("a function is not defined"), |it| Ok(*it))
    }

    /// A name must not be taken for another when it is printed.
    pub fn name(&mut self, name: &str, function: usize) -> Checked {
        let is_taken =
            primitive(name).is_some() || ["if", "and", "lambda", "quote"].contains(&name);
        if is_taken || self.numbers.insert(name.into(), function).is_some() {
            malformed("a name is taken")
        } else {
            Ok(())
        }
    }

    fn any_term(&self, number: &Form) -> Checked<Term> {
        self.terms
            .get(number.parsed::<usize>()?)
            .map_or_else(|| malformed("a term is not defined"), |it| Ok(*it))
    }

    /// Of any sort, with nothing loose.
    pub fn term(&self, number: &Form) -> Checked<Term> {
        let term = self.any_term(number)?;
        require(term.loose == 0, "a term has a parameter that no `lambda` binds").map(|()| term)
    }

    pub fn data(&self, number: &Form) -> Checked<Term> {
        let term = self.term(number)?;
        require(term.sort().is_none(), "a function stands where data must").map(|()| term)
    }

    pub fn variable(&self, number: &Form) -> Checked<Term> {
        let term = self.term(number)?;
        require(term.name().is_some(), "a variable is expected").map(|()| term)
    }

    pub fn add_term(&mut self, number: &Form, form: &Form) -> Checked {
        let data = |count| vec![None; count];
        let (head, parts, sorts) = match form.tagged()? {
            ("integer", [it]) => (Head::Integer(it.parsed()?), &[][..], data(0)),
            ("symbol", [it]) => (Head::Symbol(it.text()?.into()), &[][..], data(0)),
            ("string", [it]) => (Head::Text(it.text()?.into()), &[][..], data(0)),
            ("char", [it]) if let Some(letter) = char::from_u32(it.parsed()?) => {
                (Head::Character(letter), &[][..], data(0))
            }
            ("boolean", [it]) => (Head::Boolean(it.parsed()?), &[][..], data(0)),
            ("null", parts) => (Head::Null, parts, data(0)),
            ("pair", parts) => (Head::Pair, parts, data(2)),
            ("record", parts) => (Head::Record, parts, data(2)),
            ("vector", parts) => (Head::Vector, parts, data(1)),
            ("variable", [name, own]) => {
                (Head::Variable(name.text()?.into(), sort(own)?), &[][..], data(0))
            }
            ("bound", [index]) => (Head::Bound(index.parsed::<u16>()?.into()), &[][..], data(0)),
            ("if", parts) => (Head::If, parts, data(3)),
            ("lambda", [count, parts @ ..]) => {
                (Head::Lambda(count.parsed::<u16>()?.into()), parts, data(1))
            }
            ("primitive", [name, parts @ ..])
                if let Some((name, count)) = primitive(name.text()?) =>
            {
                (
                    Head::Primitive(name),
                    parts,
                    vec![matches!(name, "#%always" | "#%witness").then_some(1); count],
                )
            }
            ("call", [name, parts @ ..])
                if let id = self.function(name)?
                    && self.functions[id].kind != Kind::Inline =>
            {
                (
                    Head::Call(id),
                    parts,
                    self.functions[id].parameters.iter().map(|it| it.sort()).collect(),
                )
            }
            ("apply", [own, parts @ ..])
                if let own = self.variable(own)?
                    && let Some(count) = own.sort() =>
            {
                (Head::Apply(own), parts, data(count))
            }
            _ => return malformed("this is no term"),
        };
        let mut parts = each(parts, |it| self.any_term(it))?;
        if number.parsed::<usize>()? != self.terms.len()
            || !parts.iter().map(|it| it.sort()).eq(sorts)
        {
            return malformed("a term has the wrong number, or the wrong parts");
        }
        let are_values = parts.iter().all(|it| it.is_value);
        if let (Head::Record | Head::Vector, Some(last)) = (&head, parts.last_mut()) {
            *last = list(items(*last).into_iter());
        }
        self.terms.push(term(head, &parts));
        require(
            are_values || !self.terms[self.terms.len() - 1].is_value,
            "a part of a value is no value",
        )
    }

    /// `count` is how much code of its function has come before, and `slots` are those that are bound here.
    /// Notes the functions that it refers to.
    fn code(
        &self,
        form: &Form,
        count: &mut usize,
        slots: &mut Set<usize>,
        callees: &mut Set<usize>,
    ) -> Checked<Code> {
        let (action, parts) = match form.tagged()? {
            ("constant", [it]) if self.term(it)?.is_value => {
                (Action::Constant(self.term(it)?), &[][..])
            }
            ("local", [slot]) if slots.contains(&slot.parsed()?) => {
                (Action::Local(slot.parsed()?), &[][..])
            }
            (tag @ ("let" | "let-procedure"), [slot, parts @ ..]) if parts.len() == 2 => {
                (Action::Let { slot: slot.parsed()?, is_procedure: tag != "let" }, parts)
            }
            ("if", parts @ [_, _, _]) => (Action::If, parts),
            ("primitive", [name, parts @ ..])
                if let Some((name, arity)) = primitive(name.text()?)
                    && arity == parts.len() =>
            {
                (Action::Primitive(name), parts)
            }
            ("divide", parts @ [_, _]) => (Action::Divide, parts),
            ("call", [name, parts @ ..]) => (Action::Call(self.function(name)?), parts),
            ("closure", [name, parts @ ..]) => (Action::Closure(self.function(name)?), parts),
            ("apply", parts @ [_, ..]) => (Action::Apply, parts),
            ("unknown", parts) => (Action::Unknown, parts),
            _ => return malformed("this is no code"),
        };
        if let Action::Call(function) | Action::Closure(function) = action {
            let callee = &self.functions[function];
            let wanted = if action == Action::Call(function) {
                callee.parameters.len()
            } else {
                callee.captured
            };
            require(parts.len() == wanted, "a call or a closure has the wrong number of operands")?;
            callees.insert(function);
        }
        let number = std::mem::replace(count, *count + 1);
        if let Action::Let { slot, .. } = action {
            let value = self.code(&parts[0], count, slots, callees)?;
            require(slots.insert(slot), "a slot is bound twice")?;
            let parts = vec![value, self.code(&parts[1], count, slots, callees)?];
            slots.remove(&slot);
            return Ok(Code { action, number, parts });
        }
        Ok(Code { action, number, parts: each(parts, |it| self.code(it, count, slots, callees))? })
    }

    pub fn add_function(
        &mut self,
        name: &str,
        kind: Kind,
        parameters: Vec<Term>,
        group: usize,
    ) -> Checked<&mut Function> {
        self.name(name, self.functions.len())?;
        let code = Code { action: Action::Unknown, parts: Vec::new(), number: 0 };
        let (captured, is_variadic, usual, is_recursive, definition, safety) = Default::default();
        let function = Function {
            name: name.into(),
            kind,
            parameters,
            captured,
            is_variadic,
            usual,
            code,
            group,
            is_recursive,
            definition,
            safety,
        };
        Ok(self.functions.push_mut(function))
    }

    pub fn add_group(&mut self, forms: &[Form]) -> Checked {
        let (first, mut rests, mut callees) = (self.functions.len(), Vec::new(), Set::default());
        for form in forms {
            let (kind, [name, parameters, captured, is_variadic, usual, code]) = form.tagged()?
            else {
                return malformed("this is no function");
            };
            let kinds =
                [("named", Kind::Named), ("inline", Kind::Inline), ("opaque", Kind::Opaque)];
            let Some((_, kind)) = kinds.into_iter().find(|it| it.0 == kind) else {
                return malformed("this is no kind of function");
            };
            let parameters = each(parameters.list()?, |it| match it.list()? {
                // The parameters of `lambda`s get such names.
                [name, own]
                    if kind == Kind::Inline
                        || name
                            .text()?
                            .strip_prefix("#%")
                            .is_none_or(|it| it.parse::<u64>().is_err()) =>
                {
                    Ok(variable(name.text()?, sort(own)?))
                }
                _ => malformed("this is no parameter"),
            })?;
            require(
                kind != Kind::Named
                    || parameters.iter().collect::<Set<_>>().len() == parameters.len(),
                "two parameters are the same",
            )?;
            let function = self.add_function(name.text()?, kind, parameters, first)?;
            (function.captured, function.is_variadic) =
                (captured.parsed::<u32>()? as usize, is_variadic.parsed()?);
            require(
                function.captured + usize::from(function.is_variadic) <= function.parameters.len(),
                "it has too few parameters",
            )?;
            rests.push((usual, code));
        }
        for (function, (usual, code)) in (first..).zip(rests) {
            self.functions[function].usual = match usual.list()? {
                [] => None,
                [name] => Some(self.function(name)?),
                _ => return malformed("a function has several usual cases"),
            };
            let mut slots = (0..self.functions[function].parameters.len()).collect();
            self.functions[function].code = self.code(code, &mut 0, &mut slots, &mut callees)?;
            callees.extend(self.functions[function].usual);
        }
        let is_recursive = forms.len() > 1 || callees.contains(&first);
        self.functions[first..].iter_mut().for_each(|it| it.is_recursive = is_recursive);
        for function in (first..self.functions.len())
            .filter(|&it| self.functions[it].kind == Kind::Named)
            .collect::<Vec<_>>()
        {
            self.functions[function].definition = Some(code::read(self, function, false)?);
        }
        (first..self.functions.len()).try_for_each(|it| self.check_twin(it))
    }

    /// A function that is read as another, except in strict terms, must have the same value, and
    /// must end wherever the other does.
    fn check_twin(&self, function: usize) -> Checked {
        let Some(usual) = self.read_as(function) else { return Ok(()) };
        let (own, other) = (self.definition(function)?, self.definition(usual)?);
        require(
            self.functions[function].group == function
                && function + 1 == self.functions.len()
                && usual < function
                && self.read_as(usual).is_none()
                && own.parameters == other.parameters
                && own.body == other.body
                && are_among(&own.events, &other.events),
            "a function differs from its usual case",
        )
    }
}
