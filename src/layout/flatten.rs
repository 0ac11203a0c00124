//! Copying a program so that it shows what happens to its pairs.
//!
//! Small functions that do not recur are written out where they are called, so that `(left tree)` is seen to be
//! `(cadr tree)`. A function that is given a known procedure gets a copy that calls that directly, and takes what
//! it captured as further arguments: `(fold-left (lambda (t x) (insert t x)) '() l)` becomes a loop that calls
//! `insert`. Procedures are `equal?` by their code and what they capture, so one can be made again where it is needed.
//!
//! The same operations run, in the same order, apart from [readers](super::readers).

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::readers::Readers;
use super::writing::{Pen, helper};
use crate::lang::call_graph::{cycles, in_order};
use crate::lang::running::modelled;
use crate::lang::shortcuts::quick_way;
use crate::lang::{
    Catches, Expr, ExprKind, Function, FunctionId, Origin, Primitive, Program, Slot, Value,
    reaching,
};
use crate::syntax::Symbol;

/// In expressions: a function that is written out, what one copy may gain by that, and a function that is copied.
const SMALL: usize = 80;
const MOST_GROWTH: usize = 600;
const LARGEST: usize = 1500;
/// The expressions of all copies. Past that, calls go to the functions as they are.
const MOST_WORK: usize = 60_000;
/// How deeply functions are written out in one another, and known procedures captured by one another.
const DEEPEST: usize = 6;
const DEEPEST_CAPTURE: usize = 3;
const MOST_PARAMETERS: usize = 24;

/// The copies are numbered on from the program's last function.
pub struct Flat {
    first: usize,
    pub copies: Vec<Copied>,
    /// The copies of the functions that may be called from anywhere.
    pub roots: BTreeSet<usize>,
}

pub struct Copied {
    pub of: FunctionId,
    /// The places of the known procedures that it was made for. Those parameters are unused, and the others keep
    /// their places. With none, it takes the same arguments as the original.
    pub known_places: Vec<usize>,
    /// Whether it makes pairs where the original passes on those of a constant or an argument.
    pub copies_pairs: bool,
    pub function: Function,
}

impl Flat {
    pub fn new(program: &Program, roots: &[FunctionId]) -> Flat {
        let reachable = program.reachable(roots.to_vec());
        let mut flattener = Flattener {
            program,
            recursive: cycles(program, &reachable).into_iter().flatten().collect(),
            impure: reaching(program, &reachable, Expr::is_effect),
            readers: Readers::among(program, in_order(program, &reachable).into_iter()),
            sizes: reachable.iter().map(|&id| (id, size(&program[id].body))).collect(),
            wanted: Vec::new(),
            numbers: FxHashMap::default(),
            roots: FxHashSet::default(),
            pending_roots: roots.to_vec(),
            work: 0,
        };
        let mut flat =
            Flat { first: program.functions.len(), copies: Vec::new(), roots: BTreeSet::new() };
        loop {
            if let Some((of, known)) = flattener.wanted.get(flat.copies.len()).cloned() {
                flat.copies.push(flattener.copy(of, &known));
            } else if let Some(root) = flattener.pending_roots.pop() {
                flat.roots.extend(flattener.enter(root));
            } else {
                return flat;
            }
        }
    }

    /// The copy that a call of `id` in a copy goes to, unless that goes to the program.
    pub fn number(&self, id: FunctionId) -> Option<usize> {
        id.index().checked_sub(self.first)
    }
}

fn size(expr: &Expr) -> usize {
    1 + expr.parts.iter().map(size).sum::<usize>()
}

/// Code that makes the spine of a short constant list.
fn made_afresh(list: &Expr) -> Option<Expr> {
    const LONGEST: usize = 6;
    let (ExprKind::Constant(value @ Value::Pair(_)), pen) = (&list.kind, Pen(list.span)) else {
        return None;
    };
    let items: Vec<_> =
        value.elements().take(LONGEST + 1).map(|it| pen.constant(it.clone())).collect();
    let cons = |rest, item| pen.primitive(Primitive::Cons, [item, rest]);
    (items.len() <= LONGEST)
        .then(|| items.into_iter().rfold(pen.constant(value.end().clone()), cons))
}

