//! Finding a program's calls of J-Bob and their arguments, without running it.
//!
//! ```scheme
//! (defun laws () '((dethm ...)))
//! (define (try proofs) (J-Bob/prove (laws) proofs))
//! (test "first" (try '(...)) ''t)
//! ```
//!
//! Each form is given a [`Value`]. Quotations and lists of definitions are followed through names,
//! `let`s and the calls of helpers such as `try`. Any other form, such as `test`, has an unknown
//! value, and only its parts are looked into. A call of J-Bob on an unknown value is an error.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::Program;
use super::forms::{
    self, CHECKERS, Definition, Kind, is, is_any, mentions, operands, operands_of_any,
};
use super::outline::{EXTENDERS, Outline};
use super::proofs::{Declared, Writer};
use super::terms::{Given, Scope};
use super::{Dialect, MARK, Read, optional, unchecked};
use crate::syntax::{FileId, MAX_NESTING, Problem, Span, Symbol, Syntax};

/// How deeply forms, and the definitions that they name, are followed.
const MAX_DEPTH: usize = 2 * MAX_NESTING;
/// How many calls of helpers are followed in all.
const MAX_HELPER_CALLS: usize = 10_000;

#[derive(Clone)]
enum Value {
    Definitions(Rc<Scope>),
    Quoted(Syntax),
    /// What `J-Bob/prove` or `J-Bob/step` gives.
    Term,
    /// A function that has to do with J-Bob and is followed at each call, by the number of its item.
    Helper(usize),
    Unknown,
}

/// The local variables, innermost last.
type Locals = Vec<(Symbol, Value)>;

/// A top-level form, or after all of those, a quoted list of definitions. What the checked file
/// reaches through `uses` must be proved, and the rest is optional.
#[derive(Default)]
struct Part {
    /// It is unknown while the part is being followed.
    value: Option<Read<Value>>,
    uses: Vec<usize>,
    /// The top-level names in it, each with the item that defined it then.
    names: Vec<(Symbol, Option<usize>)>,
    /// For a helper.
    is_called: bool,
}

pub struct Translation {
    pub forms: Vec<Syntax>,
    pub warnings: Vec<Problem>,
    /// The loaded files in which a form is ill-formed.
    pub partly_read: Vec<FileId>,
}

struct Follower<'p> {
    program: &'p Program,
    dialect: Dialect,
    writer: Writer,
    outline: Outline<'p>,
    parts: Vec<Part>,
    /// The part that is being followed.
    current: usize,
    /// The part for each quoted list of definitions, so that it is assumed only once.
    quoted_lists: FxHashMap<Span, usize>,
    /// What has been written, and for which part.
    written: Vec<(usize, Declared)>,
    /// The quoted proofs that have been met, and those that have reached J-Bob.
    met_proofs: Vec<(usize, Span)>,
    given_proofs: FxHashSet<Span>,
    depth: usize,
    helper_calls: usize,
}

pub fn translate(program: &Program, dialect: Dialect) -> Read<Translation> {
    let mut follower = Follower::new(program, dialect);
    let (mut warnings, mut partly_read) = (Vec::new(), Vec::new());
    for (index, item) in program.items.iter().enumerate() {
        match follower.item(index) {
            Ok(_) => {}
            Err(problem) if !item.is_loaded => return Err(problem),
            Err(problem) if partly_read.contains(&item.form.span.file) => drop(problem),
            Err(problem) => {
                warnings.push(unchecked::passed_over(problem, "nothing in this file uses it"));
                partly_read.push(item.form.span.file);
            }
        }
    }
    warnings.extend(follower.follow_idle_helpers());
    warnings.extend(follower.idle_proofs());
    warnings.extend(unchecked::notes(&program.items, |it| follower.outline.is_calculation(it)));
    Ok(Translation { forms: follower.into_forms(), warnings, partly_read })
}

