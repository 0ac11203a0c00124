//! The natural numbers that may shrink as a function recurs.
//!
//! ```scheme
//! (define (collect l i n) (if (or (null? l) (>= i n)) '() (cons (car l) (collect (cdr l) (+ i 1) n))))
//! ```
//!
//! The call takes `l` apart, which suggests its size. A test compares `i`, which changes, with `n`, which
//! suggests their distance. Last comes `i` itself. Here only the first two do shrink, as tests will show.

use super::{Helpers, Theory};
use crate::kernel::{Book, Event, Sort, Term, Variable};
use crate::lang::{FunctionId, Primitive::*};
use crate::script::terms_of;

const MOST_QUANTITIES: usize = 14;

/// A natural number, wherever all of `needs` hold.
#[derive(Clone, PartialEq)]
pub(super) struct Quantity {
    pub term: Term,
    pub needs: Vec<Term>,
}

/// The recursive calls and the tests in a function's body.
#[derive(Default)]
pub(super) struct Body {
    pub calls: Vec<Term>,
    tests: Vec<Term>,
}

impl Body {
    pub fn of(book: &Book, function: FunctionId) -> Body {
        let mut body = Body::default();
        let mut pending: Vec<_> =
            book.definition(function).iter().flat_map(|it| it.events.iter().rev()).collect();
        while let Some(event) = pending.pop() {
            match event {
                Event::Call(call)
                    if call.callee().is_some_and(|id| book.rank(id) == book.rank(function)) =>
                {
                    body.calls.push(call.clone())
                }
                Event::Branch { test, then, otherwise, .. } => {
                    body.add_test(book, test, 2);
                    pending.extend(then.iter().chain(otherwise).rev());
                }
                Event::Lambda(_, events) if book.recurs_in_lambda(function) => {
                    pending.extend(events.iter().rev())
                }
                _ => {}
            }
        }
        body
    }

    /// The parameters for which `function` is passed a result of its own.
    pub fn given_results(&self, book: &Book, function: FunctionId) -> Vec<Variable> {
        let parameters = book.definition(function).map_or(&[][..], |it| &it.parameters);
        let passed = self.calls.iter().flat_map(|it| parameters.iter().zip(it.arguments()));
        passed.filter(|it| it.1.callee() == Some(function)).map(|it| *it.0).collect()
    }

    fn add_test(&mut self, book: &Book, test: &Term, depth: u32) {
        for part in test.subterms().take(100).filter(|it| it.loose() == 0) {
            match part
                .callee()
                .filter(|&id| depth > 0 && !book.group(id).recursive)
                .map(|id| book.definition(id))
            {
                Some(Ok(helper)) => self.add_test(
                    book,
                    &helper.body.substitute(&helper.parameters, part.arguments()),
                    depth - 1,
                ),
                _ if part.op().is_some_and(|op| op.is_predicate())
                    && !self.tests.contains(part) =>
                {
                    self.tests.push(part.clone())
                }
                _ => {}
            }
        }
    }
}

/// `number`, or 0 if that is negative.
pub(super) fn clamped(number: &Term) -> Term {
    let zero = Term::integer(0);
    Term::choose(
        &Term::less(number, &zero),
        &zero,
        &if number.is_polynomial() { number.clone() } else { number.as_number() },
    )
}

/// The likeliest first.
pub(super) fn quantities(theory: &dyn Theory, function: FunctionId) -> Vec<Quantity> {
    let book = theory.book();
    let Ok(definition) = book.definition(function) else { return Vec::new() };
    let (body, is_alone) = (Body::of(book, function), book.group(function).members.len() == 1);
    let mut guesser = Guesser { theory, function, body: &body, is_alone, found: Vec::new() };
    let (mut changing, mut computed) = (Vec::new(), Vec::new());
    for (place, parameter) in terms_of(&definition.parameters).into_iter().enumerate() {
        if parameter.sort() != Sort::Data {
            continue;
        }
        let passed = guesser.passed_for(place, &parameter);
        guesser.add_sizes(&parameter, &passed);
        let is_computed =
            |it: &&Term| it.op().is_some_and(|op| op.is_arithmetic()) || it.callee().is_some();
        if passed.iter().any(|it| is_computed(it) || !is_alone) {
            computed.push(parameter.clone());
        }
        if !passed.is_empty() {
            changing.push(parameter);
        }
    }
    for test in body.tests.iter().filter(|test| changing.iter().any(|it| test.contains(it))) {
        guesser.add_distances(test);
    }
    computed.iter().for_each(|it| guesser.add_number(it));
    let mut found = guesser.found;
    // A test in a `lambda` may speak of that one's parameters.
    found.retain(|it| it.term.variables().iter().all(|it| definition.parameters.contains(it)));
    found.truncate(MOST_QUANTITIES);
    found
}

struct Guesser<'a> {
    theory: &'a dyn Theory,
    function: FunctionId,
    body: &'a Body,
    /// Whether the function is the only one of its group.
    is_alone: bool,
    found: Vec<Quantity>,
}

