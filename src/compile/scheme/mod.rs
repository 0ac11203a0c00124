//! `--emit core` and `--emit scheme`: a program that is ready to run, as source text.
//!
//! Both have one definition for each function that a run may reach. Core text is read by `prove`
//! again, and a script by Guile or Chez Scheme. A script has three scopes, one inside the other:
//!
//! ```scheme
//! (let ()
//!   (define (prove:car x) ...)      ; the support code, which sees the host's names
//!   (let ((car prove:car))          ; our operations, under their usual names
//!     (define (time l) (car l))     ; the program, whose names hide the host's keywords
//!     (run (lambda () (time '(1))))))
//! ```

mod literals;
mod printer;
mod support;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::names::Namer;
use crate::lang::{Executable, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Value};
use crate::syntax::{Symbol, Syntax, pretty};
use literals::Literals;
pub(super) use literals::literal;
use printer::Printer;
pub(super) use printer::with_bindings;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Core,
    /// What Guile and Chez Scheme both run.
    Portable,
}

const WIDTH: usize = 100;

/// What the text uses in either dialect, besides the program's operations.
const KEYWORDS: &str = "define lambda let let* if quote list";

/// What only core text uses, and what `prove` takes for no call at the top level of a file.
const CORE_KEYWORDS: &str = "apply begin define-syntax cond-expand include import load \
    library define-library module provide require";

pub fn print_scheme(executable: &Executable, dialect: Dialect) -> String {
    let outline = Outline::of(executable, dialect);
    let paragraphs = match dialect {
        Dialect::Core => core_text(&outline),
        Dialect::Portable => script(&outline),
    };
    paragraphs.into_iter().map(|it| it + "\n").collect::<Vec<_>>().join("\n")
}

/// What must be known of the whole program before any of it is printed.
struct Outline<'a> {
    executable: &'a Executable,
    dialect: Dialect,
    /// Those that get a definition.
    functions: BTreeSet<FunctionId>,
    /// The names of the primitives and services that they use.
    operations: BTreeSet<&'static str>,
    /// How many expressions make a closure of each function that captures values.
    closure_sites: FxHashMap<FunctionId, usize>,
    names: FxHashMap<FunctionId, Symbol>,
    /// It has given out `names`, which no variable may have.
    namer: Namer,
}

impl Outline<'_> {
    fn of(executable: &Executable, dialect: Dialect) -> Outline<'_> {
        let (mut functions, mut operations) = (BTreeSet::new(), BTreeSet::new());
        let mut closure_sites = FxHashMap::default();
        let mut pending = [&executable.entries[..], &executable.exported].concat();
        while let Some(id) = pending.pop() {
            if !functions.insert(id) {
                continue;
            }
            pending.extend(usual_case(&executable.program[id]));
            executable.program[id].body.walk(&mut |expr| {
                if let Some(name) = operation(executable, dialect, &expr.kind) {
                    operations.insert(name);
                } else if let ExprKind::Call(callee) | ExprKind::Closure(callee) = expr.kind {
                    pending.push(callee);
                    if expr.kind == ExprKind::Closure(callee) && !expr.parts.is_empty() {
                        *closure_sites.entry(callee).or_default() += 1;
                    }
                }
            });
        }
        functions = &functions - &executable.entries.iter().copied().collect();
        let own_words = match dialect {
            Dialect::Core => CORE_KEYWORDS.split_whitespace().collect(),
            Dialect::Portable => support::HELPERS.to_vec(),
        };
        let reserved = KEYWORDS.split(' ').chain(own_words).chain(operations.iter().copied());
        let mut namer = Namer::avoiding(reserved);
        let names = namer.functions(executable);
        Outline { executable, dialect, functions, operations, closure_sites, names, namer }
    }

    /// In core text, the function that makes the closures of `id`. Two `lambda`s would be two
    /// functions when they are read, and their closures never equal.
    fn closure_maker(&self, id: FunctionId) -> Option<Syntax> {
        let is_shared = self.closure_sites.get(&id).is_some_and(|&count| count > 1);
        // `Namer` gives out no name with a colon.
        is_shared.then(|| Syntax::word(&format!("{}:closure", self.names[&id])))
    }
}

/// The function that runs in place of a variadic built-in, for its usual count of arguments.
fn usual_case(function: &Function) -> Option<FunctionId> {
    function.usual.filter(|_| function.variadic)
}