/// The `l` of `(if (null? (cdr l)) l ...)`, or of the same with `(or (null? l) (null? (cdr l)))`.
fn returns_short_list(choice: &Expr) -> Option<&Expr> {
    fn is_short(test: &Expr, list: &ExprKind) -> bool {
        match (&test.kind, &test.parts[..]) {
            (ExprKind::Primitive(Primitive::IsNull), [rest])
                if rest.kind == ExprKind::Primitive(Primitive::Cdr) =>
            {
                rest.parts[0].kind == *list
            }
            (&ExprKind::Let(slot), [first, either]) if either.kind == ExprKind::If => {
                let is_or = either.parts[..2].iter().all(|it| it.kind == ExprKind::Local(slot));
                let is_empty = first.kind == ExprKind::Primitive(Primitive::IsNull)
                    && first.parts[0].kind == *list;
                is_or && is_empty && is_short(&either.parts[2], list)
            }
            _ => false,
        }
    }
    let list = &choice.parts[1];
    (matches!(list.kind, ExprKind::Local(_)) && is_short(&choice.parts[0], &list.kind))
        .then_some(list)
}

/// What is known of an argument.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Known {
    Nothing,
    Closure(FunctionId, Vec<Known>),
}

/// A value that is at hand.
#[derive(Clone)]
enum Bound {
    /// A variable or a constant.
    Value(Expr),
    Closure(FunctionId, Vec<Bound>),
}

impl Bound {
    fn known(&self) -> Known {
        match self {
            Bound::Value(_) => Known::Nothing,
            Bound::Closure(id, captured) => {
                Known::Closure(*id, captured.iter().map(Bound::known).collect())
            }
        }
    }

    fn depth(&self) -> usize {
        match self {
            Bound::Value(_) => 0,
            Bound::Closure(_, captured) => 1 + captured.iter().map(Bound::depth).max().unwrap_or(0),
        }
    }

    fn values(&self) -> Vec<Expr> {
        match self {
            Bound::Value(expr) => vec![expr.clone()],
            Bound::Closure(_, captured) => captured.iter().flat_map(Bound::values).collect(),
        }
    }
}

struct Flattener<'p> {
    program: &'p Program,
    recursive: FxHashSet<FunctionId>,
    impure: FxHashSet<FunctionId>,
    readers: Readers,
    sizes: FxHashMap<FunctionId, usize>,
    /// The copies that have been asked for, in the order of their numbers.
    wanted: Vec<(FunctionId, Vec<Known>)>,
    numbers: FxHashMap<(FunctionId, Vec<Known>), usize>,
    roots: FxHashSet<FunctionId>,
    pending_roots: Vec<FunctionId>,
    work: usize,
}

