//! Declarations: what a file asks to have checked.

use std::sync::Arc;

use super::Pass;
use crate::kernel::{Book, with_companions};
use crate::lang::call_graph::{Group, groups};
use crate::lang::expand::{Expander, Module, Names};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin};

use crate::script::{Parser, Phrase, Steps, or_auto};
use crate::syntax::{Datum, Mark, Problem, Span, Symbol, Syntax};

pub struct Declaration {
    pub kind: Kind,
    /// The first name in it.
    pub name: Symbol,
    /// What it is about, as written: a name, or a curried instance.
    pub title: Symbol,
    /// The whole form, and the place of its subject.
    pub form: Syntax,
    pub span: Span,
    /// The function that `name` names.
    pub function: FunctionId,
    pub steps: Steps,
    /// What names mean in its file.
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
    pub guard: Option<Phrase>,
    /// How later proofs cite it: `(safe f)` or `(equivalent f g)`.
    pub citation: Symbol,
}

/// What a totality declaration says of one function of a group.
pub struct Annotation {
    pub function: FunctionId,
    pub measure: Option<Vec<Phrase>>,
    pub guard: Option<Phrase>,
    pub returns: Option<Phrase>,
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

impl Declaration {
    /// How steps cite it, if not by a name.
    pub(super) fn instance(&self) -> Option<Syntax> {
        let items = self.form.parts().0;
        match &self.kind {
            Kind::Runs(runs) => Some(Syntax::form(
                self.kind.keyword(),
                items[1..=1 + usize::from(runs.other.is_some())].iter().cloned(),
            )),
            Kind::Assure(_) | Kind::Assume(_) => items[1].items().map(|_| items[1].clone()),
            _ => None,
        }
    }
}

pub(super) fn is_declaration(form: &Syntax) -> bool {
    SHAPES.iter().any(|shape| form.operands_of(shape.0).is_some())
}

type Read<T> = Result<T, Problem>;

fn pass_named(name: &Syntax) -> Read<Pass> {
    Pass::ALL.into_iter().find(|it| name.is(it.name())).ok_or_else(|| {
        Problem::at(name.span, format!("there is no pass `{name}`"))
            .note(format!("the passes are {}", Pass::ALL.map(Pass::name).join(", ")))
    })
}

pub(super) struct Reader<'a> {
    expander: &'a mut Expander,
    /// It holds at least the subjects of `safe` and `equivalent`.
    book: &'a Book,
    module: Module,
    names: Arc<Names>,
    instances: Vec<Syntax>,
    groups: Vec<Arc<Group>>,
}

/// A module's declarations, its top-level expressions, and its names.
type Contents = (Vec<Declaration>, Vec<FunctionId>, Arc<Names>);

impl<'a> Reader<'a> {
    pub fn new(expander: &'a mut Expander, book: &'a Book, module: Module) -> Self {
        let names = Arc::new(expander.names(module));
        Reader { expander, book, module, names, instances: Vec::new(), groups: Vec::new() }
    }

    pub fn knowing(self, instances: Vec<Syntax>) -> Self {
        Reader { instances, ..self }
    }

    pub fn read(mut self, forms: &[Syntax]) -> Result<Contents, Vec<Problem>> {
        let (mut declarations, mut expressions, mut problems) =
            (Vec::new(), Vec::new(), Vec::new());
        for form in forms {
            let read = match self.shape_of(form) {
                Some((keyword, shape)) => {
                    self.declaration(keyword, shape, form).map(|it| declarations.push(it))
                }
                None => self
                    .expander
                    .top_level_expression(self.module, form)
                    .map(|it| expressions.push(it)),
            };
            problems.extend(read.err());
        }
        // Steps may have brought in more of the prelude.
        let names = Arc::new(self.expander.names(self.module));
        declarations.iter_mut().for_each(|declaration| declaration.names = names.clone());
        if problems.is_empty() { Ok((declarations, expressions, names)) } else { Err(problems) }
    }

    /// Where the user has a function named `total`, say, `(total x)` calls it unless `x` names
    /// a function, or is a call that plainly returns one.
    fn shape_of(&self, form: &Syntax) -> Option<(&'static str, &'static str)> {
        let (head, operands) = form.items()?.split_first()?;
        let name = head.name()?;
        let shapes = SHAPES.iter().chain(J_BOB_SHAPES.iter().filter(|_| self.module.is_j_bob));
        let shape =
            shapes.into_iter().find(|shape| shape.0 == name.as_str().trim_start_matches("#%"))?;
        (!self.names.defines(name) || operands.first().is_some_and(|it| self.is_function(it)))
            .then_some(*shape)
    }

    fn is_function(&self, subject: &Syntax) -> bool {
        let heads: Vec<_> =
            std::iter::successors(Some(subject), |it| it.items()?.first()).collect();
        let program = &self.expander.program;
        let Some(id) = heads.last().and_then(|it| self.names.function(it.name()?)) else {
            return false;
        };
        let calls = heads.len() - 1 + usize::from(program[id].origin == Origin::Constant);
        (0..calls).try_fold(id, |id, _| Some(self.closure_of(&program[id].body, 0)?.0)).is_some()
    }

