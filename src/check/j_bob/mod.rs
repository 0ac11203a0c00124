//! Files for J-Bob, the checker of *The Little Prover*, put into our own forms.
//!
//! Each list of definitions is a scope of its own, so a name that is defined in two gets a number.
//! Every form keeps the span of what it was made from, and so messages point into the user's file.

mod terms;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::{Datum, Problem, Symbol, Syntax};
use terms::{Given, Meaning, Scope, built_in, unquoted};

/// The form that says that a file's paths and messages are J-Bob's.
pub const MARK: &str = "#%j-bob";

type Read<T> = Result<T, Problem>;

/// The operands, if `form` is `(word operand...)` in any case, as ACL2 would read it.
fn operands<'s>(form: &'s Syntax, word: &str) -> Option<&'s [Syntax]> {
    let (head, rest) = form.items()?.split_first()?;
    head.name()?.as_str().eq_ignore_ascii_case(word).then_some(rest)
}

/// The name and body of `(defun NAME () BODY)`, `(define NAME BODY)` or `(define (NAME) BODY)`.
fn named(form: &Syntax) -> Option<(&Syntax, &Syntax)> {
    match (operands(form, "defun"), operands(form, "define")) {
        (Some([name, formals, body]), _) if formals.items()?.is_empty() => Some((name, body)),
        (_, Some([name, body])) if name.parts().0.len() <= 1 => Some((name.innermost_head(), body)),
        _ => None,
    }
}

/// What `form` prints, or else itself.
fn unshown(form: &Syntax) -> &Syntax {
    ["display", "write", "print"].iter().find_map(|it| operands(form, it)?.first()).unwrap_or(form)
}

/// Whether a top-level form uses J-Bob.
pub fn is_call(form: &Syntax) -> bool {
    let call = named(form).map_or(unshown(form), |it| it.1);
    ["J-Bob/define", "J-Bob/prove", "J-Bob/step"].iter().any(|it| operands(call, it).is_some())
}

/// The file that a form loads, which may hold earlier proofs.
pub fn loaded(form: &Syntax) -> Option<Symbol> {
    match ["load", "include", "include-book", "require"]
        .iter()
        .find_map(|it| operands(form, it))?
        .first()?
        .datum
    {
        Datum::String(path) => Some(path),
        _ => None,
    }
}

fn is_set_up(form: &Syntax) -> bool {
    let words = [
        "load",
        "include",
        "include-book",
        "require",
        "provide",
        "import",
        "use-modules",
        "in-package",
        "newline",
    ];
    words.iter().any(|it| operands(form, it).is_some())
}

#[derive(Default)]
struct Translator {
    forms: Vec<Syntax>,
    /// What each name at top level gives: definitions, or `None` for a proof attempt or a term.
    lists: FxHashMap<Symbol, Option<Rc<Scope>>>,
    taken: FxHashSet<Symbol>,
    folds_case: bool,
}

/// With `folds_case`, as for ACL2, `Foo` and `foo` are one name.
pub fn translate(forms: &[Syntax], folds_case: bool) -> Read<Vec<Syntax>> {
    let import = Syntax::form("import", [Syntax::form("prove", [Syntax::word("j-bob")])]);
    let mut translator = Translator {
        forms: vec![Syntax::form(MARK, []), import],
        folds_case,
        ..Translator::default()
    };
    translator.taken.extend(Scope::built_in(Given::Prelude, false).names());
    for form in forms.iter().filter(|it| !is_set_up(it)) {
        match named(form) {
            Some((name, body)) => {
                let list = translator.call(body, name)?;
                let key = translator.key(name)?;
                if translator.lists.insert(key, list).is_some() {
                    return Err(Problem::at(name.span, format!("`{name}` is defined twice")));
                }
            }
            None => _ = translator.call(unshown(form), unshown(form).innermost_head())?,
        }
    }
    Ok(translator.forms)
}

impl Translator {
    fn key(&self, name: &Syntax) -> Read<Symbol> {
        terms::key(name, self.folds_case)
    }

