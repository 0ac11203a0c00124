//! Declarations: what a file asks to have checked. This reads what each one states, and
//! `proof_text` reads its steps.

use std::sync::Arc;

use super::Pass;
use super::gather::Form;
use crate::lang::expand::{Module, Names, Position};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program};
use crate::resolve::Resolver;
use crate::script::Steps;
use crate::syntax::{Problem, Span, Symbol, Syntax};

pub struct Declaration {
    pub kind: Kind,
    /// The first name in it.
    pub name: Symbol,
    /// What it is about, as a user would write it: a name, or a curried instance.
    pub title: Symbol,
    /// The whole form, written likewise, and the place of its subject.
    pub form: Syntax,
    pub span: Span,
    /// The number of the top-level form that it is, or that it `is_nested` in.
    pub source: usize,
    pub is_nested: bool,
    /// The function that `name` names.
    pub function: FunctionId,
    pub steps: Steps,
    /// Those of its `(divides STEP...)`, if it has one.
    pub division: Option<Steps>,
    /// The same steps as a stored proof may have meant them, if that differs.
    pub stored_reading: Option<Steps>,
    /// How functions are named in its file.
    pub names: Arc<Names>,
}

pub enum Kind {
    /// With an expression whose value is the predicate.
    Assure(Function),
    Assume(Function),
    /// `total`, or `admit`, which leaves out the functions that this one calls.
    Total {
        whole_runs: bool,
        members: Vec<Annotation>,
    },
    Runs(Runs),
    /// `require-optimization`.
    Requirement(Pass),
    /// J-Bob's `list-extend` of a function, which is taken to end.
    AssumeTotal,
    /// `J-Bob/step`: steps on the body of this predicate, which need not reach `#true`.
    Rewrite(Function),
}

/// `safe`, or with another function, `equivalent`.
pub struct Runs {
    pub other: Option<FunctionId>,
    pub guard: Option<Function>,
    /// How later proofs cite it: `(safe f)` or `(equivalent f g)`.
    pub citation: Symbol,
}

/// What a declaration says of one function. Each term is a function of that one's parameters.
pub struct Annotation {
    pub function: FunctionId,
    pub measure: Option<Vec<Function>>,
    pub guard: Option<Function>,
    pub returns: Option<Function>,
}

impl Kind {
    pub fn keyword(&self) -> &'static str {
        match self {
            Kind::Assure(_) => "assure",
            Kind::Assume(_) | Kind::AssumeTotal => "assume",
            Kind::Rewrite(_) => "step",
            Kind::Total { whole_runs: true, .. } => "total",
            Kind::Total { whole_runs: false, .. } => "admit",
            Kind::Runs(Runs { other: None, .. }) => "safe",
            Kind::Runs(_) => "equivalent",
            Kind::Requirement(_) => "require-optimization",
        }
    }
}

const SHAPES: &[(&str, &str)] = &[
    ("assure", "(assure NAME STEP...)"),
    ("assume", "(assume NAME)"),
    ("total", "(total FUNCTION (measure TERM...) (when GUARD) STEP...)"),
    ("admit", "(admit FUNCTION (measure TERM...) (when GUARD) STEP...)"),
    ("safe", "(safe FUNCTION (when GUARD) STEP...)"),
    ("equivalent", "(equivalent SLOW FAST (when GUARD) STEP...)"),
    ("require-optimization", "(require-optimization FUNCTION PASS)"),
];

/// What only a translation from J-Bob writes, after `#%`.
const J_BOB_SHAPES: &[(&str, &str)] =
    &[("assume-total", "(#%assume-total FUNCTION)"), ("rewrite", "(#%rewrite NAME STEP...)")];

pub(super) type Read<T> = Result<T, Problem>;

/// What a declaration states, and the forms after that, which are its steps.
pub(super) struct Statement<'f> {
    pub kind: Kind,
    pub function: FunctionId,
    pub steps: &'f [Syntax],
}

pub(super) struct Reader<'a> {
    pub resolver: Resolver<'a>,
    pub names: Arc<Names>,
    /// The curried instances that have been declared, as they are cited.
    pub instances: Vec<Syntax>,
    warnings: &'a mut Vec<Problem>,
    /// Of the declaration that is being read.
    pub module: Module,
    pub is_nested: bool,
}

/// The function that `expr` plainly makes a closure of, and how many values that captures.
pub(super) fn closure_of(
    program: &Program,
    expr: &Expr,
    depth: u32,
) -> Option<(FunctionId, usize)> {
    let body = |id: FunctionId| closure_of(program, &program[id].body, depth + 1);
    match expr.kind {
        _ if depth > 16 => None,
        ExprKind::Closure(id) => Some((id, expr.parts.len())),
        ExprKind::Let(_) => closure_of(program, &expr.parts[1], depth),
        ExprKind::Call(id) => body(id),
        ExprKind::Apply => body(closure_of(program, &expr.parts[0], depth + 1)?.0),
        _ => None,
    }
}

