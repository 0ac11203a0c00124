//! The shapes of the forms around J-Bob's proofs. Their keywords are matched in any case, as ACL2
//! would read them.

use std::path::Path;

use crate::lang::expand::DECLARATIONS;
use crate::syntax::{Datum, Span, Syntax};

/// The functions that check proofs.
pub const CHECKERS: [&str; 3] = ["J-Bob/define", "J-Bob/prove", "J-Bob/step"];

const LOADS: [&str; 6] = ["load", "load-relative", "ld", "include", "include-book", "require"];
const SET_UP: [&str; 6] = ["provide", "export", "import", "use", "use-modules", "in-package"];
const MACRO_DEFINERS: [&str; 4] =
    ["define-syntax", "define-syntax-rule", "define-macro", "defmacro"];

/// The forms whose parts stand at top level, and how many operands come before those.
const WRAPPERS: [(&str, usize); 8] = [
    ("begin", 0),
    ("progn", 0),
    ("#%module-begin", 0),
    ("module+", 1),
    ("library", 1),
    ("define-library", 1),
    ("module", 2),
    ("module*", 2),
];

pub fn is(form: &Syntax, word: &str) -> bool {
    form.name().is_some_and(|it| it.as_str().eq_ignore_ascii_case(word))
}

pub fn is_any(form: &Syntax, words: &[&str]) -> bool {
    words.iter().any(|it| is(form, it))
}

/// The operands, if `form` is `(word operand...)`.
pub fn operands<'s>(form: &'s Syntax, word: &str) -> Option<&'s [Syntax]> {
    operands_of_any(form, &[word])
}

pub fn operands_of_any<'s>(form: &'s Syntax, words: &[&str]) -> Option<&'s [Syntax]> {
    let (head, rest) = form.items()?.split_first()?;
    is_any(head, words).then_some(rest)
}

/// Whether a name that passes `test` stands anywhere in `form` but in a quotation.
pub fn mentions(form: &Syntax, test: &dyn Fn(&Syntax) -> bool) -> bool {
    match form.name() {
        Some(_) => test(form),
        None if operands(form, "quote").is_some() => false,
        None => form.parts().0.iter().any(|it| mentions(it, test)),
    }
}

/// The header and the body of one of the [`WRAPPERS`].
fn unwrapped(form: &Syntax) -> Option<(&[Syntax], &[Syntax])> {
    let (operands, before) =
        WRAPPERS.iter().find_map(|&(word, before)| Some((operands(form, word)?, before)))?;
    // Chez Scheme's modules may have a list of exports and no name.
    let has_name = operands.first()?.name().is_some();
    operands.split_at_checked(if has_name { before } else { before.min(1) })
}

/// `forms`, with modules and `begin`s replaced by their parts. The file that a module names as its
/// language becomes a `require`.
pub fn flattened(forms: &[Syntax]) -> Vec<Syntax> {
    let mut flat = Vec::new();
    for form in forms {
        let Some((header, body)) = unwrapped(form) else {
            flat.push(form.clone());
            continue;
        };
        if let [_, language @ Syntax { datum: Datum::String(_), .. }] = header {
            flat.push(Syntax::form("require", [language.clone()]));
        }
        flat.extend(flattened(body));
    }
    flat
}

/// Whether `form` only loads, imports or exports.
pub fn is_set_up(form: &Syntax) -> bool {
    operands_of_any(form, &LOADS).or(operands_of_any(form, &SET_UP)).is_some()
}

/// Whether `form` starts like one of our own declarations.
pub fn is_declaration(form: &Syntax) -> bool {
    DECLARATIONS.iter().any(|it| form.operands_of(it).is_some())
}

/// A file that a form asks for.
pub struct Load {
    pub path: &'static str,
    pub span: Span,
    /// Whether it is among those that come with ACL2 or Dracula, as `:dir :teachpacks` says.
    pub is_installed: bool,
}

impl Load {
    pub fn all_in(form: &Syntax) -> Vec<Load> {
        let operands = operands_of_any(form, &LOADS).unwrap_or_default();
        let is_installed = operands.iter().any(|it| is(it, ":dir"));
        let load = |operand: &Syntax| {
            // Racket also writes (file "path") and (only-in "path" name...).
            let path = operands_of_any(operand, &["file", "only-in", "except-in"])
                .map_or(Some(operand), <[_]>::first)?;
            let Datum::String(text) = &path.datum else { return None };
            Some(Load { path: text.as_str(), span: path.span, is_installed })
        };
        operands.iter().filter_map(load).collect()
    }

    fn has_stem(&self, stem: &str) -> bool {
        Path::new(self.path).file_stem().is_some_and(|it| it.eq_ignore_ascii_case(stem))
    }

    /// Whether it names J-Bob itself, which is not needed.
    pub fn is_checker(&self) -> bool {
        self.has_stem("j-bob")
    }

    /// Whether it names the file that defines `defun` and `dethm`, which is not needed either.
    pub fn is_language(&self) -> bool {
        self.has_stem("j-bob-lang")
    }
}

/// A form that gives a name a meaning.
pub struct Definition<'s> {
    pub name: &'s Syntax,
    pub kind: Kind,
    pub parameters: Vec<&'s Syntax>,
    pub body: &'s [Syntax],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Constant,
    Function,
    Macro,
}

/// The names in a list of parameters, with the one after a dot.
pub fn parameters(list: &Syntax) -> Vec<&Syntax> {
    let (fixed, rest) = list.parts();
    fixed.iter().chain(rest).collect()
}

impl<'s> Definition<'s> {
    pub fn of(form: &'s Syntax) -> Option<Definition<'s>> {
        let [keyword, target, rest @ ..] = form.items()? else { return None };
        let name = target.innermost_head();
        name.name()?;
        let (kind, parameters, body) = match rest {
            _ if is_any(keyword, &MACRO_DEFINERS) => (Kind::Macro, Vec::new(), rest),
            [formals, body @ ..] if is_any(keyword, &["defun", "dethm"]) => {
                let parameters = if is(formals, "nil") { Vec::new() } else { parameters(formals) };
                (Kind::Function, parameters, body)
            }
            _ if !is_any(keyword, &["define", "defconst", "set!"]) => return None,
            _ if target.name().is_none() => (Kind::Function, parameters(target).split_off(1), rest),
            [value] if let Some([formals, body @ ..]) = operands(value, "lambda") => {
                (Kind::Function, parameters(formals), body)
            }
            _ => (Kind::Constant, Vec::new(), rest),
        };
        Some(Definition { name, kind, parameters, body })
    }
}

/// Whether `form` defines one of `names`.
pub fn defines(form: &Syntax, names: &[&str]) -> bool {
    Definition::of(form).is_some_and(|it| is_any(it.name, names))
}
