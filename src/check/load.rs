//! From a path to a unit: a file with the proof beside it, what they include, and their libraries.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::{Declaration, Reader, is_declaration};
use super::growth::{Growth, SAFE};
use super::unsaved::{Unsaved, canonical};
use super::{j_bob, libraries};
use crate::auto::Helpers;
use crate::kernel::Book;
use crate::lang::FunctionId;
use crate::lang::expand::{Expander, Module, Names, PRELUDE};
use crate::syntax::{Datum, FileId, Problem, Sources, Span, Symbol, Syntax, read};

/// How deeply files may include one another.
const MAX_INCLUDE_DEPTH: usize = 200;

/// The form by which `prove explain` says that it has written out, at top level, the declarations
/// that macros and `begin`s in the file make.
pub(super) const WRITTEN_OUT: &str = "#%declarations-written-out";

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
    pub forms: Vec<Syntax>,
    pub helpers: Helpers,
    /// The verdict on each `require-optimization`, by its place, once the optimizer has run.
    pub requirements: FxHashMap<usize, Result<(), Problem>>,
    /// The number of functions before the optimizer added any.
    pub first_added: usize,
    pub(super) expander: Expander,
    pub(super) module: Module,
    /// The names in each top-level form, once an edit has needed them.
    pub(super) mentions: FxHashMap<Span, Vec<Symbol>>,
}

pub struct LoadError {
    pub sources: Sources,
    pub problems: Vec<Problem>,
}

type Loaded<T> = Result<T, Vec<Problem>>;

#[derive(Default)]
struct Loader {
    sources: Sources,
    expander: Expander,
    /// It lags behind the expander until a no-error predicate is needed.
    book: Book,
    mentions_safety: bool,
    libraries: FxHashMap<&'static str, Module>,
    declarations: Vec<Declaration>,
    files: FxHashMap<PathBuf, FileId>,
    unsaved: Unsaved,
}

impl Unit {
    /// Loads `path`. `x.scm` and `x.proof` in one folder are one unit, whichever is named, unless
    /// the proof was named and only makes sense alone.
    pub fn load(path: &Path) -> Result<Unit, LoadError> {
        Unit::load_with(path, &[], &Unsaved::default())
    }

    /// The same, with `expressions`, if there are any, in place of the file's own.
    pub fn load_with(
        path: &Path,
        expressions: &[String],
        unsaved: &Unsaved,
    ) -> Result<Unit, LoadError> {
        let load = |paths: &[&Path]| Unit::load_all(paths, expressions, unsaved);
        match unsaved.companion(path) {
            Some(proof) if path.extension().is_some_and(|it| it == "scm") => load(&[path, &proof]),
            Some(program) => load(&[&program, path]).or_else(|error| {
                // What `prove explain` prints holds the program already.
                let (program, alone) = (load(&[&program]).ok(), load(&[path]).ok());
                alone
                    .filter(|alone| program.is_some_and(|it| alone.holds_copy_of(&it)))
                    .ok_or(error)
            }),
            None => load(&[path]),
        }
    }

    /// Whether it has each definition of `other` word for word, and each of its declarations.
    fn holds_copy_of(&self, other: &Unit) -> bool {
        let contents = |unit: &Unit| {
            let definitions =
                unit.forms.iter().filter(|it| it.defined_name().is_some()).map(Syntax::to_string);
            let claims = unit.declarations[unit.first_own..]
                .iter()
                .map(|it| format!("{} {}", it.form.innermost_head(), it.title));
            definitions.chain(claims).collect::<rustc_hash::FxHashSet<_>>()
        };
        contents(other).is_subset(&contents(self))
    }

    fn load_all(
        paths: &[&Path],
        expressions: &[String],
        unsaved: &Unsaved,
    ) -> Result<Unit, LoadError> {
        let mut given = Vec::new();
        let mut unit = Unit::build(|loader, forms| {
            loader.unsaved = unsaved.clone();
            paths.iter().try_for_each(|path| loader.file(path, forms, 0))?;
            for text in expressions {
                let file = loader.sources.add("<-e>".into(), text.as_str());
                let before = forms.len();
                loader.forms(file, Path::new(""), forms, 0)?;
                given.push(file);
                if forms.len() == before {
                    return Err(Problem::new("-e needs an expression"));
                }
            }
            Ok(())
        })?;
        let program = unit.book.program();
        unit.expressions.retain(|&id| given.is_empty() || given.contains(&program[id].span.file));
        Ok(unit)
    }

