//! Random well-scoped programs that always end, and soon. Some fail at run time.
//!
//! Functions call only earlier ones, and each recursion shrinks a list or a small number. The body
//! of a loop holds no other loop, and one factor of a product is a constant, so nothing grows fast.

use fastrand::Rng;

pub struct Program {
    pub definitions: String,
    pub expressions: Vec<String>,
}

impl Program {
    /// The same seed gives the same program. With an even seed every operand has the right type,
    /// so failures are rare; with an odd seed some have not.
    pub fn generate(seed: u64) -> Program {
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            faulty: seed % 2 == 1,
            functions: Vec::new(),
            scope: Vec::new(),
            names: 0,
            reach: Weight::Flat,
        };
        let weights = [(Weight::Flat, 3), (Weight::Loop, 4), (Weight::Pipeline, 2)];
        let each = weights.into_iter().flat_map(|(weight, count)| vec![weight; count]);
        let definitions = each.map(|weight| generator.definition(weight)).collect();
        generator.reach = Weight::Pipeline;
        let functions = generator.functions.clone();
        let expressions = functions.iter().map(|it| generator.call(it, 2)).collect();
        Program { definitions, expressions }
    }

    pub fn text(&self) -> String {
        format!("{}{}\n", self.definitions, self.expressions.join("\n"))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Integer,
    /// An integer from 0 to 7, on which a recursion may count down.
    Count,
    /// Of integers.
    List,
    Boolean,
    /// From an integer to an integer.
    Procedure,
}
use Type::*;

/// How much work a function may do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Weight {
    Flat,
    Loop,
    Pipeline,
}

#[derive(Clone)]
struct Function {
    name: String,
    parameters: Vec<Type>,
    result: Type,
    weight: Weight,
}

struct Generator {
    rng: Rng,
    faulty: bool,
    functions: Vec<Function>,
    scope: Vec<(String, Type)>,
    names: usize,
    /// The weight of the code being written. It calls flat functions, and lighter ones.
    reach: Weight,
}

const INTEGERS: &str = "0 0 1 1 2 3 5 7 -1 -2 -9 100 2147483648 4611686018427387903 \
    4611686018427387904 -4611686018427387904 9223372036854775807 -9223372036854775808";

/// In a template, `I`, `C`, `L`, `B` and `P` stand for an expression of that type, `T` for one of the
/// template's own type, and `K` for a constant. `x`, `y` and `l` after `$` are two new integer
/// variables and a list variable, in scope from `{` to `}`. From `[` to `]` is the body of a loop,
/// where `x` and `y` are in scope.
const ANY_TYPE: &[&str] = &[
    "(if B T T)",
    "(cond (B T) (B T) (else T))",
    "(let (($x I) ($y I) ($l L)) {T})",
    "(let-values ((($x $y $l) (values I I L))) {T})",
    "((lambda ($x $y . $l) {T}) I I I I)",
    "(apply (lambda ($x $y . $l) {T}) I I L)",
    "(match L (($x $y . $l) {T}) (_ T))",
    "(case I ((0 1) T) ((2) T) (else T))",
    "(or (and B T) T)",
    "(cdr (cons P T))",
];

const FAULTS: &[&str] = &[
    "'a",
    "\"text\"",
    "'(1 . 2)",
    "I",
    "L",
    "P",
    "(car L)",
    "((car (list P)))",
    "((car (list I)) I)",
    "(error \"no\" I)",
];

fn templates(wanted: Type, may_loop: bool) -> &'static [&'static str] {
    match (wanted, may_loop) {
        (Integer, false) => &[
            "(+ I I)",
            "(- I I)",
            "(* K I)",
            "(quotient I -3)",
            "(modulo I 7)",
            "(modulo I -5)",
            "(remainder I 4611686018427387904)",
            "(P I)",
            "(abs I)",
            "(max I I)",
            "(length L)",
            "(car (cons I L))",
            "(size L)",
        ],
        (Integer, true) => &[
            "(fold-left (lambda ($x $y) [I]) I L)",
            "(fold-right (lambda ($x $y) [I]) I L)",
            "(fold-left + 0 L)",
            "(apply + L)",
            "(length L)",
            "(count odd? L)",
        ],
        (Count, _) => &["(modulo I 8)"],
        (List, false) => {
            &["(cons I L)", "(list I I)", "(cdr (cons I L))", "(append (list I) L)", "(reverse L)"]
        }
        (List, true) => &[
            "(map P L)",
            "(map (lambda ($x) (let (($y K)) [I])) L)",
            "(filter (lambda ($x) (let (($y K)) [B])) L)",
            "(append L L)",
            "(iota C)",
            "(map + L L)",
            "(fold-right cons L L)",
        ],
        (Boolean, _) => &[
            "(< I I)",
            "(<= I I I)",
            "(= I I)",
            "(> I I)",
            "(>= I I)",
            "(zero? I)",
            "(null? L)",
            "(pair? L)",
            "(equal? L L)",
            "(equal? I I)",
            "(not B)",
            "(and B B)",
            "(or B B)",
            "(natural? I)",
            "(integer? L)",
            "(even? I)",
        ],
        (Procedure, _) => &["(lambda ($x) (let (($y K)) [I]))"],
    }
}

