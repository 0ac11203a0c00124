//! From continuation-passing style to Cranelift's instructions.
//!
//! Each operation is written as its usual case, with [`Generator::require`] for what that takes for
//! granted, and the trap that does it otherwise. Guessing code leaves the trap out, and resumes.

mod blocks;
mod calls;
mod cells;
mod floats;
mod integers;
mod memory;
mod objects;
mod pieces;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, InstBuilder, MemFlagsData,
    Signature, StackSlot, StackSlotData, StackSlotKind, UserExternalName, UserFuncName,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext, Variable};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::control::{ARGUMENTS, IN_REGISTERS, NOTHING, RUNTIME, SITE, Trap};
use super::plan::{Piece, Plan, Point, Routine};
use crate::compile::cps::{Atom, Label, Var};
use crate::lang::{FunctionId, Value};
use crate::machine::word::{self, Word};

const WORD: usize = size_of::<Word>();

/// What is fixed for the whole run, and so is written into the code.
pub struct Surroundings<'a> {
    pub plan: &'a Plan<'a>,
    pub constants: FxHashMap<Value, Word>,
    pub procedures: FxHashMap<FunctionId, Word>,
    /// The addresses of the heap and of the control words.
    pub heap: usize,
    pub control: usize,
    /// That of the marks of indexed pairs, in a program that has any.
    pub marks: Option<usize>,
    /// The heap's words that may be the nursery.
    pub young: std::ops::Range<usize>,
    /// What effects give.
    pub nothing: Word,
}

/// What is known on every way to a place.
#[derive(Clone, Default)]
struct Known {
    small: FixedBitSet,
    /// Those of them that are so far from the limits that two can be added.
    modest: FixedBitSet,
    stack_is_checked: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Size {
    Unknown,
    Small,
    Modest,
}

impl Known {
    fn note(&mut self, var: Var, size: Size) {
        self.small.extend((size >= Size::Small).then_some(var));
        self.modest.extend((size == Size::Modest).then_some(var));
    }

    fn keep_shared(&mut self, other: &Known) {
        self.small.intersect_with(&other.small);
        self.modest.intersect_with(&other.modest);
        self.stack_is_checked &= other.stack_is_checked;
    }
}

struct Generator<'a> {
    isa: &'a dyn TargetIsa,
    surroundings: &'a Surroundings<'a>,
    builder: FunctionBuilder<'a>,
    point: Point,
    guesses: bool,
    /// The number of the first point that is left to another piece.
    end: usize,
    known: Known,
    variables: FxHashMap<Var, Variable>,
    /// The blocks that have been jumped to, and are still to be written.
    targets: FxHashMap<Label, (Block, Known)>,
    /// Where a self tail call goes, and the parameters that must be small there.
    head: Option<(Block, Vec<Var>)>,
    /// Where the operation at hand goes if it is not the usual case.
    unusual: Option<Block>,
    resumptions: Vec<(Block, Point)>,
    failed: Option<Block>,
    /// In a function that catches failures, the site when it was called.
    catching: Option<ir::Value>,
    /// Where live variables are saved, and after them the site.
    slot: StackSlot,
    /// The next free byte of the heap, and how many words are known to be free there.
    room: Option<(ir::Value, usize)>,
    imported: FxHashMap<Piece, FuncRef>,
}

fn of_words(convention: CallConv, count: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); count],
        returns: vec![AbiParam::new(I64)],
        call_conv: convention,
    }
}

fn entry_signature() -> Signature {
    of_words(CallConv::Tail, 2 + IN_REGISTERS)
}

pub fn signature(isa: &dyn TargetIsa, plan: &Plan, piece: Piece) -> Signature {
    match piece {
        Piece::Start => of_words(isa.default_call_conv(), 1),
        Piece::Resumer => of_words(CallConv::Tail, 1),
        Piece::Direct(id) => of_words(CallConv::Tail, plan.program[id].arity),
        Piece::Entry(_) => entry_signature(),
        Piece::Global(_) | Piece::Resume(_) => of_words(CallConv::Tail, 0),
    }
}

pub fn generate(isa: &dyn TargetIsa, surroundings: &Surroundings, piece: Piece) -> ir::Function {
    let mut function = ir::Function::with_name_signature(
        UserFuncName::default(),
        signature(isa, surroundings.plan, piece),
    );
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let (entry, slot) = (
        builder.create_block(),
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3)),
    );
    builder.append_block_params_for_function_params(entry);
    let parameters = builder.block_params(entry).to_vec();
    let (known, variables, targets, head, unusual, resumptions, failed, room, imported) =
        Default::default();
    let point = Point::start(FunctionId(0));
    let mut generator = Generator {
        isa,
        surroundings,
        builder,
        point,
        guesses: false,
        end: usize::MAX,
        known,
        variables,
        targets,
        head,
        unusual,
        resumptions,
        failed,
        catching: None,
        slot,
        room,
        imported,
    };
    generator.enter(entry);
    generator.piece(piece, &parameters);
    generator.finish();
    function
}

