//! J-Bob's terms and steps. Its `'t` and `'nil` are our `#true` and `#false`, in data too.
//! In ACL2 the empty list is `'nil`, so there `'(a b)` is our `'(a b . #false)`.

use rustc_hash::FxHashMap;

use super::forms::operands;
use super::{Dialect, Read};
use crate::lang::suggest::{near_names, wrong_count};
use crate::script::{ACL2_PREFIX, parse_path};
use crate::syntax::{Datum, Problem, Symbol, Syntax};

/// J-Bob's name, ours, and how many arguments it takes.
const OPERATORS: [(&str, &str, usize); 9] = [
    ("equal", "equal?", 2),
    ("atom", "atom", 1),
    ("car", "car", 1),
    ("cdr", "cdr", 1),
    ("cons", "cons", 2),
    ("natp", "natural?", 1),
    ("size", "size", 1),
    ("+", "+", 2),
    ("<", "<", 2),
];

/// Each is an axiom, or a theorem of `(prove j-bob)`.
const RULES: [&str; 21] = [
    "atom/cons",
    "car/cons",
    "cdr/cons",
    "cons/car+cdr",
    "equal-same",
    "equal-swap",
    "equal-if",
    "if-true",
    "if-false",
    "if-same",
    "if-nest-A",
    "if-nest-E",
    "natp/size",
    "size/car",
    "size/cdr",
    "associate-+",
    "commute-+",
    "identity-+",
    "natp/+",
    "positives-+",
    "common-addends-<",
];

/// What speaks of the empty list, or of `car` and `cdr`, which give it for an atom. Each has its own
/// version in `(prove j-bob-acl2)`.
const OTHER_IN_ACL2: [&str; 9] = [
    "car",
    "cdr",
    "car/cons",
    "cdr/cons",
    "cons/car+cdr",
    "size/car",
    "size/cdr",
    "list-induction",
    "star-induction",
];

#[derive(Clone, Copy)]
pub enum Meaning {
    Operator(&'static str, usize),
    /// By its name in the translation.
    Function(Symbol, usize),
    Theorem(Symbol),
}

/// What a list of definitions starts with. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Given {
    Operators,
    Axioms,
    Prelude,
}

#[derive(Clone)]
pub struct Scope {
    meanings: FxHashMap<Symbol, Meaning>,
    dialect: Dialect,
}

/// Names that a top-level form of ours must not be given.
pub fn is_reserved(name: Symbol) -> bool {
    ["atom", "import", "include", "define", "begin", "quote"].contains(&name.as_str())
        || name.as_str().strip_prefix(ACL2_PREFIX).is_some_and(|it| OTHER_IN_ACL2.contains(&it))
}

/// `(word operand...)`, with our own meaning of `word` whatever the user defines.
pub fn built_in(source: &Syntax, word: &str, operands: Vec<Syntax>) -> Syntax {
    let head = Syntax { span: source.span, ..Syntax::word(&format!("#%{word}")) };
    Syntax { span: source.span, ..Syntax::list([head].into_iter().chain(operands)) }
}

/// A step that fails with `message`.
pub fn refused(source: &Syntax, message: &str) -> Syntax {
    built_in(source, "refused", vec![Datum::String(Symbol::new(message)).into()])
}

impl Scope {
    pub fn built_in(given: Given, dialect: Dialect) -> Scope {
        let differs = |name| dialect == Dialect::Acl2 && OTHER_IN_ACL2.contains(&name);
        let ours = |name| match differs(name) {
            true => Symbol::new(&format!("{ACL2_PREFIX}{name}")),
            false => Symbol::new(name),
        };
        let operators = OPERATORS.map(|(name, primitive, count)| {
            let word = if differs(name) { ours(name).as_str() } else { primitive };
            (name, Meaning::Operator(word, count))
        });
        let rules = RULES.into_iter().map(|it| (it, Meaning::Theorem(ours(it))));
        let inductions =
            ["list-induction", "star-induction"].map(|it| (it, Meaning::Function(ours(it), 1)));
        let all = operators
            .into_iter()
            .chain(rules.filter(|_| given >= Given::Axioms))
            .chain(inductions.into_iter().filter(|_| given == Given::Prelude));
        Scope { meanings: all.map(|(name, it)| (dialect.fold(name), it)).collect(), dialect }
    }

