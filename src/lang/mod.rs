//! The language: values, primitives, expansion to the core, and the reference evaluator.
//! Knows nothing of proofs.

mod array;
pub mod call_graph;
pub mod conversions;
pub mod counts;
pub mod eval;
pub mod expand;
mod needs;
pub mod numbers;
mod objects;
mod primitive;
mod program;
pub mod running;
mod service;
pub mod shortcuts;
mod show;
mod stored;
pub mod suggest;
mod value;

pub use array::ArrayOperation;
pub use needs::{Needs, reaching};
pub use objects::{Places, Text};
pub use primitive::{Complaint, Primitive};
pub use program::{
    Catches, Executable, Expr, ExprKind, Function, FunctionId, MAX_DEPTH, Origin, Program, Slot,
};
pub use service::{Nature, Service};
pub use value::Value;