impl<'p> Follower<'p> {
    fn new(program: &'p Program, dialect: Dialect) -> Self {
        Follower {
            program,
            dialect,
            writer: Writer::new(dialect),
            outline: Outline::new(program, dialect),
            parts: program.items.iter().map(|_| Part::default()).collect(),
            current: 0,
            quoted_lists: FxHashMap::default(),
            written: Vec::new(),
            met_proofs: Vec::new(),
            given_proofs: FxHashSet::default(),
            depth: 0,
            helper_calls: 0,
        }
    }

    fn is_own(&self, part: usize) -> bool {
        self.program.items.get(part).is_some_and(|it| !it.is_loaded)
    }

    /// The value of a top-level form, which is followed only once.
    fn item(&mut self, index: usize) -> Read<Value> {
        if let Some(value) = &self.parts[index].value {
            return value.clone();
        }
        self.parts[index].value = Some(Ok(Value::Unknown));
        let outer = std::mem::replace(&mut self.current, index);
        let value = self.top_level(&self.program.items[index].form);
        self.current = outer;
        self.parts[index].value = Some(value.clone());
        value
    }

    fn top_level(&mut self, form: &Syntax) -> Read<Value> {
        let Some(definition) = Definition::of(form) else {
            let head = form.innermost_head();
            if forms::is_declaration(form) && !self.outline.defines(head) {
                return Err(unchecked::other_syntax(form));
            }
            // `(NAME)` is how a named proof is run. A bare name is more often part of a note.
            if self.is_unbound(form, &Locals::new())
                && (form.name().is_none() || self.outline.may_be_lost_proof(head))
            {
                return Err(self.outline.undefined(head));
            }
            return self.value(form, &Locals::new(), None);
        };
        if definition.kind == Kind::Macro {
            Ok(Value::Unknown)
        } else if definition.parameters.is_empty() {
            self.body(definition.body, Locals::new(), Some(definition.name))
        } else if self.outline.is_relevant(form) {
            Ok(Value::Helper(self.current))
        } else {
            Ok(Value::Unknown)
        }
    }

    fn lookup(&mut self, name: &Syntax, locals: &Locals) -> Read<Value> {
        let Ok(key) = self.dialect.key(name) else { return Ok(Value::Unknown) };
        if let Some((_, value)) = locals.iter().rfind(|(local, _)| *local == key) {
            return Ok(value.clone());
        }
        let definer = self.outline.definer(key, self.current);
        self.parts[self.current].names.push((key, definer));
        let Some(index) = definer else { return self.given(name) };
        if self.outline.definition(index).is_some_and(|it| it.kind == Kind::Macro)
            && self.outline.is_relevant(&self.program.items[index].form)
        {
            return Err(Problem::at(name.span, format!("`{name}` is a macro that uses J-Bob"))
                .note("macros are not expanded in a file for J-Bob; a function is understood"));
        }
        if self.is_stale(index) {
            return Ok(Value::Helper(index));
        }
        self.parts[self.current].uses.push(index);
        self.item(index)
    }

    /// Whether the item at `index` is a function that has been followed, and reaches a name that
    /// has been defined again since. A call of it must then be followed afresh.
    fn is_stale(&self, index: usize) -> bool {
        let (mut pending, mut seen) = (vec![index], FxHashSet::default());
        while let Some(item) = pending.pop() {
            let is_function =
                || self.outline.definition(item).is_some_and(|it| it.kind == Kind::Function);
            if item == self.current || !seen.insert(item) || !is_function() {
                continue;
            }
            for &(name, definer) in &self.parts[item].names {
                if self.outline.definer(name, self.current) != definer {
                    return self.outline.is_relevant(&self.program.items[index].form);
                }
                pending.extend(definer);
            }
        }
        false
    }

    /// The value of a name that the program does not define.
    fn given(&self, name: &Syntax) -> Read<Value> {
        let list = |given| Ok(Value::Definitions(Rc::new(Scope::built_in(given, self.dialect))));
        if is(name, "prelude") {
            list(Given::Prelude)
        } else if is(name, "axioms") {
            list(Given::Axioms)
        } else if is(name, "nil") && self.dialect == Dialect::Acl2 {
            Ok(Value::Quoted(name.clone()))
        } else if unchecked::looks_like_checker(name) {
            Err(unchecked::not_a_call(name))
        } else {
            Ok(Value::Unknown)
        }
    }