    /// Checks what `form` asks to have checked, and returns the definitions that it gives.
    fn call(&mut self, form: &Syntax, title: &Syntax) -> Read<Option<Rc<Scope>>> {
        let with = |word| operands(form, word);
        if let Some([list, proofs]) = with("J-Bob/define").or(with("J-Bob/prove")) {
            let mut scope = (*self.definitions(list)?).clone();
            for proof in unquoted(proofs)?
                .items()
                .ok_or_else(|| Problem::at(proofs.span, "expected a list of proofs here"))?
            {
                let Some([definition, seed, steps @ ..]) = proof.items() else {
                    return Err(Problem::at(proof.span, "this is not a proof")
                        .note("write (DEFINITION SEED STEP...), with nil for no seed"));
                };
                self.define(&mut scope, definition, Some((proof, seed, steps)))?;
            }
            return Ok(with("J-Bob/define").map(|_| Rc::new(scope)));
        }
        if let Some([list, definition]) = with("list-extend") {
            let mut scope = (*self.definitions(list)?).clone();
            self.define(&mut scope, unquoted(definition)?, None)?;
            return Ok(Some(Rc::new(scope)));
        }
        if let Some([list, term, steps]) = with("J-Bob/step") {
            let (scope, term) = (self.definitions(list)?, unquoted(term)?);
            let steps = unquoted(steps)?
                .items()
                .ok_or_else(|| Problem::at(steps.span, "expected a list of steps here"))?;
            let (name, variables) =
                (self.unique(title)?, scope.variables_in([term].into_iter().chain(steps)));
            self.emit_definition(term, &name, &variables, scope.term(term, &variables, false)?);
            self.emit(
                form,
                "rewrite",
                [vec![name], scope.steps(steps, &variables, term)?].concat(),
            );
            return Ok(None);
        }
        if unquoted(form).is_ok_and(|it| it.items().is_some_and(<[_]>::is_empty)) {
            return Ok(Some(Rc::new(Scope::built_in(Given::Operators, self.folds_case))));
        }
        let name = match form.items() {
            Some([name]) => name,
            _ => form,
        };
        let known = name.name().and_then(|_| self.lists.get(&self.key(name).ok()?));
        match (known, name.name().map(|it| it.as_str().to_lowercase()).as_deref()) {
            (Some(list), _) => Ok(list.clone()),
            (_, Some(word @ ("axioms" | "prelude"))) => Ok(Some(Rc::new(Scope::built_in(if word == "prelude" { Given::Prelude } else { Given::Axioms }, self.folds_case)))),
            (_, Some(_)) => Err(Problem::at(name.span, format!("`{name}` is not defined before this"))),
            _ => Err(Problem::at(form.span, "this is not a form of J-Bob's")
                .note("write (J-Bob/define DEFS 'PROOFS), (J-Bob/prove DEFS 'PROOFS) or (J-Bob/step DEFS 'TERM 'STEPS)").note("DEFS is (prelude), (axioms), '(), an earlier name, or (list-extend DEFS 'DEF)")),
        }
    }

    fn definitions(&mut self, form: &Syntax) -> Read<Rc<Scope>> {
        self.call(form, form.innermost_head())?.ok_or_else(|| {
            Problem::at(form.span, "this gives no definitions")
                .note("`J-Bob/prove` only tries its proofs; `J-Bob/define` keeps them")
        })
    }

    fn unique(&mut self, name: &Syntax) -> Read<Syntax> {
        let unique = self.key(name)?.fresh(|it| self.taken.contains(&it) || terms::is_reserved(it));
        self.taken.insert(unique);
        Ok(Syntax { span: name.span, ..Syntax::symbol(unique) })
    }

    fn emit(&mut self, source: &Syntax, keyword: &str, operands: Vec<Syntax>) {
        self.forms.push(built_in(source, keyword, operands));
    }

    fn emit_definition(
        &mut self,
        source: &Syntax,
        name: &Syntax,
        variables: &[Symbol],
        body: Syntax,
    ) {
        let signature = [name.clone()]
            .into_iter()
            .chain(variables.iter().map(|&it| Syntax { span: source.span, ..Syntax::symbol(it) }));
        self.emit(
            source,
            "define",
            vec![Syntax { span: source.span, ..Syntax::list(signature) }, body],
        );
    }

    /// With no proof, the definition is assumed.
    fn define(
        &mut self,
        scope: &mut Scope,
        definition: &Syntax,
        proof: Option<(&Syntax, &Syntax, &[Syntax])>,
    ) -> Read<()> {
        let is_function = operands(definition, "defun").is_some();
        let Some([name, formals, body]) =
            operands(definition, "defun").or(operands(definition, "dethm"))
        else {
            return Err(Problem::at(definition.span, "this is not a definition")
                .note("write (defun NAME (ARG...) BODY) or (dethm NAME (ARG...) BODY)"));
        };
        let formals = formals
            .items()
            .ok_or_else(|| Problem::at(formals.span, "expected a list of variables here"))?;
        let variables = formals.iter().map(|it| self.key(it)).collect::<Read<Vec<_>>>()?;
        let unique = self.unique(name)?;
        let own = unique.name().expect("it is a symbol");
        scope.add(
            name,
            if is_function {
                Meaning::Function(own, variables.len())
            } else {
                Meaning::Theorem(own)
            },
        )?;
        self.emit_definition(body, &unique, &variables, scope.term(body, &variables, false)?);
        let Some((proof, seed, steps)) = proof else {
            self.emit(
                definition,
                if is_function { "assume-total" } else { "assume" },
                vec![unique],
            );
            return Ok(());
        };
        let seed = Some(seed)
            .filter(|it| !terms::is_nil(it))
            .map(|it| scope.term(it, &variables, false))
            .transpose()?;
        let recurs = scope.calls(body, name);
        let start = match seed {
            Some(seed) => Some(Syntax {
                span: seed.span,
                ..Syntax::form(if is_function { "measure" } else { "induct" }, [seed])
            }),
            None if recurs => Some(terms::refused(
                name,
                "a recursive function needs a measure, such as (size x), in place of nil",
            )),
            None => None,
        };
        // A measure is needed before any step can fail.
        let measure = (recurs
            && start.as_ref().is_some_and(|it| it.operands_of("measure").is_none()))
        .then(|| Syntax::form("measure", [Datum::Integer(0.into()).into()]));
        let operands = [unique]
            .into_iter()
            .chain(measure)
            .chain(start)
            .chain(scope.steps(steps, &variables, name)?);
        self.emit(proof, if is_function { "total" } else { "assure" }, operands.collect());
        Ok(())
    }
}
