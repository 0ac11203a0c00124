//! Putting terms in for variables. A `lambda` put in for a called variable is applied at once.

use rustc_hash::FxHashMap;

use super::{Head, Term, Variable};

/// Remembering the results for terms smaller than this costs more than it saves.
const WORTH_REMEMBERING: u32 = 12;

pub struct Substitution<'a> {
    variables: &'a [Variable],
    terms: &'a [Term],
    done: FxHashMap<Term, Term>,
}

impl<'a> Substitution<'a> {
    /// Each term must have its variable's sort, and nothing loose.
    pub fn new(variables: &'a [Variable], terms: &'a [Term]) -> Substitution<'a> {
        Substitution { variables, terms, done: FxHashMap::default() }
    }

    fn lookup(&self, variable: &Variable) -> Option<&'a Term> {
        self.terms.get(self.variables.iter().position(|it| it == variable)?)
    }

    pub fn apply(&mut self, term: &Term) -> Term {
        if !term.has_variables() {
            return term.clone();
        }
        if let Head::Variable(variable) = term.head() {
            return self.lookup(variable).unwrap_or(term).clone();
        }
        let remember = term.size() >= WORTH_REMEMBERING;
        if remember && let Some(done) = self.done.get(term) {
            return done.clone();
        }
        let result = match term.head() {
            Head::Apply(variable) if let Some(function) = self.lookup(variable) => {
                function.applied_to(term.arguments().iter().map(|it| self.apply(it)).collect())
            }
            _ => term.map_arguments(|argument| self.apply(argument)),
        };
        if remember {
            self.done.insert(term.clone(), result.clone());
        }
        result
    }
}

impl Term {
    pub fn substitute(&self, variables: &[Variable], terms: &[Term]) -> Term {
        Substitution::new(variables, terms).apply(self)
    }

    /// The call of this function variable, or of this `lambda`, which must have nothing loose.
    pub fn applied_to(&self, arguments: Vec<Term>) -> Term {
        if let Head::Variable(variable) = self.head() {
            return Term::new(Head::Apply(*variable), arguments);
        }
        rewrite_under_binders(&self.arguments()[0], &mut |term, depth| match term.head() {
            _ if term.loose() <= depth => Some(term.clone()),
            Head::Bound(index) => {
                Some(arguments[arguments.len() - 1 - (index - depth) as usize].shifted(depth))
            }
            _ => None,
        })
    }

    /// This term as it reads from under `by` more bound parameters.
    fn shifted(&self, by: u32) -> Term {
        rewrite_under_binders(self, &mut |term, depth| match term.head() {
            _ if by == 0 || term.loose() <= depth => Some(term.clone()),
            Head::Bound(index) => Some(Term::new(Head::Bound(index + by), [])),
            _ => None,
        })
    }

    /// The `lambda` of these data variables. The body must have nothing loose.
    pub fn lambda(parameters: &[Variable], body: &Term) -> Term {
        let body = rewrite_under_binders(body, &mut |term, depth| match term.as_variable() {
            _ if !term.has_variables() => Some(term.clone()),
            Some(variable) => {
                let index = parameters.iter().rev().position(|it| *it == variable);
                index.map(|index| Term::new(Head::Bound(depth + index as u32), []))
            }
            None => None,
        });
        Term::new(Head::Lambda(parameters.len() as u32), [body])
    }
}

/// Replaces the outermost subterms for which `replace`, given how many parameters are bound
/// around them, has an answer.
fn rewrite_under_binders(term: &Term, replace: &mut dyn FnMut(&Term, u32) -> Option<Term>) -> Term {
    fn visit(
        term: &Term,
        depth: u32,
        replace: &mut dyn FnMut(&Term, u32) -> Option<Term>,
        done: &mut FxHashMap<(Term, u32), Term>,
    ) -> Term {
        if let Some(result) =
            replace(term, depth).or_else(|| done.get(&(term.clone(), depth)).cloned())
        {
            return result;
        }
        let inner = if let Head::Lambda(count) = term.head() { depth + count } else { depth };
        let result = term.map_arguments(|argument| visit(argument, inner, replace, done));
        if term.size() >= WORTH_REMEMBERING {
            done.insert((term.clone(), depth), result.clone());
        }
        result
    }
    visit(term, 0, replace, &mut FxHashMap::default())
}