    /// Reads the unit again, with an import of these libraries at its head, unless that fails.
    pub fn import(&mut self, libraries: &[&str]) {
        let import = Syntax::form(
            "import",
            libraries.iter().map(|it| Syntax::form("prove", [Syntax::word(it)])),
        );
        let kept: FxHashSet<_> =
            self.expressions.iter().map(|&id| self.book.program()[id].span).collect();
        let rebuilt = Unit::build(|loader, forms| {
            (loader.sources, loader.files) = (self.sources.clone(), self.files.clone());
            loader.mentions_safety = true;
            forms.extend([import].into_iter().chain(self.forms.iter().cloned()));
            Ok(())
        });
        if let Ok(mut unit) = rebuilt {
            unit.expressions.retain(|&id| kept.contains(&unit.book.program()[id].span));
            *self = unit;
        }
    }

    fn build(
        gather: impl FnOnce(&mut Loader, &mut Vec<Syntax>) -> Result<(), Problem>,
    ) -> Result<Unit, LoadError> {
        let mut loader = Loader::default();
        loader.sources.add("<built-in>".into(), PRELUDE);
        let mut forms = Vec::new();
        let gathered = gather(&mut loader, &mut forms).map_err(|problem| vec![problem]);
        match gathered.and_then(|()| loader.module(&forms, false)) {
            Err(problems) => Err(LoadError { sources: loader.sources, problems }),
            Ok(top) => {
                let Loader { sources, mut expander, mut book, declarations, files, .. } = loader;
                let Top { names, first_own, expressions, helpers, module } = top;
                let mut functions = std::mem::take(&mut expander.program.functions);
                functions.drain(..book.program().functions.len());
                book.extend(functions);
                Ok(Unit {
                    first_added: book.program().functions.len(),
                    requirements: FxHashMap::default(),
                    expander,
                    module,
                    sources,
                    book,
                    names,
                    declarations,
                    first_own,
                    expressions,
                    files,
                    mentions: FxHashMap::default(),
                    forms,
                    helpers,
                })
            }
        }
    }
}

struct Top {
    module: Module,
    helpers: Helpers,
    names: Arc<Names>,
    first_own: usize,
    expressions: Vec<FunctionId>,
}

impl Loader {
    fn file(&mut self, path: &Path, forms: &mut Vec<Syntax>, depth: usize) -> Result<(), Problem> {
        let Some(file) = self.open(path)? else { return Ok(()) };
        self.forms(file, path.parent().unwrap_or(Path::new("")), forms, depth)
    }

    /// `None` for a file that has been read already.
    fn open(&mut self, path: &Path) -> Result<Option<FileId>, Problem> {
        let key = canonical(path);
        if self.files.contains_key(&key) {
            return Ok(None);
        }
        // A file that is missing is named too, so that `--watch` waits for it.
        let text = self.unsaved.text(path);
        let file = self.sources.add(path.display().to_string(), text.clone().unwrap_or_default());
        text?;
        self.files.insert(key, file);
        Ok(Some(file))
    }

    /// A J-Bob file's forms, after those of the files of proofs that it loads. J-Bob itself is left out.
    fn with_loaded(
        &mut self,
        forms: Vec<Syntax>,
        folder: &Path,
        depth: usize,
    ) -> Result<Vec<Syntax>, Problem> {
        let mut all = Vec::new();
        for form in forms {
            let paths = j_bob::loaded(&form)
                .into_iter()
                .flat_map(|it| [folder.join(it.as_str()), folder.join(format!("{it}.lisp"))]);
            for path in paths.filter(|_| depth < MAX_INCLUDE_DEPTH) {
                // Even J-Bob counts as read, so that it is not checked alone as one of a folder's files.
                let Ok(Some(file)) = self.open(&path) else { continue };
                let forms = read(file, self.sources.text(file));
                let text = self.sources.text(file).to_lowercase();
                if text.contains("(j-bob/") && !text.contains("(defun j-bob/step") {
                    all.extend(self.with_loaded(
                        forms?,
                        path.parent().unwrap_or(folder),
                        depth + 1,
                    )?);
                }
            }
            all.push(form);
        }
        Ok(all)
    }

