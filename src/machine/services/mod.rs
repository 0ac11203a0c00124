//! What each service does, on the evaluator's values.

mod effects;
mod numbers;
mod text;
mod vectors;

use super::{Fault, World};
use crate::lang::{Nature, Service, Text, Value};

type Served<T = Value> = Result<T, Fault>;

/// One use of a service. Its methods take an argument as what it should be, or complain of it.
#[derive(Clone, Copy)]
struct Call<'a> {
    service: Service,
    arguments: &'a [Value],
    limit_words: usize,
}

impl World<'_> {
    pub fn serve(&mut self, service: Service, arguments: &[Value]) -> Served {
        let call = Call { service, arguments, limit_words: self.memory_words };
        match service.nature() {
            Nature::Text => text::serve(call),
            Nature::Bits => numbers::on_bits(call),
            Nature::General | Nature::Fractions | Nature::Floats => numbers::serve(call),
            Nature::Vectors => vectors::serve(call),
            Nature::State if matches!(service, Service::Random | Service::SeedRandom) => {
                self.draw(call)
            }
            Nature::State => vectors::serve(call),
            Nature::Ports | Nature::Outside => self.on_ports(call),
            Nature::Control => self.control(call),
            Nature::Layout => Err(Fault::damaged()),
            Nature::Unbound => Err(Fault::Refused(format!("`{}` is not defined", arguments[0]))),
        }
    }
}

impl<'a> Call<'a> {
    fn refuse<T>(self, why: impl std::fmt::Display) -> Served<T> {
        let name = self.service.name().trim_start_matches('%').trim_end_matches("/2");
        Err(Fault::Refused(format!("{name}: {why}")))
    }

    fn expected<T>(self, wanted: &str, place: usize) -> Served<T> {
        self.refuse(format_args!("expected {wanted}, but got {}", self.arguments[place].brief()))
    }

    /// Fails as running out of memory would, before so many words are asked of the system.
    fn make_room(self, words: usize) -> Served<()> {
        let limit_words = self.limit_words;
        if words > limit_words { Err(Fault::OutOfMemory { limit_words }) } else { Ok(()) }
    }

    fn number(self, place: usize) -> Served<&'a Value> {
        let value = &self.arguments[place];
        if value.is_number() { Ok(value) } else { self.expected("a number", place) }
    }

    fn natural(self, place: usize) -> Served<usize> {
        match self.arguments[place] {
            Value::Small(small @ 0..) if small < 1 << 62 => Ok(small as usize),
            _ => self.expected("a natural number of a usual size", place),
        }
    }

    /// An argument that must be below `end`.
    fn index(self, place: usize, end: usize) -> Served<usize> {
        match self.arguments[place] {
            Value::Small(index @ 0..) if (index as usize) < end => Ok(index as usize),
            _ => self.refuse(format_args!(
                "{} is no index of {}",
                self.arguments[place].brief(),
                self.arguments[0].brief()
            )),
        }
    }

    fn character(self, place: usize) -> Served<char> {
        match self.arguments[place] {
            Value::Character(letter) => Ok(letter),
            _ => self.expected("a character", place),
        }
    }

    fn text(self, place: usize) -> Served<&'a Text> {
        match &self.arguments[place] {
            Value::String(text) => Ok(text),
            _ => self.expected("a string", place),
        }
    }

    fn list(self, place: usize) -> Served<impl Iterator<Item = &'a Value>> {
        let list = &self.arguments[place];
        if list.is_list() { Ok(list.elements()) } else { self.expected("a list", place) }
    }

    /// 10, unless the argument is given.
    fn radix(self, place: usize) -> Served<u32> {
        match self.arguments.get(place) {
            None => Ok(10),
            Some(&Value::Small(radix @ 2..=36)) => Ok(radix as u32),
            Some(_) => self.expected("a base from 2 to 36", place),
        }
    }
}
