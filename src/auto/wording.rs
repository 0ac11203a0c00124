//! Goals and lemmas as a person would write them, where the simplifier has its own normal forms.

use super::goal::{Goal, Literal, Role};
use crate::kernel::{Book, Claim, Premise, Term, Variable};
use crate::lang::Primitive::*;
use crate::lang::expand::Names;
use crate::script::{Notation, indented, premise_term, terms_of};
use crate::syntax::{Symbol, Syntax, pretty};

const WIDTH: usize = 88;

/// `x`, if `term` is `(+ 0 x)`, and a term that is plainly an integer as it is.
fn read_as_number(term: &Term) -> Option<&Term> {
    match term.operands(Add) {
        Some([zero, number]) if *zero == Term::integer(0) => Some(number),
        _ => term.is_polynomial().then_some(term),
    }
}

/// A premise as people write it.
fn natural_form(premise: &Premise) -> Term {
    match (premise.test.op(), premise.test.arguments()) {
        (Some(Less), [a, b]) if !premise.holds => Term::primitive(AtLeast, [a, b]),
        (Some(Equal), [a, b])
            if let (Some(a), Some(b)) = (read_as_number(a), read_as_number(b)) =>
        {
            premise_term(&Premise::new(&Term::primitive(SameNumber, [a, b]), premise.holds))
        }
        (Some(Equal), [list, end]) if *end == Term::null() => {
            premise_term(&Premise::new(&Term::primitive(IsNull, [list]), premise.holds))
        }
        _ => premise_term(premise),
    }
}

/// With `natural?` for each integer that is not negative, and with the conclusion apart.
fn natural_literals(goal: &Goal) -> (Vec<Literal>, Option<Literal>) {
    let mut literals = goal.literals.clone();
    for literal in &goal.literals {
        let Some([number]) = literal
            .test()
            .operands(IsInteger)
            .filter(|_| literal.premise.holds && literal.role != Role::Conclusion)
        else {
            continue;
        };
        let bound = Premise::new(&Term::less(number, &Term::integer(0)), false);
        if literals.extract_if(.., |it| it.premise == bound && it.role != Role::Conclusion).count()
            > 0
        {
            literals
                .iter_mut()
                .filter(|it| *it == literal)
                .for_each(|it| it.premise.test = Term::primitive(IsNatural, [number]));
        }
    }
    let conclusion = literals
        .iter()
        .rposition(|it| it.role == Role::Conclusion)
        .map(|place| literals.remove(place));
    (literals, conclusion)
}

pub fn describe(goal: &Goal, notation: &Notation) -> String {
    let (literals, conclusion) = natural_literals(goal);
    let list = |heading: &str, induction: bool| {
        let own = literals.iter().filter(|it| (it.role == Role::Induction) == induction);
        let mut lines: Vec<_> =
            own.clone().take(16).map(|it| notation.show(&natural_form(&it.premise))).collect();
        lines.extend(own.count().checked_sub(17).map(|more| format!("... and {} more", more + 1)));
        (!lines.is_empty()).then(|| indented(heading, &lines.join("\n")))
    };
    let show = conclusion.map_or_else(
        || "show that these cannot all hold".into(),
        |it| indented("show", &notation.show(&natural_form(&it.premise.negated()))),
    );
    let parts = [list("given", false), list("and, by induction,", true), Some(show)];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

/// `lemma` as `(if (and PREMISE...) CONCLUSION)`, with its variables named after the parameters that
/// they are passed for.
pub fn natural_claim(book: &Book, lemma: &Claim) -> Claim {
    let mut variables = Vec::<Variable>::new();
    for variable in &lemma.variables {
        let parameter = lemma.term.subterms().find_map(|call| {
            let place =
                call.arguments().iter().position(|it| it.as_variable() == Some(*variable))?;
            Some(book.definition(call.callee()?).ok()?.parameters[place].name)
        });
        let is_taken = |name: Symbol| variables.iter().any(|it| it.name == name);
        let is_plain = |name: &Symbol| {
            name.as_str().chars().all(|it| it.is_alphanumeric() || "-?".contains(it))
        };
        let name = parameter.filter(|it| is_plain(it) && !is_taken(*it)).unwrap_or(variable.name);
        variables.push(Variable { name: name.fresh(is_taken), ..*variable });
    }
    let term = lemma.term.substitute(&lemma.variables, &terms_of(&variables));
    let (premises, Some(conclusion)) = natural_literals(&Goal::denying(&term)) else {
        return Claim { variables, term };
    };
    let conclusion = natural_form(&conclusion.premise.negated());
    let premises: Vec<_> = premises.iter().map(|it| natural_form(&it.premise)).collect();
    let term = if premises.is_empty() {
        conclusion
    } else {
        Term::implies(&Term::all(premises), &conclusion)
    };
    Claim { variables, term }
}

/// The text that defines and declares `lemma`. It is named after the functions of its conclusion, as the
/// libraries' theorems are.
pub fn declaration(book: &Book, names: &Names, lemma: &Claim) -> String {
    let notation = Notation::new(book.program(), names, &lemma.variables);
    let conclusion =
        lemma.term.branches().filter(|it| it[2].is(true)).map_or(&lemma.term, |it| &it[1]);
    let mut words = Vec::new();
    for id in conclusion.subterms().filter(|it| it.loose() == 0).filter_map(Term::callee) {
        let word = notation.function_name(id).as_str().trim_start_matches("#%");
        if !words.contains(&word) && words.len() < 2 {
            words.push(word);
        }
    }
    if words.len() < 2 {
        words.push("lemma");
    }
    let name = Syntax::symbol(Symbol::new(&words.join("/")).fresh(|it| names.defines(it)));
    let variables = lemma.variables.iter().map(|it| Syntax::symbol(it.name));
    let heading = Syntax::list([name.clone()].into_iter().chain(variables));
    let body = match lemma.term.branches() {
        Some([premises, conclusion, otherwise]) if otherwise.is(true) => Syntax::list([
            notation.global("if"),
            notation.syntax(premises),
            notation.syntax(conclusion),
        ]),
        _ => notation.syntax(&lemma.term),
    };
    let definition = Syntax::list([notation.global("define"), heading, body]);
    format!("{}\n{}", pretty(&definition, WIDTH), Syntax::form("assure", [name]))
}
