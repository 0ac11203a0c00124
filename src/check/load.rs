//! From a path to a unit: a program, the proofs beside it, what they include, and their libraries.
//!
//! One expansion resolves them all. After it, a function is a number in the book, and whether two
//! things are the same is a question for their fingerprints.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declaration::{Declaration, Reader};
use super::gather::{Form, Gathered, Layer};
use super::unsaved::{Unsaved, is_proof_file};
use super::{copies, j_bob, libraries};
use crate::auto::Helpers;
use crate::kernel::Book;
use crate::lang::FunctionId;
use crate::lang::expand::{Expander, Module, Names, PRELUDE, TopLevelForm};
use crate::resolve::Resolver;
use crate::syntax::{FileId, Problem, Sources, Symbol, Syntax, read};

pub struct Unit {
    pub sources: Sources,
    pub book: Book,
    pub names: Arc<Names>,
    /// Those of libraries, then from `first_own` on, the user's.
    pub declarations: Vec<Declaration>,
    pub first_own: usize,
    /// The top-level expressions, each a function of no arguments.
    pub expressions: Vec<FunctionId>,
    /// The files read, by their canonical paths.
    pub files: FxHashMap<PathBuf, FileId>,
    /// The top-level forms, with those of included files in their places.
    pub forms: Vec<Form>,
    pub helpers: Helpers,
    /// What may not have been read as the user meant it.
    pub warnings: Vec<Problem>,
    /// The verdict on each `require-optimization`, by its place, once the optimizer has run.
    pub requirements: FxHashMap<usize, Result<(), Problem>>,
    /// The number of functions before the optimizer added any.
    pub first_added: usize,
    /// Whether the file beside this one has been left out.
    pub(super) stands_alone: bool,
    pub(super) expander: Expander,
    pub(super) modules: BTreeMap<Layer, Module>,
}

pub struct LoadError {
    pub sources: Sources,
    pub problems: Vec<Problem>,
}

type Loaded<T> = Result<T, Vec<Problem>>;

impl Unit {
    /// Loads `path`. `x.scm` and `x.proof` in one folder are one unit, whichever is named, unless
    /// the proof was named and holds a copy of the program.
    pub fn load(path: &Path) -> Result<Unit, LoadError> {
        Unit::load_with(path, &[], &Unsaved::default())
    }

    /// The same, with `expressions`, if there are any, in place of the file's own.
    pub fn load_with(
        path: &Path,
        expressions: &[String],
        unsaved: &Unsaved,
    ) -> Result<Unit, LoadError> {
        let load = |paths: &[&Path]| Unit::load_all(paths, path, expressions, unsaved);
        let Some(other) = unsaved.companion(path) else { return load(&[path]) };
        let (program, proof) = if is_proof_file(path) { (&*other, path) } else { (path, &*other) };
        let mut error = match load(&[program, proof]) {
            Ok(unit) => return Ok(unit),
            Err(error) => error,
        };
        let alone = |path: &Path| Unit::load_all(&[path], path, &[], unsaved);
        let Ok(proofs) = alone(proof) else { return Err(error) };
        let original = alone(program);
        let mut unit = match original.as_ref().map(|it| copies::difference(it, &proofs)) {
            Ok(None) if path == proof => load(&[proof])?,
            // Only with `.scm` does the name alone say that the two files belong together.
            _ if program.extension().is_some_and(|it| it != "scm") => {
                let (program, proof) = (program.display(), proof.display());
                let warning = Problem::new(format!("{proof} is not about {program}"))
                    .note(format!("they cannot be read together: {}", error.problems[0].message));
                Unit { warnings: vec![warning], ..load(&[path])? }
            }
            difference => {
                let stale = |it| format!("{} is no copy of this program: {it}", proof.display());
                error.problems[0].notes.extend(difference.ok().flatten().map(stale));
                return Err(error);
            }
        };
        // The other file's parts are named too, so that `--watch` sees them change.
        for name in original.iter().flat_map(|it| it.sources.names()) {
            unit.sources.add(name.into(), "");
        }
        unit.stands_alone = true;
        Ok(unit)
    }

    /// The `expressions` see what the end of the file at `named` sees.
    fn load_all(
        paths: &[&Path],
        named: &Path,
        expressions: &[String],
        unsaved: &Unsaved,
    ) -> Result<Unit, LoadError> {
        let mut gathered = Gathered { unsaved: unsaved.clone(), ..Gathered::default() };
        gathered.sources.add("<built-in>".into(), PRELUDE);
        let given: Result<Vec<_>, _> =
            paths.iter().try_for_each(|path| gathered.add_file(path)).and_then(|()| {
                expressions.iter().map(|it| gathered.add_expression(it, named)).collect()
            });
        let given = given
            .map_err(|it| LoadError { sources: gathered.sources.clone(), problems: vec![it] })?;
        let left_out = [gathered.programs_left_out(), gathered.warnings.clone()].concat();
        let mut unit = Unit::expand(gathered)?;
        unit.warnings.extend(left_out);
        let program = unit.book.program();
        unit.expressions.retain(|&id| given.is_empty() || given.contains(&program[id].span.file));
        Ok(unit)
    }