impl Flattener<'_> {
    /// Whether its body is what runs. Later stages replace the others, which they know by their names or marks.
    fn may_copy(&self, id: FunctionId) -> bool {
        let function = &self.program[id];
        function.on_array.is_none()
            && function.catches == Catches::Nothing
            && modelled(function).is_none()
            && quick_way(function).is_none()
            && self.sizes[&id] <= LARGEST
    }

    fn number(&mut self, id: FunctionId, known: Vec<Known>) -> Option<usize> {
        let key = (id, known);
        if !self.numbers.contains_key(&key) && self.may_copy(id) && self.work < MOST_WORK {
            self.work += self.sizes[&id];
            self.numbers.insert(key.clone(), self.wanted.len());
            self.wanted.push(key.clone());
        }
        self.numbers.get(&key).copied()
    }

    fn enter(&mut self, root: FunctionId) -> Option<usize> {
        if !self.roots.insert(root) {
            return None;
        }
        self.pending_roots.extend(self.program[root].usual);
        let number = self.number(root, vec![Known::Nothing; self.program[root].arity]);
        if number.is_none() {
            self.pending_roots.extend(self.program[root].body.references());
        }
        number
    }

    fn copy(&mut self, of: FunctionId, known: &[Known]) -> Copied {
        let original = &self.program[of];
        let slots = original.parameters().to_vec();
        let mut writer = Writer {
            flattener: self,
            slots,
            room: MOST_GROWTH,
            depth: 0,
            copies_pairs: false,
            pen: Pen(original.span),
        };
        let arguments = known.iter().enumerate().map(|(place, it)| match it {
            Known::Nothing => Bound::Value(writer.pen.local(place)),
            closure => writer.parameters_for(closure),
        });
        let arguments: Vec<_> = arguments.collect();
        let arity = writer.slots.len();
        let body = writer.body(of, arguments);
        let known_places = (0..known.len()).filter(|&it| known[it] != Known::Nothing).collect();
        Copied {
            of,
            known_places,
            copies_pairs: writer.copies_pairs,
            function: helper(original, writer.slots, arity, body),
        }
    }
}

/// Writes one copy.
struct Writer<'f, 'p> {
    flattener: &'f mut Flattener<'p>,
    slots: Vec<Symbol>,
    room: usize,
    depth: usize,
    copies_pairs: bool,
    pen: Pen,
}

/// The function whose body is being read, and what its variables hold.
struct Frame {
    of: FunctionId,
    variables: FxHashMap<Slot, Bound>,
}

/// The variables to bind, in order, around what is written next.
type Bindings = Vec<(usize, Expr)>;

fn within(bindings: Bindings, body: Expr) -> Expr {
    bindings.into_iter().rfold(body, |body, (slot, value)| Pen(body.span).bind(slot, value, body))
}

impl Writer<'_, '_> {
    fn new_slot(&mut self, name: Symbol) -> usize {
        self.slots.push(name);
        self.slots.len() - 1
    }

    fn parameters_for(&mut self, known: &Known) -> Bound {
        match known {
            Known::Nothing => {
                let name = Symbol::new("captured").fresh(|it| self.slots.contains(&it));
                Bound::Value(self.pen.local(self.new_slot(name)))
            }
            Known::Closure(id, captured) => {
                Bound::Closure(*id, captured.iter().map(|it| self.parameters_for(it)).collect())
            }
        }
    }

    fn body(&mut self, of: FunctionId, arguments: Vec<Bound>) -> Expr {
        let mut frame = Frame { of, variables: (0..).map(Slot).zip(arguments).collect() };
        self.expr(&self.flattener.program[of].body, &mut frame)
    }

    fn value(&mut self, bound: &Bound, pen: Pen) -> Expr {
        match bound {
            Bound::Value(expr) => Expr { span: pen.0, is_missing: false, ..expr.clone() },
            Bound::Closure(id, captured) => {
                self.flattener.pending_roots.push(*id);
                Expr::new(
                    ExprKind::Closure(*id),
                    captured.iter().map(|it| self.value(it, pen)).collect(),
                    pen.0,
                )
            }
        }
    }

    fn bind(
        &mut self,
        expr: &Expr,
        name: Symbol,
        frame: &mut Frame,
        bindings: &mut Bindings,
    ) -> Bound {
        let value = match expr.kind {
            ExprKind::Local(slot) => return frame.variables[&slot].clone(),
            ExprKind::Constant(_) => return Bound::Value(expr.clone()),
            ExprKind::Closure(id) => {
                let closure = Bound::Closure(
                    id,
                    expr.parts.iter().map(|it| self.bind(it, name, frame, bindings)).collect(),
                );
                if closure.depth() <= DEEPEST_CAPTURE {
                    return closure;
                }
                self.value(&closure, Pen(expr.span))
            }
            _ => self.expr(expr, frame),
        };
        let slot = self.new_slot(name);
        bindings.push((slot, value));
        Bound::Value(Pen(expr.span).local(slot))
    }

