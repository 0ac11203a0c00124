//! Compiling pieces with Cranelift, in parallel, and placing them in executable memory.

use std::rc::Rc;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError, ModuleReloc, default_libcall_names};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::frames::Saved;
use super::generate::{Surroundings, generate, signature};
use super::plan::Piece;
use crate::machine::Fault;

/// All code lies within one span, so that any piece can call any other directly. Only the pages
/// that are used take memory.
const LONGEST_CALL_BYTES: usize =
    if cfg!(target_arch = "aarch64") { 120 << 20 } else { 1900 << 20 };
const LEAST_ARENA_BYTES: usize = 120 << 20;
/// Code may resume at any point, and each resumption starts on a new page.
const BYTES_FOR_POINT: usize = 16 << 10;

pub struct Code {
    isa: OwnedTargetIsa,
    module: JITModule,
    /// By return address.
    pub saved: Rc<FxHashMap<usize, Saved>>,
}

struct Compiled {
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
    saved: Vec<(usize, Saved)>,
}

fn fault(error: impl std::fmt::Debug) -> Fault {
    Fault::Machine(format!("cannot make native code: {error:?}; try --engine ram"))
}

fn compile(
    isa: &OwnedTargetIsa,
    surroundings: &Surroundings,
    piece: Piece,
    id: FuncId,
) -> Result<Compiled, String> {
    let mut context = Context::for_function(generate(&**isa, surroundings, piece));
    context
        .compile(&**isa, &mut ControlPlane::default())
        .map_err(|error| format!("{:?}", error.inner))?;
    let code = context.compiled_code().expect("it has just been compiled");
    let saved = code.buffer.user_stack_maps().iter().filter_map(|(offset, frame_size, map)| {
        let first = map.entries().map(|it| it.1).min()?;
        Some((
            *offset as usize,
            Saved { below: (frame_size - first) as usize, count: map.entries().count() },
        ))
    });
    Ok(Compiled {
        bytes: code.code_buffer().to_vec(),
        relocations: code
            .buffer
            .relocs()
            .iter()
            .map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id))
            .collect(),
        saved: saved.collect(),
    })
}

impl Code {
    pub fn new(points: usize) -> Result<Code, Fault> {
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ] {
            flags.set(name, value).map_err(fault)?;
        }
        let isa = cranelift_native::builder()
            .map_err(fault)?
            .finish(settings::Flags::new(flags))
            .map_err(fault)?;
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let bytes = (points * BYTES_FOR_POINT).clamp(LEAST_ARENA_BYTES, LONGEST_CALL_BYTES);
        let arena = ArenaMemoryProvider::new_with_size(bytes).map_err(|_| Fault::NoRoomForCode)?;
        builder.memory_provider(Box::new(arena));
        Ok(Code { isa, module: JITModule::new(builder), saved: Rc::default() })
    }

    /// Pieces are numbered in the order in which they are added. Returns the first one's number.
    pub fn add(&mut self, surroundings: &Surroundings, pieces: &[Piece]) -> Result<u32, Fault> {
        let isa = &self.isa;
        let declare = |&it| {
            self.module
                .declare_anonymous_function(&signature(&**isa, surroundings.plan, it))
                .map_err(fault)
        };
        let ids = pieces.iter().map(declare).collect::<Result<Vec<_>, _>>()?;
        let compiled = pieces
            .par_iter()
            .zip(&ids)
            .with_max_len(1)
            .map(|(&piece, &id)| compile(isa, surroundings, piece, id));
        let compiled = compiled.collect::<Result<Vec<_>, _>>().map_err(fault)?;
        for (&id, it) in ids.iter().zip(&compiled) {
            match self.module.define_function_bytes(id, 32, &it.bytes, &it.relocations) {
                Err(ModuleError::Allocation { .. }) => return Err(Fault::NoRoomForCode),
                defined => defined.map_err(fault)?,
            }
        }
        self.module.finalize_definitions().map_err(fault)?;
        for (&id, it) in ids.iter().zip(compiled) {
            let start = self.module.get_finalized_function(id).addr();
            Rc::make_mut(&mut self.saved).extend(
                it.saved
                    .into_iter()
                    .map(|(offset, saved)| ((start + offset) & super::frames::ADDRESS_MASK, saved)),
            );
        }
        Ok(ids[0].as_u32())
    }

    pub fn address(&self, number: u32) -> *const u8 {
        self.module.get_finalized_function(FuncId::from_u32(number))
    }
}
