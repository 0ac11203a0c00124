//! `in-place`: a function that parts a list of integers around its first item, and appends the
//! results, becomes a quicksort on one array.
//!
//! The library `(prove in-place)` shows that its array sort gives the integers in order. What is
//! left for each use is that the two parts are the items before the pivot and all the others.

use super::proposal::Proposal;
use super::scripted::{Library, auto, have, know};
use super::strict::{Source, always_evaluated};
use crate::check::Unit;
use crate::kernel::{Book, Sort, Term, Variable};
use crate::lang::eval::Logic;
use crate::lang::{FunctionId, Origin, Primitive, Value};
use crate::script::{Action, Step, terms_of};
use crate::syntax::{Problem, Symbol};

pub const LIBRARY: &str = "in-place";
const LEMMAS: [&str; 5] = ["lower-is", "upper-is", "joins", "assembles", "sorts"];

/// A function of the user's that is to be sorted in place.
#[derive(Clone)]
pub struct Sorter {
    function: FunctionId,
    /// The arguments of its recursive calls, the lower part first, in terms of `variables`.
    parts: [Term; 2],
    variables: [Variable; 2],
    ties: Term,
    down: Term,
    /// The lemmas that say what it gives, the main one last, with their proofs once those are found.
    lemmas: Vec<Step>,
}

impl Sorter {
    pub fn keeping_lemmas(self, proof: &[Step]) -> Sorter {
        Sorter { lemmas: proof[..LEMMAS.len()].to_vec(), ..self }
    }
}

/// The two parts that `id` recurs on, in terms of the pivot and the other items.
fn parts(book: &Book, id: FunctionId) -> Option<([Term; 2], [Variable; 2])> {
    let definition = book
        .definition(id)
        .ok()
        .filter(|_| book.sorts(id) == [Sort::Data] && book.group(id).recursive)?;
    let list = Term::variable(definition.parameters[0]);
    let variables = ["pivot", "others"].map(|it| {
        Variable::data(if definition.parameters[0].name.as_str() == it { "item" } else { it })
    });
    let [pivot, others] = variables.map(Term::variable);
    let general = |call: &Term| {
        let part = call.arguments()[0]
            .replace(&Term::primitive(Primitive::Car, [&list]), &pivot)
            .replace(&Term::primitive(Primitive::Cdr, [&list]), &others);
        (part.contains(&pivot) && part.contains(&others) && !part.contains(&list)).then_some(part)
    };
    let mut found = definition
        .body
        .subterms()
        .filter(|it| it.callee() == Some(id))
        .map(general)
        .collect::<Option<Vec<_>>>()?;
    found.sort();
    found.dedup();
    Some((found.try_into().ok()?, variables))
}

fn value(book: &Book, term: &Term) -> Option<Value> {
    book.evaluate(term, &mut Logic { fuel: 20_000 }).ok()
}

/// `None` if `id` is not shaped as a quicksort. The rest is a guess, from one example.
pub fn recognize(book: &Book, id: FunctionId) -> Option<Result<Sorter, Problem>> {
    const ITEMS: [i64; 8] = [-8, 3, 5, -5, 19, 1, 12, 3];
    let (parts, variables) = parts(book, id)?;
    let list = |items: Vec<i64>| Value::list(items.into_iter().map(Value::Small));
    let example = [Term::integer(5), Term::constant(list(ITEMS.into()))];
    let found = parts.each_ref().map(|it| value(book, &it.substitute(&variables, &example)));
    let sorted = value(book, &Term::call(id, [example[1].clone()]));
    let fits = |&[ties, down, swapped]: &[bool; 3]| {
        let (lower, upper) =
            ITEMS.into_iter().partition(|&it| if it == 5 { ties } else { (it > 5) == down });
        let mut items = ITEMS.to_vec();
        items.sort_by_key(|&it| if down { -it } else { it });
        found[usize::from(swapped)] == Some(list(lower))
            && found[usize::from(!swapped)] == Some(list(upper))
            && sorted == Some(list(items))
    };
    let Some([ties, down, swapped]) =
        (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0)).find(fits)
    else {
        let note = "swapping items would change a result that depends on their order, as a stable sort by key does, and one that drops items would not fill the array";
        return Some(Err(Problem::new(
            "its two parts are not the integers before the pivot and all the others, in order",
        )
        .note(note)));
    };
    let parts = [swapped, !swapped].map(|it| parts[usize::from(it)].clone());
    Some(Ok(Sorter {
        function: id,
        parts,
        variables,
        ties: Term::boolean(ties),
        down: Term::boolean(down),
        lemmas: Vec::new(),
    }))
}

