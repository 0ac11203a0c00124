//! `syntax-rules`: matching a use against patterns, and filling in a template.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::binding_forms::{binder, pairs};
use super::prelude::PRELUDE_FILE;
use super::scope::{Binding, ScopeId};
use super::unbound::is_foreign_macro;
use super::{Expander, Expansion, malformed};
use crate::lang::Value;
use crate::syntax::{Datum, Identifier, MAX_NESTING, Mark, Problem, Span, Symbol, Syntax};

pub(super) struct Macro {
    name: Symbol,
    /// `None` where `...` has been bound as an ordinary name.
    ellipsis: Option<Ellipsis>,
    literals: Vec<Identifier>,
    rules: Vec<(Syntax, Syntax)>,
    scope: ScopeId,
}

enum Ellipsis {
    Dots,
    Chosen(Identifier),
}

#[derive(Clone)]
enum Capture {
    One(Syntax),
    Many(Arc<[Capture]>),
}

type Captures = FxHashMap<Identifier, Capture>;

impl Macro {
    fn is_ellipsis(&self, syntax: &Syntax) -> bool {
        let Some(name) = syntax.identifier().filter(|it| !self.literals.contains(it)) else {
            return false;
        };
        match self.ellipsis {
            Some(Ellipsis::Dots) => syntax.is("..."),
            Some(Ellipsis::Chosen(chosen)) => name == chosen,
            None => false,
        }
    }

    fn variables(&self, pattern: &Syntax, found: &mut Vec<Identifier>) {
        match (pattern.identifier(), pattern.parts()) {
            (Some(name), _) if self.literals.contains(&name) || self.is_ellipsis(pattern) => {}
            (Some(name), _) => found.push(name),
            _ if let Datum::Vector(items) = &pattern.datum => {
                items.iter().for_each(|it| self.variables(it, found))
            }
            (None, ([], _)) => {}
            (None, (items, tail)) => {
                items.iter().chain(tail).for_each(|it| self.variables(it, found))
            }
        }
    }
}

impl Expander {
    /// The literals and the rules of the user's top-level macro `name`, as data.
    pub fn rules_of(&self, name: Symbol) -> Option<Value> {
        let Binding::Macro(found) = self.scopes.supplied(name)? else { return None };
        let literals = Value::list(found.literals.iter().map(|it| Value::Symbol(it.name)));
        let rules = found.rules.iter().flat_map(|(pattern, template)| [pattern, template]);
        Some(Value::cons(literals, Value::list(rules.map(Value::quoted))))
    }

    pub(super) fn define_syntax(
        &mut self,
        name: &Syntax,
        rules: &Syntax,
        seen: ScopeId,
        into: ScopeId,
    ) -> Expansion<()> {
        let shape = "(syntax-rules (LITERAL...) (PATTERN TEMPLATE)...)";
        let wrong = || match rules.parts().0.first().and_then(Syntax::name) {
            Some(head) if is_foreign_macro(head.as_str()) || head.as_str() == "lambda" => {
                Problem::at(rules.span, "macros that run code are not part of this language")
                    .note("macros are written with `syntax-rules`, and there is no `syntax-case`")
            }
            _ => malformed(rules.span, shape),
        };
        let (ellipsis, literals, clauses) =
            match rules.operands_of("syntax-rules").ok_or_else(wrong)? {
                [Syntax { datum: Datum::Identifier(ellipsis), .. }, literals, clauses @ ..] => {
                    (Some(Ellipsis::Chosen(*ellipsis)), literals, clauses)
                }
                [literals, clauses @ ..] => {
                    let is_free = self.scopes.find(Symbol::new("...").into(), seen).is_none();
                    (is_free.then_some(Ellipsis::Dots), literals, clauses)
                }
                [] => return Err(wrong()),
            };
        let literals =
            literals.items().ok_or_else(wrong)?.iter().map(binder).collect::<Expansion<_>>()?;
        let rules = pairs(&Syntax::list(clauses.to_vec()), shape)?;
        if let Some((pattern, _)) = rules.iter().find(|(pattern, _)| pattern.parts().0.is_empty()) {
            return Err(Problem::at(
                pattern.span,
                "a macro's pattern must be a list that starts with its name or `_`",
            ));
        }
        let identifier = binder(name)?;
        let rules = Macro { name: identifier.name, ellipsis, literals, rules, scope: seen };
        // A file may be loaded twice.
        if self.scopes.own(into, identifier).is_some()
            && self.scopes.place_of(identifier, into) == Some((identifier.name, name.span))
            && self.scopes.layers.contains(&into)
        {
            return Ok(());
        }
        self.scopes.bind(into, identifier, Binding::Macro(Arc::new(rules)), name.span)
    }

    pub(super) fn let_syntax(
        &mut self,
        recursive: bool,
        operands: &[Syntax],
        span: Span,
        outer: ScopeId,
    ) -> Expansion {
        let shape = "(let-syntax ((NAME (syntax-rules ...))...) BODY...)";
        let (bindings, body) = operands.split_first().ok_or_else(|| malformed(span, shape))?;
        let inner = self.scopes.child(outer);
        for (name, rules) in pairs(bindings, shape)? {
            self.define_syntax(&name, &rules, if recursive { inner } else { outer }, inner)?;
        }
        self.body(body, span, inner)
    }

