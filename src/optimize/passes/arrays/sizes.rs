//! How long a producer's list is, as a formula that is guessed by testing and then proved.

use crate::auto::{Agreement, Counterexample, Thoroughness};
use crate::kernel::{Claim, Sort, Term, with_companions};
use crate::lang::{FunctionId, Primitive::*};
use crate::optimize::library::{Library, Name};
use crate::optimize::scripted::{Script, written_out};
use crate::script::terms_of;

/// Sizes, with the lemmas that they rest on.
pub struct Sizes<'u> {
    library: Library<'u>,
    pub script: Script,
    /// What must be tested of the arguments before a formula is used.
    pub conditions: Vec<Term>,
    /// Each producer so far, and its formula in terms of its parameters.
    pub formulas: Vec<(FunctionId, Option<Term>)>,
}

impl<'u> Sizes<'u> {
    pub fn new(library: Library<'u>) -> Self {
        Sizes { library, script: Script::default(), conditions: Vec::new(), formulas: Vec::new() }
    }

    /// Code for the length of `list`, which is also shown to be a proper list.
    pub fn of(&mut self, list: &Term) -> Option<Term> {
        let (library, book) = (self.library, &self.library.0.book);
        let Some(function) = list.callee() else {
            self.conditions.push(library.is_list(list));
            return library.call(Name::CountOnto, &[&Term::integer(0), list]);
        };
        let definition = book.definition(function).ok()?;
        if !book.group(function).recursive {
            return Some(written_out(book, list))
                .filter(|it| it != list)
                .and_then(|it| self.of(&it));
        }
        if self.formulas.iter().all(|it| it.0 != function) {
            let formula = self.formula(function);
            self.formulas.push((function, formula));
        }
        let Some(mut formula) = self.formulas.iter().find(|it| it.0 == function)?.1.clone() else {
            let claim = library.is_list(list);
            let given = Term::all(self.conditions.clone());
            self.script.have(
                library,
                "ends-in-null",
                Term::implies(&given, &claim),
                vec![library.auto(&[], &[])],
            );

            return library.call(Name::CountOnto, &[&Term::integer(0), list]);
        };
        let mut arguments = list.arguments().to_vec();
        for (parameter, argument) in terms_of(&definition.parameters).iter().zip(&mut arguments) {
            let length = library
                .call(Name::ArrayLength, &[parameter])
                .filter(|_| parameter.sort() == Sort::Data);
            if let Some(length) = length.filter(|it| formula.contains(it)) {
                formula = formula.replace(&length, parameter);
                *argument =
                    if *argument == Term::null() { Term::integer(0) } else { self.of(argument)? };
            } else if formula.contains(parameter) {
                let numbers = argument
                    .subterms()
                    .filter(|it| it.as_variable().is_some())
                    .filter(|_| argument.subterms().all(|it| it.callee().is_none()));
                self.conditions.extend(numbers.map(|it| Term::primitive(IsInteger, [it])));
            }
        }
        Some(formula.substitute(&definition.parameters, &arguments))
    }

    /// Tries what is left of a count, the lengths of the arguments, and their sums and minimum.
    fn formula(&mut self, function: FunctionId) -> Option<Term> {
        let (library, book) = (self.library, &self.library.0.book);
        let (definition, zero) = (book.definition(function).ok()?, Term::integer(0));
        let (call, own) = (definition.call(function), terms_of(&definition.parameters));
        let data = own.iter().filter(|it| it.sort() == Sort::Data);
        let is_number = |it: &&Term| {
            definition.body.subterms().any(|test| {
                test.op().is_some_and(|op| op.takes_integers() && op.is_predicate())
                    && test.arguments().contains(it)
            })
        };
        let (numbers, others): (Vec<_>, Vec<_>) = data.partition(is_number);
        let length = |list: &Term| {
            Some((library.call(Name::ArrayLength, &[list])?, vec![library.is_list(list)]))
        };
        let lengths = others.iter().map(|it| length(it)).collect::<Option<Vec<_>>>()?;
        let mut counts = lengths.clone();
        for &high in &numbers {
            counts.push((high.clone(), vec![Term::primitive(IsNatural, [high])]));
            let lows = numbers
                .iter()
                .filter(|it| **it != high)
                .map(|low| (Term::primitive(Subtract, [high, low]), Some(*low)));
            for (gap, low) in [(high.clone(), None)].into_iter().chain(lows) {
                let typed: Vec<_> = [high]
                    .into_iter()
                    .chain(low)
                    .map(|it| Term::primitive(IsInteger, [it]))
                    .collect();
                let counted = [gap.clone(), Term::primitive(Add, [&gap, &Term::integer(1)])];
                counts.extend(
                    counted.map(|it| {
                        (Term::choose(&Term::less(&it, &zero), &zero, &it), typed.clone())
                    }),
                );
            }
        }
        // A count that must be natural comes last, for a recursion that ends on nothing else.
        counts.sort_by_key(|it| it.0.as_variable().is_some());
        let mut guesses = counts.clone();
        for ((a, needs), (b, more)) in counts
            .iter()
            .flat_map(|a| lengths.iter().map(move |b| (a, b)))
            .filter(|it| it.0 != it.1)
        {
            let needs = [&needs[..], more].concat();
            guesses.extend(
                [Term::primitive(Add, [a, b]), Term::choose(&Term::less(a, b), a, b)]
                    .map(|it| (it, needs.clone())),
            );
        }
        let ends_at_zero = definition.body.subterms().any(|it| {
            matches!(it.op(), Some(SameNumber | IsZero))
                && it.arguments().iter().any(|it| numbers.contains(&it))
        });
        guesses.retain(|it| !ends_at_zero || it.1.iter().any(|it| it.op() == Some(IsNatural)));
        guesses.into_iter().take(40).find_map(|(formula, needs)| {
            let says = [
                Term::equal(&library.call(Name::ArrayLength, &[&call])?, &formula),
                library.is_list(&call),
            ];
            let claim = Claim {
                variables: with_companions(&definition.parameters),
                term: Term::implies(&Term::all(needs), &Term::all(says.into())),
            };
            Counterexample::find(book, &claim, Thoroughness::Glance).is_none().then_some(())?;
            self.script
                .along(library, &Agreement { function, stands_for: None, claim })
                .map(|_| formula)
        })
    }
}
