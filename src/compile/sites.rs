//! A failure inside a built-in procedure points at the *site*: the call of it in the user's code.

use rustc_hash::FxHashSet;

use crate::lang::{Executable, ExprKind, Function, FunctionId, Origin, Program};

/// Holds the built-in functions that may jump to the user's code, which changes the site.
pub struct Sites(FxHashSet<FunctionId>);

impl Sites {
    pub fn new(executable: &Executable, reachable: &[FunctionId]) -> Sites {
        let (program, mut found) = (&executable.program, FxHashSet::default());
        loop {
            let before = found.len();
            for &id in reachable.iter().filter(|&&id| program[id].built_in) {
                let mut tails = vec![&program[id].body];
                while let Some(expr) = tails.pop() {
                    match expr.kind {
                        ExprKind::If | ExprKind::Let(_) => tails.extend(&expr.parts[1..]),
                        ExprKind::Apply | ExprKind::ApplyList => _ = found.insert(id),
                        ExprKind::Call(callee)
                            if found.contains(&callee) || !program[callee].built_in =>
                        {
                            _ = found.insert(id)
                        }
                        _ => {}
                    }
                }
            }
            if found.len() == before {
                return Sites(found);
            }
        }
    }

    /// Whether a call from `caller` becomes the site. `callee` is `None` for a procedure value.
    pub fn is_set(&self, program: &Program, caller: &Function, callee: Option<FunctionId>) -> bool {
        !caller.built_in
            && callee
                .is_none_or(|id| program[id].built_in || program[id].origin == Origin::Constant)
    }

    /// Whether the site must be put back when such a call returns.
    pub fn is_kept(
        &self,
        program: &Program,
        caller: &Function,
        callee: Option<FunctionId>,
    ) -> bool {
        caller.built_in && callee.is_none_or(|id| !program[id].built_in || self.0.contains(&id))
    }
}