/// The name of the operation that an expression of this kind performs, if it is built in.
fn operation(executable: &Executable, dialect: Dialect, kind: &ExprKind) -> Option<&'static str> {
    Some(match (kind, dialect) {
        (ExprKind::ApplyList, _) => "apply",
        // `prove run` puts each of these shortcuts into the prelude's function again.
        (ExprKind::Primitive(Primitive::Power), Dialect::Core) => "#%expt",
        (ExprKind::Primitive(Primitive::Root), Dialect::Core) => "#%newton-root",
        (ExprKind::Primitive(Primitive::CommonDivisor), Dialect::Core) => "#%euclid",
        (ExprKind::Primitive(op), Dialect::Core) => op.name(),
        (ExprKind::Primitive(op), Dialect::Portable) => op.name().trim_start_matches('#'),
        (ExprKind::Service(service), Dialect::Core) => service.name().trim_end_matches("/2"),
        (ExprKind::Service(service), Dialect::Portable) => service.name(),
        (ExprKind::Call(id), Dialect::Portable) => executable.program[*id].on_array?.name(),
        _ => return None,
    })
}

/// `prove run` evaluates a top-level value where it is defined, unless that is needed sooner. So the
/// user's values keep their places among the expressions, and all others come last.
fn core_text(outline: &Outline) -> Vec<String> {
    let (program, literals) = (&outline.executable.program, &mut Literals::default());
    let (mut values, functions): (BTreeSet<_>, _) =
        outline.functions.iter().partition(|&&id| program[id].origin == Origin::Constant);
    let mut forms = Vec::new();
    for id in functions {
        forms.push(Printer::new(outline, literals, id).definition());
        forms.extend(Printer::new(outline, literals, id).closure_maker());
    }
    for &entry in &outline.executable.entries {
        forms.push(match only_evaluated(&program[entry].body) {
            Some(id) if values.remove(&id) => Printer::new(outline, literals, id).definition(),
            _ => Printer::new(outline, literals, entry).body(),
        });
    }
    forms.extend(values.into_iter().map(|id| Printer::new(outline, literals, id).definition()));
    forms.iter().map(|form| pretty(form, WIDTH)).collect()
}

/// The function that an entry calls, if it does no more and prints nothing.
fn only_evaluated(entry: &Expr) -> Option<FunctionId> {
    match (&entry.kind, &entry.parts[..]) {
        (ExprKind::Let(_), [Expr { kind: ExprKind::Call(id), .. }, result])
            if result.kind == ExprKind::Constant(Value::nothing()) =>
        {
            Some(*id)
        }
        _ => None,
    }
}

fn script(outline: &Outline) -> Vec<String> {
    let mut literals = Literals::default();
    let mut program: Vec<_> = (outline.functions.iter())
        .map(|&id| Printer::new(outline, &mut literals, id).definition())
        .collect();
    let entries = outline.executable.entries.iter();
    let thunks = entries.map(|&id| printer::thunk(Printer::new(outline, &mut literals, id).body()));
    program.push(Syntax::form("run", thunks));

    let mut needed: Vec<_> = outline.operations.iter().map(|it| support::performer(it)).collect();
    let binding = |(name, performer): (&&str, &Symbol)| {
        Syntax::list([Syntax::word(name), Syntax::symbol(*performer)])
    };
    let bindings = Syntax::list(outline.operations.iter().zip(&needed).map(binding));
    needed.extend(helpers_in(program.iter().chain(literals.definitions())));

    // The scopes are not indented, since each holds most of the file.
    let mut outer = vec!["(let ()".to_string()];
    outer.extend(support::definitions(needed).into_iter().map(String::from));
    outer.extend(literals.definitions().iter().map(|form| pretty(form, WIDTH)));
    let mut paragraphs = vec![
        support::PREAMBLE.trim_end().into(),
        outer.join("\n"),
        ";;; The program".into(),
        format!("(let {}", pretty(&bindings, WIDTH).replace('\n', "\n     ")),
    ];
    paragraphs.extend(program.iter().map(|form| pretty(form, WIDTH)));
    paragraphs.push("))".into());
    paragraphs
}

/// The helpers of the support code that `forms` use. No function or variable has such a name.
fn helpers_in<'s>(forms: impl Iterator<Item = &'s Syntax>) -> BTreeSet<Symbol> {
    let (mut pending, mut found) = (Vec::from_iter(forms), BTreeSet::new());
    while let Some(syntax) = pending.pop() {
        if let Some(name) = syntax.name().filter(|it| support::HELPERS.contains(&it.as_str())) {
            found.insert(name);
        } else if syntax.operands_of("quote").is_none() {
            pending.extend(syntax.items().unwrap_or_default());
        }
    }
    found
}
