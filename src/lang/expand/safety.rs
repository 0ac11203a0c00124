//! `f.safe?`, the name of the predicate that says where `f` raises no error.
//!
//! Only the kernel can derive that predicate, and only once it has read `f`. So the name resolves
//! to a *stand-in*, a function that says whose predicate it is and has no body yet. The kernel
//! fills it in when it reads the program, and only then is the number of its parameters known.

use rustc_hash::FxHashMap;

use super::Expander;
use super::scope::{Binding, ScopeId};
use crate::lang::{Function, FunctionId, Origin};
use crate::syntax::{Identifier, Span, Symbol};

pub(super) const SUFFIX: &str = ".safe?";
/// Stored proofs write this for `#%` in the name of a predicate.
const STORED_BUILT_IN: &str = "built-in-";
/// How many times over a name may end in the suffix.
const MOST_SUFFIXES: usize = 8;

#[derive(Default)]
pub struct Predicates {
    /// Both by the function that they are about.
    derived: FxHashMap<FunctionId, FunctionId>,
    stand_ins: FxHashMap<FunctionId, FunctionId>,
    /// The uses of stand-ins, to be checked once those are filled in.
    pub uses: Vec<SafetyUse>,
    /// Whether a name has been met that could also mean a built-in's predicate, since the user has
    /// a function of that built-in's name. Stored proofs may mean that one.
    pub met_ambiguous: bool,
    pub prefers_built_in: bool,
}

pub struct SafetyUse {
    pub stand_in: FunctionId,
    pub span: Span,
    /// For a call, how many there are.
    pub arguments: Option<usize>,
}

impl Predicates {
    pub(super) fn derived(&self) -> impl Iterator<Item = FunctionId> {
        self.derived.values().copied()
    }

    /// Notes what the kernel has made of `function`, whose number is `id`.
    pub(super) fn learn(&mut self, id: FunctionId, function: &Function) {
        let Some(subject) = function.safety_of else { return };
        self.stand_ins.remove(&subject);
        if function.origin != Origin::Anonymous {
            self.derived.insert(subject, id);
        }
    }
}

/// The `f` of `f.safe?`, or of `f.safe?.2`, which is its name if the user has taken the first.
fn subject_name(name: &str) -> Option<&str> {
    let (subject, after) = name.rsplit_once(SUFFIX)?;
    let is_number = |it: &str| it.parse::<u32>().is_ok();
    let fits = after.is_empty() || after.strip_prefix('.').is_some_and(is_number);
    (fits && subject.matches(SUFFIX).count() < MOST_SUFFIXES).then_some(subject)
}

impl Expander {
    /// The predicate that `name` means, if it is that of a function in scope.
    pub(super) fn safety_predicate(
        &mut self,
        name: Identifier,
        span: Span,
        scope: ScopeId,
    ) -> Option<FunctionId> {
        let written = subject_name(name.name.as_str())?;
        let identifier = Identifier { name: Symbol::new(written), ..name };
        let mut subject = self.subject(identifier, span, scope).or_else(|| {
            let built_in = format!("#%{}", written.strip_prefix(STORED_BUILT_IN)?);
            self.subject(Symbol::new(&built_in).into(), span, scope)
        })?;
        if !self.program[subject].built_in
            && name.name.as_str().ends_with(SUFFIX)
            && let Some(built_in) = self.known_built_in(identifier.name)
            && self.safety.derived.contains_key(&built_in)
        {
            self.safety.met_ambiguous = true;
            if self.safety.prefers_built_in {
                subject = built_in;
            }
        }
        if let Some(&derived) = self.safety.derived.get(&subject) {
            return Some(derived);
        }
        let stand_in = self.safety.stand_ins.get(&subject).copied().unwrap_or_else(|| {
            let name = Symbol::new(&format!("{}{SUFFIX}", self.program[subject].name));
            let id = self.declare(name, Origin::Anonymous, (0, false), span);
            self.program.functions[id.index()].safety_of = Some(subject);
            self.safety.stand_ins.insert(subject, id);
            id
        });
        self.safety.uses.push(SafetyUse { stand_in, span, arguments: None });
        Some(stand_in)
    }

    /// A variable `f` does not hide `f.safe?`, just as it does not hide `f.loop`.
    fn subject(&mut self, name: Identifier, span: Span, scope: ScopeId) -> Option<FunctionId> {
        let binding = match self.meaning(name, span, scope)? {
            Binding::Variable(_) => self.meaning(name, span, self.current.module.scope)?,
            binding => binding,
        };
        match binding {
            Binding::BuiltIn(name) => self.prelude_function(name),
            // A local function takes other parameters once it is lifted, as `outer.inner`.
            Binding::Function(id)
                if self.program[id].origin == Origin::Lifted
                    && self.program[id].safety_of.is_none() =>
            {
                None
            }
            other => other.function(),
        }
    }

    /// If `id` is a stand-in, notes a call of it with so many `arguments`.
    pub(super) fn count_later(&mut self, id: FunctionId, arguments: usize, span: Span) -> bool {
        let is_stand_in = self.program[id].safety_of.is_some() && id.index() >= self.handed_over;
        if is_stand_in {
            self.safety.uses.push(SafetyUse { stand_in: id, span, arguments: Some(arguments) });
        }
        is_stand_in
    }
}
