//! Imports, and the user's libraries. Each library is expanded once, before what imports it.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::gather::{Form, Layer};
use super::load::{Loaded, Loader};
use super::{j_bob, libraries};
use crate::lang::expand::{Exports, Module, Position, TopLevelForm, is_standard_library};
use crate::syntax::{Problem, Symbol, Syntax};

/// As an export, all that a library defines. `(#%everything NAME)` imports that, exported or not.
pub(super) const EVERYTHING: &str = "#%everything";

/// What is known of the libraries of one list of forms.
#[derive(Default)]
pub(super) struct Modules {
    pub layers: BTreeMap<Layer, Module>,
    bundled: Vec<Module>,
    /// By name: the number of its form, and how far it has got.
    own: FxHashMap<String, (usize, State)>,
    /// The last word of each one's name, and its functions.
    pub functions: Vec<(String, Range<usize>)>,
    /// Their expressions and declarations.
    pub others: Vec<(Position, Syntax, Module)>,
}

#[derive(Clone)]
enum State {
    Waiting,
    UnderWay,
    Done(Module, Exports),
}

/// The import sets of `form`, if it is an import.
pub(super) fn imported(form: &Syntax) -> Option<&[Syntax]> {
    form.operands_of("import").or(form.operands_of("use-modules"))
}

/// Without any version.
pub(super) fn library_name(name: &Syntax) -> String {
    Syntax::list(name.parts().0.iter().filter(|it| it.items().is_none()).cloned()).to_string()
}

/// The name and the forms of the library that `form` defines, if it does.
pub(super) fn library_parts(form: &Syntax) -> Option<(String, &[Syntax])> {
    let r6rs = || {
        form.operands_of("library")
            .filter(|it| it.get(1).is_some_and(|it| it.operands_of("export").is_some()))
    };
    let (name, body) = form.operands_of("define-library").or_else(r6rs)?.split_first()?;
    name.items().map(|_| (library_name(name), body))
}

/// The word, the inner set and the other operands of an import set that changes another.
fn modifier(set: &Syntax) -> Option<(&'static str, &Syntax, &[Syntax])> {
    match set.items()? {
        // Guile's `((a b) #:select ...)`.
        [inner, ..] if inner.items().is_some() => Some(("for", inner, &[])),
        [word, inner, rest @ ..] if inner.items().is_some() => {
            let words = ["only", "except", "prefix", "rename", "for", "library", EVERYTHING];
            Some((words.into_iter().find(|it| word.is(it))?, inner, rest))
        }
        _ => None,
    }
}

/// The library that an import set is about.
pub(super) fn imported_name(set: &Syntax) -> &Syntax {
    modifier(set).map_or(set, |it| imported_name(it.1))
}

fn renames(set: &Syntax) -> bool {
    modifier(set)
        .is_some_and(|(word, inner, _)| matches!(word, "prefix" | "rename") || renames(inner))
}

fn name_of(form: &Syntax) -> Loaded<Symbol> {
    form.name().ok_or_else(|| vec![Problem::at(form.span, "expected a name here")])
}

fn pair_of(form: &Syntax) -> Loaded<(&Syntax, Symbol)> {
    match form.items() {
        Some([old, new]) => Ok((old, name_of(new)?)),
        _ => Err(vec![Problem::at(form.span, "expected (OLD NEW) here")]),
    }
}

impl Loader {
    /// Expands the libraries among `forms`, and makes a module for each layer of the rest. Every
    /// layer sees the bundled libraries that any imports, but only its own and earlier other imports.
    pub(super) fn modules(&mut self, forms: &[Form], is_bundled: bool) -> Loaded<Modules> {
        let (mut modules, mut names) = (Modules::default(), Vec::new());
        for (number, form) in forms.iter().enumerate() {
            let Some((name, _)) = library_parts(&form.syntax) else { continue };
            let first = modules.own.entry(name.clone()).or_insert((number, State::Waiting)).0;
            // A file may be loaded twice.
            if forms[first].syntax.span != form.syntax.span {
                let problem =
                    Problem::at(form.syntax.span, format!("the library {name} is defined twice"));
                return Err(vec![problem.label(forms[first].syntax.span, "first defined here")]);
            }
            names.push((name, &form.syntax));
        }
        for (name, form) in names {
            self.own_library(&name, form, forms, &mut modules)?;
        }
        if !is_bundled && self.expander.foresight().proves_of_text {
            modules.bundled.push(self.bundled_library(libraries::TEXT.0, libraries::TEXT.1)?);
        }
        let mut imports = Vec::new();
        for form in forms {
            for set in imported(&form.syntax).unwrap_or_default() {
                imports.push((form.layer, self.import(set, false, forms, &mut modules)?));
            }
        }
        let mut module = self.expander.module(is_bundled, &modules.bundled);
        module.is_j_bob = forms.iter().any(|it| it.syntax.operands_of(j_bob::MARK).is_some());
        modules.layers = forms.iter().map(|it| (it.layer, module)).collect();
        modules.layers.insert(Layer::Proofs, module);
        for later in modules.layers.values_mut().skip(1) {
            module = self.expander.layer_over(module);
            *later = module;
        }
        for (layer, exports) in imports {
            self.expander.import(modules.layers[&layer], exports);
        }
        Ok(modules)
    }