    /// Readers come first, in a function that has no effect that they might come before.
    fn bind_operands(
        &mut self,
        operands: &[Expr],
        frame: &mut Frame,
        bindings: &mut Bindings,
    ) -> Vec<Bound> {
        let is_pure = !self.flattener.impure.contains(&frame.of);
        let (readers, others): (Vec<_>, Vec<_>) = (0..operands.len())
            .partition(|&it| is_pure && self.flattener.readers.has(&operands[it]));
        let (name, mut bound) = (Symbol::new("operand"), Vec::new());
        for &place in &readers {
            let is_early = others.first().is_some_and(|&it| it < place);
            let value = match is_early {
                true => self.bind_early(&operands[place], frame, bindings),
                false => self.bind(&operands[place], name, frame, bindings),
            };
            bound.push((place, value));
        }
        let mut rest: Vec<_> = others.iter().map(|&it| Cow::Borrowed(&operands[it])).collect();
        for later in rest.iter_mut().skip(1).filter(|_| is_pure) {
            self.bind_inner_readers(later.to_mut(), frame, bindings);
        }
        for (&place, operand) in others.iter().zip(&rest) {
            bound.push((place, self.bind(operand, name, frame, bindings)));
        }
        bound.sort_by_key(|it| it.0);
        bound.into_iter().map(|it| it.1).collect()
    }

    /// A check may have been dropped because one that now comes later would have failed first.
    fn bind_early(&mut self, reader: &Expr, frame: &mut Frame, bindings: &mut Bindings) -> Bound {
        let mut reader = reader.clone();
        reader.edit(&mut |expr| expr.checked = true);
        self.bind(&reader, Symbol::new("operand"), frame, bindings)
    }

    /// A walk such as `(drop l n)` is none. To hold its result would make the rest of `l` count as shared.
    fn is_accessor_call(&self, expr: &Expr) -> bool {
        let (callees, program) = (expr.references(), self.flattener.program);
        !callees.is_empty() && callees.iter().all(|&id| program[id].body.references().is_empty())
    }

    /// In `(make (put (xs r) ...) (put (ys r) ...))`, both fields are read before either is updated.
    fn bind_inner_readers(&mut self, call: &mut Expr, frame: &mut Frame, bindings: &mut Bindings) {
        if !matches!(call.kind, ExprKind::Call(_)) {
            return;
        }
        for operand in &mut call.parts {
            if !self.flattener.readers.has(operand) {
                self.bind_inner_readers(operand, frame, bindings);
            } else if self.is_accessor_call(operand) {
                let value = self.bind_early(operand, frame, bindings);
                // No variable of the function has such a slot.
                let slot = Slot(u32::MAX - frame.variables.len() as u32);
                frame.variables.insert(slot, value);
                *operand = Expr::local(slot, operand.span);
            }
        }
    }

