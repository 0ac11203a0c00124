//! The words through which generated code and the runtime talk, by their places.

/// The next byte of the heap to allocate, and the end of the room for that.
pub const FREE: usize = 0;
pub const LIMIT: usize = 1;
/// The lowest address that the stack may reach.
pub const STACK_LIMIT: usize = 2;
/// The frame pointer of the outermost generated frame.
pub const OUTERMOST: usize = 3;
pub const RUNTIME: usize = 4;
/// The point in the user's code that last called a built-in procedure.
pub const SITE: usize = 5;
/// How many arguments a procedure was given, or -1 if the first holds them as a list.
pub const COUNT: usize = 6;
/// The first pair of the free list, as the heap holds it.
pub const RELEASED: usize = 7;
/// The procedure being called, and after it, its arguments. The operands of a trap, and the
/// variables of a call that resumes, go there too.
pub const SELF: usize = 8;
pub const ARGUMENTS: usize = SELF + 1;
pub const MAX_ARGUMENTS: usize = 2000;
/// The write barrier: how many places of old objects have been given a young value since the last
/// trap, and those places, in bytes from the start of the heap.
pub const UPDATE_COUNT: usize = ARGUMENTS + MAX_ARGUMENTS + 1;
pub const UPDATES: usize = UPDATE_COUNT + 1;
pub const MAX_UPDATES: usize = 1024;
/// The top-level values. After them comes, for each point, the code that resumes there.
pub const GLOBALS: usize = UPDATES + MAX_UPDATES;

/// A procedure takes this many arguments in registers, after itself and their count.
pub const IN_REGISTERS: usize = 4;

/// What a failed call returns, and what a top-level value is before it is computed.
pub const NOTHING: i64 = crate::machine::word::MOVED;
/// A top-level value while it is being computed.
pub const UNDER_WAY: i64 = crate::machine::word::RAW_HEADER;

/// What generated code asks of the runtime.
#[derive(Clone, Copy, PartialEq)]
pub enum Trap {
    /// The statement or test at the point.
    Perform,
    Reserve,
    Spread,
    FitArguments,
    /// Gives the address of the code that resumes at the point.
    Resume,
    StackFull,
    NotAProcedure,
    Circular,
    /// Gives `#false` if the function at the point catches the failure that is under way.
    Catch,
}

impl Trap {
    pub const ALL: [Trap; 9] = [
        Trap::Perform,
        Trap::Reserve,
        Trap::Spread,
        Trap::FitArguments,
        Trap::Resume,
        Trap::StackFull,
        Trap::NotAProcedure,
        Trap::Circular,
        Trap::Catch,
    ];
}
