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
use super::modules::{imported, library_parts};
use super::unsaved::{Unsaved, is_proof_file};
use super::{Part, copies, j_bob};
use crate::auto::Helpers;
use crate::kernel::{Book, Sort};
use crate::lang::FunctionId;
use crate::lang::expand::{
    Expander, Foresight, Module, Names, PRELUDE, Position, REDEFINE, TopLevelForm,
};
use crate::lang::running::modelled;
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
    /// Those that print no value and that `-e` keeps: a library's, a loaded file's, and redefinitions.
    pub set_up: Vec<FunctionId>,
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
    /// The functions that the optimizer has made of parts of others.
    pub(super) parts: Vec<(Part, FunctionId)>,
    /// Whether the file beside this one has been left out.
    pub(super) stands_alone: bool,
    pub(super) expander: Expander,
    pub(super) modules: BTreeMap<Layer, Module>,
}

pub struct LoadError {
    pub sources: Sources,
    pub problems: Vec<Problem>,
}

pub(super) type Loaded<T> = Result<T, Vec<Problem>>;

impl Unit {
    /// Loads `path`. `x.scm` and `x.proof` in one folder are one unit, whichever is named, unless
    /// the proof was named and holds a copy of the program.
    pub fn load(path: &Path) -> Result<Unit, LoadError> {
        Unit::load_with(path, &Unsaved::default())
    }

    pub fn load_with(path: &Path, unsaved: &Unsaved) -> Result<Unit, LoadError> {
        Unit::load_pair(path, &[], unsaved)?.with_every_name_bound()
    }

    /// The same for a run, in which an unbound name is a warning. The `expressions`, if there are any,
    /// take the place of the file's own.
    pub fn load_to_run(path: &Path, expressions: &[String]) -> Result<Unit, LoadError> {
        Unit::load_pair(path, expressions, &Unsaved::default())?.warning_of_unbound_names()
    }

    fn load_pair(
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
        let mut unit = Unit::expand(gathered, Foresight::default())?;
        unit.warnings.extend(left_out);
        let program = unit.book.program();
        unit.expressions.retain(|&id| given.is_empty() || given.contains(&program[id].span.file));
        Ok(unit)
    }

    pub(super) fn expand(gathered: Gathered, mut foresight: Foresight) -> Result<Unit, LoadError> {
        let Gathered { sources, files, forms, .. } = gathered;
        let (loader, top) = loop {
            let expander = Expander::foreseeing(foresight);
            let mut loader = Loader { sources: sources.clone(), expander, ..Loader::default() };
            let top = loader.top_level(&forms, false);
            let book = &loader.book;
            let is_in_logic = |id| {
                top.is_err()
                    || book.is_in_logic(id) && book.sorts(id).iter().all(|it| *it == Sort::Data)
            };
            let proves_of_text = top.as_ref().is_ok_and(|it| loader.proves_of_text(it.first_own));
            match loader.expander.hindsight(is_in_logic, proves_of_text) {
                Some(more) => foresight = more,
                None => break (loader, top),
            }
        };
        let Loader { sources, mut expander, book, declarations, mut warnings, .. } = loader;
        warnings.append(&mut expander.warnings);
        let top = super::unbound::refusals_first(&expander, top);
        let Top { modules, names, first_own, expressions, set_up, helpers } = match top {
            Ok(top) => top,
            Err(problems) => return Err(LoadError { sources, problems }),
        };
        let unit = Unit {
            first_added: book.program().functions.len(),
            requirements: FxHashMap::default(),
            parts: Vec::new(),
            stands_alone: false,
            sources,
            book,
            names,
            declarations,
            first_own,
            expressions,
            set_up,
            files,
            forms,
            helpers,
            warnings,
            expander,
            modules,
        };
        unit.with_fixed_subjects()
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
pub(super) struct Loader {
    sources: Sources,
    pub expander: Expander,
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
    set_up: Vec<FunctionId>,
}

impl Loader {
    /// Whether a declaration from `first` on reaches the model of an operation on text or vectors.
    fn proves_of_text(&self, first: usize) -> bool {
        let (program, own) = (self.book.program(), &self.declarations[first..]);
        let is_model = |id| modelled(&program[id]).is_some();
        program.ids().any(is_model)
            && program
                .reachable(own.iter().flat_map(Declaration::subjects).collect())
                .into_iter()
                .any(is_model)
    }

    pub(super) fn bundled_library(
        &mut self,
        name: &'static str,
        text: &'static str,
    ) -> Loaded<Module> {
        if !self.libraries.contains_key(name) {
            let forms = read(self.sources.add(name.into(), text), text).map_err(|it| vec![it])?;
            let top =
                self.top_level(&forms.into_iter().map(Form::of_proof).collect::<Vec<_>>(), true)?;
            self.libraries.insert(name, top.modules[&Layer::Proofs]);
        }
        Ok(self.libraries[name])
    }

    fn top_level(&mut self, forms: &[Form], is_library: bool) -> Loaded<Top> {
        let libraries = self.modules(forms, is_library)?;
        let modules = libraries.layers;
        let module_of = |form: &Form| {
            let mut module = modules[&form.layer];
            module.is_program = form.layer != Layer::Proofs && !module.is_j_bob;
            module
        };
        let (last, nothing) = (modules[&Layer::Proofs], Syntax::form("#%begin", []));
        let is_directive = |form: &Syntax| {
            imported(form).is_some()
                || library_parts(form).is_some()
                || [j_bob::MARK, copies::WRITTEN_OUT]
                    .iter()
                    .any(|it| form.operands_of(it).is_some())
        };
        let placed = forms.iter().enumerate().map(|(number, it)| TopLevelForm {
            number,
            syntax: if is_directive(&it.syntax) { &nothing } else { &it.syntax },
            module: module_of(it),
            always_declares: it.is_in_proof_file,
        });
        let others = self.expander.define_all(&placed.collect::<Vec<_>>())?;
        let in_module = |(at, syntax): (Position, _)| (at, syntax, module_of(&forms[at.form]));
        let mut others: Vec<_> =
            others.into_iter().map(in_module).chain(libraries.others).collect();
        others.sort_by_key(|it| it.0);
        for (library, functions) in libraries.functions {
            self.expander.name_private(functions, &library, last);
        }
        // Found steps may name these, so they must be known when the names are recorded.
        let helpers = Helpers::new(|name| {
            self.expander.demand(Symbol::new(name)).expect("it is in the prelude")
        });
        let mut resolver = Resolver { expander: &mut self.expander, book: &mut self.book };
        resolver.settle()?;

        let names = Arc::new(resolver.expander.names(last));
        let mut reader = Reader::new(resolver, names, &mut self.warnings);
        let (mut declarations, mut expressions, mut problems) = (vec![], vec![], vec![]);
        let mut set_up = Vec::new();
        for &(position, ref syntax, module) in &others {
            let form = &forms[position.form];
            let is_set_up = form.is_set_up
                || library_parts(&form.syntax).is_some()
                || syntax.operands_of(REDEFINE).is_some();
            let kept = if is_set_up { &mut set_up } else { &mut expressions };
            let read = match reader.declaration(syntax, form, position.form, module) {
                Some(declaration) => declaration.map(|it| declarations.push(it)),
                None => reader.expression(syntax, position, module).map(|it| kept.push(it)),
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
        Ok(Top { modules, names, first_own, expressions, set_up, helpers })
    }
}