impl Generator {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn definition(&mut self, weight: Weight) -> String {
        let (name, result) = (self.fresh("f"), self.pick(&[Integer, List]));
        let mut parameters: Vec<_> = (0..self.rng.usize(..4))
            .map(|_| self.pick(&[Integer, Integer, List, Procedure]))
            .collect();
        let accumulates = self.rng.bool();
        if weight == Weight::Loop {
            parameters.splice(0..0, [self.pick(&[List, Count]), result]);
        }
        self.scope = parameters.iter().map(|&it| (self.fresh("p"), it)).collect();
        let names: Vec<_> = self.scope.iter().map(|it| it.0.clone()).collect();
        self.reach = if weight == Weight::Loop { Weight::Flat } else { weight };
        let body = match weight {
            Weight::Loop => self.recursion(&name, result, accumulates),
            _ => self.expression(result, 3),
        };
        self.scope.clear();
        let head = [std::slice::from_ref(&name), &names[..]].concat().join(" ");
        self.functions.push(Function { name, parameters, result, weight });
        format!("(define ({head})\n  {body})\n")
    }

    /// The first parameter shrinks, and the second may accumulate the result.
    fn recursion(&mut self, name: &str, result: Type, accumulates: bool) -> String {
        let parameters = self.scope.clone();
        let (first, second) = (&parameters[0].0, &parameters[1].0);
        let (ends, item, smaller) = match parameters[0].1 {
            List => (["(null? @)", "(not (pair? @))"], "(car @)", "(cdr @)"),
            _ => (["(= @ 0)", "(<= @ 0)"], "@", "(- @ 1)"),
        };
        let [end, item, smaller] =
            [self.pick(&ends), item, smaller].map(|it| it.replace('@', first));
        let base = if accumulates { second.clone() } else { self.expression(result, 0) };
        // Passing the others in a new order tests parallel moves.
        let others: String =
            parameters[2..].iter().map(|it| format!(" {}", self.leaf(it.1))).collect();
        let again = |carried: &str| format!("({name} {smaller} {carried}{others})");
        let term = match self.rng.bool() {
            true => item,
            false => format!("(+ {item} {})", self.expression(Integer, 2)),
        };
        let combine = match result {
            List => self.pick(&["(cons # @)", "(cons # @)", "(append @ (list #))"]),
            _ => self.pick(&["(+ # @)", "(+ @ #)", "(- # @)", "(+ # (* 2 @))", "(max # @)"]),
        };
        let combined = |rest: &str| combine.replace('@', rest).replacen('#', &term, 1);
        let mut step =
            if accumulates { again(&combined(second)) } else { combined(&again(second)) };
        if self.rng.u8(..3) == 0 {
            step = format!("(if {} {step} {})", self.expression(Boolean, 2), again(second));
        }
        format!("(if {end} {base} {step})")
    }

    fn call(&mut self, function: &Function, depth: usize) -> String {
        let arguments =
            function.parameters.iter().map(|&it| format!(" {}", self.expression(it, depth)));
        format!("({}{})", function.name, arguments.collect::<String>())
    }

    fn constant(&mut self) -> String {
        self.pick(&INTEGERS.split_whitespace().collect::<Vec<_>>()).into()
    }

    fn leaf(&mut self, wanted: Type) -> String {
        let fits = |it: Type| it == wanted || (it, wanted) == (Count, Integer);
        let variables: Vec<_> = self.scope.iter().filter(|it| fits(it.1)).cloned().collect();
        match wanted {
            _ if !variables.is_empty() && self.rng.u8(..5) > 0 => self.pick(&variables).0,
            Integer => self.constant(),
            Count => self.rng.u8(..8).to_string(),
            List => {
                let items: Vec<_> = (0..self.rng.u8(..6)).map(|_| self.constant()).collect();
                format!("'({})", items.join(" "))
            }
            Boolean => self.pick(&["#t", "#f"]).into(),
            Procedure => self.pick(&["abs", "-", "1+", "(lambda (n) (* 2 n))"]).into(),
        }
    }

    fn expression(&mut self, wanted: Type, depth: usize) -> String {
        if depth == 0 || self.rng.u8(..7) == 0 {
            return self.leaf(wanted);
        }
        let callable = |it: &&Function| {
            it.result == wanted && (it.weight == Weight::Flat || it.weight < self.reach)
        };
        let callees: Vec<_> = self.functions.iter().filter(callable).cloned().collect();
        let template = match self.rng.u8(..100) {
            // A wrong count could keep a recursion from ending.
            _ if wanted == Count => templates(Count, false)[0],
            0 if self.faulty => self.pick(FAULTS),
            1..20 if !callees.is_empty() => {
                let callee = self.pick(&callees);
                return self.call(&callee, depth - 1);
            }
            20..40 => self.pick(ANY_TYPE),
            roll => self.pick(templates(wanted, self.reach == Weight::Pipeline && roll >= 60)),
        };
        self.fill(template, wanted, depth - 1)
    }

    fn fill(&mut self, template: &str, own: Type, depth: usize) -> String {
        let bound =
            [(self.fresh("x"), Integer), (self.fresh("y"), Integer), (self.fresh("l"), List)];
        let (outer, reach) = (self.scope.len(), self.reach);
        let (mut text, mut letters) = (String::new(), template.chars());
        while let Some(letter) = letters.next() {
            match letter {
                '$' => text += &bound["xyl".find(letters.next().unwrap()).unwrap()].0,
                '{' => self.scope.extend_from_slice(&bound),
                '[' => {
                    self.scope.extend_from_slice(&bound[..2]);
                    self.reach = Weight::Flat;
                }
                '}' | ']' => {
                    self.scope.truncate(outer);
                    self.reach = reach;
                }
                'K' => text += &self.constant(),
                'T' => text += &self.expression(own, depth),
                _ => match "ICLBP".find(letter) {
                    Some(kind) => {
                        text += &self
                            .expression([Integer, Count, List, Boolean, Procedure][kind], depth)
                    }
                    None => text.push(letter),
                },
            }
        }
        text
    }
}