pub fn is_needed(unit: &Unit) -> bool {
    unit.own(Origin::Defined)
        .chain(unit.own(Origin::Lifted))
        .any(|id| matches!(recognize(&unit.book, id), Some(Ok(_))))
}

impl Library<'_> {
    /// Steps that make it known that `sorter` and the array sort agree on `list`.
    fn facts(&self, sorter: &Sorter, list: &Term) -> Option<Vec<Step>> {
        let mut steps =
            if sorter.lemmas.is_empty() { self.lemmas(sorter)? } else { sorter.lemmas.clone() };
        let Action::Have { name, .. } = steps.last()?.action else { return None };
        steps.extend([
            know(name, &[list]),
            self.know("sort-in-place/in-order", &[&sorter.down, list])?,
        ]);
        Some(steps)
    }

    fn lemmas(&self, sorter: &Sorter) -> Option<Vec<Step>> {
        let (book, Sorter { function, parts, variables, ties, down, .. }) = (&self.0.book, sorter);
        let gives = |condition: Term, code: &Term, result: Term| {
            let returns = book.no_error(&[], code)?;
            Some(Term::implies(&condition, &Term::all(vec![returns, Term::equal(code, &result)])))
        };
        let [lower, upper, joins, assembles, sorts] =
            LEMMAS.map(|it| Symbol::new(it).fresh(|it| self.0.names.defines(it)));
        let ([pivot, others], mut steps) = (&variables.map(Term::variable), Vec::new());
        let definition = book.definition(*function).ok()?;
        let (call, own) = (definition.call(*function), &terms_of(&definition.parameters)[0]);
        let [first, rest] = &[Primitive::Car, Primitive::Cdr].map(|op| Term::primitive(op, [own]));
        let typed = [
            Term::primitive(Primitive::IsPair, [own]),
            Term::primitive(Primitive::IsInteger, [first]),
            self.call("integer-list?", &[others])?,
        ];
        for ((part, name), meaning) in
            parts.iter().zip([lower, upper]).zip(["lower-part", "upper-part"])
        {
            let at_first = |term: &Term| term.replace(pivot, first);
            // A `lambda` may take the first item itself, or find it already taken.
            let returns =
                [book.no_error(&[], &at_first(part))?, at_first(&book.no_error(&[], part)?)];
            let is_part =
                Term::equal(&at_first(part), &self.call(meaning, &[ties, down, first, others])?);
            let claim = Term::implies(
                &Term::all(typed.to_vec()),
                &Term::all([&returns[..], &[is_part]].concat()),
            );
            steps.push(have(
                name,
                &[definition.parameters[0], variables[1]],
                claim,
                vec![Action::Induct(others.into()).into(), auto()],
            ));
        }
        let calls = parts.each_ref().map(|it| {
            Term::call(*function, [it.substitute(variables, &[first.clone(), rest.clone()])])
        });
        let whole = definition
            .body
            .subterms()
            .filter(|it| calls.iter().all(|call| it.contains(call)))
            .min_by_key(|it| it.size())?;
        let joined = [Variable::data("lower"), variables[0], Variable::data("upper")];
        let [a, _, b] = &joined.map(Term::variable);
        let code = [(&calls[0], a), (&calls[1], b), (first, pivot)]
            .iter()
            .fold(whole.clone(), |code, (old, new)| code.replace(old, new));
        let typed =
            Term::all(vec![self.call("integer-list?", &[a])?, self.call("integer-list?", &[b])?]);
        let claim = gives(
            typed,
            &code,
            self.call("joined", &[a, &Term::primitive(Primitive::Cons, [pivot, b])])?,
        )?;
        steps.push(have(joins, &joined, claim, vec![auto()]));
        let sorted =
            |part| self.call("in-order", &[down, &self.call(part, &[ties, down, pivot, others])?]);
        let given = vec![
            Term::primitive(Primitive::IsInteger, [pivot]),
            self.call("integer-list?", &[others])?,
            Term::equal(a, &sorted("lower-part")?),
            Term::equal(b, &sorted("upper-part")?),
        ];
        let whole =
            self.call("slot-in", &[down, pivot, &self.call("in-order", &[down, others])?])?;
        let claim = gives(Term::all(given), &code, whole)?;
        steps.push(have(assembles, &[&joined[..], &[variables[1]]].concat(), claim, vec![auto()]));
        let claim = gives(
            self.call("integer-list?", &[own])?,
            &call,
            self.call("in-order", &[down, own])?,
        )?;
        let mut proof = vec![
            Action::Induct((&call).into()).into(),
            know(lower, &[own, rest]),
            know(upper, &[own, rest]),
        ];
        for part in ["integer-list?/lower-part", "integer-list?/upper-part"] {
            proof.push(self.know(part, &[ties, down, first, rest])?);
        }
        proof.extend([know(assembles, &[&calls[0], first, &calls[1], rest]), auto()]);
        steps.push(have(sorts, &definition.parameters, claim, proof));
        Some(steps)
    }

    fn sorted(&self, sorter: &Sorter, list: &Term) -> Option<Term> {
        self.call("sort-in-place", &[&sorter.down, &self.call("list->array", &[list])?])
    }

    pub fn sort(&self, sorter: &Sorter) -> Option<Proposal> {
        let (book, function) = (&self.0.book, sorter.function);
        let list = &terms_of(&book.definition(function).ok()?.parameters)[0];
        let body = self.call("array->list", &[&self.sorted(sorter, list)?])?;
        let script = Some([self.facts(sorter, list)?, vec![auto()]].concat());
        let guard = Some(self.call("integer-list?", &[list])?);
        Some(Proposal {
            script,
            guard,
            must_pay: false,
            ..Proposal::new(&Source::new(book), function, "in-place", body, Vec::new())
        })
    }

    /// For a function that hands the result of one of `sorters` straight to another. That one is
    /// given the array's items one by one, and `fuse` can then leave out the list.
    pub fn hand_on(&self, sorters: &[Sorter], subject: FunctionId) -> Option<Proposal> {
        let (book, mut source) = (&self.0.book, Source::new(&self.0.book));
        let body = source.unfold(
            &book
                .definition(subject)
                .ok()
                .filter(|_| !book.group(subject).recursive)?
                .call(subject),
        )?;
        let mut consumers: Vec<_> =
            always_evaluated(&body).into_iter().filter(|it| it.callee().is_some()).collect();
        consumers.sort();
        let (consumer, sort, sorter) = consumers.iter().find_map(|consumer| {
            let sorter = |call: &Term| sorters.iter().find(|it| call.callee() == Some(it.function));
            consumer
                .arguments()
                .iter()
                .find_map(|it| Some((consumer, it, sorter(it)?)))
                .filter(|it| super::strict::uses(&body, it.1) == 1)
        })?;
        let list = &sort.arguments()[0];
        let (array, plain) = (self.sorted(sorter, list)?, list.plain(&mut Default::default()));
        let items = self.call(
            "elements-from",
            &[&array, &Term::integer(0), &self.call("array-length", &[&array])?],
        )?;
        let choice = Term::choose(
            &self.call("integer-list?", &[list])?,
            &consumer.replace(sort, &items),
            consumer,
        );
        let reads_back =
            self.know("elements-from/start", &[&self.call("in-order", &[&sorter.down, &plain])?])?;
        let script = Some([self.facts(sorter, &plain)?, vec![reads_back, auto()]].concat());
        Some(Proposal {
            script,
            must_pay: false,
            ..Proposal::new(
                &source,
                subject,
                "from-array",
                body.replace(consumer, &choice),
                Vec::new(),
            )
        })
    }
}