fn pass_named(name: &Syntax) -> Read<Pass> {
    Pass::ALL.into_iter().find(|it| name.is(it.name())).ok_or_else(|| {
        Problem::at(name.span, format!("there is no pass `{name}`"))
            .note(format!("the passes are {}", Pass::ALL.map(Pass::name).join(", ")))
    })
}

impl<'a> Reader<'a> {
    pub fn new(resolver: Resolver<'a>, names: Arc<Names>, warnings: &'a mut Vec<Problem>) -> Self {
        let (instances, module) = Default::default();
        Reader { resolver, names, instances, warnings, module, is_nested: false }
    }

    pub fn expression(&mut self, form: &Syntax, at: Position, module: Module) -> Read<FunctionId> {
        let id = self.resolver.expander.top_level_expression(module, form);
        self.resolver.settle_if_needed()?;
        id.inspect(|&id| _ = self.resolver.expander.positions.insert(id, at))
    }

    /// `None` if `syntax` is an expression. It is what is left of the top-level `form`, whose
    /// number is `source`, once that has given up its definitions.
    pub fn declaration(
        &mut self,
        syntax: &Syntax,
        form: &Form,
        source: usize,
        module: Module,
    ) -> Option<Read<Declaration>> {
        (self.module, self.is_nested) = (module, !syntax.is_same_list(&form.syntax));
        let (head, operands) = syntax.items()?.split_first()?;
        let word = head.name()?.as_str().trim_start_matches("#%");
        let mut shapes = SHAPES.iter().chain(J_BOB_SHAPES.iter().filter(|_| module.is_j_bob));
        let &(keyword, shape) = shapes.find(|it| it.0 == word)?;
        if self.resolver.expander.is_defined(module, head)
            && self.is_call(head, operands, form.is_in_proof_file)
        {
            return None;
        }
        let wrong = || {
            Problem::at(syntax.span, format!("this `{keyword}` is not well formed"))
                .note(format!("write {shape}"))
        };
        let statement = self.statement(keyword, operands, &wrong);
        Some(statement.and_then(|it| self.with_steps(it, syntax, source)))
    }

    /// Whether a form calls the user's own `total`, say. In a program it does unless its operand is
    /// plainly a function. In a proof file it does only if it is given data, as no declaration is:
    /// a written-out copy of a program may hold such a call.
    fn is_call(&mut self, head: &Syntax, operands: &[Syntax], is_in_proof_file: bool) -> bool {
        let subject = operands.first();
        if !is_in_proof_file {
            return !subject.is_some_and(|it| self.is_function(it));
        }
        let is_data = |it: &Syntax| match it.parts().0 {
            [] => it.name().is_none(),
            [first, ..] => first.is("quote") || head.is("total") && !first.is("lambda"),
        };
        let is_call = subject.is_none_or(is_data) && self.function(head).is_ok();
        if is_call {
            let message = format!("this calls the function `{head}`, and declares nothing");
            self.warnings.push(Problem::at(head.span, message));
        }
        is_call
    }

    fn is_function(&mut self, subject: &Syntax) -> bool {
        let (head, calls) = (subject.innermost_head(), subject.head_depth());
        let Ok(id) = self.function(head) else { return false };
        let program = self.resolver.book.program();
        let calls = calls + usize::from(program[id].origin == Origin::Constant);
        (0..calls)
            .try_fold(id, |id, _| Some(closure_of(program, &program[id].body, 0)?.0))
            .is_some()
    }

