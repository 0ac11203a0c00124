//! Writing the code of a plan that has passed the [ownership check](super::ownership).
//!
//! A variant that overwrites nothing, and calls none that does, is just its function. So a program that gains nothing
//! stays as it was.

use rustc_hash::FxHashMap;

use super::flatten::Flat;
use super::loops;
use super::ownership::outline::{Body, Handover, Receiver, address};
use super::ownership::{Outline, Plan, Reach, Selector, Sharing, Variant};
use super::skip::Skip;
use super::writing::{Pen, after};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive, Program, Service, Value};
use crate::syntax::Symbol;

/// For each variant, whether it passes `test`, or calls one that does.
fn reaching(outline: &Outline, plan: &Plan, test: impl Fn(&Variant) -> bool) -> Vec<bool> {
    let (mut callers, mut pending) = (vec![Vec::new(); plan.variants.len()], Vec::new());
    for (number, variant) in plan.variants.iter().enumerate() {
        for (handover, decision) in
            outline.bodies[variant.copy].handovers.iter().zip(&variant.decisions)
        {
            if let Receiver::Call { .. } = handover.receiver {
                callers[decision.callee].push(number);
            }
        }
        pending.extend(test(variant).then_some(number));
    }
    let mut found = vec![false; plan.variants.len()];
    while let Some(number) = pending.pop() {
        if !std::mem::replace(&mut found[number], true) {
            pending.extend(&callers[number]);
        }
    }
    found
}

/// For each variant, whether it overwrites pairs, or calls one that does.
pub fn overwriting(outline: &Outline, plan: &Plan) -> Vec<bool> {
    reaching(outline, plan, |variant| {
        let splices =
            variant.skips && outline.bodies[variant.copy].skip.is_some_and(Skip::rebuilds);
        splices || variant.decisions.iter().any(|it| it.recycles || !it.dead.is_empty())
    })
}

/// Whether it is the one that a call from outside goes to.
pub fn is_root(flat: &Flat, variant: &Variant) -> bool {
    flat.roots.contains(&variant.copy) && variant.parameters.iter().all(|it| *it == Sharing::Whole)
}

/// A copy cannot be told from its list, so any may be made.
pub(super) fn copy_operands(flat: &mut Flat, outline: &Outline, plan: &Plan) {
    for &(number, handover, place) in &plan.to_copy {
        let copy = &mut flat.copies[number];
        copy.copies_pairs = true;
        copy.function.body.edit(&mut |expr| {
            if outline.bodies[number].numbers.get(&address(expr)) == Some(&handover) {
                let operand = match expr.kind {
                    ExprKind::Primitive(Primitive::Record) => {
                        &mut (0..=place).fold(expr, |list, _| &mut list.parts[1]).parts[0]
                    }
                    _ => &mut expr.parts[place],
                };
                *operand = Pen(operand.span).service(Service::CopySpine, [operand.clone()]);
            }
        });
    }
}

/// Returns the new functions that are to get entrances.
pub(super) fn write<'s>(
    program: &mut Program,
    flat: &Flat,
    outline: &Outline<'s>,
    plan: &Plan,
) -> Vec<(FunctionId, &'s Skip)> {
    let overwrites = overwriting(outline, plan);
    let copies_pairs = reaching(outline, plan, |it| flat.copies[it.copy].copies_pairs);
    let mut writer = Writer {
        program,
        flat,
        outline,
        plan,
        overwrites,
        copies_pairs,
        ids: FxHashMap::default(),
        pending: Vec::new(),
    };
    for (number, variant) in plan.variants.iter().enumerate() {
        // It keeps its number, since closures and entries have that.
        if is_root(flat, variant) && writer.overwrites[number] {
            writer.ids.insert(number, flat.copies[variant.copy].of);
            writer.pending.push(number);
        }
    }
    let mut skipping = Vec::new();
    while let Some(number) = writer.pending.pop() {
        let (variant, id) = (&plan.variants[number], writer.ids[&number]);
        writer.write_variant(variant, id);
        let skip = outline.bodies[variant.copy].skip;
        skipping.extend(
            skip.filter(|_| variant.skips && id != flat.copies[variant.copy].of).map(|it| (id, it)),
        );
    }
    skipping
}

struct Writer<'a, 's> {
    program: &'a mut Program,
    flat: &'a Flat,
    outline: &'a Outline<'s>,
    plan: &'a Plan,
    overwrites: Vec<bool>,
    /// Such a variant may own a result that its function would not.
    copies_pairs: Vec<bool>,
    ids: FxHashMap<usize, FunctionId>,
    pending: Vec<usize>,
}

