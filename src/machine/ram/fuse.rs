//! Fewer dispatches for the same instructions. An *idiom* is one op with exactly the effect of
//! several instructions; a *run* is a series of ops that the main loop performs on one dispatch.
//! Every instruction keeps its own op, so addresses and step counts do not change.

use super::Operator;
use super::decode::{Code, FREE_AT, Op, T};
use crate::machine::word::{PAIR, TAG_BITS, TAG_MASK, Word};

/// Gives `$consumer` the runs: each quick code alone, then the series that compiled code is full
/// of. A run goes on through `Goto` and `Call`, and ends early at a branch that is taken.
macro_rules! with_runs {
    ($consumer:ident) => {
        $consumer! {
            Move MoveAddress Load Store Add And ShiftRight Compute IntAdd IntSubtract IntMultiply
            IfSame IfDifferent IfIntLess IfIntAtLeast IfIntSame IfIntDifferent Branch Goto
            GotoRegister Push PushAddress Pop Reserve Call Return IfTag IfNotTag FirstField Field
            Car Cdr Cons;

            MoveMove[Move Move] MoveMoveMove[Move Move Move] MoveGoto[Move Goto]
            MoveMoveGoto[Move Move Goto] MoveMoveMoveGoto[Move Move Move Goto]
            MoveReturn[Move Return] MoveCall[Move Call] MoveMoveCall[Move Move Call]
            MoveMoveMoveCall[Move Move Move Call] MoveAddressCall[MoveAddress Call]
            MoveAddressMove[MoveAddress Move] MoveAddressMoveCall[MoveAddress Move Call]
            MoveAddressGoto[MoveAddress Goto]

            PushPush[Push Push] PushPushPush[Push Push Push] PushPushPushPush[Push Push Push Push]
            PushCall[Push Call] PushPushCall[Push Push Call] PushMove[Push Move]
            PushMoveCall[Push Move Call] PushPushMove[Push Push Move]
            PushPushMoveCall[Push Push Move Call] PushPushMoveMoveCall[Push Push Move Move Call]
            PushMoveAddress[Push MoveAddress] PushMoveAddressCall[Push MoveAddress Call]
            PushPushMoveAddress[Push Push MoveAddress]
            PushPushMoveAddressCall[Push Push MoveAddress Call] PushIntAdd[Push IntAdd]
            PushIntSubtract[Push IntSubtract] PushIntSubtractCall[Push IntSubtract Call]
            PushCdr[Push Cdr] PushCdrCall[Push Cdr Call] PushCar[Push Car] PushCons[Push Cons]

            PopPop[Pop Pop] PopPopPop[Pop Pop Pop] PopPopPopPop[Pop Pop Pop Pop] PopMove[Pop Move]
            PopPush[Pop Push] PopPushIntSubtractCall[Pop Push IntSubtract Call]
            PopIntSubtractPushMoveCall[Pop IntSubtract Push Move Call] PopIntAdd[Pop IntAdd]
            PopIntAddReturn[Pop IntAdd Return] PopIntMultiplyReturn[Pop IntMultiply Return]
            PopCons[Pop Cons] PopConsReturn[Pop Cons Return] PopCdr[Pop Cdr] PopIfSame[Pop IfSame]
            PopPopIfSame[Pop Pop IfSame] PopPopPopIfSame[Pop Pop Pop IfSame]
            PopPopPopIfIntSame[Pop Pop Pop IfIntSame]

            IntAddReturn[IntAdd Return] IntAddGoto[IntAdd Goto] IntAddMove[IntAdd Move]
            IntAddPush[IntAdd Push] IntAddPushPush[IntAdd Push Push] IntAddCdr[IntAdd Cdr]
            IntAddCdrGoto[IntAdd Cdr Goto] IntAddCdrMoveMoveGoto[IntAdd Cdr Move Move Goto]
            IntSubtractReturn[IntSubtract Return] IntSubtractGoto[IntSubtract Goto]
            IntSubtractMove[IntSubtract Move] IntSubtractPush[IntSubtract Push]
            IntSubtractCall[IntSubtract Call] IntMultiplyIntAdd[IntMultiply IntAdd]

            IfSameCar[IfSame Car] IfSameCarIfIntSame[IfSame Car IfIntSame]
            IfSameCarIfIntAtLeast[IfSame Car IfIntAtLeast] IfNotTagCar[IfNotTag Car]
            IfNotTagCdr[IfNotTag Cdr] IfNotTagFieldGotoRegister[IfNotTag Field GotoRegister]
            IfNotTagFieldPushAddressGotoRegister[IfNotTag Field PushAddress GotoRegister]
            IfIntLessPushIntSubtractCall[IfIntLess Push IntSubtract Call]
            IfIntSamePushIntSubtractCall[IfIntSame Push IntSubtract Call]
            IfIntSameIntAdd[IfIntSame IntAdd] IfIntSameIntSubtract[IfIntSame IntSubtract]
            IfIntAtLeastIntSubtractReturn[IfIntAtLeast IntSubtract Return]

            CarPush[Car Push] CarPushIntSubtract[Car Push IntSubtract] CarCdr[Car Cdr]
            CarCdrCar[Car Cdr Car] CarCons[Car Cons] CarIfIntSame[Car IfIntSame]
            CarIfIntDifferent[Car IfIntDifferent] CarIfIntAtLeast[Car IfIntAtLeast]
            CarIfIntLess[Car IfIntLess] CarIntAdd[Car IntAdd] CarIntSubtract[Car IntSubtract]
            CdrCar[Cdr Car] CdrCdr[Cdr Cdr] CdrCdrCar[Cdr Cdr Car] CdrGoto[Cdr Goto]
            CdrMove[Cdr Move] CdrPush[Cdr Push] CdrCall[Cdr Call] FirstFieldField[FirstField Field]
            FieldField[Field Field] FieldFirstField[Field FirstField] FieldGoto[Field Goto]
            ConsCons[Cons Cons] ConsReturn[Cons Return] ConsConsReturn[Cons Cons Return]
            ConsMove[Cons Move] ConsGoto[Cons Goto]
        }
    };
}
pub(super) use with_runs;

