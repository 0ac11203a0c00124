//! Our definitions and declarations for what is given to J-Bob.
//!
//! Each list of definitions is a scope of its own, so a name that is defined in two gets a number.

use rustc_hash::FxHashSet;

use super::forms::{self, operands};
use super::terms::{self, Given, Meaning, Scope, built_in};
use super::{Dialect, Read};
use crate::syntax::{Datum, Problem, Symbol, Syntax};

/// A function or a claim, and the declaration about it.
pub struct Declared {
    pub definition: Syntax,
    pub declaration: Syntax,
}

pub struct Writer {
    dialect: Dialect,
    taken: FxHashSet<Symbol>,
}

/// A `defun` or a `dethm` that has been added to a scope.
struct Added<'s> {
    is_function: bool,
    name: &'s Syntax,
    body: &'s Syntax,
    variables: Vec<Symbol>,
    /// Its name in the translation.
    unique: Syntax,
    definition: Syntax,
}

fn definition(source: &Syntax, name: &Syntax, variables: &[Symbol], body: Syntax) -> Syntax {
    let placed = |form| Syntax { span: source.span, ..form };
    let variables = variables.iter().map(|&it| placed(Syntax::symbol(it)));
    let signature = placed(Syntax::list([name.clone()].into_iter().chain(variables)));
    built_in(source, "define", vec![signature, body])
}

impl Writer {
    pub fn new(dialect: Dialect) -> Writer {
        Writer {
            dialect,
            taken: Scope::built_in(Given::Prelude, Dialect::Scheme).names().collect(),
        }
    }

    /// For `(J-Bob/step DEFS 'TERM 'STEPS)`, which is reported under `title`.
    pub fn rewriting(
        &mut self,
        scope: &Scope,
        call: &Syntax,
        title: &Syntax,
        term: &Syntax,
        steps: &Syntax,
    ) -> Read<Declared> {
        let steps = self.dialect.list(steps, "steps")?;
        let variables = scope.variables_in([term].into_iter().chain(steps));
        let name = self.unique(title)?;
        let definition = definition(term, &name, &variables, scope.term(term, &variables, false)?);
        let operands = [vec![name], scope.steps(steps, &variables, term)?].concat();
        Ok(Declared { definition, declaration: built_in(call, "rewrite", operands) })
    }

    /// Adds a definition that comes with no proof to `scope`.
    pub fn assumption(&mut self, scope: &mut Scope, form: &Syntax) -> Read<Declared> {
        let Added { is_function, unique, definition, .. } = self.add(scope, form)?;
        let keyword = if is_function { "assume-total" } else { "assume" };
        Ok(Declared { definition, declaration: built_in(form, keyword, vec![unique]) })
    }

    /// Adds the definition in `(DEFINITION SEED STEP...)` to `scope`.
    pub fn proof(&mut self, scope: &mut Scope, proof: &Syntax) -> Read<Declared> {
        let Some([form, seed, steps @ ..]) = proof.items() else {
            return Err(Problem::at(proof.span, "this is not a proof")
                .note("write (DEFINITION SEED STEP...), with nil for no seed"));
        };
        let Added { is_function, name, body, variables, unique, definition } =
            self.add(scope, form)?;
        let is_acl2_nil =
            self.dialect == Dialect::Acl2 && seed.items().is_some_and(<[_]>::is_empty);
        let has_seed = !forms::is(seed, "nil") && !is_acl2_nil;
        let mut operands = vec![unique];
        if has_seed {
            let keyword = if is_function { "measure" } else { "induct" };
            let start = Syntax::form(keyword, [scope.term(seed, &variables, false)?]);
            operands.push(Syntax { span: seed.span, ..start });
        } else if scope.calls(body, name) {
            // A measure is needed before any step can fail.
            operands.push(Syntax::form("measure", [Datum::Integer(0.into()).into()]));
            let advice = "a recursive function needs a measure, such as (size x), in place of nil";
            operands.push(terms::refused(name, advice));
        }
        operands.extend(scope.steps(steps, &variables, name)?);
        let keyword = if is_function { "total" } else { "assure" };
        Ok(Declared { definition, declaration: built_in(proof, keyword, operands) })
    }

    fn add<'s>(&mut self, scope: &mut Scope, form: &'s Syntax) -> Read<Added<'s>> {
        let is_function = operands(form, "defun").is_some();
        let Some([name, formals, body]) = forms::operands_of_any(form, &["defun", "dethm"]) else {
            return Err(Problem::at(form.span, "this is not a definition")
                .note("write (defun NAME (ARG...) BODY) or (dethm NAME (ARG...) BODY)"));
        };
        let mut variables = Vec::new();
        for formal in self.dialect.list(formals, "variables")? {
            let variable = self.dialect.key(formal)?;
            if variables.contains(&variable) {
                return Err(Problem::at(formal.span, format!("`{formal}` is a variable twice")));
            }
            variables.push(variable);
        }
        let unique = self.unique(name)?;
        let own = unique.name().expect("it is a symbol");
        let meaning = if is_function {
            Meaning::Function(own, variables.len())
        } else {
            Meaning::Theorem(own)
        };
        scope.add(name, meaning)?;
        let definition =
            definition(body, &unique, &variables, scope.term(body, &variables, false)?);
        Ok(Added { is_function, name, body, variables, unique, definition })
    }

    fn unique(&mut self, name: &Syntax) -> Read<Syntax> {
        let is_taken = |it| self.taken.contains(&it) || terms::is_reserved(it);
        let unique = self.dialect.key(name)?.fresh(is_taken);
        self.taken.insert(unique);
        Ok(Syntax { span: name.span, ..Syntax::symbol(unique) })
    }
}
