//! Fingerprints: strong hashes of resolved definitions, with all that they reach.
//!
//! Whatever asks whether something is still the same asks it of these, and never of names or
//! source text. Two files may both say `(define (cap n) (min n (limit)))` and mean different
//! functions, since `min` may be shadowed and `limit` may be a macro. Their fingerprints differ.
//! Comments, layout, the names of variables and the order of definitions make no difference.
//!
//! Records of proofs store fingerprints, so what is hashed for a given function must not change.

use std::fmt::{self, Display, Write};

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use crate::kernel::{Head, Term};
use crate::lang::call_graph::components;
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fingerprint(pub [u8; 32]);

impl Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// A fingerprint in the making. Different sequences of parts give it different bytes.
#[derive(Clone, Default)]
pub struct Hasher(Sha256);

impl Write for Hasher {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.update(text);
        Ok(())
    }
}

impl Hasher {
    /// Bytes that no UTF-8 text has.
    const END_OF_TEXT: u8 = 0xff;
    const FINGERPRINT: u8 = 0xfe;

    pub fn text(&mut self, text: impl Display) -> &mut Self {
        _ = write!(self, "{text}");
        self.0.update([Self::END_OF_TEXT]);
        self
    }

    /// For a fingerprint of nothing but these.
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0.update(bytes);
        self
    }

    pub fn part(&mut self, part: Fingerprint) -> &mut Self {
        self.0.update([Self::FINGERPRINT]);
        self.0.update(part.0);
        self
    }

    fn constant(&mut self, value: &Value) -> &mut Self {
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            match value {
                Value::Pair(pair) => {
                    pending.extend([&pair.cdr, &pair.car]);
                    self.text("pair")
                }
                Value::Symbol(name) => self.text("symbol").text(name),
                Value::String(text) => self.text("string").text(text),
                Value::Null => self.text("()"),
                Value::Boolean(truth) => self.text(if *truth { "#t" } else { "#f" }),
                Value::Small(_) | Value::Big(_) => self.text(value.number()),
                Value::Record(record) => {
                    pending.extend([&record.cdr, &record.car]);
                    self.text("record")
                }
                other => self.text("written").text(other),
            };
        }
        self
    }

    pub fn finish(&mut self) -> Fingerprint {
        Fingerprint(self.0.finalize_reset().into())
    }
}

/// The fingerprints of one program's functions, each found when it is first needed.
pub struct Fingerprints<'p> {
    program: &'p Program,
    /// Gives a fingerprint of its own to a function whose body is not to be looked at.
    stop: &'p dyn Fn(FunctionId) -> Option<Fingerprint>,
    known: FxHashMap<FunctionId, Fingerprint>,
    /// The members of the group that is being hashed, each on its own.
    in_group: FxHashMap<FunctionId, Fingerprint>,
    /// Whether only one of them has a name.
    is_alone: bool,
    /// Whether the names of parameters and local functions count, as they do for steps and messages.
    pub with_local_names: bool,
}

impl<'p> Fingerprints<'p> {
    pub fn new(program: &'p Program) -> Self {
        Fingerprints::stopping(program, &|_| None)
    }

    pub fn stopping(
        program: &'p Program,
        stop: &'p dyn Fn(FunctionId) -> Option<Fingerprint>,
    ) -> Self {
        let (known, in_group) = Default::default();
        Fingerprints { program, stop, known, in_group, is_alone: true, with_local_names: false }
    }

    pub fn of(&mut self, id: FunctionId) -> Fingerprint {
        self.reach(vec![id]);
        self.known[&id]
    }

    /// Of the body of a claim or a guard, whose variables count by their places.
    pub fn of_expression(&mut self, function: &Function) -> Fingerprint {
        self.reach(function.dependencies());
        let mut hasher = Hasher::default();
        self.expression(&function.body, &mut hasher);
        hasher.finish()
    }

    /// Of a term, whose variables count by their names.
    pub fn of_term(&mut self, term: &Term) -> Fingerprint {
        let mut parts: Vec<_> = term.subterms().collect();
        parts.sort_by_key(|it| it.depth());
        let mut done = FxHashMap::default();
        for part in parts {
            let mut hasher = Hasher::default();
            match part.head() {
                Head::Constant(value) => hasher.text("quote").constant(value),
                Head::Call(id) => hasher.part(self.of(*id)),
                other => hasher.text(format_args!("{other:?}")),
            };
            part.arguments().iter().for_each(|it| _ = hasher.part(done[it]));
            done.insert(part, hasher.finish());
        }
        done[term]
    }