    /// Whether `form` is `NAME` or `(NAME)`, for a name that means nothing.
    fn is_unbound(&self, form: &Syntax, locals: &Locals) -> bool {
        let name = if let Some([name]) = form.items() { name } else { form };
        let Ok(key) = self.dialect.key(name) else { return false };
        !self.outline.defines(name)
            && locals.iter().all(|(local, _)| *local != key)
            && !is_any(name, &["t", "nil"])
            && !unchecked::is_harmless(name)
    }

    /// Writes what `form` asks to have checked. A `J-Bob/step` in it is reported under `title`.
    fn value(&mut self, form: &Syntax, locals: &Locals, title: Option<&Syntax>) -> Read<Value> {
        if self.depth >= MAX_DEPTH || self.helper_calls > MAX_HELPER_CALLS {
            return Err(Problem::at(form.span, "this leads through too many calls to be followed"));
        }
        self.depth += 1;
        let value = self.value_by_shape(form, locals, title);
        self.depth -= 1;
        value
    }

    fn value_by_shape(
        &mut self,
        form: &Syntax,
        locals: &Locals,
        title: Option<&Syntax>,
    ) -> Read<Value> {
        let Some([head, rest @ ..]) = form.items() else {
            return match self.lookup(form, locals)? {
                // It is passed to something that may call it with anything.
                Value::Helper(helper) => self.call_helper(helper, &[], title),
                value => Ok(value),
            };
        };
        let is_constant =
            |datum| !mentions(datum, &|it| is_any(it, &["unquote", "unquote-splicing"]));
        match rest {
            [datum] if is(head, "quote") || is(head, "quasiquote") && is_constant(datum) => {
                if unchecked::looks_like_proofs(datum) {
                    self.met_proofs.push((self.current, datum.span));
                }
                Ok(Value::Quoted(datum.clone()))
            }
            _ if is_any(head, &["begin", "progn"]) => self.body(rest, locals.clone(), title),
            [formals, body @ ..] if is(head, "lambda") => {
                self.body(body, self.bound(locals, &forms::parameters(formals), &[]), title)?;
                Ok(Value::Unknown)
            }
            [bindings, body @ ..] if is_any(head, &["let", "let*", "letrec", "letrec*"]) => {
                self.binding_form(head, bindings, body, locals, title)
            }
            [_, value] if is(head, "set!") => match self.value(value, locals, title)? {
                Value::Definitions(_) => {
                    Err(Problem::at(form.span, "definitions can be assigned only at top level"))
                }
                _ => Ok(Value::Unknown),
            },
            _ if is_any(head, &CHECKERS) => self.check(form, locals, title.unwrap_or(head)),
            [list, added] if is_any(head, &EXTENDERS) => self.extend(form, list, added, locals),
            // A form such as `test-case`, which has a body.
            _ if rest.iter().any(|it| Definition::of(it).is_some()) => {
                self.body(form.parts().0, locals.clone(), title).map(|_| Value::Unknown)
            }
            _ => self.call(form, locals, title),
        }
    }

    /// `locals`, and `names` with these `values`. Those that lack one are unknown.
    fn bound(&self, locals: &Locals, names: &[&Syntax], values: &[Value]) -> Locals {
        let mut locals = locals.clone();
        for (index, name) in names.iter().enumerate() {
            if let Ok(key) = self.dialect.key(name.innermost_head()) {
                locals.push((key, values.get(index).cloned().unwrap_or(Value::Unknown)));
            }
        }
        locals
    }

    fn body(&mut self, body: &[Syntax], mut locals: Locals, title: Option<&Syntax>) -> Read<Value> {
        let mut value = Value::Unknown;
        for form in body {
            match Definition::of(form).filter(|_| operands(form, "set!").is_none()) {
                Some(Definition { name, parameters, body, .. }) => {
                    let inner = self.bound(&locals, &parameters, &[]);
                    let defined = self.body(body, inner, Some(name))?;
                    locals = self.bound(&locals, &[name], &[defined]);
                }
                None => value = self.value(form, &locals, title)?,
            }
        }
        Ok(value)
    }

