//! `index` and `hash`: finding the law by which a recursion passes over the front of a list.
//!
//! ```scheme
//! (define (lookup key table)
//!   (cond ((null? table) #false)
//!         ((eq? key (caar table)) (cdar table))
//!         (else (lookup key (cdr table)))))
//! ```
//!
//! The recursive call takes the `cdr` of `table` and changes nothing else, and the function compares `key` with
//! the `car` of an item. So it may pass over each item with another key. That is only a guess, which the gate
//! has proved; `layout::skip` then puts it to use.

use rustc_hash::FxHashMap;

use crate::kernel::{Book, Sort};
use crate::lang::Primitive::{self, *};
use crate::lang::running::modelled;
use crate::lang::{Expr, ExprKind, FunctionId, Program, Slot, Value};
use crate::layout::skip::{Condition, Context, Skip};
use crate::machine::index::{KeyField, KeyType};
use crate::optimize::proposal::{Afterwards, Change, Proposal};
use crate::optimize::transform::{Offers, Subjects, Transform, Workbench};
use crate::syntax::Symbol;

/// How many small functions deep a comparison is looked for.
const DEEPEST: usize = 4;
const MOST_WORK: usize = 2000;

#[derive(PartialEq)]
pub enum Skipping {
    ByPosition,
    ByKey,
}

impl Transform for Skipping {
    fn subjects(&self) -> Subjects {
        Subjects::Repeated
    }

    fn propose(&mut self, bench: &mut Workbench, subject: FunctionId) -> Offers {
        if bench.wishes.skips.iter().any(|it| it.function == subject) {
            return Vec::new();
        }
        let mut guesses = guesses(&bench.unit.book, subject);
        guesses.retain(|it| {
            matches!(it.condition, Condition::KeyDiffers { .. }) == (*self == Skipping::ByKey)
        });
        guesses
            .into_iter()
            .map(|it| Ok(Proposal { change: Change::Skip(it), afterwards: Afterwards::default() }))
            .collect()
    }
}

/// What is known of a value, in terms of the parameters.
#[derive(Clone, PartialEq)]
enum Form {
    /// What these selectors take from a parameter.
    Part(usize, Vec<Primitive>),
    /// What they take from the field at this place, of the first item of a parameter.
    Field(usize, u8, Vec<Primitive>),
    /// The record type or the record size of such an item.
    OfItem(Primitive),
    Integer(i64),
    Symbol(Symbol),
    /// A parameter plus an integer.
    Shifted(usize, i64),
    /// A recursive call, within a context.
    Recursion(Context, Vec<Form>),
    Other,
}

impl Form {
    fn parameter(place: usize) -> Form {
        Form::Part(place, Vec::new())
    }

    fn is_in_item_of(&self, list: usize) -> bool {
        matches!(self, Form::Part(place, path) if *place == list && path.first() == Some(&Car))
    }
}

/// Reads a body, with the small functions that it calls.
struct Survey<'p> {
    book: &'p Book,
    program: &'p Program,
    subject: FunctionId,
    /// What the function may return that is a recursive call.
    steps: Vec<(Context, Vec<Form>)>,
    /// Both operands, either way round, and the types that the comparison may ask for.
    comparisons: Vec<([Form; 2], &'static [KeyType])>,
    /// All that a test or a call is given.
    inspected: Vec<Form>,
    /// What the record type and the record size of an item are first compared with.
    record: (Option<Symbol>, Option<u8>),
    work: usize,
}