    pub fn is_operator(name: Symbol) -> bool {
        name.as_str() == "if" || OPERATORS.iter().any(|(operator, ..)| *operator == name.as_str())
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.meanings.keys().copied()
    }

    pub fn add(&mut self, name: &Syntax, meaning: Meaning) -> Read<()> {
        match self.meanings.insert(self.dialect.key(name)?, meaning) {
            None => Ok(()),
            Some(_) => {
                Err(Problem::at(name.span, format!("`{name}` is already among these definitions")))
            }
        }
    }

    fn meaning(&self, name: &Syntax) -> Read<Meaning> {
        self.meanings.get(&self.dialect.key(name)?).copied().ok_or_else(|| {
            let hint = near_names(&name.to_string(), self.names().map(Symbol::as_str));
            hint.into_iter().fold(
                Problem::at(name.span, format!("`{name}` is not among these definitions")),
                Problem::note,
            )
        })
    }

    /// The operands, if `form` is the special form `word`. Another case of that word means it too,
    /// unless case matters and the user has defined a function of that name.
    fn special<'s>(&self, form: &'s Syntax, word: &str) -> Option<&'s [Syntax]> {
        let operands = operands(form, word)?;
        let head = self.dialect.key(&form.parts().0[0]).ok()?;
        (head.as_str() == word || !self.meanings.contains_key(&head)).then_some(operands)
    }

    fn datum(&self, datum: &Syntax) -> Read<Syntax> {
        let all =
            |items: &[Syntax]| items.iter().map(|it| self.datum(it)).collect::<Read<Vec<_>>>();
        let translated = match &datum.datum {
            Datum::Boolean(_) => {
                return Err(Problem::at(datum.span, "J-Bob writes truth as 't and 'nil"));
            }
            Datum::Identifier(_) => match self.dialect.key(datum)? {
                name if let "t" | "nil" = name.as_str() => {
                    Datum::Boolean(name.as_str() == "t").into()
                }
                name => Syntax::symbol(name),
            },
            Datum::List(items) if self.dialect == Dialect::Acl2 => {
                Syntax::dotted(all(items)?, Datum::Boolean(false).into(), datum.span)
            }
            Datum::List(items) => Syntax::list(all(items)?),
            Datum::Dotted(items, tail) => {
                Syntax::dotted(all(items)?, self.datum(tail)?, datum.span)
            }
            _ => datum.clone(),
        };
        Ok(Syntax { span: datum.span, ..translated })
    }

    /// A step may use a variable that the claim lacks. Any value will do, so it gets its own name.
    pub fn term(&self, form: &Syntax, variables: &[Symbol], in_step: bool) -> Read<Syntax> {
        if let Some([datum]) = self.special(form, "quote") {
            return Ok(built_in(form, "quote", vec![self.datum(datum)?]));
        }
        let Some([head, arguments @ ..]) = form.items() else {
            return match form
                .name()
                .map(|_| self.dialect.key(form))
                .transpose()?
                .map(|it| (it, Syntax { span: form.span, ..Syntax::symbol(it) }))
            {
                Some((name, variable)) if variables.contains(&name) => Ok(variable),
                Some((_, variable)) if in_step => Ok(built_in(form, "quote", vec![variable])),
                Some(_) => {
                    Err(Problem::at(form.span, format!("`{form}` is not one of the variables"))
                        .note(format!("a constant is quoted, as in '{form}")))
                }
                None => Err(Problem::at(form.span, "a constant must be quoted")
                    .note(format!("write '{form}"))),
            };
        };
        let mut terms = arguments
            .iter()
            .map(|it| self.term(it, variables, in_step))
            .collect::<Read<Vec<_>>>()?;
        let (word, count) = match if self.special(form, "if").is_some() {
            Meaning::Operator("if", 3)
        } else {
            self.meaning(head)?
        } {
            Meaning::Operator(ours, count) => (ours, count),
            Meaning::Function(name, count) => {
                terms.insert(0, Syntax { span: head.span, ..Syntax::symbol(name) });
                ("call", count)
            }
            Meaning::Theorem(_) => {
                return Err(Problem::at(
                    head.span,
                    format!("`{head}` is a theorem, and so cannot be called"),
                ));
            }
        };
        match arguments.len() == count {
            true => Ok(built_in(form, word, terms)),
            false => Err(Problem::at(
                form.span,
                wrong_count(&head.to_string(), count, false, arguments.len()),
            )),
        }
    }

    /// The variables in terms and steps, in order.
    pub fn variables_in<'s>(
        &self,
        forms: impl DoubleEndedIterator<Item = &'s Syntax>,
    ) -> Vec<Symbol> {
        let (mut pending, mut found): (Vec<_>, Vec<_>) = (forms.rev().collect(), Vec::new());
        while let Some(form) = pending.pop() {
            found.extend(self.dialect.key(form).ok().filter(|it| !found.contains(it)));
            pending.extend(
                form.parts()
                    .0
                    .iter()
                    .skip(1)
                    .rev()
                    .filter(|_| self.special(form, "quote").is_none()),
            );
        }
        found
    }

    pub fn calls(&self, term: &Syntax, function: &Syntax) -> bool {
        let Some([head, arguments @ ..]) =
            term.items().filter(|_| self.special(term, "quote").is_none())
        else {
            return false;
        };
        self.dialect.key(head) == self.dialect.key(function)
            || arguments.iter().any(|it| self.calls(it, function))
    }

    /// With no steps there is still one, at `subject`, so that no search is made.
    pub fn steps(
        &self,
        steps: &[Syntax],
        variables: &[Symbol],
        subject: &Syntax,
    ) -> Read<Vec<Syntax>> {
        let step = |form: &Syntax| {
            let malformed = || {
                Problem::at(form.span, "this is not a step")
                    .note("write (PATH (RULE ARGUMENT...)), as in ((A 1) (car/cons a b))")
            };
            let [path, rule] = form.items().ok_or_else(malformed)? else { return Err(malformed()) };
            let path = &match self.dialect.items(path) {
                Some([]) => Syntax { span: path.span, ..Syntax::list([]) },
                _ => path.clone(),
            };
            parse_path(path, true)?;
            let (head, arguments) =
                rule.items().and_then(<[_]>::split_first).ok_or_else(malformed)?;
            let translate = || match self.meaning(head)? {
                Meaning::Operator(..) => {
                    Ok(Syntax::form("compute", [path.clone(), self.term(rule, variables, true)?]))
                }
                Meaning::Function(name, _) | Meaning::Theorem(name) => {
                    let terms = arguments
                        .iter()
                        .map(|it| self.term(it, variables, true))
                        .collect::<Read<Vec<_>>>()?;
                    Ok(Syntax::list([
                        path.clone(),
                        Syntax {
                            span: rule.span,
                            ..Syntax::list([Syntax::symbol(name)].into_iter().chain(terms))
                        },
                    ]))
                }
            };
            let failing = |it: Problem| {
                refused(
                    form,
                    &[it.message].into_iter().chain(it.notes).collect::<Vec<_>>().join("; "),
                )
            };
            Ok(Syntax { span: form.span, ..translate().unwrap_or_else(failing) })
        };
        let idle = steps
            .is_empty()
            .then(|| Ok(Syntax { span: subject.span, ..Syntax::form("at", [Syntax::list([])]) }));
        steps.iter().map(step).chain(idle).collect()
    }
}
