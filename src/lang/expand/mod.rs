//! Hygienic expansion of source forms to the core, with scope and arity checked.
//!
//! Built-in forms expand straight to [`Expr`], so nothing a user binds can change them. Local
//! functions are made with their free variables still free; `lift` closes them once the
//! top-level form around them is complete.

mod assignment;
mod binding_forms;
mod body;
mod built_ins;
mod calls;
mod conditionals;
mod early_values;
mod expression;
mod features;
mod foresight;
mod identity;
mod imports;
mod lift;
mod macros;
mod names;
mod patterns;
mod prelude;
mod quasiquote;
mod records;
mod safety;
mod scope;
mod terms;
mod top_level;
mod unbound;

use rustc_hash::{FxHashMap, FxHashSet};

pub use binding_forms::MAX_PARAMETERS;
pub use built_ins::{DECLARATIONS, names as built_in_names};
pub use features::{chosen_forms, is_standard_library};
pub use foresight::Foresight;
pub use imports::Exports;
pub use names::Names;
pub use prelude::{PRELUDE, in_prelude};
pub use safety::SafetyUse;
pub use terms::Alias;
pub use top_level::{Module, Position, REDEFINE, TopLevelForm};

use super::{Expr, ExprKind, FunctionId, MAX_DEPTH, Primitive, Program, Service, Slot, Value};
use crate::syntax::{Identifier, Problem, Span, Symbol};

type Expansion<T = Expr> = Result<T, Problem>;

/// The syntax that macros may produce, and the expressions that patterns may, in one program.
const MAX_WORK: u64 = 10_000_000;

#[derive(Default)]
pub struct Expander {
    /// Of the first `handed_over` functions, only the signatures are left.
    pub program: Program,
    handed_over: usize,
    /// Where each top-level definition stands.
    pub positions: FxHashMap<FunctionId, Position>,
    /// The top-level function that each local one was lifted out of.
    pub owners: FxHashMap<FunctionId, FunctionId>,
    /// Whether a term in a proof has given a name to a local function of its own.
    pub terms_define_names: bool,
    /// The parameters that are written otherwise than proofs name them, by their numbers.
    aliases: FxHashMap<FunctionId, Vec<(Identifier, usize)>>,
    pub safety: safety::Predicates,
    /// What an earlier expansion of the same forms has found out, and what this one has.
    foreseen: Foresight,
    noticed: Foresight,
    /// The internal values that are needed before they are defined, and their functions.
    delays: Vec<(Span, FunctionId)>,
    record_types: records::Types,
    /// The uses of names that have no meaning, where that is no error yet, and of refused ones.
    pub unbound: Vec<(Symbol, Problem)>,
    pub refused: Vec<(Symbol, Problem)>,
    /// The calls with a wrong number of arguments, where that is no error yet. They are among the
    /// `unbound` too.
    pub miscounted: Vec<Problem>,
    /// The top-level names that are defined again, each with the place of its second definition.
    pub redefined: FxHashMap<FunctionId, Span>,
    pub warnings: Vec<Problem>,
    scopes: scope::Scopes,
    /// Until they are lifted, variables are numbered across the whole program.
    variables: Vec<Identifier>,
    /// Top-level definitions whose bodies are still to be expanded.
    waiting: FxHashMap<FunctionId, top_level::Waiting>,
    queue: Vec<FunctionId>,
    /// The primitives that have been used as procedures.
    wrappers: FxHashMap<Symbol, FunctionId>,
    /// For each name that the expander has chosen, the last number put after it.
    numbered: FxHashMap<(Symbol, scope::ScopeId), u32>,
    current: Current,
    problems: Vec<Problem>,
    suggestions: u32,
    nesting: u32,
    work: u64,
}

/// The top-level form being expanded.
#[derive(Default)]
struct Current {
    /// The named function around the expression, for naming what is lifted out of it.
    owner: Option<Symbol>,
    module: Module,
    /// Its functions so far, each with its written parameters.
    open: FxHashMap<FunctionId, Vec<Slot>>,
    /// Internal values that a closure needs before they are defined, as functions.
    delayed: FxHashMap<Slot, FunctionId>,
    /// The variables that are assigned, and so must be put in cells where they are bound.
    assigned: FxHashSet<Slot>,
    /// The variables that have passed `pair?` on the way to the expression at hand.
    known_pairs: Vec<Slot>,
}

/// What must happen before a body runs.
struct Prefix {
    slot: Slot,
    value: Expr,
}