    fn expr(&mut self, expr: &Expr, frame: &mut Frame) -> Expr {
        let (pen, mut bindings) = (Pen(expr.span), Bindings::new());
        let body = match expr.kind {
            ExprKind::Local(slot) => self.value(&frame.variables[&slot], pen),
            ExprKind::Let(slot) => {
                let name = self.flattener.program[frame.of].slots[slot.index()];
                let value = self.bind(&expr.parts[0], name, frame, &mut bindings);
                frame.variables.insert(slot, value);
                self.expr(&expr.parts[1], frame)
            }
            ExprKind::Call(id) => {
                let arguments = self.bind_operands(&expr.parts, frame, &mut bindings);
                self.call(id, arguments, expr)
            }
            ExprKind::Apply => {
                let operands = self.bind_operands(&expr.parts, frame, &mut bindings);
                match self.known_callee(&operands) {
                    Some((id, arguments)) => self.call(id, arguments, expr),
                    None => self.with_operands(expr, &operands),
                }
            }
            ExprKind::Primitive(Primitive::Cons)
                if !expr.parts[1].references().is_empty()
                    && self.flattener.readers.has(&expr.parts[1]) =>
            {
                let operands = self.bind_operands(&expr.parts, frame, &mut bindings);
                self.with_operands(expr, &operands)
            }
            // To return a list of one item as it is would make all the pairs of the argument count as shared.
            ExprKind::If if let Some(list) = returns_short_list(expr) => {
                self.copies_pairs = true;
                let [test, list, otherwise] =
                    [&expr.parts[0], list, &expr.parts[2]].map(|it| self.expr(it, frame));
                let one = pen.primitive(
                    Primitive::Cons,
                    [pen.select(Primitive::Car, list.clone()), pen.constant(Value::Null)],
                );
                let copy = pen.choose(
                    pen.primitive(Primitive::IsPair, [list]),
                    one,
                    pen.constant(Value::Null),
                );
                pen.choose(test, copy, otherwise)
            }
            // One leaf that ends in a constant would make all the nodes of its tree count as shared.
            ExprKind::Primitive(Primitive::Cons)
                if let Some(rest) = made_afresh(&expr.parts[1]) =>
            {
                self.copies_pairs = true;
                expr.with_parts(vec![self.expr(&expr.parts[0], frame), rest])
            }
            _ => {
                if let ExprKind::Closure(id) = expr.kind {
                    self.flattener.pending_roots.push(id);
                }
                expr.with_parts(expr.parts.iter().map(|it| self.expr(it, frame)).collect())
            }
        };
        within(bindings, body)
    }

    fn with_operands(&mut self, expr: &Expr, operands: &[Bound]) -> Expr {
        expr.with_parts(operands.iter().map(|it| self.value(it, Pen(expr.span))).collect())
    }

    /// The function that the first of `operands` runs on the others, and all its arguments.
    fn known_callee(&self, operands: &[Bound]) -> Option<(FunctionId, Vec<Bound>)> {
        let (Bound::Closure(id, captured), program) = (&operands[0], self.flattener.program) else {
            return None;
        };
        let id = if program[*id].variadic {
            program[*id].usual.filter(|_| captured.is_empty())?
        } else {
            *id
        };
        let arguments = [captured, &operands[1..]].concat();
        (!program[id].variadic && program[id].arity == arguments.len()).then_some((id, arguments))
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Bound>, at: &Expr) -> Expr {
        let (flattener, pen) = (&mut *self.flattener, Pen(at.span));
        let (function, size) = (&flattener.program[id], flattener.sizes[&id]);
        let is_value = function.origin == Origin::Constant;
        let is_simple = function.origin == Origin::Anonymous || !flattener.recursive.contains(&id);
        if !is_value
            && is_simple
            && flattener.may_copy(id)
            && size <= SMALL.min(self.room)
            && self.depth < DEEPEST
        {
            flattener.work += size;
            (self.room, self.depth) = (self.room - size, self.depth + 1);
            let mut body = self.body(id, arguments);
            self.depth -= 1;
            // What happens inside a built-in is reported at its call.
            if function.built_in {
                body.edit(&mut |expr| expr.span = at.span);
            }
            return body;
        }
        let captured: Vec<_> =
            arguments.iter().filter(|it| it.depth() > 0).flat_map(Bound::values).collect();
        let fits = !is_value && arguments.len() + captured.len() <= MOST_PARAMETERS;
        let known = arguments.iter().map(Bound::known).collect();
        let Some(number) = fits.then(|| flattener.number(id, known)).flatten() else {
            flattener.pending_roots.push(id);
            let arguments = arguments.iter().map(|it| self.value(it, pen)).collect();
            return Expr { checked: at.checked, ..pen.call(id, arguments) };
        };
        let own = arguments.into_iter().map(|it| match it {
            Bound::Value(expr) => Expr { span: at.span, ..expr },
            Bound::Closure(..) => pen.constant(Value::FALSE),
        });
        pen.call(
            FunctionId((flattener.program.functions.len() + number) as u32),
            own.chain(captured).collect(),
        )
    }
}