    pub(super) fn expand(gathered: Gathered) -> Result<Unit, LoadError> {
        let Gathered { sources, files, forms, .. } = gathered;
        let mut loader = Loader { sources, ..Loader::default() };
        let top = loader.top_level(&forms, false);
        let Loader { sources, expander, book, declarations, warnings, .. } = loader;
        let Top { modules, names, first_own, expressions, helpers } = match top {
            Ok(top) => top,
            Err(problems) => return Err(LoadError { sources, problems }),
        };
        Ok(Unit {
            first_added: book.program().functions.len(),
            requirements: FxHashMap::default(),
            stands_alone: false,
            sources,
            book,
            names,
            declarations,
            first_own,
            expressions,
            files,
            forms,
            helpers,
            warnings,
            expander,
            modules,
        })
    }

    /// The top-level function that `id` was lifted out of, or else itself.
    pub fn owner(&self, id: FunctionId) -> FunctionId {
        self.expander.owners.get(&id).copied().unwrap_or(id)
    }

    /// The top-level form that defines `id`, if the user wrote one.
    pub fn form_of(&self, id: FunctionId) -> Option<&Syntax> {
        let is_own = id.index() < self.first_added && !self.book.program()[id].built_in;
        let position = self.expander.positions.get(&self.owner(id)).filter(|_| is_own)?;
        Some(&self.forms[position.form].syntax)
    }
}

#[derive(Default)]
struct Loader {
    sources: Sources,
    expander: Expander,
    book: Book,
    libraries: FxHashMap<&'static str, Module>,
    declarations: Vec<Declaration>,
    warnings: Vec<Problem>,
}

struct Top {
    modules: BTreeMap<Layer, Module>,
    helpers: Helpers,
    names: Arc<Names>,
    first_own: usize,
    expressions: Vec<FunctionId>,
}

/// The libraries that `form` asks for, if it is an import.
fn imported(form: &Syntax) -> Option<&[Syntax]> {
    form.operands_of("import").or(form.operands_of("use-modules"))
}

impl Loader {
    fn library(&mut self, name: &'static str, text: &'static str) -> Loaded<Module> {
        if !self.libraries.contains_key(name) {
            let forms = read(self.sources.add(name.into(), text), text).map_err(|it| vec![it])?;
            let form = |syntax| Form { syntax, layer: Layer::Proofs, is_in_proof_file: true };
            let top = self.top_level(&forms.into_iter().map(form).collect::<Vec<_>>(), true)?;
            self.libraries.insert(name, top.modules[&Layer::Proofs]);
        }
        Ok(self.libraries[name])
    }

    /// A module for each layer of `forms`. They all see the libraries that any of them imports.
    fn modules(&mut self, forms: &[Form], is_library: bool) -> Loaded<BTreeMap<Layer, Module>> {
        let mut libraries = Vec::new();
        for name in forms.iter().filter_map(|it| imported(&it.syntax)).flatten() {
            if let Some((name, text)) = libraries::find(name).map_err(|it| vec![it])? {
                libraries.push(self.library(name, text)?);
            }
        }
        let mut module = self.expander.module(is_library, &libraries);
        module.is_j_bob = forms.iter().any(|it| it.syntax.operands_of(j_bob::MARK).is_some());
        let mut modules: BTreeMap<_, _> = forms.iter().map(|it| (it.layer, module)).collect();
        modules.insert(Layer::Proofs, module);
        for later in modules.values_mut().skip(1) {
            module = self.expander.layer_over(module);
            *later = module;
        }
        Ok(modules)
    }

    fn top_level(&mut self, forms: &[Form], is_library: bool) -> Loaded<Top> {
        let modules = self.modules(forms, is_library)?;
        let (last, nothing) = (modules[&Layer::Proofs], Syntax::form("#%begin", []));
        let is_directive = |form: &Syntax| {
            imported(form).is_some()
                || [j_bob::MARK, copies::WRITTEN_OUT]
                    .iter()
                    .any(|it| form.operands_of(it).is_some())
        };
        let placed = forms.iter().map(|it| TopLevelForm {
            syntax: if is_directive(&it.syntax) { &nothing } else { &it.syntax },
            module: modules[&it.layer],
            always_declares: it.is_in_proof_file,
        });
        let others = self.expander.define_all(&placed.collect::<Vec<_>>())?;
        // Found steps may name these, so they must be known when the names are recorded.
        let helpers = Helpers::new(|name| {
            self.expander.demand(Symbol::new(name)).expect("it is in the prelude")
        });
        let mut resolver = Resolver { expander: &mut self.expander, book: &mut self.book };
        resolver.settle()?;

        let names = Arc::new(resolver.expander.names(last));
        let mut reader = Reader::new(resolver, names, &mut self.warnings);
        let (mut declarations, mut expressions, mut problems) = (vec![], vec![], vec![]);
        for (position, syntax) in &others {
            let form = &forms[position.form];
            let module = modules[&form.layer];
            let read = match reader.declaration(syntax, form, position.form, module) {
                Some(declaration) => declaration.map(|it| declarations.push(it)),
                None => reader.expression(syntax, *position, module).map(|it| expressions.push(it)),
            };
            problems.extend(read.err());
        }
        problems.extend(reader.resolver.settle().err().into_iter().flatten());
        if !problems.is_empty() {
            return Err(problems);
        }
        copies::drop_written_out(&mut declarations, forms, &self.book);

        // Steps may have brought in more of the prelude.
        let (names, first_own) = (Arc::new(self.expander.names(last)), self.declarations.len());
        for mut declaration in declarations {
            // A J-Bob file may define one name in several places. All but the first are numbered.
            if last.is_j_bob {
                declaration.name = Symbol::new(self.sources.slice(declaration.span));
                declaration.title = declaration.name;
            }
            self.declarations.push(Declaration { names: names.clone(), ..declaration });
        }
        Ok(Top { modules, names, first_own, expressions, helpers })
    }
}