    pub(super) fn use_macro(
        &mut self,
        rules: &Macro,
        form: &Syntax,
        scope: ScopeId,
    ) -> Expansion<Syntax> {
        let mut using =
            Use { expander: self, rules, scope, span: form.span, marks: FxHashMap::default() };
        for (pattern, template) in &rules.rules {
            let mut captures = Captures::default();
            let ((patterns, pattern_tail), (items, tail)) = (pattern.parts(), form.parts());
            if using.match_list(&patterns[1..], pattern_tail, &items[1..], tail, &mut captures)? {
                let filled = using.fill(template, &captures, false)?;
                using.measure(&filled, 0)?;
                return Ok(filled);
            }
        }
        let problem =
            Problem::at(form.span, format!("no rule of the macro `{}` matches this", rules.name));
        Err(rules
            .rules
            .iter()
            .filter(|rule| rule.0.span.file != PRELUDE_FILE)
            .fold(problem, |problem, rule| problem.label(rule.0.span, "not this pattern")))
    }
}

/// One use of a macro.
struct Use<'a> {
    expander: &'a mut Expander,
    rules: &'a Macro,
    scope: ScopeId,
    span: Span,
    /// The fresh mark for each mark in the template.
    marks: FxHashMap<Mark, Mark>,
}

impl Use<'_> {
    fn matches(
        &mut self,
        pattern: &Syntax,
        form: &Syntax,
        captures: &mut Captures,
    ) -> Expansion<bool> {
        self.expander.spend(1, self.span)?;
        Ok(match &pattern.datum {
            Datum::Identifier(name) if self.rules.literals.contains(name) => {
                let scopes = &self.expander.scopes;
                form.identifier().is_some_and(|used| {
                    used.name == name.name
                        && scopes.binder(used, self.scope) == scopes.binder(*name, self.rules.scope)
                })
            }
            Datum::Identifier(name) => {
                if !pattern.is("_") {
                    captures.insert(*name, Capture::One(form.clone()));
                }
                true
            }
            Datum::List(_) | Datum::Dotted(..) => {
                let ((patterns, pattern_tail), (items, tail)) = (pattern.parts(), form.parts());
                self.match_list(patterns, pattern_tail, items, tail, captures)?
            }
            Datum::Vector(patterns) => match &form.datum {
                Datum::Vector(items) => self.match_list(patterns, None, items, None, captures)?,
                _ => false,
            },
            _ => form.parts().0.is_empty() && Value::quoted(pattern) == Value::quoted(form),
        })
    }

    fn match_list(
        &mut self,
        patterns: &[Syntax],
        pattern_tail: Option<&Syntax>,
        mut items: &[Syntax],
        tail: Option<&Syntax>,
        captures: &mut Captures,
    ) -> Expansion<bool> {
        let mut patterns = patterns.iter().peekable();
        while let Some(pattern) = patterns.next() {
            if patterns.next_if(|next| self.rules.is_ellipsis(next)).is_none() {
                match items.split_first() {
                    Some((item, rest)) if self.matches(pattern, item, captures)? => items = rest,
                    _ => return Ok(false),
                }
                continue;
            }
            let Some(count) = items.len().checked_sub(patterns.len()) else { return Ok(false) };
            let mut variables = Vec::new();
            self.rules.variables(pattern, &mut variables);
            variables.retain(|name| name.name.as_str() != "_");
            let (mut columns, mut round) = (vec![Vec::new(); variables.len()], Captures::default());
            for item in &items[..count] {
                if !self.matches(pattern, item, &mut round)? {
                    return Ok(false);
                }
                for (name, column) in variables.iter().zip(&mut columns) {
                    column.extend(round.get(name).cloned());
                }
            }
            items = &items[count..];
            let each = columns.into_iter().map(|column| Capture::Many(column.into()));
            captures.extend(variables.into_iter().zip(each));
        }
        let Some(pattern_tail) = pattern_tail else {
            return Ok(items.is_empty() && tail.is_none());
        };
        let end = tail.cloned().unwrap_or(Syntax { span: self.span, ..Syntax::list([]) });
        self.matches(pattern_tail, &Syntax::dotted(items.to_vec(), end, self.span), captures)
    }

    /// With `escaped`, as inside `(... TEMPLATE)`, an ellipsis is an ordinary name.
    fn fill(&mut self, template: &Syntax, captures: &Captures, escaped: bool) -> Expansion<Syntax> {
        self.expander.spend(1, self.span)?;
        let is_ellipsis = |syntax: &Syntax| !escaped && self.rules.is_ellipsis(syntax);
        // What goes wrong in a built-in macro's code is reported where it is used.
        let span = if template.span.file == PRELUDE_FILE { self.span } else { template.span };
        match (&template.datum, template.parts()) {
            (Datum::Vector(items), _) => {
                let filled = self.fill(&Datum::List(items.clone()).into(), captures, escaped)?;
                Ok(Syntax { datum: Datum::Vector(filled.parts().0.into()), span })
            }
            (Datum::Identifier(name), _) => match captures.get(name) {
                Some(Capture::One(form)) => Ok(form.clone()),
                Some(Capture::Many(_)) => Err(Problem::at(
                    template.span,
                    format!("`{template}` needs `...` after it, as in its pattern"),
                )),
                None => {
                    let fresh = || self.expander.scopes.mark(name.mark, self.rules.scope);
                    let mark = *self.marks.entry(name.mark).or_insert_with(fresh);
                    Ok(Syntax { datum: Datum::Identifier(Identifier { mark, ..*name }), span })
                }
            },
            (_, ([], _)) => Ok(template.clone().at(span)),
            (_, ([dots, inner], None)) if is_ellipsis(dots) => self.fill(inner, captures, true),
            (_, (templates, tail)) => {
                let (mut items, mut rest) = (Vec::new(), templates);
                while let [next, after @ ..] = rest {
                    let repeats = after
                        .iter()
                        .take_while(|it| !escaped && self.rules.is_ellipsis(it))
                        .count();
                    match repeats {
                        0 => items.push(self.fill(next, captures, escaped)?),
                        _ => self.repeat(next, repeats, captures, &mut items)?,
                    }
                    rest = &after[repeats..];
                }
                let end = Syntax::list([]).at(span);
                let tail = tail.map_or(Ok(end), |tail| self.fill(tail, captures, escaped))?;
                Ok(Syntax::dotted(items, tail, span))
            }
        }
    }

    fn repeat(
        &mut self,
        template: &Syntax,
        depth: usize,
        captures: &Captures,
        into: &mut Vec<Syntax>,
    ) -> Expansion<()> {
        if depth == 0 {
            into.push(self.fill(template, captures, false)?);
            return Ok(());
        }
        let mut names = Vec::new();
        self.rules.variables(template, &mut names);
        let many = |name| match captures.get(&name) {
            Some(Capture::Many(each)) => Some((name, each)),
            _ => None,
        };
        let mut repeated: Vec<_> = names.into_iter().filter_map(many).collect();
        // A variable with few ellipses of its own belongs to the innermost ones that follow it.
        let deep = |(name, each): &(Identifier, &Arc<[Capture]>)| {
            each.first().is_none_or(|first| {
                first.depth() + 1 >= depth + self.inner_repeats(template, *name)
            })
        };
        if repeated.iter().any(deep) {
            repeated.retain(deep);
        }
        let Some(count) = repeated.first().map(|(_, each)| each.len()) else {
            return Err(Problem::at(
                template.span,
                "`...` follows this, but no pattern variable in it repeats",
            ));
        };
        if repeated.iter().any(|(_, each)| each.len() != count) {
            return Err(Problem::at(
                self.span,
                "these parts repeat together, but their lengths differ",
            )
            .label(template.span, "in this template"));
        }
        self.expander.spend(captures.len(), self.span)?;
        let mut round = captures.clone();
        for index in 0..count {
            round.extend(repeated.iter().map(|(name, each)| (*name, each[index].clone())));
            self.repeat(template, depth - 1, &round, into)?;
        }
        Ok(())
    }

    /// The most ellipses that govern `name` inside `template`.
    fn inner_repeats(&self, template: &Syntax, name: Identifier) -> usize {
        fn count(rules: &Macro, template: &Syntax, name: Identifier) -> Option<usize> {
            let (items, tail) = template.parts();
            if items.is_empty() {
                return (template.identifier() == Some(name)).then_some(0);
            }
            let governed = items.iter().enumerate().filter_map(|(index, item)| {
                let inner = count(rules, item, name)?;
                Some(
                    inner
                        + items[index + 1..].iter().take_while(|it| rules.is_ellipsis(it)).count(),
                )
            });
            governed.chain(tail.and_then(|tail| count(rules, tail, name))).max()
        }
        count(self.rules, template, name).unwrap_or(0)
    }

    /// Captured forms are shared, so a macro can double its output at no cost. This charges for
    /// the whole tree, and keeps it as shallow as what the reader allows.
    fn measure(&mut self, form: &Syntax, depth: usize) -> Expansion<()> {
        if depth > MAX_NESTING {
            return Err(Problem::at(
                self.span,
                format!("this macro's result is nested over {MAX_NESTING} deep"),
            )
            .note("does the macro use itself without end?"));
        }
        let items = if let Datum::Vector(items) = &form.datum { items } else { form.parts().0 };
        self.expander.spend(items.len(), self.span)?;
        items.iter().try_for_each(|item| self.measure(item, depth + 1))
    }
}

impl Capture {
    fn depth(&self) -> usize {
        match self {
            Capture::One(_) => 0,
            // An empty match fits any depth.
            Capture::Many(each) => each.first().map_or(MAX_NESTING, |first| 1 + first.depth()),
        }
    }
}
