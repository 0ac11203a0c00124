//! Constants as text.
//!
//! Schemes do not agree on how to write `|two words|`, `"\x1b;"` or `#\null`, and a host may read its
//! script in any encoding. So a script quotes only plain ASCII data, and builds the rest, once.

use rustc_hash::FxHashMap;

use crate::compile::names::is_plain;
use crate::lang::Value;
use crate::syntax::{Datum, Syntax};

/// The expression that `prove` reads as `value`.
pub fn literal(value: &Value) -> Syntax {
    let syntax = value.to_syntax(&mut { usize::MAX });
    match syntax.datum {
        Datum::Identifier(_) | Datum::List(_) | Datum::Dotted(..) | Datum::Vector(_) => {
            Syntax::form("quote", [syntax])
        }
        _ => syntax,
    }
}

/// The constants that a script builds.
#[derive(Default)]
pub struct Literals {
    names: FxHashMap<Value, Syntax>,
    definitions: Vec<Syntax>,
}

impl Literals {
    /// The expression for `value` in a script.
    pub fn portable(&mut self, value: &Value) -> Syntax {
        if is_portable(value) {
            return literal(value);
        }
        if *value == Value::nothing() {
            return Syntax::word("nothing");
        }
        let define = || {
            // `Namer` gives out no name with a colon.
            let name = Syntax::word(&format!("literal:{}", self.definitions.len() + 1));
            self.definitions.push(Syntax::form("define", [name.clone(), built(value)]));
            name
        };
        self.names.entry(value.clone()).or_insert_with(define).clone()
    }

    /// They belong in the scope of the support code, since they use the host's procedures.
    pub fn definitions(&self) -> &[Syntax] {
        &self.definitions
    }
}

fn is_plain_letter(letter: char) -> bool {
    letter.is_ascii_graphic() || matches!(letter, ' ' | '\n' | '\t')
}

/// Whether every host reads the quoted `value` as `prove` does.
fn is_portable(value: &Value) -> bool {
    match value {
        Value::Pair(_) => value.elements().all(is_portable) && is_portable(value.end()),
        Value::Vector(places) => places.items().iter().all(is_portable),
        Value::Symbol(name) => is_plain(name.as_str()),
        Value::String(text) => text.iter().copied().all(is_plain_letter),
        Value::Character(letter) => is_plain_letter(*letter),
        Value::Record(_) => false,
        _ => true,
    }
}

fn built(value: &Value) -> Syntax {
    match value {
        _ if is_portable(value) => literal(value),
        Value::Pair(_) => Syntax::form("cons*", value.elements().chain([value.end()]).map(built)),
        Value::Vector(places) => Syntax::form("vector", places.items().iter().map(built)),
        Value::Record(record) => {
            Syntax::form("new-instance", [built(&record.car), built(&record.cdr)])
        }
        Value::Symbol(name) => {
            Syntax::form("string->symbol", [built(&Value::string(name.as_str()))])
        }
        Value::Character(letter) => Syntax::form("integer->char", [code(*letter)]),
        Value::String(text) => {
            let stretches = text.chunk_by(|&a, &b| is_plain_letter(a) && is_plain_letter(b));
            let part = |letters: &[char]| match is_plain_letter(letters[0]) {
                true => Syntax::string(&String::from_iter(letters)),
                false => code(letters[0]),
            };
            Syntax::form("text", stretches.map(part))
        }
        _ => literal(value),
    }
}

fn code(letter: char) -> Syntax {
    Datum::Integer(u32::from(letter).into()).into()
}