    /// Finds the fingerprints of the functions in `pending` and of all that they reach.
    fn reach(&mut self, mut pending: Vec<FunctionId>) {
        let (mut new, mut numbers, mut edges) = (Vec::new(), FxHashMap::default(), Vec::new());
        while let Some(id) = pending.pop() {
            if self.known.contains_key(&id) || numbers.contains_key(&id) {
                continue;
            }
            if let Some(given) = (self.stop)(id) {
                self.known.insert(id, given);
                continue;
            }
            let function = &self.program[id];
            let used = function.safety_of.map_or_else(|| function.dependencies(), |it| vec![it]);
            edges.extend(used.iter().map(|&callee| (new.len(), callee)));
            pending.extend(used);
            numbers.insert(id, new.len());
            new.push(id);
        }
        let edges = edges.iter().filter_map(|(from, to)| Some((*from, *numbers.get(to)?)));
        for group in components(new.len(), edges) {
            self.group(&group.iter().map(|&number| new[number]).collect::<Vec<_>>());
        }
    }

    /// Each member of a recursive group is hashed with the others known by name. Its fingerprint
    /// then joins that hash to those of them all.
    fn group(&mut self, members: &[FunctionId]) {
        let is_named = |id: &&FunctionId| self.program[**id].origin != Origin::Anonymous;
        self.is_alone = members.iter().filter(is_named).count() == 1;
        let own: Vec<_> = members.iter().map(|&id| self.member(id)).collect();
        self.in_group.clear();
        let (mut sorted, mut whole) = (own.clone(), Hasher::default());
        sorted.sort_unstable();
        sorted.into_iter().for_each(|it| _ = whole.part(it));
        for (&id, own) in members.iter().zip(own) {
            self.known.insert(id, whole.clone().part(own).finish());
        }
    }

    fn member(&mut self, id: FunctionId) -> Fingerprint {
        let own = self.in_group.get(&id).copied().unwrap_or_else(|| self.function(id));
        self.in_group.insert(id, own);
        own
    }

    fn function(&mut self, id: FunctionId) -> Fingerprint {
        let (function, mut hasher) = (&self.program[id], Hasher::default());
        // A no-error predicate follows from its function.
        if let Some(subject) = function.safety_of {
            self.reference(subject, hasher.text("safe?"));
            return hasher.finish();
        }
        let Function { name, built_in, arity, captured, variadic, .. } = function;
        let is_local = function.origin == Origin::Lifted && !self.with_local_names;
        let name = if is_local { "local" } else { name.as_str() };
        let is_constant = function.origin == Origin::Constant;
        hasher
            .text(name)
            .text(format_args!("{built_in} {is_constant} {arity} {captured} {variadic}"));
        if self.with_local_names {
            function.parameters().iter().for_each(|it| _ = hasher.text(it));
        }
        function.usual.into_iter().for_each(|it| self.reference(it, &mut hasher));
        self.expression(&function.body, &mut hasher);
        hasher.finish()
    }

    /// A function that is not known yet is in the group that is being hashed.
    fn reference(&mut self, id: FunctionId, hasher: &mut Hasher) {
        let function = &self.program[id];
        match self.known.get(&id) {
            Some(&known) => hasher.part(known),
            None if function.origin == Origin::Anonymous => hasher.part(self.member(id)),
            None if self.is_alone => hasher.text("itself"),
            None => hasher.text(function.name),
        };
    }

    fn expression(&mut self, expr: &Expr, hasher: &mut Hasher) {
        match &expr.kind {
            ExprKind::Constant(value) => _ = hasher.text("quote").constant(value),
            ExprKind::Local(slot) => _ = hasher.text("local").text(slot.0),
            ExprKind::Let(slot) => _ = hasher.text("let").text(slot.0),
            ExprKind::If => _ = hasher.text("if"),
            ExprKind::Primitive(op) => _ = hasher.text("primitive").text(op.in_logic().name()),
            ExprKind::Call(id) => self.reference(*id, hasher.text("call")),
            ExprKind::Closure(id) => self.reference(*id, hasher.text("closure")),
            ExprKind::Apply => _ = hasher.text("apply"),
            ExprKind::ApplyList => _ = hasher.text("apply-list"),
            ExprKind::Service(service) => _ = hasher.text("service").text(service.name()),
        }
        expr.parts.iter().for_each(|part| self.expression(part, hasher));
        hasher.text(")");
    }
}