    fn statement<'f>(
        &mut self,
        keyword: &str,
        operands: &'f [Syntax],
        wrong: &dyn Fn() -> Problem,
    ) -> Read<Statement<'f>> {
        let Some((subject, rest)) = operands.split_first() else { return Err(wrong()) };
        if subject.innermost_head().name().is_none() {
            return Err(wrong());
        }
        let function = self.function(subject.innermost_head())?;
        let (kind, steps) = match (keyword, rest) {
            ("assure", _) => (Kind::Assure(self.predicate(subject, function)?), rest),
            ("assume", []) => (Kind::Assume(self.predicate(subject, function)?), rest),
            _ if subject.name().is_none() => return Err(wrong()),
            ("rewrite", _) => (Kind::Rewrite(self.predicate(subject, function)?), rest),
            ("assume-total", []) => (Kind::AssumeTotal, rest),
            ("safe", _) => self.runs(function, None, rest, wrong)?,
            ("equivalent", [other, rest @ ..]) => {
                let other = self.function(other)?;
                self.runs(function, Some(other), rest, wrong)?
            }
            ("require-optimization", [pass]) => (Kind::Requirement(pass_named(pass)?), &[][..]),
            ("total" | "admit", _) => self.totality(keyword == "total", function, rest)?,
            _ => return Err(wrong()),
        };
        Ok(Statement { kind, function, steps })
    }

    /// The function that `name` means, which the book has read by the time this returns.
    fn function(&mut self, name: &Syntax) -> Read<FunctionId> {
        if name.name().is_none() {
            return Err(Problem::at(name.span, "expected a function's name here"));
        }
        let Some(id) = self.resolver.function(self.module, name)? else {
            self.resolver.term(self.module, &[], &[], name)?;
            let message = format!("`{name}` is a primitive, not a defined function");
            return Err(Problem::at(name.span, message));
        };
        self.resolver.settle_to(id);
        Ok(id)
    }

    /// An expression whose value is the predicate. `id` is the function at the head of `subject`.
    fn predicate(&mut self, subject: &Syntax, id: FunctionId) -> Read<Function> {
        if subject.name().is_none() {
            return self.resolver.term(self.module, &[], &[], subject);
        }
        let is_constant = self.resolver.book.program()[id].origin == Origin::Constant;
        let kind = if is_constant { ExprKind::Call(id) } else { ExprKind::Closure(id) };
        Ok(Function::anonymous(Vec::new(), 0, Expr::new(kind, Vec::new(), subject.span)))
    }

    fn runs<'f>(
        &mut self,
        function: FunctionId,
        other: Option<FunctionId>,
        forms: &'f [Syntax],
        wrong: &dyn Fn() -> Problem,
    ) -> Read<(Kind, &'f [Syntax])> {
        let (annotation, steps) = self.annotation(function, forms)?;
        if annotation.measure.is_some() || annotation.returns.is_some() {
            let message = "a measure belongs in a `total` declaration before this one".into();
            return Err(Problem { message, notes: Vec::new(), ..wrong() });
        }
        // A function that has no predicate is reported when the declaration is checked.
        let mut names = Vec::new();
        for id in [function].into_iter().chain(other) {
            _ = self.resolver.derive_safety(id);
            names.push(Syntax::symbol(self.names.of(self.resolver.book.program(), id)));
        }
        let cited = Syntax::form(if other.is_some() { "equivalent" } else { "safe" }, names);
        let citation = Symbol::new(&cited.to_string());
        Ok((Kind::Runs(Runs { other, guard: annotation.guard, citation }), steps))
    }

    fn totality<'f>(
        &mut self,
        whole_runs: bool,
        function: FunctionId,
        forms: &'f [Syntax],
    ) -> Read<(Kind, &'f [Syntax])> {
        let (own, mut rest) = self.annotation(function, forms)?;
        let mut members = vec![own];
        while let Some([name, options @ ..]) = rest.first().and_then(|it| it.operands_of("with")) {
            let other = self.function(name)?;
            let (annotation, extra) = self.annotation(other, options)?;
            if !extra.is_empty()
                || self.resolver.book.rank(other) != self.resolver.book.rank(function)
            {
                return Err(Problem::at(rest[0].span, "this `with` is not well formed").note(
                    "write (with FUNCTION (measure TERM...) (when GUARD)) for a function that is mutually recursive with this one",
                ));
            }
            members.push(annotation);
            rest = &rest[1..];
        }
        Ok((Kind::Total { whole_runs, members }, rest))
    }

    fn annotation<'f>(
        &mut self,
        function: FunctionId,
        mut forms: &'f [Syntax],
    ) -> Read<(Annotation, &'f [Syntax])> {
        let parameters = self.resolver.book.program()[function].parameters().to_vec();
        let aliases = self.resolver.expander.aliases(function, &parameters, self.is_nested);
        let mut term = |form| self.resolver.term(self.module, &parameters, &aliases, form);
        let mut annotation = Annotation { function, measure: None, guard: None, returns: None };
        while let Some((form, rest)) = forms.split_first() {
            match (form.operands_of("measure"), form.operands_of("when")) {
                (Some(terms @ [_, ..]), _) if annotation.measure.is_none() => {
                    annotation.measure = Some(terms.iter().map(&mut term).collect::<Read<_>>()?);
                }
                (_, Some([guard])) if annotation.guard.is_none() => {
                    annotation.guard = Some(term(guard)?)
                }
                (None, None) if let Some([predicate]) = form.operands_of("returns") => {
                    annotation.returns = Some(term(predicate)?);
                }
                (None, None) => break,
                _ => {
                    let message = "write (measure TERM...) and (when GUARD), each at most once";
                    return Err(Problem::at(form.span, message));
                }
            }
            forms = rest;
        }
        Ok((annotation, forms))
    }
}