    fn binding_form(
        &mut self,
        keyword: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        locals: &Locals,
        title: Option<&Syntax>,
    ) -> Read<Value> {
        let (is_loop, bindings, body) = match body {
            [variables, body @ ..] if bindings.name().is_some() => (true, variables, body),
            _ => (false, bindings, body),
        };
        let mut inner = locals.clone();
        for binding in bindings.parts().0 {
            let Some([name, form]) = binding.items() else { continue };
            let value =
                self.value(form, if is(keyword, "let") { locals } else { &inner }, title)?;
            inner = self.bound(&inner, &[name], &[if is_loop { Value::Unknown } else { value }]);
        }
        self.body(body, inner, title)
    }

    /// A call of anything but J-Bob, or a special form that binds nothing.
    fn call(&mut self, form: &Syntax, locals: &Locals, title: Option<&Syntax>) -> Read<Value> {
        let (head, operands) = form.parts().0.split_first().expect("it is a call");
        if self.is_unbound(form, locals) && self.outline.may_be_lost_proof(head) {
            return Err(self.outline.undefined(head));
        }
        let function = match head.name() {
            Some(_) => self.lookup(head, locals)?,
            None => self.value(head, locals, title)?,
        };
        let arguments = operands.iter().map(|it| self.value(it, locals, title));
        let arguments = arguments.collect::<Read<Vec<_>>>()?;
        let is_proofs =
            |it: &Value| matches!(it, Value::Quoted(it) if unchecked::looks_like_proofs(it));
        match function {
            Value::Helper(helper) => self.call_helper(helper, &arguments, title.or(Some(head))),
            _ if arguments.is_empty() => Ok(function),
            _ if arguments.iter().any(is_proofs) => Err(unchecked::not_a_call(form)),
            _ => Ok(Value::Unknown),
        }
    }

    fn call_helper(
        &mut self,
        helper: usize,
        arguments: &[Value],
        title: Option<&Syntax>,
    ) -> Read<Value> {
        let definition = self.outline.definition(helper).expect("it is a helper");
        let arguments =
            if arguments.len() == definition.parameters.len() { arguments } else { &[] };
        let locals = self.bound(&Locals::new(), &definition.parameters, arguments);
        self.parts[helper].is_called = true;
        self.helper_calls += 1;
        self.body(definition.body, locals, title.or(Some(definition.name)))
    }

    /// A call of one of the [`CHECKERS`].
    fn check(&mut self, call: &Syntax, locals: &Locals, title: &Syntax) -> Read<Value> {
        if let Some([list, term, steps]) = operands(call, "J-Bob/step") {
            let scope = self.definitions(list, locals)?;
            let (term, steps) = (self.quoted(term, locals)?, self.quoted(steps, locals)?);
            let declared = self.writer.rewriting(&scope, call, title, &term, &steps)?;
            self.written.push((self.current, declared));
            return Ok(Value::Term);
        }
        let Some([list, proofs]) = operands_of_any(call, &["J-Bob/define", "J-Bob/prove"]) else {
            return Err(unchecked::not_a_call(call));
        };
        let mut scope = Rc::unwrap_or_clone(self.definitions(list, locals)?);
        let proofs = self.quoted(proofs, locals)?;
        self.given_proofs.insert(proofs.span);
        for proof in self.dialect.list(&proofs, "proofs")? {
            let declared = self.writer.proof(&mut scope, proof)?;
            self.written.push((self.current, declared));
        }
        let keeps_them = operands(call, "J-Bob/define").is_some();
        Ok(if keeps_them { Value::Definitions(Rc::new(scope)) } else { Value::Term })
    }

    /// `(list-extend LIST 'DEF)` or `(list-union LIST '(DEF...))`.
    fn extend(
        &mut self,
        call: &Syntax,
        list: &Syntax,
        added: &Syntax,
        locals: &Locals,
    ) -> Read<Value> {
        let scope = self.definitions(list, locals)?;
        let added = self.quoted(added, locals)?;
        match operands(call, "list-union") {
            Some(_) => self.assume(scope, self.dialect.list(&added, "definitions")?, self.current),
            None => self.assume(scope, &[added], self.current),
        }
    }

