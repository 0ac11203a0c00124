//! Which parts of a value something else may point to.
//!
//! A pair that is not *shared* is *owned*: it can be reached in just one way. All that is below a shared pair is
//! shared. Values have no bound on their size, so their pairs are sorted into a few classes, by how many `car`s lead
//! to a pair, and how many `cdr`s since the last of those. That is enough to say "the spine is owned and the items are
//! shared", or of a tree of `(key left right)` that only its keys are.
//!
//! A record counts as the list of its fields.

/// Pairs that are deeper count as being at the last depth.
const DEPTHS: usize = 4;
/// After the first `OWN_CLASS` pairs of a list, the classes go round. There are twelve in the round, so that a
/// pattern that repeats every 2, 3, 4 or 6 pairs is kept.
const OWN_CLASS: u32 = 4;
const LAST_CLASS: u32 = u16::BITS - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sharing {
    /// It is neither a pair nor a record.
    Atom,
    /// If it is one, it is owned.
    Parts(Parts),
    Whole,
}

/// For each depth, a bit for each class of pair: whether its car may be shared, and whether its cdr may.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Parts {
    cars: [u16; DEPTHS],
    cdrs: [u16; DEPTHS],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Selector {
    Car,
    Cdr,
    /// Of a record.
    Field(u8),
}

impl Parts {
    fn map(self, change: impl Fn([u16; DEPTHS]) -> [u16; DEPTHS]) -> Parts {
        Parts { cars: change(self.cars), cdrs: change(self.cdrs) }
    }

    fn join(self, other: Parts) -> Parts {
        let both =
            |a: [u16; DEPTHS], b: [u16; DEPTHS]| std::array::from_fn(|depth| a[depth] | b[depth]);
        Parts { cars: both(self.cars, other.cars), cdrs: both(self.cdrs, other.cdrs) }
    }
}

impl Sharing {
    pub const NONE: Sharing = Sharing::Parts(Parts { cars: [0; DEPTHS], cdrs: [0; DEPTHS] });

    pub fn is_owned(self) -> bool {
        matches!(self, Sharing::Parts(_))
    }

    /// What holds of a value that may be either.
    pub fn join(self, other: Sharing) -> Sharing {
        match (self, other) {
            (Sharing::Atom, either) | (either, Sharing::Atom) => either,
            (Sharing::Parts(a), Sharing::Parts(b)) => Sharing::Parts(a.join(b)),
            _ => Sharing::Whole,
        }
    }

    /// Whether a value like this may be used where one like `other` is expected.
    pub fn fits(self, other: Sharing) -> bool {
        self.join(other) == other
    }

    pub fn select(self, selector: Selector) -> Sharing {
        let Sharing::Parts(parts) = self else { return self };
        match selector {
            Selector::Field(place) => {
                (0..place).fold(self, |it, _| it.select(Selector::Cdr)).select(Selector::Car)
            }
            Selector::Car if parts.cars[0] & 1 == 0 => Sharing::Parts(
                parts.map(|bits| std::array::from_fn(|depth| bits[(depth + 1).min(DEPTHS - 1)])),
            ),
            Selector::Cdr if parts.cdrs[0] & 1 == 0 => Sharing::Parts(parts.map(|mut bits| {
                bits[0] = bits[0] >> 1 | (bits[0] >> OWN_CLASS & 1) << LAST_CLASS;
                bits
            })),
            _ => Sharing::Whole,
        }
    }

    pub fn at(self, path: &[Selector]) -> Sharing {
        path.iter().fold(self, |sharing, &it| sharing.select(it))
    }

    /// Of a new pair.
    pub fn cons(car: Sharing, cdr: Sharing) -> Sharing {
        let parts =
            |sharing| if let Sharing::Parts(parts) = sharing { parts } else { Parts::default() };
        let deeper = parts(car).map(|bits| {
            let mut deeper =
                std::array::from_fn(|depth| depth.checked_sub(1).map_or(0, |it| bits[it]));
            deeper[DEPTHS - 1] |= bits[DEPTHS - 1];
            deeper
        });
        let mut both = deeper.join(parts(cdr).map(|mut bits| {
            bits[0] = bits[0] << 1 | (bits[0] >> LAST_CLASS) << OWN_CLASS;
            bits
        }));
        both.cars[0] |= u16::from(car == Sharing::Whole);
        both.cdrs[0] |= u16::from(cdr == Sharing::Whole);
        Sharing::Parts(both)
    }

    /// Of a value that has this at `path`, and nothing else shared.
    pub fn below(self, path: &[Selector]) -> Sharing {
        path.iter().rfold(self, |inner, selector| match selector {
            Selector::Car => Sharing::cons(inner, Sharing::Atom),
            Selector::Cdr => Sharing::cons(Sharing::Atom, inner),
            &Selector::Field(place) => (0..place)
                .fold(Sharing::cons(inner, Sharing::Atom), |rest, _| {
                    Sharing::cons(Sharing::Atom, rest)
                }),
        })
    }

    /// The least that is no less than this, and that `step` adds nothing to.
    pub fn closed_under(mut self, step: impl Fn(Sharing) -> Sharing) -> Sharing {
        while !step(self).fits(self) {
            self = self.join(step(self));
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn path(random: &mut Rng) -> Vec<Selector> {
        (0..random.usize(..40))
            .map(|_| if random.u8(..5) == 0 { Selector::Car } else { Selector::Cdr })
            .collect()
    }

    #[test]
    fn what_is_shared_stays_so_in_whatever_holds_it() {
        let mut random = Rng::with_seed(19);
        for _ in 0..2000 {
            let [inner, outer, further, other] = [(); 4].map(|()| path(&mut random));
            let value = Sharing::Whole.below(&inner).join(Sharing::Whole.below(&other));
            let taken_out = value.below(&outer).at(&outer);
            assert_eq!(taken_out.at(&inner).at(&further), Sharing::Whole, "{inner:?} in {outer:?}");
            assert!(value.fits(taken_out));
        }
    }

    #[test]
    fn a_tree_can_own_all_but_its_keys() {
        let list = |items: [Sharing; 3]| {
            items.into_iter().rfold(Sharing::Atom, |rest, it| Sharing::cons(it, rest))
        };
        let tree = Sharing::Atom.closed_under(|tree| list([Sharing::Whole, tree, tree]));
        let left = [Selector::Cdr, Selector::Car];
        assert!(tree.at(&left.repeat(20)).is_owned());
        assert_eq!(tree.at(&left.repeat(20)).select(Selector::Car), Sharing::Whole);
    }
}