impl Survey<'_> {
    fn form(
        &mut self,
        expr: &Expr,
        variables: &mut FxHashMap<Slot, Form>,
        callers: &[FunctionId],
        is_result: bool,
    ) -> Form {
        self.work += 1;
        match expr.kind {
            ExprKind::Let(slot) => {
                let value = self.form(&expr.parts[0], variables, callers, false);
                variables.insert(slot, value);
                return self.form(&expr.parts[1], variables, callers, is_result);
            }
            ExprKind::If => {
                let test = self.form(&expr.parts[0], variables, callers, false);
                self.inspected.push(test);
                expr.parts[1..]
                    .iter()
                    .for_each(|it| _ = self.form(it, variables, callers, is_result));
                return Form::Other;
            }
            ExprKind::Primitive(Raise) => return Form::Other,
            _ => {}
        }
        let operands: Vec<_> =
            expr.parts.iter().map(|it| self.form(it, variables, callers, false)).collect();
        let form = match expr.kind {
            ExprKind::Constant(Value::Small(integer)) => Form::Integer(integer),
            ExprKind::Constant(Value::Symbol(symbol)) => Form::Symbol(symbol),
            ExprKind::Local(slot) => variables.get(&slot).cloned().unwrap_or(Form::Other),
            ExprKind::Primitive(op) => self.primitive(op.in_logic(), operands, callers),
            ExprKind::Call(id) if id == self.subject => Form::Recursion(Context::Same, operands),
            ExprKind::Call(id)
                if !self.book.group(id).recursive
                    && callers.len() < DEEPEST
                    && self.work < MOST_WORK
                    && modelled(&self.program[id]).is_none() =>
            {
                let mut variables = (0..).map(Slot).zip(operands).collect();
                return self.form(
                    &self.program[id].body,
                    &mut variables,
                    &[callers, &[id]].concat(),
                    is_result,
                );
            }
            _ => {
                self.inspected.extend(operands);
                Form::Other
            }
        };
        if let (Form::Recursion(context, arguments), true) = (&form, is_result) {
            self.steps.push((*context, arguments.clone()));
        }
        form
    }

    fn primitive(&mut self, op: Primitive, operands: Vec<Form>, callers: &[FunctionId]) -> Form {
        use Form::*;
        match (op, &operands[..]) {
            (Car | Cdr, [Part(place, path)]) => Part(*place, [&path[..], &[op]].concat()),
            (Car | Cdr, [Field(list, place, path)]) => {
                Field(*list, *place, [&path[..], &[op]].concat())
            }
            (RecordField, [Part(list, path), Integer(place)]) if *path == [Car] => {
                self.inspected.push(operands[0].clone());
                u8::try_from(*place).map_or(Other, |place| Field(*list, place, Vec::new()))
            }
            (RecordType | RecordSize, [Part(_, path)]) if *path == [Car] => {
                self.inspected.extend(operands);
                OfItem(op)
            }
            (Equal, [OfItem(RecordType), Symbol(record_type)]) => {
                self.record.0.get_or_insert(*record_type);
                Other
            }
            (Equal, [OfItem(RecordSize), Integer(size)]) => {
                self.record.1 = self.record.1.or(u8::try_from(*size).ok());
                Other
            }
            (Add, [Part(place, path), Integer(change)] | [Integer(change), Part(place, path)])
                if path.is_empty() =>
            {
                Shifted(*place, *change)
            }
            (Subtract, [Part(place, path), Integer(change)]) if path.is_empty() => {
                Shifted(*place, change.saturating_neg())
            }
            (
                Add,
                [Recursion(Context::Same, arguments), Integer(1)]
                | [Integer(1), Recursion(Context::Same, arguments)],
            ) => Recursion(Context::PlusOne, arguments.clone()),
            (Cons, [Part(place, path), Recursion(Context::Same, arguments)])
                if *path == [Car] && arguments[*place] == Part(*place, vec![Cdr]) =>
            {
                Recursion(Context::Cons, arguments.clone())
            }
            // A pattern has taken a pair apart, and this puts it together again.
            (Cons, [Part(place, car), Part(same, cdr)])
                if let Some((Car, path)) = car.split_last()
                    && place == same
                    && cdr.split_last() == Some((&Cdr, path)) =>
            {
                Part(*place, path.into())
            }
            (Cons, _) => Other,
            _ => {
                if let (Equal | SameNumber, [a, b]) = (op, &operands[..]) {
                    let types: &[_] = match op {
                        SameNumber => &[KeyType::Integer],
                        // `string=?` and its kin check their arguments first.
                        _ if callers.iter().any(|&it| self.program[it].built_in) => {
                            &[KeyType::String, KeyType::Character, KeyType::Symbol]
                        }
                        _ => &[KeyType::Any],
                    };
                    self.comparisons
                        .extend([([a.clone(), b.clone()], types), ([b.clone(), a.clone()], types)]);
                }
                self.inspected.extend(operands);
                Other
            }
        }
    }

    /// The field and the selectors that lead to `part` from the first item of `list`.
    fn place_in_item<'f>(
        &self,
        part: &'f Form,
        list: usize,
    ) -> Option<(Option<KeyField>, &'f [Primitive])> {
        match part {
            Form::Part(_, path) if part.is_in_item_of(list) => Some((None, &path[1..])),
            &Form::Field(own, place, ref path) if own == list => {
                let (record_type, size) = self.record.0.zip(self.record.1)?;
                Some((Some(KeyField { record_type, size, place }), path))
            }
            _ => None,
        }
    }

    /// When the function may take a step like this one along `list`.
    fn conditions(
        &self,
        list: usize,
        counters: &[(usize, i64)],
        arguments: &[Form],
    ) -> Vec<Condition> {
        let stays = |place: usize| {
            arguments[place] == Form::parameter(place)
                && self.book.sorts(self.subject)[place] == Sort::Data
        };
        let is_tested = |place: usize| {
            self.inspected.iter().any(|it| {
                *it == Form::parameter(place)
                    || matches!(it, Form::Shifted(own, _) if *own == place)
            })
        };
        let mut found = Vec::new();
        for ([key, own], types) in &self.comparisons {
            if let Form::Part(key, key_path) = key
                && key_path.is_empty()
                && stays(*key)
                && let Some((field, selectors)) = self.place_in_item(own, list)
            {
                found.extend(types.iter().map(|&key_type| Condition::KeyDiffers {
                    key: *key,
                    field,
                    selectors: selectors.into(),
                    key_type,
                }));
            }
        }
        for &(counter, change) in counters.iter().filter(|it| is_tested(it.0)) {
            let bounds = (0..arguments.len()).filter(|&it| stays(it) && is_tested(it));
            match change {
                -1 => found.push(Condition::CountsDown(counter)),
                1 => found.extend(bounds.map(|bound| Condition::CountsUp { counter, bound })),
                _ => {}
            }
        }
        if found.is_empty() && !self.inspected.iter().any(|it| it.is_in_item_of(list)) {
            found.push(Condition::Always);
        }
        found
    }
}

