//! Distinct, plain names for printed code.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Executable, FunctionId, Origin};
use crate::syntax::{Symbol, Syntax};

#[derive(Clone, Default)]
pub struct Namer {
    taken: FxHashSet<Symbol>,
    last_numbers: FxHashMap<Symbol, usize>,
}

/// Whether every Scheme reads `text` as this symbol.
pub fn is_plain(text: &str) -> bool {
    let ordinary =
        text.chars().all(|it| it.is_ascii_alphanumeric() || "!$%&*+-./<=>?^_~".contains(it));
    let starts_as_a_number = text.len() > 1
        && text.trim_start_matches(['+', '-', '.']).starts_with(|it: char| it.is_ascii_digit());
    ordinary
        && !starts_as_a_number
        && !matches!(text, "+i" | "-i")
        && Syntax::word(text).to_string() == text
}

impl Namer {
    pub fn avoiding(reserved: impl IntoIterator<Item = &'static str>) -> Namer {
        Namer { taken: reserved.into_iter().map(Symbol::new).collect(), ..Namer::default() }
    }

    pub fn fresh(&mut self, wish: Symbol) -> Symbol {
        self.fresh_beside(wish, &Namer::default())
    }

    /// A name that `outer` has not given either.
    pub fn fresh_beside(&mut self, wish: Symbol, outer: &Namer) -> Symbol {
        let letters =
            || wish.as_str().chars().filter(char::is_ascii_alphanumeric).collect::<String>();
        let base = if is_plain(wish.as_str()) && wish.as_str() != "..." {
            wish
        } else {
            Symbol::new(&format!("x{}", letters()))
        };
        let (number, mut name) = (self.last_numbers.entry(base).or_insert(1), base);
        while outer.taken.contains(&name) || !self.taken.insert(name) {
            *number += 1;
            name = Symbol::new(&format!("{base}_{number}"));
        }
        name
    }

    /// Names the functions that a run may reach. The user's own get first choice.
    pub fn functions(&mut self, executable: &Executable) -> FxHashMap<FunctionId, Symbol> {
        let (mut ids, program) = (executable.reachable(), &executable.program);
        ids.sort_by_key(|&id| (program[id].built_in, program[id].origin == Origin::Anonymous));
        ids.into_iter().map(|id| (id, self.fresh(program[id].name))).collect()
    }
}
