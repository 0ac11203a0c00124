//! The language: values, primitives, expansion to the core, and the reference evaluator.
//! Knows nothing of proofs.

mod array;
pub mod call_graph;
pub mod eval;
pub mod expand;
mod primitive;
mod program;
pub mod shortcuts;
mod show;
pub mod suggest;
mod value;

pub use array::ArrayOperation;
pub use primitive::{Complaint, Primitive};
pub use program::{
    Executable, Expr, ExprKind, Function, FunctionId, MAX_DEPTH, Origin, Program, Slot,
};
pub use value::Value;
