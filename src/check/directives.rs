//! The top-level forms that bring in other files, in the words of each dialect.
//!
//! They are all put in one form here. Files that are included or loaded give way to their forms. A
//! library, from whatever file, becomes `(define-library NAME FORM...)` before the form that imports
//! it, and so does a file that Racket's `require` names. So the forms need no other file.

use std::path::{Path, PathBuf};

use super::gather::{Gathered, Setting, tidy};
use super::modules::{EVERYTHING, library_name, library_parts};
use crate::lang::expand::{DECLARATIONS, chosen_forms, is_standard_library};
use crate::syntax::{Datum, Problem, Syntax};

const LIBRARY_EXTENSIONS: [&str; 4] = ["sld", "sls", "scm", "ss"];

type Done = Result<(), Problem>;

fn path_in(form: &Syntax) -> Option<&'static str> {
    if let Datum::String(path) = form.datum { Some(path.as_str()) } else { None }
}

fn head(form: &Syntax) -> &'static str {
    form.parts().0.first().and_then(Syntax::name).map_or("", |it| it.as_str())
}

fn mentions_declaration(form: &Syntax) -> bool {
    DECLARATIONS.contains(&head(form)) || form.parts().0.iter().any(mentions_declaration)
}

/// Whether a `begin` has to be opened here, and not left to the expander.
fn holds_directive(form: &Syntax) -> bool {
    match head(form) {
        "begin" => form.parts().0.iter().any(holds_directive),
        word => ["include", "load", "import", "require", "cond-expand"].contains(&word),
    }
}

/// What Racket's `provide` offers, as R7RS's `export` says it.
fn exports(provided: &Syntax) -> Vec<Syntax> {
    let operands = provided.parts().0.get(1..).unwrap_or_default();
    match head(provided) {
        "" => vec![provided.clone()],
        "rename-out" => vec![Syntax::form("rename", operands.to_vec())],
        "contract-out" => operands.iter().map(|it| it.innermost_head().clone()).collect(),
        _ => vec![Syntax::word(EVERYTHING)],
    }
}

impl Gathered {
    /// Notes what a file defines, before its forms are taken in order.
    pub(super) fn take_note_of(&mut self, forms: &[Syntax]) {
        for form in forms {
            let is_definition = head(form).starts_with("define") && library_parts(form).is_none();
            let defined = form.parts().0.get(1).filter(|_| is_definition);
            self.defined.extend(defined.and_then(|it| it.innermost_head().name()));
            self.libraries.extend(library_parts(form).map(|it| it.0));
        }
    }

    /// A file of nothing but libraries is named so that all in them can be run and proved.
    pub(super) fn open_libraries(&mut self, forms: &[Syntax], setting: Setting) {
        if forms.iter().all(|it| library_parts(it).is_some()) {
            for form in forms {
                let whole = Syntax::form(EVERYTHING, [form.parts().0[1].clone()]);
                self.push(Syntax::form("import", [whole]).at(form.span), setting);
            }
        }
    }

    /// `None` if `form` is none.
    pub(super) fn directive(
        &mut self,
        form: &Syntax,
        folder: &Path,
        setting: Setting,
    ) -> Option<Done> {
        let (word, operands) = form.items()?.split_first()?;
        let is_own = self.defined.contains(&word.name()?);
        let mut splice = |forms: &[Syntax]| {
            forms.iter().try_for_each(|it| self.form(it.clone(), folder, setting))
        };
        Some(match (head(form), operands) {
            ("include", _) => self.include(operands, folder, setting),
            ("import" | "use-modules", _) => self.import(form, folder, setting),
            _ if is_own => return None,
            ("include-library-declarations", _) => self.include(operands, folder, setting),
            ("load", [name, ..]) => self.load(name, folder, setting),
            ("begin", _) if holds_directive(form) => splice(operands),
            ("cond-expand", _) => chosen_forms(operands, form.span).and_then(splice),
            ("module", [exported, forms @ ..]) if exported.items().is_some() => splice(forms),
            ("module", [_, _, forms @ ..]) => splice(forms),
            // Racket runs a file's `main`, and not its `test`.
            ("module+", [name, forms @ ..]) if name.is("main") || mentions_declaration(form) => {
                splice(forms)
            }
            ("module+" | "define-module" | "load-option" | "declare", _) => Ok(()),
            ("provide" | "export", _) if !setting.is_in_library => Ok(()),
            ("provide", _) => {
                self.push(Syntax::form("export", operands.iter().flat_map(exports)), setting);
                Ok(())
            }
            ("require", _) => operands.iter().try_for_each(|it| {
                let set = self.required(it, folder, setting)?;
                set.into_iter().for_each(|set| {
                    self.push(Syntax::form("import", [set]).at(form.span), setting)
                });
                Ok(())
            }),
            (_, [name, body @ ..]) if library_parts(form).is_some() => {
                self.library(name.clone().at(form.span), setting, |it, setting| {
                    it.take_note_of(body);
                    body.iter().try_for_each(|form| it.form(form.clone(), folder, setting))
                })
            }
            _ => return None,
        })
    }

    fn include(&mut self, names: &[Syntax], folder: &Path, setting: Setting) -> Done {
        names.iter().try_for_each(|name| {
            let wrong = || Problem::at(name.span, "`include` needs a path in double quotes");
            let path = folder.join(path_in(name).ok_or_else(wrong)?);
            self.bring_in(&path, name.span, setting, setting.is_in_library)
        })
    }

