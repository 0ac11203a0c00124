//! Fitting arguments to parameters, where their number is not known until the call.

use super::word::{NULL, PAIR, TAG_MASK, Word};
use super::{Fault, Heap};
use crate::lang::eval::BadCall;
use crate::syntax::Symbol;

impl Heap {
    /// Makes `arguments` of the list that is the first of them, and returns their count. A short
    /// list is spread, so that a built-in picks the same variant as in a plain call. A long one may
    /// not fit, and stays a list, with a count of -1.
    pub fn spread(&self, arguments: &mut [Word]) -> Result<Word, Fault> {
        const SHORT: usize = 8;
        let mut rest = arguments[0];
        match self.list_length(rest)? {
            None => Err(Fault::Call(BadCall::NotAList(self.load(rest)?))),
            Some(length @ ..=SHORT) => {
                for argument in &mut arguments[..length] {
                    let parts = self.fields(rest)?;
                    (*argument, rest) = (parts[0], parts[1]);
                }
                Ok(length as Word)
            }
            Some(_) => Ok(-1),
        }
    }

    /// Leaves one argument for each parameter. Room must have been made for a list of any extra ones.
    pub fn fit_arguments(
        &mut self,
        name: Symbol,
        required: usize,
        variadic: bool,
        count: Word,
        arguments: &mut [Word],
    ) -> Result<(), Fault> {
        let wrong = |given| Fault::Call(BadCall::WrongCount { name, required, variadic, given });
        let rest = match usize::try_from(count) {
            Ok(count) if count < required || !variadic && count > required => {
                return Err(wrong(count));
            }
            Ok(count) => arguments[required..count]
                .iter()
                .try_rfold(NULL, |rest, &item| self.cons(item, rest))?,
            Err(_) => {
                let mut rest = arguments[0];
                for (given, argument) in arguments[..required].iter_mut().enumerate() {
                    let parts = (rest & TAG_MASK == PAIR)
                        .then(|| self.fields(rest))
                        .ok_or_else(|| wrong(given))??;
                    (*argument, rest) = (parts[0], parts[1]);
                }
                rest
            }
        };
        match variadic {
            true => arguments[required] = rest,
            false if rest != NULL => {
                return Err(wrong(required + self.load(rest)?.elements().count()));
            }
            false => {}
        }
        Ok(())
    }
}