    fn parser(&mut self) -> Parser<'_> {
        Parser { expander: self.expander, module: self.module, instances: &self.instances }
    }

    fn declaration(&mut self, keyword: &str, shape: &str, form: &Syntax) -> Read<Declaration> {
        let wrong = || {
            Problem::at(form.span, format!("this `{keyword}` is not well formed"))
                .note(format!("write {shape}"))
        };
        let form = &self.with_plain_subject(form);
        let (subject, rest) = form.parts().0[1..].split_first().ok_or_else(wrong)?;
        let first = subject.innermost_head();
        let name = first.name().ok_or_else(wrong)?;
        let function = self.function(first)?;
        let (kind, steps) = match keyword {
            "assume" if !rest.is_empty() => return Err(wrong()),
            "assume-total" => (Kind::AssumeTotal, [].into()),
            "assure" | "assume" | "rewrite" => {
                let predicate = match subject.name() {
                    Some(_) => self.reference(function, subject.span),
                    None => self.expander.term(self.module, &[], subject)?,
                };
                let variables = self.variables_of(&predicate.body);
                let steps = or_auto(self.parser().steps(rest, &variables)?, form);
                self.instances.extend(subject.items().map(|_| subject.clone()));
                (
                    match keyword {
                        "assure" => Kind::Assure(predicate),
                        "assume" => Kind::Assume(predicate),
                        _ => Kind::Rewrite(predicate),
                    },
                    steps,
                )
            }
            _ if subject.name().is_none() => return Err(wrong()),
            "safe" => self.runs(function, 1, form)?,
            "equivalent" if !rest.is_empty() => self.runs(function, 2, form)?,
            "require-optimization" if let [pass] = rest => {
                (Kind::Requirement(pass_named(pass)?), [].into())
            }
            "equivalent" | "require-optimization" => return Err(wrong()),
            _ => self.totality(keyword == "total", function, rest, form)?,
        };
        let title = subject.name().unwrap_or_else(|| Symbol::new(&subject.to_string()));
        let (form, names) = (form.clone(), self.names.clone());
        Ok(Declaration { kind, name, title, form, span: subject.span, function, steps, names })
    }

    /// A macro may define a function that the user cannot name, and declare something of it. The
    /// declaration then goes by the name that proofs have for that function.
    fn with_plain_subject(&mut self, form: &Syntax) -> Syntax {
        let mut items = form.parts().0.to_vec();
        if let Some(subject) = items.get_mut(1)
            && subject.identifier().is_some_and(|it| it.mark != Mark::default())
            && let Ok(term) = self.expander.term(self.module, &[], subject)
            && let ExprKind::Closure(id) | ExprKind::Call(id) = term.body.kind
            && self.expander.program[id].origin != Origin::Anonymous
        {
            subject.datum = Datum::Identifier(self.names.of(&self.expander.program, id).into());
        }
        Syntax { datum: Datum::List(items.into()), span: form.span }
    }

    fn function(&mut self, name: &Syntax) -> Read<FunctionId> {
        let symbol =
            name.name().ok_or_else(|| Problem::at(name.span, "expected a function's name here"))?;
        let known = self.names.function(symbol);
        let known = known.or_else(|| {
            self.expander.demand(Symbol::new(symbol.as_str().trim_start_matches("#%")))
        });
        known.ok_or_else(|| match self.expander.term(self.module, &[], name) {
            Err(unbound) => unbound,
            Ok(_) => {
                Problem::at(name.span, format!("`{name}` is a primitive, not a defined function"))
            }
        })
    }

    fn reference(&self, id: FunctionId, span: Span) -> Function {
        let constant = self.expander.program[id].origin == Origin::Constant;
        let kind = if constant { ExprKind::Call(id) } else { ExprKind::Closure(id) };
        Function::anonymous(Vec::new(), 0, Expr::new(kind, Vec::new(), span))
    }

    /// The names that the claim of this predicate will give its variables.
    fn variables_of(&self, predicate: &Expr) -> Vec<Symbol> {
        let program = &self.expander.program;
        let mut variables: Vec<Symbol> = Vec::new();
        let mut next = self.closure_of(predicate, 0);
        for _ in 0..64 {
            let Some((id, given)) = next else { break };
            for name in &program[id].parameters()[given..] {
                variables.push(name.fresh(|it| variables.contains(&it)));
            }
            next = self.closure_of(&program[id].body, 0);
        }
        variables
    }

    /// The function that `expr` plainly makes a closure of, and how many values that captures.
    fn closure_of(&self, expr: &Expr, depth: usize) -> Option<(FunctionId, usize)> {
        let body = |id: FunctionId| self.closure_of(&self.expander.program[id].body, depth + 1);
        match expr.kind {
            _ if depth > 16 => None,
            ExprKind::Closure(id) => Some((id, expr.parts.len())),
            ExprKind::Let(_) => self.closure_of(&expr.parts[1], depth),
            ExprKind::Call(id) => body(id),
            ExprKind::Apply => body(self.closure_of(&expr.parts[0], depth + 1)?.0),
            _ => None,
        }
    }

    /// Reads a declaration that starts with the names of `count` functions.
    fn runs(&mut self, function: FunctionId, count: usize, form: &Syntax) -> Read<(Kind, Steps)> {
        let (names, rest) = form.parts().0[1..].split_at(count);
        let other = names.get(1).map(|it| self.function(it)).transpose()?;
        let (annotation, steps) = self.annotation(function, rest)?;
        if annotation.measure.is_some() || annotation.returns.is_some() {
            return Err(Problem::at(
                form.span,
                "a measure belongs in a `total` declaration before this one",
            ));
        }
        let definition = (function.index() < self.book.program().functions.len())
            .then(|| self.book.definition(function).ok());
        let variables = match definition.flatten() {
            Some(definition) => {
                with_companions(&definition.parameters).iter().map(|it| it.name).collect()
            }
            None => self.expander.program[function].parameters().to_vec(),
        };
        let steps = or_auto(self.parser().steps(steps, &variables)?, form);
        let cited =
            Syntax::form(if count == 1 { "safe" } else { "equivalent" }, names.iter().cloned());
        let citation = Symbol::new(&cited.to_string());
        self.instances.push(cited);
        Ok((Kind::Runs(Runs { other, guard: annotation.guard, citation }), steps))
    }

    fn totality(
        &mut self,
        whole_runs: bool,
        function: FunctionId,
        forms: &[Syntax],
        form: &Syntax,
    ) -> Read<(Kind, Steps)> {
        let (own, mut rest) = self.annotation(function, forms)?;
        let mut members = vec![own];
        while let Some([name, options @ ..]) = rest.first().and_then(|it| it.operands_of("with")) {
            let other = self.function(name)?;
            let (annotation, extra) = self.annotation(other, options)?;
            if !extra.is_empty() || !self.group(function).members.contains(&other) {
                return Err(Problem::at(rest[0].span, "this `with` is not well formed").note(
                    "write (with FUNCTION (measure TERM...) (when GUARD)) for a function that is mutually recursive with this one",
                ));
            }
            members.push(annotation);
            rest = &rest[1..];
        }
        let mut variables = Vec::new();
        for &member in &self.group(function).members {
            let function = &self.expander.program[member];
            let new = function
                .parameters()
                .iter()
                .filter(|it| function.origin != Origin::Anonymous && !variables.contains(*it));
            variables.extend(new.copied().collect::<Vec<_>>());
        }
        Ok((
            Kind::Total { whole_runs, members },
            or_auto(self.parser().steps(rest, &variables)?, form),
        ))
    }

    fn annotation<'f>(
        &mut self,
        function: FunctionId,
        mut forms: &'f [Syntax],
    ) -> Read<(Annotation, &'f [Syntax])> {
        let parameters = self.expander.program[function].parameters().to_vec();
        let mut annotation = Annotation { function, measure: None, guard: None, returns: None };
        while let Some((form, rest)) = forms.split_first() {
            let mut phrase = |term| match self.parser().phrase(term, &parameters) {
                Phrase::Written(ref written) if let Err(problem) = &**written => {
                    Err(problem.clone())
                }
                phrase => Ok(phrase),
            };
            match (form.operands_of("measure"), form.operands_of("when")) {
                (Some(terms @ [_, ..]), _) if annotation.measure.is_none() => {
                    annotation.measure = Some(terms.iter().map(phrase).collect::<Read<_>>()?);
                }
                (_, Some([guard])) if annotation.guard.is_none() => {
                    annotation.guard = Some(phrase(guard)?)
                }
                (None, None) if let Some([predicate]) = form.operands_of("returns") => {
                    annotation.returns = Some(phrase(predicate)?);
                }
                (None, None) => break,
                _ => {
                    return Err(Problem::at(
                        form.span,
                        "write (measure TERM...) and (when GUARD), each at most once",
                    ));
                }
            }
            forms = rest;
        }
        Ok((annotation, forms))
    }

    fn group(&mut self, function: FunctionId) -> Arc<Group> {
        if function.index() >= self.groups.len() {
            let first = self.groups.len();
            let new = groups(&self.expander.program, first).into_iter().map(Arc::new);
            let mut members: Vec<_> = new
                .flat_map(|it| it.members.clone().into_iter().map(move |id| (id, it.clone())))
                .collect();
            members.sort_by_key(|member| member.0);
            self.groups.extend(members.into_iter().map(|member| member.1));
        }
        self.groups[function.index()].clone()
    }
}