    /// The names that `set` brings, beyond those that are in scope without it.
    fn import(
        &mut self,
        set: &Syntax,
        is_in_library: bool,
        forms: &[Form],
        modules: &mut Modules,
    ) -> Loaded<Exports> {
        let name = imported_name(set);
        let exports = if modules.own.contains_key(&library_name(name)) {
            let (module, exports) = self.own_library(&library_name(name), name, forms, modules)?;
            if set.operands_of(EVERYTHING).is_some() {
                self.expander.definitions_of(module)
            } else {
                exports
            }
        } else if is_standard_library(name) {
            if !renames(set) {
                return Ok(Exports::default());
            }
            self.expander.standard_exports()
        } else {
            let (title, text) = libraries::find(name).map_err(|it| vec![it])?;
            let module = self.bundled_library(title, text)?;
            modules.bundled.push(module);
            if !renames(set) && !is_in_library {
                return Ok(Exports::default());
            }
            self.expander.bundled_exports(module)
        };
        modified(set, exports, !is_standard_library(name))
    }

    fn own_library(
        &mut self,
        name: &str,
        asked: &Syntax,
        forms: &[Form],
        modules: &mut Modules,
    ) -> Loaded<(Module, Exports)> {
        let number = match modules.own[name].clone() {
            (_, State::Done(module, exports)) => return Ok((module, exports)),
            (_, State::UnderWay) => {
                return Err(vec![Problem::at(
                    asked.span,
                    format!("the library {name} imports itself"),
                )]);
            }
            (number, State::Waiting) => number,
        };
        modules.own.insert(name.into(), (number, State::UnderWay));
        let (form, mut module) = (&forms[number], self.expander.library_module());
        module.is_program = !form.is_in_proof_file;
        let body = library_parts(&form.syntax).expect("it is a library").1;
        for set in body.iter().filter_map(imported).flatten() {
            let exports = self.import(set, true, forms, modules)?;
            self.expander.import(module, exports);
        }
        let is_code = |it: &&Syntax| imported(it).is_none() && it.operands_of("export").is_none();
        let code = body.iter().filter(is_code).map(|syntax| TopLevelForm {
            syntax,
            number,
            module,
            always_declares: false,
        });
        let first = self.expander.program.functions.len();
        let others = self.expander.define_all(&code.collect::<Vec<_>>())?;
        modules
            .others
            .extend(others.into_iter().map(|(position, syntax)| (position, syntax, module)));
        let word = name.trim_end_matches(')').rsplit(['(', ' ', '/']).next().unwrap_or(name);
        modules.functions.push((word.into(), first..self.expander.program.functions.len()));

        let mut exports = Exports::default();
        for export in body.iter().filter_map(|it| it.operands_of("export")).flatten() {
            exports.extend(self.exported(module, export)?);
        }
        modules.own.insert(name.into(), (number, State::Done(module, exports.clone())));
        Ok((module, exports))
    }

    fn exported(&mut self, module: Module, export: &Syntax) -> Loaded<Exports> {
        let pairs = match export.operands_of("rename") {
            _ if export.is(EVERYTHING) => return Ok(self.expander.definitions_of(module)),
            Some([inner, outer]) if inner.name().is_some() => vec![(inner, name_of(outer)?)],
            Some(pairs) => pairs.iter().map(pair_of).collect::<Loaded<_>>()?,
            None => vec![(export, name_of(export)?)],
        };
        let mut exports = Exports::default();
        for (inner, outer) in pairs {
            exports.extend(self.expander.export(module, inner, outer).map_err(|it| vec![it])?);
        }
        Ok(exports)
    }
}

/// What `set` makes of its library's `exports`. Unless those are `all` known, it may name others.
fn modified(set: &Syntax, exports: Exports, are_all: bool) -> Loaded<Exports> {
    let Some((word, inner, rest)) = modifier(set) else { return Ok(exports) };
    let exports = modified(inner, exports, are_all)?;
    let known = |form: &Syntax| match name_of(form)? {
        name if exports.has(name) || !are_all => Ok(name),
        name => Err(vec![Problem::at(form.span, format!("{inner} has no `{name}`"))]),
    };
    Ok(match (word, rest) {
        ("only" | "except", _) => {
            let names = rest.iter().map(known).collect::<Loaded<Vec<_>>>()?;
            exports.renamed(|it| (names.contains(&it) == (word == "only")).then_some(it))
        }
        ("prefix", [prefix]) => {
            let prefix = name_of(prefix)?;
            exports.renamed(|it| Some(Symbol::new(&format!("{prefix}{it}"))))
        }
        ("prefix", _) => return Err(vec![Problem::at(set.span, "write (prefix LIBRARY PREFIX)")]),
        ("rename", _) => {
            let pair = |form| pair_of(form).and_then(|(old, new)| Ok((known(old)?, new)));
            let pairs = rest.iter().map(pair).collect::<Loaded<FxHashMap<_, _>>>()?;
            exports.renamed(|it| Some(pairs.get(&it).copied().unwrap_or(it)))
        }
        _ => exports,
    })
}
