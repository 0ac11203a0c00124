//! What a program does beyond computing with the logic's data.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Expr, ExprKind, FunctionId, Nature, Program, Service, Value};

/// Each says what some run *may* do.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Needs {
    /// It makes fractions or floats.
    pub other_numbers: bool,
    /// It plainly means to compute with floats, and not merely to divide or to read numbers.
    pub floats: bool,
    pub vector_updates: bool,
    /// It goes on after an error, and may see which error that was.
    pub handlers: bool,
    /// It reads input or a clock, or writes to more than standard output.
    pub outside: bool,
    /// It passes on a procedure that has an effect.
    pub impure_procedures: bool,
}

impl Needs {
    /// Of these functions, which must include all that they reach.
    pub fn of(program: &Program, functions: &[FunctionId]) -> Needs {
        let (mut needs, impure) = (Needs::default(), reaching(program, functions, Expr::is_effect));
        for &id in functions {
            let function = &program[id];
            function.body.walk(&mut |expr| match &expr.kind {
                ExprKind::Constant(value) if value.has_foreign(Value::is_other_number) => {
                    needs.other_numbers = true;
                    needs.floats |= !function.built_in && value.has_foreign(Value::is_float);
                }
                ExprKind::Service(service) => {
                    needs.other_numbers |= service.makes_other_numbers();
                    needs.floats |= !function.built_in && service.nature() == Nature::Floats;
                    needs.vector_updates |= *service == Service::VectorSet;
                    needs.handlers |= service.nature() == Nature::Control;
                    needs.outside |= service.nature() == Nature::Outside;
                }
                ExprKind::Closure(id) => needs.impure_procedures |= impure.contains(id),
                _ => {}
            });
        }
        needs
    }

    /// Whether values can arise of which the logic knows nothing.
    pub fn has_foreign_data(self) -> bool {
        self.other_numbers || self.vector_updates
    }

    /// Whether a failure in optimized code cannot be settled by running the plain program from its
    /// start, or might be the fault of foreign data.
    pub fn retries_each_call(self) -> bool {
        self.has_foreign_data() || self.handlers || self.outside
    }
}

impl Expr {
    pub fn is_effect(&self) -> bool {
        matches!(self.kind, ExprKind::Service(service) if service.is_effect())
    }
}

/// Those of `functions` that have an expression that passes `test`, or refer to one that does.
pub fn reaching(
    program: &Program,
    functions: &[FunctionId],
    test: impl Fn(&Expr) -> bool,
) -> FxHashSet<FunctionId> {
    let (mut pending, mut callers) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    for &id in functions {
        program[id].usual.into_iter().for_each(|it| callers.entry(it).or_default().push(id));
        program[id].body.walk(&mut |expr| {
            if test(expr) {
                pending.push(id);
            }
            if let ExprKind::Call(callee) | ExprKind::Closure(callee) = expr.kind {
                callers.entry(callee).or_default().push(id);
            }
        });
    }
    let mut found = FxHashSet::default();
    while let Some(id) = pending.pop() {
        found.insert(id);
        pending.extend(callers.remove(&id).unwrap_or_default());
    }
    found
}
