//! `--engine eval`: the evaluator, with the checks and the output of a running program.

use super::{Fault, Output, Settings, Stopped};
use crate::lang::eval::{BadCall, Evaluator, Semantics};
use crate::lang::{Executable, Function, Primitive, Value};
use crate::syntax::Span;

struct Running<'a> {
    output: Output<'a>,
    limit_words: usize,
    /// The words that values took before the run.
    baseline: isize,
}

type Failed = (Fault, Span);

impl Semantics for Running<'_> {
    type Stop = Failed;

    #[inline]
    fn primitive(&mut self, op: Primitive, arguments: &[Value], at: Span) -> Result<Value, Failed> {
        Fault::check(op, arguments).map_err(|fault| (fault, at))?;
        Ok(op.apply(arguments))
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

    fn output(&mut self, value: &Value, quote_text: bool) -> Result<(), Failed> {
        self.output.value(value, quote_text).map_err(|fault| (fault, Span::default()))
    }
}

pub fn run(executable: &Executable, settings: Settings, output: Output) -> Result<(), Stopped> {
    let program = &executable.program;
    let running =
        Running { output, limit_words: settings.memory_words, baseline: Value::live_words() };
    let mut evaluator = Evaluator::new(program, &[], running);
    for entry in &executable.entries {
        let outcome = evaluator.call(&program[*entry], &[]);
        let printed = outcome.and_then(|value| {
            evaluator.semantics.output.result(&value).map_err(|fault| (fault, Span::default()))
        });
        printed.map_err(|(fault, span)| match evaluator.inside_built_in() {
            Some((name, call)) => Stopped { fault, span: call, inside: Some(name) },
            None => Stopped { fault, span, inside: None },
        })?;
    }
    Ok(())
}
