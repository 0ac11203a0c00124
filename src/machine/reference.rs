//! `--engine eval`: the evaluator, with the checks and the services of a running program.

use super::{Fault, Settings, Stopped, World};
use crate::lang::eval::{BadCall, Evaluator, Semantics};
use crate::lang::{Catches, Executable, Function, Primitive, Service, Value};
use crate::syntax::{Span, Symbol};

struct Running<'a, 'h> {
    world: &'a mut World<'h>,
    limit_words: usize,
    /// The words that values took before the run.
    baseline: isize,
}

type Failed = (Fault, Span);

/// What fails inside a built-in is reported at the call of that.
fn stopped((fault, span): Failed, inside: Option<(Symbol, Span)>) -> Stopped {
    Stopped::new(fault, inside.map_or(span, |it| it.1), inside.map(|it| it.0))
}

impl Semantics for Running<'_, '_> {
    type Stop = Failed;

    #[inline]
    fn primitive(&mut self, op: Primitive, arguments: &[Value], at: Span) -> Result<Value, Failed> {
        Fault::check(op, arguments).map_err(|fault| (fault, at))?;
        Ok(op.run(arguments))
    }

    #[inline]
    fn enter(&mut self, _: &Function, stack: usize, at: Span) -> Result<(), Failed> {
        crate::work::checkpoint();
        let (used, limit_words) =
            (stack.saturating_add_signed(Value::live_words() - self.baseline), self.limit_words);
        if used > limit_words { Err((Fault::OutOfMemory { limit_words }, at)) } else { Ok(()) }
    }

    fn bad_call(&mut self, fault: BadCall, at: Span) -> Failed {
        (Fault::Call(fault), at)
    }

    fn service(
        &mut self,
        service: Service,
        arguments: &[Value],
        at: Span,
    ) -> Result<Value, Failed> {
        self.world.serve(service, arguments).map_err(|fault| (fault, at))
    }

    fn catch(&mut self, failed: &Failed, catches: Catches, inside: Option<(Symbol, Span)>) -> bool {
        self.world.catch(&stopped(failed.clone(), inside), catches)
    }
}

pub fn run(executable: &Executable, settings: Settings, world: &mut World) -> Result<(), Stopped> {
    let program = &executable.program;
    let running =
        Running { world, limit_words: settings.memory_words, baseline: Value::live_words() };
    let mut evaluator = Evaluator::new(program, &[], running);
    for (number, entry) in executable.entries.iter().enumerate() {
        evaluator.semantics.world.ports.host.begin_entry(number);
        let outcome = evaluator.call(&program[*entry], &[]);
        let value = outcome.map_err(|failed| stopped(failed, evaluator.inside_built_in()))?;
        evaluator.semantics.world.result(&value)?;
    }
    Ok(())
}