macro_rules! declare_runs {
    ($($alone:ident)*; $($name:ident[$($code:ident)+])*) => {
        #[derive(Clone, Copy, Debug)]
        pub enum Run { Slow, $($alone,)* $($name),* }

        const RUNS: &[(Run, &[Code])] =
            &[$((Run::$alone, &[Code::$alone]),)* $((Run::$name, &[$(Code::$code),+])),*];
    };
}
with_runs!(declare_runs);

impl Code {
    /// How many instructions it stands for.
    #[inline(always)]
    pub fn width(self) -> usize {
        match self {
            Code::Call | Code::Return | Code::IfTag | Code::IfNotTag | Code::FirstField => 2,
            Code::Field => 3,
            Code::Car => 4,
            Code::Cdr => 5,
            Code::Cons => 7,
            _ => 1,
        }
    }
}

/// `constant` gives the value of a constant's register.
pub fn fuse(plain: &[Op], constant: &dyn Fn(u16) -> Option<Word>) -> Vec<Op> {
    let with_idiom = |at| idiom(&plain[at..], at, constant).unwrap_or(plain[at]);
    let ops: Vec<_> = (0..plain.len()).map(with_idiom).collect();
    (0..ops.len()).map(|at| Op { run: longest_run(&ops, at), ..ops[at] }).collect()
}

fn longest_run(ops: &[Op], start: usize) -> Run {
    let follows = |codes: &[Code]| {
        let next = |at: usize, &code: &Code| {
            let op = ops.get(at).filter(|it| it.code == code)?;
            let jumps = matches!(code, Code::Goto | Code::Call);
            Some(if jumps { op.target as usize } else { at + code.width() })
        };
        codes.iter().try_fold(start, next).is_some()
    };
    RUNS.iter().filter(|it| follows(it.1)).max_by_key(|it| it.1.len()).map_or(Run::Slow, |it| it.0)
}

/// The idiom that `ops`, which start at address `at`, begin with.
fn idiom(ops: &[Op], at: usize, constant: &dyn Fn(u16) -> Option<Word>) -> Option<Op> {
    use Code::*;
    let (first, t, free) = (ops[0], T as u16, FREE_AT as u16);
    let is = |index: usize, code| ops.get(index).filter(|it| it.code == code);
    let byte = |slot| constant(slot).and_then(|it| u8::try_from(it).ok());
    let field = |index: usize| {
        let shift = is(index, ShiftRight).filter(|it| it.d == t)?;
        let offset = is(index + 1, Add).filter(|it| it.d == t && it.a == t);
        let offset = offset.and_then(|it| byte(it.b));
        let load = is(index + 1 + usize::from(offset.is_some()), Load).filter(|it| it.a == t)?;
        let code = if offset.is_some() { Field } else { FirstField };
        Some(Op { code, extra: offset.unwrap_or(0), d: load.d, a: shift.a, ..first })
    };
    match first.code {
        PushAddress if first.target as usize == at + 2 => {
            is(1, Goto).map(|goto| Op { code: Call, ..*goto })
        }
        Pop if first.d == t => {
            is(1, GotoRegister).filter(|it| it.a == t).map(|_| Op { code: Return, ..first })
        }
        ShiftRight => field(0),
        And if first.d == t => {
            let test = is(1, IfSame).or(is(1, IfDifferent)).filter(|it| it.a == t)?;
            let code = if test.code == IfSame { IfTag } else { IfNotTag };
            let (mask, tag, target) = (byte(first.b)?, byte(test.b)?, test.target);
            let checks_pair = (code, mask.into(), tag.into()) == (IfNotTag, TAG_MASK, PAIR);
            Some(match field(2).filter(|it| checks_pair && it.a == first.a && it.a != t) {
                Some(load @ Op { code: FirstField, .. }) => Op { code: Car, ..load },
                Some(load @ Op { extra: 1, .. }) => Op { code: Cdr, ..load },
                _ => Op { code, extra: tag, b: mask.into(), target, ..first },
            })
        }
        Reserve => {
            let part = |index| {
                is(index + 1, Add)
                    .filter(|it| it.d == free && it.a == free && constant(it.b) == Some(1))?;
                is(index, Store).filter(|it| it.a == free && it.b != free).map(|it| it.b)
            };
            let shift = is(5, Compute).filter(|it| it.extra == Operator::ShiftLeft as u8);
            let shift = shift.filter(|it| it.a == free && it.d != free)?;
            let tagged = is(6, Add).filter(|it| it.d == shift.d && it.a == shift.d)?;
            let cons = Op { code: Cons, d: shift.d, a: part(1)?, b: part(3)?, ..first };
            let wanted = [2, TAG_BITS.into(), PAIR - (2 << TAG_BITS)];
            ([first.a, shift.b, tagged.b].map(constant) == wanted.map(Some)).then_some(cons)
        }
        _ => None,
    }
}