    /// Adds the forms of `file`, with those of the files it includes in their places.
    fn forms(
        &mut self,
        file: FileId,
        folder: &Path,
        forms: &mut Vec<Syntax>,
        depth: usize,
    ) -> Result<(), Problem> {
        self.mentions_safety |= self.sources.text(file).contains(SAFE);
        let own = read(file, self.sources.text(file))?;
        if own.iter().any(j_bob::is_call) {
            let folds_case = self.sources.name(file).ends_with(".lisp");
            return j_bob::translate(&self.with_loaded(own, folder, depth)?, folds_case)
                .map(|it| forms.extend(it));
        }
        for form in own {
            let Some(operands) = form.operands_of("include") else {
                forms.push(form);
                continue;
            };
            if depth >= MAX_INCLUDE_DEPTH {
                return Err(Problem::at(
                    form.span,
                    format!("files include one another more than {MAX_INCLUDE_DEPTH} deep"),
                ));
            }
            for operand in operands {
                let Datum::String(name) = operand.datum else {
                    return Err(Problem::at(
                        operand.span,
                        "`include` needs a path in double quotes",
                    ));
                };
                let placed = |it: Problem| {
                    if it.labels.is_empty() { it.label(operand.span, "included here") } else { it }
                };
                self.file(&folder.join(name.as_str()), forms, depth + 1).map_err(placed)?;
            }
        }
        Ok(())
    }

    fn library(&mut self, name: &'static str, text: &'static str) -> Loaded<Module> {
        if !self.libraries.contains_key(name) {
            let file = self.sources.add(name.into(), text);
            let forms = read(file, text).map_err(|problem| vec![problem])?;
            let own = std::mem::replace(&mut self.mentions_safety, text.contains(SAFE));
            let module = self.module(&forms, true)?.module;
            self.mentions_safety = own;
            self.libraries.insert(name, module);
        }
        Ok(self.libraries[name])
    }

    fn module(&mut self, forms: &[Syntax], library: bool) -> Loaded<Top> {
        let mut module = self.expander.module(library);
        let mut rest = Vec::new();
        for form in forms {
            let Some(names) = form.operands_of("import").or(form.operands_of("use-modules")) else {
                rest.push(form.clone());
                continue;
            };
            for name in names {
                if let Some((name, text)) =
                    libraries::find(name).map_err(|problem| vec![problem])?
                {
                    let imported = self.library(name, text)?;
                    self.expander.import(imported, module);
                }
            }
        }
        module.is_j_bob =
            rest.extract_if(.., |form| form.operands_of(j_bob::MARK).is_some()).count() > 0;
        let written_out =
            rest.extract_if(.., |form| form.operands_of(WRITTEN_OUT).is_some()).count() > 0;
        let mut others = Growth { expander: &mut self.expander, book: &mut self.book, module }
            .define_all(&rest, self.mentions_safety)?;
        if written_out {
            let own: FxHashSet<_> = rest.iter().map(|form| form.span).collect();
            others.retain(|form| own.contains(&form.span) || !is_declaration(form));
        }
        // Found steps may name these, so they must be known when the names are recorded.
        let helpers = Helpers::new(|name| {
            self.expander.demand(Symbol::new(name)).expect("it is in the prelude")
        });
        let first_own = self.declarations.len();
        let (mut declarations, expressions, names) =
            Reader::new(&mut self.expander, &self.book, module).read(&others)?;
        // A J-Bob file may define one name in several places, and then all but the first are numbered.
        for declaration in declarations.iter_mut().filter(|_| module.is_j_bob) {
            let written = Symbol::new(self.sources.slice(declaration.span));
            (declaration.name, declaration.title) = (written, written);
        }
        self.declarations.extend(declarations);
        Ok(Top { module, names, first_own, expressions, helpers })
    }
}