    /// Adds `definitions` to `scope` on trust, on behalf of `part`.
    fn assume(&mut self, scope: Rc<Scope>, definitions: &[Syntax], part: usize) -> Read<Value> {
        let mut scope = Rc::unwrap_or_clone(scope);
        for definition in definitions {
            let declared = self.writer.assumption(&mut scope, definition)?;
            self.written.push((part, declared));
        }
        Ok(Value::Definitions(Rc::new(scope)))
    }

    fn quoted(&mut self, form: &Syntax, locals: &Locals) -> Read<Syntax> {
        match self.value(form, locals, None)? {
            Value::Quoted(datum) => Ok(datum),
            _ => Err(Problem::at(form.span, "this must be quoted")
                .note("write a ' before it, or use a name for something quoted")),
        }
    }

    fn definitions(&mut self, form: &Syntax, locals: &Locals) -> Read<Rc<Scope>> {
        if self.is_unbound(form, locals) {
            return Err(self.outline.undefined(form.innermost_head()));
        }
        let value = match self.value(form, locals, None)? {
            Value::Quoted(list) => self.quoted_definitions(&list)?,
            value => value,
        };
        match value {
            Value::Definitions(scope) => Ok(scope),
            Value::Term => Err(Problem::at(form.span, "this gives no definitions")
                .note("`J-Bob/prove` only tries its proofs; `J-Bob/define` keeps them")),
            _ => Err(Problem::at(form.span, "this is not known to be a list of definitions").note(
                "write (prelude), (axioms), a quoted list, a name for one, or (list-extend DEFS 'DEF)",
            )),
        }
    }

    fn quoted_definitions(&mut self, list: &Syntax) -> Read<Value> {
        let next = self.parts.len();
        let part = *self.quoted_lists.entry(list.span).or_insert(next);
        self.parts[self.current].uses.push(part);
        if part == next {
            let operators = Rc::new(Scope::built_in(Given::Operators, self.dialect));
            let definitions = self.dialect.list(list, "definitions");
            let value = definitions.and_then(|it| self.assume(operators, it, part));
            self.parts.push(Part { value: Some(value), ..Part::default() });
        }
        self.item(part)
    }

    /// Checks the file's helpers that nothing calls, as far as their parameters do not matter.
    fn follow_idle_helpers(&mut self) -> Vec<Problem> {
        let mut warnings = Vec::new();
        for index in 0..self.program.items.len() {
            let Part { value, is_called, .. } = &self.parts[index];
            if matches!(value, Some(Ok(Value::Helper(_)))) && !is_called && self.is_own(index) {
                self.current = index;
                if let Err(problem) = self.call_helper(index, &[], None) {
                    warnings.push(unchecked::passed_over(problem, "its function is never called"));
                }
            }
        }
        warnings
    }

    /// Warnings for the file's quoted proofs that never reach J-Bob.
    fn idle_proofs(&self) -> Vec<Problem> {
        let is_idle =
            |(part, span): &&(usize, Span)| self.is_own(*part) && !self.given_proofs.contains(span);
        let warning = |(_, span): &(usize, Span)| {
            Problem::at(*span, "these proofs are not checked, as they are never given to J-Bob")
        };
        self.met_proofs.iter().filter(is_idle).map(warning).collect()
    }

    fn into_forms(self) -> Vec<Syntax> {
        let mut pending: Vec<_> = (0..self.parts.len()).filter(|&it| self.is_own(it)).collect();
        let mut required = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if required.insert(part) {
                pending.extend(&self.parts[part].uses);
            }
        }
        let library = |name| Syntax::form("prove", [Syntax::word(name)]);
        let mut forms = vec![Syntax::form(MARK, []), Syntax::form("import", [library("j-bob")])];
        if self.dialect == Dialect::Acl2 {
            forms.push(Syntax::form("import", [library("j-bob-acl2")]));
        }
        for (part, Declared { definition, declaration }) in self.written {
            forms.push(definition);
            if !required.contains(&part) {
                forms.push(optional::mark());
            }
            forms.push(declaration);
        }
        forms
    }
}