impl<'a> Guesser<'a> {
    fn add(&mut self, term: Term, needs: &[Term]) {
        let quantity = Quantity { term, needs: needs.to_vec() };
        if !self.found.contains(&quantity) {
            self.found.push(quantity);
        }
    }

    /// What the recursive calls make of a parameter. Another function may take it in any place.
    fn passed_for(&self, place: usize, parameter: &Term) -> Vec<&'a Term> {
        let calls = self.body.calls.iter();
        if self.is_alone {
            calls.map(|call| &call.arguments()[place]).filter(|it| *it != parameter).collect()
        } else {
            calls.flat_map(Term::arguments).filter(|it| it.contains(parameter)).collect()
        }
    }

    /// For a parameter that seems to be a list or a tree, and not to grow.
    fn add_sizes(&mut self, parameter: &Term, passed: &[&Term]) {
        let tests = &self.body.tests;
        let grows = |it: &&Term| {
            it.op() == Some(Cons) && it.arguments().contains(parameter)
                || it.op().is_some_and(|op| op.is_arithmetic())
        };
        let is_number = tests.iter().any(|it| {
            it.op().is_some_and(|op| op.takes_integers()) && it.arguments().contains(parameter)
        });
        let is_taken_apart =
            passed.iter().any(|it| it.selected_from().is_some_and(|whole| whole != *it));
        if !is_taken_apart && (is_number || passed.iter().all(grows)) {
            return;
        }
        let (size, is_null) =
            (Term::primitive(Size, [parameter]), Term::primitive(IsNull, [parameter]));
        let is_tested = |test: &Term| tests.contains(test) || !self.is_alone;
        let ends = [
            is_null.clone(),
            Term::equal(parameter, &Term::null()),
            Term::equal(&Term::null(), parameter),
        ];
        let mut sizes = vec![size.clone()];
        // A recursion that stops only at '() takes one more step from any other atom.
        if ends.iter().any(is_tested) {
            let one_more = Term::primitive(Add, [&Term::integer(1), &size]);
            let place = usize::from(is_tested(&Term::primitive(IsPair, [parameter])));
            sizes.insert(place, Term::choose(&is_null, &Term::integer(0), &one_more));
        }
        sizes.into_iter().for_each(|it| self.add(it, &[]));
        // What a function such as `filter` or `reverse` returns is easier to bound by its length.
        if passed.iter().any(|it| it.selected_from().is_none()) {
            let Helpers { length, steps_to_null, is_list, .. } = self.theory.helpers();
            let of_parameter = |id| Term::call(id, [parameter.clone()]);
            for id in [steps_to_null, length] {
                if id != self.function {
                    self.add(of_parameter(id), &[]);
                }
            }
            self.add(of_parameter(length), &[of_parameter(is_list)]);
        }
    }

    /// For a test that compares two numbers: how far each is above the other.
    fn add_distances(&mut self, test: &Term) {
        let (book, zero) = (self.theory.book(), Term::integer(0));
        let Some(op) = test.op().filter(|op| op.takes_integers() || *op == Equal) else { return };
        let (a, b) = (&test.arguments()[0], test.arguments().get(1).unwrap_or(&zero));
        let is_earlier = |id| book.rank(id) < book.rank(self.function);
        let is_number = |term: &Term| {
            term.value().is_none_or(|it| it.is_integer())
                && term.subterms().filter_map(Term::callee).all(is_earlier)
        };
        if !is_number(a) || !is_number(b) {
            return;
        }
        for (high, low) in [(a, b), (b, a)] {
            let gap =
                if *low == zero { high.clone() } else { Term::primitive(Subtract, [high, low]) };
            if !matches!(op, Equal | SameNumber | IsZero) {
                // Where the recursion goes on at equality, the gap is counted from one.
                let is_strict = matches!(op, Less | AtLeast) == (high == b);
                if is_strict {
                    self.add(clamped(&gap), &[]);
                }
                self.add(clamped(&Term::primitive(Add, [&Term::integer(1), &gap])), &[]);
            } else if *low == zero {
                let negated = Term::primitive(Subtract, [&zero, high]);
                self.add(Term::choose(&Term::less(high, &zero), &negated, &high.as_number()), &[]);
                self.add(gap, &[Term::primitive(IsNatural, [high])]);
            } else {
                // A recursion that stops at equality must start on the right side of it.
                let unknowns =
                    [low, high].into_iter().filter(|it| op == Equal && it.value().is_none());
                let mut needs: Vec<_> =
                    unknowns.map(|it| Term::primitive(IsInteger, [it])).collect();
                needs.push(Term::primitive(AtMost, [low, high]));
                self.add(gap, &needs);
            }
        }
    }

    /// The parameter itself: for any value, for the naturals, and for those above zero.
    fn add_number(&mut self, parameter: &Term) {
        let is_natural = Term::primitive(IsNatural, [parameter]);
        self.add(clamped(parameter), &[]);
        self.add(parameter.clone(), std::slice::from_ref(&is_natural));
        self.add(parameter.clone(), &[is_natural, Term::less(&Term::integer(0), parameter)]);
    }
}
