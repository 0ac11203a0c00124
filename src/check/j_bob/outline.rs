//! Which top-level form defines each name, and which of the names have to do with J-Bob.

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::Program;
use super::forms::{Definition, is_any, mentions, operands_of_any};
use super::terms::Scope;
use super::{Dialect, unchecked};
use crate::lang::suggest::near_names;
use crate::syntax::{Problem, Symbol, Syntax};

/// The lists of definitions that come with J-Bob.
const GIVEN: [&str; 2] = ["prelude", "axioms"];
/// Its functions that add to a list with no proof.
pub const EXTENDERS: [&str; 2] = ["list-extend", "list-union"];

pub struct Outline<'p> {
    program: &'p Program,
    dialect: Dialect,
    /// The items that define each name, in order.
    definers: FxHashMap<Symbol, Vec<usize>>,
    /// The names whose definitions lead to J-Bob.
    relevant: FxHashSet<Symbol>,
}

impl<'p> Outline<'p> {
    pub fn new(program: &'p Program, dialect: Dialect) -> Self {
        let (definers, relevant) = Default::default();
        let (mut outline, mut others) = (Outline { program, dialect, definers, relevant }, vec![]);
        for (index, item) in program.items.iter().enumerate() {
            if let Some(name) = Definition::of(&item.form).and_then(|it| dialect.key(it.name).ok())
            {
                outline.definers.entry(name).or_default().push(index);
                others.push((name, &item.form));
            }
        }
        loop {
            let before = others.len();
            others.retain(|&(name, form)| {
                let is_relevant = outline.is_relevant(form);
                if is_relevant {
                    outline.relevant.insert(name);
                }
                !is_relevant
            });
            if others.len() == before {
                return outline;
            }
        }
    }

    /// The definition that the item at `index` is, if it is one.
    pub fn definition(&self, index: usize) -> Option<Definition<'p>> {
        Definition::of(&self.program.items.get(index)?.form)
    }

    /// The item that gives `name` its meaning in the item `user`. It is the latest before that one,
    /// or else the first of all, unless J-Bob has the name.
    pub fn definer(&self, name: Symbol, user: usize) -> Option<usize> {
        let definers = self.definers.get(&name)?;
        match definers.iter().rfind(|&&it| it < user) {
            None if GIVEN.contains(&name.as_str()) => None,
            earlier => earlier.or(definers.first()).copied(),
        }
    }

    pub fn defines(&self, name: &Syntax) -> bool {
        is_any(name, &GIVEN)
            || self.dialect.key(name).is_ok_and(|it| self.definers.contains_key(&it))
    }

    pub fn is_relevant(&self, form: &Syntax) -> bool {
        mentions(form, &|name| {
            unchecked::looks_like_checker(name)
                || is_any(name, &GIVEN)
                || is_any(name, &EXTENDERS)
                || self.dialect.key(name).is_ok_and(|it| self.relevant.contains(&it))
        })
    }

    /// Whether `form` calls one of J-Bob's operators or a `defun`, and has no part in a proof.
    pub fn is_calculation(&self, form: &Syntax) -> bool {
        let Ok(name) = self.dialect.key(form.innermost_head()) else { return false };
        let is_defun = |&index: &usize| {
            operands_of_any(&self.program.items[index].form, &["defun", "dethm"]).is_some()
        };
        let is_j_bobs = Scope::is_operator(name)
            || self.definers.get(&name).is_some_and(|it| it.iter().any(is_defun));
        is_j_bobs && !self.is_relevant(form)
    }

    /// Whether a `name` that is not defined may well have been meant for a proof.
    pub fn may_be_lost_proof(&self, name: &Syntax) -> bool {
        !self.program.missing.is_empty() || self.near_proof_names(name).is_some()
    }

    fn near_proof_names(&self, name: &Syntax) -> Option<String> {
        near_names(&name.to_string(), self.relevant.iter().map(|it| it.as_str()).chain(GIVEN))
    }

    pub fn undefined(&self, name: &Syntax) -> Problem {
        let missing = &self.program.missing;
        // A teachpack is the cause only if no file of the user's own can be.
        let cause = missing.iter().find(|it| !it.is_installed).or(missing.first());
        let problem = match cause {
            Some(missing) => missing.blamed_for(name),
            None => Problem::at(name.span, format!("`{name}` is not defined")),
        };
        self.near_proof_names(name).into_iter().fold(problem, Problem::note)
    }
}
