//! The RAM machine of Godek's thesis: registers, a stack, and memory addressed by 64-bit words.

mod arithmetic;
mod decode;
mod execute;
mod fuse;
mod instruction;
mod parse;
mod quick;
mod traps;

pub use execute::{Measure, Summary, run};
pub use instruction::{Assembly, Comparison, Instruction, Line, Operand, Operator, Origin, Trap};
pub use parse::assemble;

/// The registers that the traps and the fused instructions know.
pub mod register {
    /// The address of the running instruction.
    pub const NEXT_INSTRUCTION: &str = "next-instruction";
    /// Scratch, for words that are not values.
    pub const SCRATCH: &str = "t";
    /// The next word of the heap to allocate.
    pub const FREE: &str = "free";
    /// How many arguments a procedure was given, or -1 if `r0` holds them as a list.
    pub const COUNT: &str = "count";
    /// The address of the user's instruction that last called a built-in procedure.
    pub const SITE: &str = "site";
    /// The procedure being called. Like `r0`, `r1`, ... and `g0`, `g1`, ..., it holds a value,
    /// and the collector updates it.
    pub const SELF: &str = "self";
}
