//! The expander and the book, kept in step. Whatever the expander makes of a program, a
//! declaration or a step, the book reads next, so the two always number functions alike.

use crate::kernel::{Book, Opaque, Sort, Term, Variable};
use crate::lang::expand::{Alias, Expander, Module, SafetyUse};
use crate::lang::suggest::wrong_count;
use crate::lang::{Function, FunctionId};
use crate::syntax::{Problem, Symbol, Syntax};

pub struct Resolver<'a> {
    pub expander: &'a mut Expander,
    pub book: &'a mut Book,
}

impl Resolver<'_> {
    /// Has the book read all that has been expanded. Fails where an `f.safe?` in it is misused.
    pub fn settle(&mut self) -> Result<(), Vec<Problem>> {
        self.read_new();
        let uses = std::mem::take(&mut self.expander.safety.uses);
        let mut problems: Vec<_> = uses.iter().filter_map(|it| self.misuse(it)).collect();
        problems.dedup();
        if problems.is_empty() { Ok(()) } else { Err(problems) }
    }

    /// Has the book read the function `id`, if it has not yet.
    pub fn settle_to(&mut self, id: FunctionId) {
        if id.index() >= self.book.program().functions.len() {
            self.read_new();
        }
    }

    fn read_new(&mut self) {
        self.book.extend(self.expander.hand_over());
        self.expander.catch_up(self.book.program());
    }

    /// Settles, if an `f.safe?` is waiting for it. Otherwise that can be done later, all at once.
    pub fn settle_if_needed(&mut self) -> Result<(), Problem> {
        if self.expander.safety.uses.is_empty() {
            return Ok(());
        }
        self.settle().map_err(|mut problems| problems.swap_remove(0))
    }

    fn misuse(&mut self, used: &SafetyUse) -> Option<Problem> {
        let Function { name, arity, safety_of, .. } = self.book.program()[used.stand_in];
        let subject = safety_of?;
        let subject_name = self.book.program()[subject].name;
        let is_circular = self.book.rank(subject) == self.book.rank(used.stand_in);
        if let Some(count) = used.arguments {
            let is_wrong = count != arity && !is_circular && self.book.safety(subject).is_some();
            return is_wrong
                .then(|| Problem::at(used.span, wrong_count(name.as_str(), arity, false, count)));
        }
        if is_circular {
            return Some(Problem::at(used.span, format!("`{name}` would depend on itself")).note(
                format!("it is derived from `{subject_name}`, so `{subject_name}` cannot use it"),
            ));
        }
        let Opaque { span, reason } = self.derive_safety(subject).err()?;
        let message = format!("there is no `{name}`, since `{subject_name}` is outside the logic");
        Some(Problem::at(used.span, message).label(span, reason))
    }

    /// Adds `f.safe?` for the function `id`, and for all that it calls.
    pub fn derive_safety(&mut self, id: FunctionId) -> Result<(), Opaque> {
        self.read_new();
        let derived = self.book.derive_safety(id);
        self.expander.catch_up(self.book.program());
        derived
    }

    /// The function that `name` means at top level, if it means one.
    pub fn function(
        &mut self,
        module: Module,
        name: &Syntax,
    ) -> Result<Option<FunctionId>, Problem> {
        let found = self.expander.function_named(module, name);
        if self.expander.safety.uses.is_empty() {
            return Ok(found);
        }
        // That was a stand-in. Now the name means the predicate itself.
        self.settle_if_needed()?;
        Ok(self.expander.function_named(module, name))
    }

    /// A term in a proof, as a function of the proof's `variables`.
    pub fn term(
        &mut self,
        module: Module,
        variables: &[Symbol],
        aliases: &[Alias],
        form: &Syntax,
    ) -> Result<Function, Problem> {
        let term = self.expander.term(module, variables, aliases, form);
        let settled = self.settle_if_needed();
        term.and_then(|term| settled.map(|()| term))
    }
}

/// The body of `function`, whose parameters are named as `variables` are.
pub fn term_of(
    function: &Function,
    book: &Book,
    variables: &[Variable],
    sort: Sort,
) -> Result<Term, Problem> {
    let argument = |&name: &Symbol| {
        let declared = variables.iter().copied().find(|variable| variable.name == name);
        Term::variable(declared.unwrap_or(Variable { name, sort: Sort::Data }))
    };
    let arguments: Vec<_> = function.parameters().iter().map(argument).collect();
    book.term(function, &arguments, sort).map_err(|opaque| opaque_problem("this term", &opaque))
}

pub fn opaque_problem(subject: &str, opaque: &Opaque) -> Problem {
    Problem::new(format!("{subject} is outside the logic: {}", opaque.reason))
        .label(opaque.span, "here")
        .note("such code still runs, and the functions of the logic that it calls can be proved")
}
