//! Arguments of several shapes and any size, for a function whose parameters have no types.

use fastrand::Rng;

use super::fillings::{Filling, Maker};
use crate::auto::{Signatures, Usage};
use crate::kernel::{Book, Head, Lowering, Sort, Term};
use crate::lang::{Function, FunctionId, Primitive, Value};

/// Shapes in which one argument differs from the others are made for this many of them.
const MOST_SINGLED_OUT: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Least,
    Half,
    Whole,
}

/// How large each argument is, and what they are made of.
pub struct Shape<'a> {
    extents: Vec<Extent>,
    filling: &'a Filling,
}

#[derive(Clone)]
enum Kind {
    Number,
    List,
    /// It is given a number, unless the code shows that it may want something else.
    Unknown,
    Procedure(Value, Term),
}

/// What the arguments of a function seem to be, and the code to try on them.
pub struct Shapes {
    kinds: Vec<Kind>,
    fillings: Vec<Filling>,
    /// Each is a function of those arguments.
    pub old: Function,
    pub new: Function,
    pub guard: Function,
    /// What they refer to besides the program.
    pub extra: Vec<Function>,
}

/// A procedure that gives a number for numbers, or a comparison of two. It may well not be the
/// kind that is wanted, and then the run fails and the sample is not used.
fn procedure(count: u32) -> Term {
    let parameter = |index| Term::new(Head::Bound(index), []);
    let body = match count {
        0 => Term::integer(1),
        1 => parameter(0),
        _ => Term::less(&parameter(1), &parameter(0)),
    };
    Term::new(Head::Lambda(count), [body])
}

impl Shapes {
    pub fn new(
        book: &Book,
        signatures: &Signatures,
        [old, new]: [FunctionId; 2],
        guard: &Term,
    ) -> Option<Shapes> {
        let (definition, mut lowering) = (book.definition(old).ok()?, Lowering::new(book));
        let (call, parameters) = (definition.call(old), &definition.parameters);
        let mut kinds = Vec::new();
        let usages = signatures.usages(book, parameters, &[&call, guard]);
        for (parameter, usage) in parameters.iter().zip(usages) {
            kinds.push(match (parameter.sort, usage) {
                (Sort::Function(count), _) => {
                    lowering.function(&[], &procedure(count)).ok()?;
                    let id = book.program().functions.len() + lowering.functions.len() - 1;
                    Kind::Procedure(Value::Procedure(FunctionId(id as u32), None), procedure(count))
                }
                (_, Usage::List) => Kind::List,
                (_, Usage::Any) => Kind::Unknown,
                _ => Kind::Number,
            });
        }
        let terms = [&call, &Term::call(new, call.arguments().to_vec()), guard];
        let [old, new, guard] = terms.map(|it| lowering.function(parameters, it).ok());
        let fillings = if kinds.iter().any(|it| matches!(it, Kind::List | Kind::Unknown)) {
            Filling::all_for(book, signatures, &call)
        } else {
            vec![Filling::Numbers]
        };
        let extra = lowering.functions;
        Some(Shapes { kinds, fillings, old: old?, new: new?, guard: guard?, extra })
    }

    pub fn all(&self) -> Vec<Shape<'_>> {
        let extents = self.extents();
        let shapes = |filling| extents.iter().map(move |it| Shape { extents: it.clone(), filling });
        self.fillings.iter().flat_map(shapes).collect()
    }

    /// All large; the last or the first half as large, as the ends of a range are; and each one
    /// small among large ones, and the other way round.
    fn extents(&self) -> Vec<Vec<Extent>> {
        use Extent::*;
        let is_sized = |place: &usize| !matches!(self.kinds[*place], Kind::Procedure(..));
        let sized: Vec<_> = (0..self.kinds.len()).filter(is_sized).collect();
        let mut shapes = Vec::new();
        let mut add = |place: Option<&usize>, own, others| {
            let extent = |it| {
                if !is_sized(&it) {
                    Whole
                } else if Some(&it) == place {
                    own
                } else {
                    others
                }
            };
            let shape: Vec<_> = (0..self.kinds.len()).map(extent).collect();
            if !shapes.contains(&shape) && (shapes.is_empty() || sized.len() > 1) {
                shapes.push(shape);
            }
        };
        add(None, Whole, Whole);
        add(sized.last(), Half, Whole);
        for place in sized.iter().take(MOST_SINGLED_OUT) {
            add(Some(place), Least, Whole);
            add(Some(place), Whole, Least);
        }
        shapes
    }

    /// Every number in it is an index of its longest lists.
    pub fn sample(&self, shape: &Shape, size: usize) -> Vec<Value> {
        let (mut maker, filling) = (Maker::new(size), shape.filling);
        let is_flat = *filling == Filling::Numbers;
        let has_structure = !is_flat && *filling != Filling::Rows;
        let argument = |(kind, extent): (&Kind, &Extent)| {
            let (count, number) = match extent {
                Extent::Least => (2, 0),
                Extent::Half => (size / 2, size / 2),
                Extent::Whole => (size, size - 1),
            };
            match kind {
                Kind::Procedure(value, _) => value.clone(),
                Kind::List if is_flat && *extent == Extent::Least => {
                    Value::list([0, 1].map(Value::Small))
                }
                Kind::List => maker.list(filling, count),
                Kind::Unknown if has_structure => maker.datum(filling, count),
                Kind::Number | Kind::Unknown => Value::Small(number as i64),
            }
        };
        self.kinds.iter().zip(&shape.extents).map(argument).collect()
    }

    /// Everyday arguments. A number is often small, or the length of the lists, or well to one side
    /// of a constant in `guard`.
    pub fn random_samples(&self, guard: &Term) -> impl Iterator<Item = Vec<Value>> {
        let mut random = Rng::with_seed(0);
        let constants: Vec<_> =
            guard.subterms().filter_map(Term::value).filter(|it| it.is_integer()).collect();
        std::iter::repeat_with(move || {
            let length = random.i64(0..24);
            let argument = |kind: &Kind| match (kind, random.u8(..8)) {
                (Kind::Procedure(value, _), _) => value.clone(),
                (Kind::List, choice) => {
                    let length = if choice < 5 { length } else { random.i64(0..24) };
                    Value::list(
                        (0..length)
                            .map(|_| Value::Small(random.i64(0..10_000)))
                            .collect::<Vec<_>>(),
                    )
                }
                (_, 0) => Value::Small(random.i64(0..2)),
                (_, 1) => Value::Small(length),
                (_, 2 | 3) if let Some(&constant) = random.choice(&constants) => {
                    let offset = random.i64(1..20) * if random.bool() { 1 } else { -1 };
                    Primitive::Add.apply(&[constant.clone(), Value::Small(offset)])
                }
                _ => Value::Small(random.i64(0..24)),
            };
            self.kinds.iter().map(argument).collect()
        })
    }

    /// The call of `function` on a sample, for a message.
    pub fn call(&self, function: FunctionId, sample: &[Value]) -> Term {
        let argument = |(kind, value): (&Kind, &Value)| match kind {
            Kind::Procedure(_, lambda) => lambda.clone(),
            _ => Term::constant(value.clone()),
        };
        Term::call(function, self.kinds.iter().zip(sample).map(argument))
    }
}
