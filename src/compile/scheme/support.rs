//! The Scheme code that a script needs besides the program: the files in `support/`.
//!
//! There, `prove:NAME` does what the primitive, service or array operation `NAME` does on the
//! engines, and fails with the same message. A script gets the definitions that it reaches, in the
//! order of the files, so a definition that is no procedure must follow those that it uses. Any name
//! that is defined there hides the host's from all of them.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::syntax::{FileId, Symbol, Syntax, read};

/// What every script starts with.
pub const PREAMBLE: &str = include_str!("support/preamble.scm");

/// The definitions that a script names, besides the performers of operations.
pub const HELPERS: [&str; 8] =
    ["run", "constant", "closure", "call", "catching", "nothing", "text", "new-instance"];

const TEXT: &str = concat!(
    include_str!("support/data.scm"),
    include_str!("support/numbers.scm"),
    include_str!("support/text.scm"),
    include_str!("support/printing.scm"),
    include_str!("support/ports.scm"),
    include_str!("support/reading.scm"),
    include_str!("support/hashing.scm"),
);

static FORMS: LazyLock<Vec<Syntax>> =
    LazyLock::new(|| read(FileId::default(), TEXT).expect("the support code is well formed"));

/// Which of the forms defines each name.
static PLACES: LazyLock<FxHashMap<Symbol, usize>> = LazyLock::new(|| {
    let name = |form: &Syntax| form.items()?.get(1)?.innermost_head().name();
    let entry = |(place, form)| (name(form).expect("each form is a definition"), place);
    FORMS.iter().enumerate().map(entry).collect()
});

/// The name of the definition that performs `operation`.
pub fn performer(operation: &str) -> Symbol {
    Symbol::new(&format!("prove:{operation}"))
}

/// The text of the definitions of `names`, and of all that those mention.
pub fn definitions(names: impl IntoIterator<Item = Symbol>) -> Vec<&'static str> {
    let mut reached: BTreeSet<_> = names.into_iter().map(|name| PLACES[&name]).collect();
    let mut pending: Vec<_> = reached.iter().map(|&place| &FORMS[place]).collect();
    while let Some(syntax) = pending.pop() {
        pending.extend(syntax.items().unwrap_or_default());
        if let Some(&place) = syntax.name().and_then(|name| PLACES.get(&name))
            && reached.insert(place)
        {
            pending.push(&FORMS[place]);
        }
    }
    reached.into_iter().map(|place| text(&FORMS[place])).collect()
}

fn text(form: &Syntax) -> &'static str {
    &TEXT[form.span.start as usize..form.span.end as usize]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::{ArrayOperation, Primitive, Service};

    /// All that a script can ask for.
    fn interface() -> Vec<Symbol> {
        use Primitive::{CommonDivisor, IsCharacter, IsVector, Power, Root};
        let only_in_runs = [IsCharacter, IsVector, Power, Root, CommonDivisor];
        let primitives = Primitive::ALL.iter().chain(&only_in_runs).map(|it| it.name());
        let services = Service::all().map(|it| it.name());
        let on_arrays = ArrayOperation::ALL.map(ArrayOperation::name);
        let operations = primitives.chain(services).chain(on_arrays).chain(["apply"]);
        let performers = operations.map(|name| performer(name.trim_start_matches('#')));
        performers.chain(HELPERS.map(Symbol::new)).collect()
    }

    #[test]
    fn every_primitive_and_service_is_defined() {
        let mut missing = interface();
        missing.retain(|name| !PLACES.contains_key(name));
        assert!(missing.is_empty(), "src/compile/scheme/support/ must define {missing:?}");
    }

    #[test]
    fn each_definition_has_its_own_name_and_a_use() {
        let mut defined = interface();
        defined.retain(|name| PLACES.contains_key(name));
        let used = definitions(defined);
        let unused: Vec<_> = FORMS.iter().map(text).filter(|it| !used.contains(it)).collect();
        assert_eq!(unused, [""; 0]);
    }
}