    fn load(&mut self, name: &Syntax, folder: &Path, setting: Setting) -> Done {
        let mut path = folder.join(path_in(name).ok_or_else(|| {
            Problem::at(name.span, "`load` needs a path in double quotes")
                .note("a program is compiled whole before it runs, so the path cannot be computed")
        })?);
        if !self.exists(&path) && self.exists(&path.with_added_extension("scm")) {
            path.add_extension("scm");
        }
        self.bring_in(&path, name.span, setting.loaded(), true)
    }

    fn exists(&self, path: &Path) -> bool {
        path.is_file() || self.unsaved.text(path).is_ok()
    }

    /// Gathers the forms that `body` adds into one library. Those that it imports come before it.
    fn library(
        &mut self,
        name: Syntax,
        outer: Setting,
        body: impl FnOnce(&mut Self, Setting) -> Done,
    ) -> Done {
        let (first, span) = (self.forms.len(), name.span);
        self.libraries.insert(library_name(&name));
        body(self, outer.in_library())?;
        let added = self.forms.split_off(first).into_iter();
        let (imported, own): (Vec<_>, Vec<_>) =
            added.partition(|it| library_parts(&it.syntax).is_some());
        self.forms.extend(imported);
        let parts = [name].into_iter().chain(own.into_iter().map(|it| it.syntax));
        self.push(Syntax::form("define-library", parts).at(span), outer);
        Ok(())
    }

    /// One that is not found is reported when the import is resolved.
    fn import(&mut self, form: &Syntax, folder: &Path, setting: Setting) -> Done {
        for set in &form.parts().0[1..] {
            let name = super::modules::imported_name(set);
            let is_ours = is_standard_library(name) || name.operands_of("prove").is_some();
            if !is_ours
                && !self.libraries.contains(&library_name(name))
                && let Some(path) = self.library_file(name, folder)
            {
                self.bring_in(&path, name.span, setting.of_library_file(), false)?;
            }
        }
        self.push(form.clone(), setting);
        Ok(())
    }

    /// `(a b)` is `a/b.sld` from the program's folder, or from the one that has a folder `a` around it.
    fn library_file(&self, name: &Syntax, folder: &Path) -> Option<PathBuf> {
        let parts = name.items()?.iter().filter(|it| it.items().is_none());
        let relative: PathBuf = parts.map(ToString::to_string).collect();
        let program = Path::new(self.sources.name(*self.reading.first()?)).parent()?;
        let around = super::canonical(&folder.join("."));
        let around = around.ancestors().filter(|it| it.file_name() == relative.iter().next());
        let roots = [program, folder].into_iter().chain(around.filter_map(Path::parent));
        roots
            .flat_map(|root| {
                LIBRARY_EXTENSIONS.map(|it| root.join(&relative).with_added_extension(it))
            })
            .find(|it| self.exists(it))
    }

    /// The import set for an operand of `require`. Racket's own collections need none.
    fn required(
        &mut self,
        wanted: &Syntax,
        folder: &Path,
        setting: Setting,
    ) -> Result<Option<Syntax>, Problem> {
        let form = |word, set, rest: &[Syntax]| {
            Syntax::form(word, [set].into_iter().chain(rest.to_vec())).at(wanted.span)
        };
        let (inner, rest) = match (head(wanted), wanted.parts().0) {
            ("", _) if let Some(path) = path_in(wanted) => {
                return self.plain_file(&folder.join(path), wanted, setting).map(Some);
            }
            ("file", [_, path]) => return self.required(path, folder, setting),
            ("prefix-in", [_, prefix, inner]) => (inner, std::slice::from_ref(prefix)),
            ("only-in" | "except-in" | "rename-in", [_, inner, rest @ ..]) => (inner, rest),
            _ => return Ok(None),
        };
        let set =
            self.required(inner, folder, setting)?.unwrap_or_else(|| Syntax::form("scheme", []));
        Ok(Some(match head(wanted) {
            "only-in" => {
                let names: Vec<_> = rest.iter().map(|it| it.innermost_head().clone()).collect();
                let renamed: Vec<_> =
                    rest.iter().filter(|it| it.items().is_some()).cloned().collect();
                form("rename", form("only", set, &names), &renamed)
            }
            word => form(word.trim_end_matches("-in"), set, rest),
        }))
    }

    /// The name of the library that the file at `path` is. One that provides nothing offers everything.
    fn plain_file(
        &mut self,
        path: &Path,
        asked: &Syntax,
        setting: Setting,
    ) -> Result<Syntax, Problem> {
        let program =
            self.reading.first().and_then(|&it| Path::new(self.sources.name(it)).parent());
        let short = tidy(path);
        let short = short
            .strip_prefix(program.unwrap_or(Path::new("")))
            .unwrap_or(&short)
            .with_extension("");
        let name = Syntax::form("#%file", [Syntax::word(&short.to_string_lossy())]).at(asked.span);
        if !self.libraries.contains(&library_name(&name)) {
            self.library(name.clone(), setting, |it, setting| {
                let first = it.forms.len();
                it.bring_in(path, asked.span, setting, true)?;
                if !it.forms[first..].iter().any(|form| head(&form.syntax) == "export") {
                    it.push(Syntax::form("export", [Syntax::word(EVERYTHING)]), setting);
                }
                Ok(())
            })?;
        }
        Ok(name)
    }
}