impl Writer<'_, '_> {
    fn id_of(&mut self, number: usize) -> FunctionId {
        let copy = &self.flat.copies[self.plan.variants[number].copy];
        if !(self.overwrites[number] || self.copies_pairs[number] || !copy.known_places.is_empty())
        {
            return copy.of;
        }
        *self.ids.entry(number).or_insert_with(|| {
            self.pending.push(number);
            self.program.add(copy.function.signature())
        })
    }

    fn write_variant(&mut self, variant: &Variant, id: FunctionId) {
        let (copy, outline) =
            (&self.flat.copies[variant.copy].function, &self.outline.bodies[variant.copy]);
        let mut slots = copy.slots.clone();
        let body = self.expr(&copy.body, (outline, variant), &mut slots);
        let function = &mut self.program.functions[id.index()];
        (function.slots, function.body) = (slots, body);
        if may_fill_early(outline, variant) {
            loops::make_loop(self.program, id);
        }
    }

    fn expr(
        &mut self,
        expr: &Expr,
        own @ (body, variant): (&Body, &Variant),
        slots: &mut Vec<Symbol>,
    ) -> Expr {
        let plain =
            expr.with_parts(expr.parts.iter().map(|it| self.expr(it, own, slots)).collect());
        let Some(&number) = body.numbers.get(&address(expr)) else { return plain };
        let (handover, decision, pen) =
            (&body.handovers[number], &variant.decisions[number], Pen(expr.span));
        let dead: Vec<_> = decision.dead.iter().map(|it| reach(handover, it, pen)).collect();
        match (handover.receiver, &dead[..]) {
            (Receiver::Call { .. }, _) => {
                let callee = self.id_of(decision.callee);
                if dead.is_empty() {
                    return pen.call(callee, plain.parts);
                }
                after(plain.parts, slots, pen, |arguments, slots| {
                    let releases =
                        dead.into_iter().map(|it| pen.service(Service::Release, [it])).collect();
                    after(releases, slots, pen, |_, _| pen.call(callee, arguments))
                })
            }
            (Receiver::Pair, [_]) => pen.service(
                if variant.scatters { Service::ReuseNear } else { Service::Reuse },
                [plain.parts, dead].concat(),
            ),
            (Receiver::Pair, _) if decision.recycles => pen.service(Service::Recycle, plain.parts),
            (Receiver::Record, [old]) => refilled(&plain, old, slots),
            _ => plain,
        }
    }
}

/// Whether no call whose result becomes the cdr of a reused pair is lent that pair. It can then be filled before the call.
fn may_fill_early(body: &Body, variant: &Variant) -> bool {
    let pairs =
        body.handovers.iter().zip(&variant.decisions).filter(|it| it.0.receiver == Receiver::Pair);
    pairs.flat_map(|(pair, decision)| decision.dead.iter().map(move |it| (pair, it))).all(
        |(pair, reach)| {
            let place = pair.variables[reach.variable].1.then(&reach.path);
            let makers = body.handovers.iter().filter(|it| it.target == pair.operands[1].root);
            makers.flat_map(|it| &it.operands).all(|it| place.within(it).is_none())
        },
    )
}

fn reach(handover: &Handover, reach: &Reach, pen: Pen) -> Expr {
    reach.path.iter().fold(
        pen.local(handover.variables[reach.variable].0.index()),
        |pair, selector| {
            pen.select(
                if *selector == Selector::Car { Primitive::Car } else { Primitive::Cdr },
                pair,
            )
        },
    )
}

/// The new `record`, in the `old` one if that has as many fields.
fn refilled(record: &Expr, old: &Expr, slots: &mut Vec<Symbol>) -> Expr {
    let (pen, record_type) = (Pen(record.span), &record.parts[0]);
    let (mut fields, mut list) = (Vec::new(), &record.parts[1]);
    while let [field, rest] = &list.parts[..] {
        fields.push(field.clone());
        list = rest;
    }
    if let ExprKind::Constant(rest) = &list.kind {
        fields.extend(rest.elements().map(|it| pen.constant(it.clone())));
    }
    // Whatever is no record has the size 0 too.
    if fields.is_empty() {
        return record.clone();
    }
    after(fields, slots, pen, |fields, _| {
        let size = pen.primitive(Primitive::RecordSize, [old.clone()]);
        let fits = pen.primitive(Primitive::Equal, [size, pen.integer(fields.len() as i64)]);
        let values = [record_type].into_iter().chain(&fields).zip(0..);
        let in_place = values.fold(old.clone(), |old, (value, place)| {
            pen.service(Service::Refill, [old, pen.integer(place), value.clone()])
        });
        let list = fields.iter().rfold(pen.constant(Value::Null), |rest, it| {
            pen.primitive(Primitive::Cons, [it.clone(), rest])
        });
        pen.choose(
            fits,
            in_place,
            Expr::new(
                ExprKind::Primitive(Primitive::Record),
                vec![record_type.clone(), list],
                pen.0,
            ),
        )
    })
}