impl<'a> Generator<'a> {
    fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    fn routine(&self) -> &'a Routine {
        &self.surroundings.plan.routines[&self.point.function]
    }

    fn live(&self) -> &'a [Var] {
        &self.routine().live[self.point.label][self.point.index]
    }

    /// Goes on in a block that nothing else will jump to.
    fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn word(&mut self, word: Word) -> ir::Value {
        self.ins().iconst(I64, word)
    }

    fn variable(&mut self, var: Var) -> Variable {
        *self.variables.entry(var).or_insert_with(|| self.builder.declare_var(I64))
    }

    fn get(&mut self, var: Var) -> ir::Value {
        let variable = self.variable(var);
        self.builder.use_var(variable)
    }

    fn set(&mut self, var: Var, value: ir::Value) {
        let variable = self.variable(var);
        self.builder.def_var(variable, value);
    }

    fn constant(&self, atom: &Atom) -> Option<Word> {
        match atom {
            Atom::Var(_) => None,
            Atom::Constant(value) => Some(self.surroundings.constants[value]),
            Atom::Procedure(id) => Some(self.surroundings.procedures[id]),
        }
    }

    fn atom(&mut self, atom: &Atom) -> ir::Value {
        match (atom, self.constant(atom)) {
            (Atom::Var(var), _) => self.get(*var),
            (_, word) => self.word(word.unwrap_or_default()),
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<ir::Value> {
        atoms.iter().map(|it| self.atom(it)).collect()
    }

    fn size(&self, atom: &Atom) -> Size {
        match (atom.var(), self.constant(atom).filter(|&it| word::is_small(it))) {
            (Some(var), _) if self.known.modest.contains(var) => Size::Modest,
            (Some(var), _) if self.known.small.contains(var) => Size::Small,
            (_, Some(word)) if word.unsigned_abs() < 1 << 60 => Size::Modest,
            (_, Some(_)) => Size::Small,
            _ => Size::Unknown,
        }
    }

    fn handles_floats(&self) -> bool {
        self.surroundings.plan.handles_floats(self.point.function, self.guesses)
    }

    fn is_small(&self, atom: &Atom) -> bool {
        self.size(atom) >= Size::Small
    }

    fn control(&mut self, place: usize) -> ir::Value {
        let base = self.word(self.surroundings.control as Word);
        self.ins().load(I64, MemFlagsData::trusted(), base, (place * WORD) as i32)
    }

    fn set_control(&mut self, place: usize, value: ir::Value) {
        let base = self.word(self.surroundings.control as Word);
        self.ins().store(MemFlagsData::trusted(), value, base, (place * WORD) as i32);
    }

    fn import(&mut self, piece: Piece) -> FuncRef {
        *self.imported.entry(piece).or_insert_with(|| {
            let (plan, function) = (self.surroundings.plan, &mut *self.builder.func);
            let name = function
                .declare_imported_user_function(UserExternalName::new(0, plan.piece_number(piece)));
            let signature = function.import_signature(signature(self.isa, plan, piece));
            function.import_function(ExtFuncData {
                name: ExternalName::user(name),
                signature,
                colocated: true,
                patchable: false,
            })
        })
    }

    /// Goes to `target` if `value` is not zero, or with `sense` false, if it is.
    fn leave_if(&mut self, value: ir::Value, sense: bool, target: Block) {
        let next = self.builder.create_block();
        let [then, otherwise] = if sense { [target, next] } else { [next, target] };
        self.ins().brif(value, then, &[], otherwise, &[]);
        self.enter(next);
    }

    /// The usual case goes on only if whether `value` is not zero is `sense`.
    fn require(&mut self, value: ir::Value, sense: bool) {
        let unusual = self.unusual.unwrap_or_else(|| self.cold_block());
        self.unusual = Some(unusual);
        self.leave_if(value, !sense, unusual);
    }

    fn usually(
        &mut self,
        usual: impl FnOnce(&mut Self) -> ir::Value,
        otherwise: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        if !self.guesses {
            return self.either(usual, otherwise);
        }
        let result = usual(self);
        self.resumptions.extend(self.unusual.take().map(|it| (it, self.point)));
        result
    }

    /// As [`Generator::usually`], for a second case that is too common to resume for.
    fn either(
        &mut self,
        usual: impl FnOnce(&mut Self) -> ir::Value,
        otherwise: impl FnOnce(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let known = self.known.clone();
        let result = usual(self);
        let Some(unusual) = self.unusual.take() else { return result };
        let (joined, kind) =
            (self.builder.create_block(), self.builder.func.dfg.value_type(result));
        self.ins().jump(joined, &[BlockArg::Value(result)]);
        self.enter(unusual);
        self.known = known;
        let result = otherwise(self);
        self.ins().jump(joined, &[BlockArg::Value(result)]);
        let result = self.builder.append_block_param(joined, kind);
        self.enter(joined);
        result
    }

    fn save(&mut self, place: usize, value: ir::Value) {
        let (slot, size) = (self.slot, &mut self.builder.func.sized_stack_slots[self.slot].size);
        *size = (*size).max(((place + 1) * WORD) as u32);
        self.ins().stack_store(I64, value, slot, (place * WORD) as i32);
    }

    fn saved(&mut self, place: usize) -> ir::Value {
        let slot = self.slot;
        self.ins().stack_load(I64, I64, slot, (place * WORD) as i32)
    }

    /// Makes a call, during which the collector may change `live`. A failure ends this call too.
    fn keeping(&mut self, live: &[Var], call: impl FnOnce(&mut Self) -> ir::Inst) -> ir::Value {
        for (place, &var) in live.iter().enumerate() {
            let value = self.get(var);
            self.save(place, value);
        }
        let call = call(self);
        for place in 0..live.len() {
            let entry =
                ir::UserStackMapEntry { ty: I64, slot: self.slot, offset: (place * WORD) as u32 };
            self.builder.func.dfg.append_user_stack_map_entry(call, entry);
        }
        let (result, failed) =
            (self.builder.inst_results(call)[0], self.failed.unwrap_or_else(|| self.cold_block()));
        (self.failed, self.room) = (Some(failed), None);
        let has_failed = self.ins().icmp_imm_s(IntCC::Equal, result, NOTHING);
        self.leave_if(has_failed, true, failed);
        for (place, &var) in live.iter().enumerate() {
            let value = self.saved(place);
            self.set(var, value);
        }
        result
    }

    fn trap(&mut self, trap: Trap, operands: &[ir::Value]) -> ir::Value {
        operands
            .iter()
            .enumerate()
            .for_each(|(place, &it)| self.set_control(ARGUMENTS + place, it));
        let point = self.word(self.surroundings.plan.number(self.point) as Word);
        self.trap_at(trap, point, self.live())
    }

    fn trap_at(&mut self, trap: Trap, point: ir::Value, live: &[Var]) -> ir::Value {
        self.keeping(live, |it| {
            let (slot, signature) =
                (it.slot, it.builder.import_signature(of_words(it.isa.default_call_conv(), 6)));
            let (runtime, frame, saved) = (
                it.control(RUNTIME),
                it.ins().get_frame_pointer(I64),
                it.ins().stack_addr(I64, slot, 0),
            );
            let [code, kind, count] =
                [super::boundary::trap as *const () as usize, trap as usize, live.len()]
                    .map(|word| it.word(word as Word));
            it.ins().call_indirect(signature, code, &[runtime, kind, point, frame, saved, count])
        })
    }

    /// The statement or test at hand, by the runtime.
    fn perform(&mut self, operands: &[Atom]) -> ir::Value {
        let operands = self.atoms(operands);
        self.trap(Trap::Perform, &operands)
    }

    /// Hands the live variables to the code that resumes at the point at hand.
    fn resume_here(&mut self) {
        for (place, &var) in self.live().iter().enumerate() {
            let value = self.get(var);
            self.set_control(ARGUMENTS + place, value);
        }
        let (resumer, number) = (
            self.import(Piece::Resumer),
            self.word(self.surroundings.plan.number(self.point) as Word),
        );
        self.ins().return_call(resumer, &[number]);
    }

    fn finish(mut self) {
        for (block, point) in std::mem::take(&mut self.resumptions) {
            self.enter(block);
            self.point = point;
            self.resume_here();
        }
        if let Some(site) = self.catching
            && let Some(failed) = self.failed.take()
        {
            self.enter(failed);
            self.point = Point::start(self.point.function);
            self.set_control(SITE, site);
            let point = self.word(self.surroundings.plan.number(self.point) as Word);
            let caught = self.trap_at(Trap::Catch, point, &[]);
            self.ins().return_(&[caught]);
        }
        if let Some(failed) = self.failed {
            self.enter(failed);
            let nothing = self.word(NOTHING);
            self.ins().return_(&[nothing]);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.isa.frontend_config());
    }
}
