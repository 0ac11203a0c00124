//! Ports, the process, random numbers, and failures.

use dashu_int::{IBig, UBig};

use super::{Call, Served};
use crate::lang::Service::*;
use crate::lang::{Primitive, Value};
use crate::machine::ports::{ERRORS, OUTPUT};
use crate::machine::{Fault, Question, World};

fn port(number: usize) -> Value {
    Value::Small(number as i64)
}

impl World<'_> {
    pub(super) fn on_ports(&mut self, call: Call) -> Served {
        let (ports, first) = (&mut self.ports, &call.arguments[0]);
        let text = || call.text(0).map(ToString::to_string);
        let lossy = |bytes: &[u8]| Value::string(&String::from_utf8_lossy(bytes));
        match call.service {
            Display | Write => ports.print(first, call.service == Write, ports.current[OUTPUT])?,
            Print => ports.print(first, call.arguments[1].is_true(), call.natural(2)?)?,
            Flush => ports.flush(call.natural(0)?)?,
            ClosePort => ports.close(call.natural(0)?)?,
            SetCurrentPort => {
                ports.current[call.index(0, ports.current.len())?] = call.natural(1)?
            }
            DeleteFile => ports.delete_file(text()?)?,
            Exit => return Err(Fault::Exit(status(first))),
            _ => {
                return Ok(match call.service {
                    OpenInputString => port(ports.open_text(text()?)),
                    OpenOutputString => port(ports.open_collector()),
                    OpenInputFile => port(ports.open_file(text()?)?),
                    OpenOutputFile => port(ports.create_file(text()?)?),
                    CurrentPort => port(ports.current[call.index(0, ERRORS)?]),
                    ErrorPort => port(ports.current[ERRORS]),
                    PortText => Value::string(ports.collected(call.natural(0)?)?),
                    IsPortOpen => Value::Boolean(ports.is_open(call.natural(0)?)),
                    ReadChar | PeekChar => {
                        ports.read_char(call.natural(0)?, call.service == ReadChar)?
                    }
                    ReadLine => ports.read_line(call.natural(0)?)?,
                    Read => ports.read_datum(call.natural(0)?)?,
                    FileExists => {
                        Value::Boolean(ports.host.ask(&Question::FindFile(text()?)).is_ok())
                    }
                    Variable => ports
                        .host
                        .ask(&Question::Variable(text()?))
                        .map_or(Value::FALSE, |it| lossy(&it)),
                    CommandLine | Variables => {
                        let question = match call.service {
                            CommandLine => Question::CommandLine,
                            _ => Question::Variables,
                        };
                        let words = ports.host.ask(&question).unwrap_or_default();
                        Value::list(
                            words
                                .split_inclusive(|&it| it == 0)
                                .map(|it| lossy(&it[..it.len() - 1])),
                        )
                    }
                    _ => {
                        let time = ports.host.ask(&Question::Clock).unwrap_or_default();
                        Value::Small(String::from_utf8_lossy(&time).parse().unwrap_or_default())
                    }
                });
            }
        }
        Ok(Value::nothing())
    }

    pub(super) fn draw(&mut self, call: Call) -> Served {
        Ok(match (&call.arguments[0], call.service) {
            (_, SeedRandom) => {
                self.random.seed(call.natural(0)? as u64);
                Value::nothing()
            }
            (&Value::Small(bound @ 1..), _) => Value::Small(self.random.i64(0..bound)),
            (Value::Big(bound), _) if ***bound > IBig::ZERO => {
                // A word more than the bound has makes every remainder about as likely.
                let words: Vec<_> =
                    (0..=bound.as_sign_words().1.len()).map(|_| self.random.u64(..)).collect();
                (IBig::from(UBig::from_words(&words)) % &***bound).into()
            }
            (&Value::Float(bound), _) if bound > 0.0 => Value::Float(bound * self.random.f64()),
            _ => call.expected("a positive integer or float", 0)?,
        })
    }

    pub(super) fn control(&mut self, call: Call) -> Served {
        match (call.service, &self.caught) {
            (Fail, _) => Err(Fault::Primitive(Primitive::Raise, call.arguments.to_vec())),
            (Failure, Some(caught)) if !matches!(caught.fault, Fault::Escape) => {
                Ok(Value::string(&caught.fault.message()))
            }
            (Failure, _) => Ok(Value::FALSE),
            (FailAgain, Some(caught)) => Err(Fault::Again(Box::new(caught.clone()))),
            _ => Err(Fault::Escape),
        }
    }
}

/// As R7RS has it: `#false` is a failure, and whatever else is no integer is a success.
fn status(value: &Value) -> u8 {
    match value {
        Value::Small(code) => *code as u8,
        other => u8::from(!other.is_true()),
    }
}