impl Expander {
    fn variable(&mut self, name: impl Into<Identifier>) -> Slot {
        self.variables.push(name.into());
        Slot(self.variables.len() as u32 - 1)
    }

    /// Evaluates `value` once, ahead of the body, and returns a reference to it.
    fn hold(&mut self, name: &str, value: Expr, prefixes: &mut Vec<Prefix>) -> Expr {
        if let ExprKind::Local(_) | ExprKind::Constant(_) = value.kind {
            return value;
        }
        let (slot, span) = (self.variable(Symbol::new(name)), value.span);
        prefixes.push(Prefix { slot, value });
        Expr::local(slot, span)
    }

    /// The next of `name.2`, `name.3`, ... that means nothing in `module`.
    fn numbered_name(&mut self, name: Symbol, module: Module) -> Symbol {
        let number = self.numbered.entry((name, module.scope)).or_insert(1);
        loop {
            *number += 1;
            let name = Symbol::new(&format!("{name}.{number}"));
            if !self.scopes.is_taken(name, module.scope) {
                return name;
            }
        }
    }

    fn spend(&mut self, work: usize, span: Span) -> Expansion<()> {
        self.work += work as u64;
        if self.work > MAX_WORK {
            return Err(Problem::at(span, "this expands to too much code")
                .note(format!("macros and patterns may produce {MAX_WORK} forms in all"))
                .note("does a macro use itself without end?"));
        }
        Ok(())
    }
}

fn too_deep(span: Span) -> Problem {
    Problem::at(span, "this expression is nested too deeply once expanded").note(format!(
        "the limit is {MAX_DEPTH} levels; each operand of `list` or `and`, each clause and each \
         binding adds one"
    ))
}

fn node(kind: ExprKind, parts: Vec<Expr>, span: Span) -> Expansion {
    let expr = Expr::new(kind, parts, span);
    if expr.depth > MAX_DEPTH { Err(too_deep(span)) } else { Ok(expr) }
}

fn primitive<const N: usize>(op: Primitive, parts: [Expr; N], span: Span) -> Expansion {
    node(ExprKind::Primitive(op), parts.into(), span)
}

fn service<const N: usize>(service: Service, parts: [Expr; N], span: Span) -> Expansion {
    node(ExprKind::Service(service), parts.into(), span)
}

/// What a conditional gives when it has no branch to take.
fn missing(span: Span) -> Expr {
    Expr { is_missing: true, ..truth(true, span) }
}

fn choose(test: Expr, then: Expr, otherwise: Expr, span: Span) -> Expansion {
    node(ExprKind::If, vec![test, then, otherwise], span)
}

fn truth(value: bool, span: Span) -> Expr {
    Expr::constant(Value::Boolean(value), span)
}

fn conjunction(mut tests: Vec<Expr>, span: Span) -> Expansion {
    let last = tests.pop().unwrap_or_else(|| truth(true, span));
    tests.into_iter().try_rfold(last, |rest, test| choose(test, rest, truth(false, span), span))
}

/// For tests that return booleans, which need not be held as `or` holds them.
fn disjunction(mut tests: Vec<Expr>, span: Span) -> Expansion {
    let last = tests.pop().unwrap_or_else(|| truth(false, span));
    tests.into_iter().try_rfold(last, |rest, test| choose(test, truth(true, span), rest, span))
}

fn list_onto(items: Vec<Expr>, tail: Expr, span: Span) -> Expansion {
    items.into_iter().try_rfold(tail, |tail, item| primitive(Primitive::Cons, [item, tail], span))
}

fn list(items: Vec<Expr>, span: Span) -> Expansion {
    list_onto(items, Expr::constant(Value::Null, span), span)
}

fn raise(message: &str, irritant: Expr, span: Span) -> Expansion {
    let message = Expr::constant(Value::string(message), span);
    primitive(Primitive::Raise, [message, list(vec![irritant], span)?], span)
}

fn wrap(prefixes: Vec<Prefix>, body: Expr, span: Span) -> Expansion {
    (prefixes.into_iter()).try_rfold(body, |body, Prefix { slot, value }| {
        node(ExprKind::Let(slot), vec![value, body], span)
    })
}

fn malformed(span: Span, shape: &str) -> Problem {
    let keyword = shape.trim_start_matches('(').split([' ', ')']).next().unwrap_or(shape);
    Problem::at(span, format!("this `{keyword}` is not well formed")).note(format!("write {shape}"))
}