/// The laws that `subject` may obey. It must call no other recursion of the user's, whose totality could take long to show.
fn guesses(book: &Book, subject: FunctionId) -> Vec<Skip> {
    let (program, function) = (book.program(), &book.program()[subject]);
    let is_simple =
        |id: FunctionId| id == subject || program[id].built_in || !book.group(id).recursive;
    if book.group(subject).members != [subject]
        || !book.group(subject).recursive
        || function.on_array.is_some()
    {
        return Vec::new();
    }
    let (steps, comparisons, inspected, record, work) = Default::default();
    let mut survey = Survey { book, program, subject, steps, comparisons, inspected, record, work };
    let mut variables =
        (0..function.arity).map(|it| (Slot(it as u32), Form::parameter(it))).collect();
    survey.form(&function.body, &mut variables, &[], true);

    let mut guesses = Vec::new();
    for (context, arguments) in &survey.steps {
        let (mut lists, mut counters, mut changes_more) = (Vec::new(), Vec::new(), false);
        for (place, argument) in arguments.iter().enumerate() {
            match argument {
                Form::Part(own, path) if *own == place && path.is_empty() => {}
                Form::Part(own, path) if *own == place && *path == [Cdr] => lists.push(place),
                &Form::Shifted(own, change) if own == place => counters.push((place, change)),
                _ => changes_more = true,
            }
        }
        let (&[list], false) = (&lists[..], changes_more) else { continue };
        let is_tested =
            survey.inspected.contains(&Form::Recursion(Context::Same, arguments.clone()));
        let context = match context {
            Context::PlusOne if is_tested => Context::PlusOneIfFound,
            _ => *context,
        };
        for condition in survey.conditions(list, &counters, arguments) {
            let guess =
                Skip { function: subject, list, condition, counters: counters.clone(), context };
            if !guesses.contains(&guess) {
                guesses.push(guess);
            }
        }
    }
    if !guesses.is_empty() && !program.reachable(vec![subject]).into_iter().all(is_simple) {
        return Vec::new();
    }
    guesses
}
