//! Nested calls that are made a function of their own, so that the optimizer can replace them.
//!
//! A licence is for a whole function that is shown total. That leaves out a top-level expression, a
//! function with effects, and one of a group. But `(sum (map square l))` inside any of these is the same
//! as `(part l)`, and `part` can have a licence.

use super::Unit;
use crate::kernel::{Book, Claim, Linked};
use crate::lang::{Expr, ExprKind, Function, FunctionId, Origin, Program, Slot};
use crate::syntax::Symbol;

/// The positions that lead from an expression to one inside it.
type Path = Vec<usize>;

#[derive(Clone)]
pub struct Part {
    function: FunctionId,
    place: Path,
    /// From there, what stays behind and is passed in.
    arguments: Vec<Path>,
    /// The calls, with a parameter for each argument. It has their places in the source.
    body: Expr,
    /// The calls as a strict term, of a variable for each argument.
    pub meaning: Claim,
}

struct Cutter<'a> {
    book: &'a Book,
    rank: usize,
    arguments: Vec<Path>,
    /// Until an operation of the part has run, what comes next may be evaluated ahead of the call.
    has_started: bool,
    recursive_calls: usize,
    has_program: bool,
}

impl Cutter<'_> {
    /// Whether a part may call `id`: it is in the logic, and cannot come back to the function at hand.
    fn may_call(&self, id: FunctionId) -> bool {
        self.book.is_in_logic(id)
            && self.book.rank(id) != self.rank
            && self.book.program()[id].origin != Origin::Constant
    }

    /// Whether the logic can read this `lambda` or function without the function at hand.
    fn is_apart(&self, id: FunctionId, room: &mut u32) -> bool {
        let function = &self.book.program()[id];
        if function.origin != Origin::Anonymous {
            return self.may_call(id)
                || function.origin == Origin::Constant && self.book.is_in_logic(id);
        }
        let mut has_service = false;
        function.body.walk(&mut |it| has_service |= matches!(it.kind, ExprKind::Service(_)));
        *room = room.saturating_sub(1);
        *room > 0
            && !has_service
            && function.body.references().into_iter().all(|it| self.is_apart(it, room))
    }

    /// `expr` with parameters for what stays behind. `None` if that would change the order of evaluation.
    fn cut(&mut self, expr: &Expr, path: &mut Path) -> Option<Expr> {
        let is_operation = match &expr.kind {
            ExprKind::Constant(value) if !value.is_number() && !value.is_foreign() => {
                self.has_program |= value.size() > 2;
                return Some(expr.clone());
            }
            ExprKind::Call(id) if self.may_call(*id) => {
                self.recursive_calls +=
                    usize::from(self.book.height(*id) > 1 || self.book.group(*id).recursive);
                true
            }
            ExprKind::Primitive(_) => true,
            ExprKind::Closure(id) if self.is_apart(*id, &mut 20) => false,
            kind => {
                let is_inert = matches!(
                    kind,
                    ExprKind::Local(_) | ExprKind::Constant(_) | ExprKind::Closure(_)
                );
                (is_inert && expr.depth <= 2 || !self.has_started).then_some(())?;
                self.arguments.push(path.clone());
                return Some(Expr::local(Slot(self.arguments.len() as u32 - 1), expr.span));
            }
        };
        let mut parts = Vec::new();
        for (place, part) in expr.parts.iter().enumerate() {
            path.push(place);
            parts.push(self.cut(part, path)?);
            path.pop();
        }
        self.has_started |= is_operation;
        Some(Expr::new(expr.kind.clone(), parts, expr.span))
    }
}

fn at<'e>(expr: &'e Expr, path: &[usize]) -> Option<&'e Expr> {
    path.iter().try_fold(expr, |expr, &place| expr.parts.get(place))
}

impl Part {
    /// The part that starts at `place`, if it nests calls or runs a known program.
    fn starting_at(book: &Book, function: FunctionId, place: &Path) -> Option<Part> {
        const DEEPEST: u32 = 24;
        let expr = at(&book.program()[function].body, place)?;
        let (arguments, has_started, recursive_calls, has_program) = Default::default();
        let rank = book.rank(function);
        let mut cutter =
            Cutter { book, rank, arguments, has_started, recursive_calls, has_program };
        let ExprKind::Call(id) = expr.kind else { return None };
        let body = (cutter.may_call(id) && expr.depth <= DEEPEST)
            .then(|| cutter.cut(expr, &mut Vec::new()))??;
        let Cutter { arguments, recursive_calls, has_program, .. } = cutter;
        (recursive_calls + usize::from(has_program) > 1 && !arguments.is_empty()).then_some(())?;
        let names = (1..=arguments.len()).map(|it| Symbol::new(&format!("x{it}"))).collect();
        let meaning =
            book.strict_claim(&Function::anonymous(names, arguments.len(), body.clone())).ok()?;
        Some(Part { function, place: place.clone(), arguments, body, meaning })
    }

    /// Those of `function`, each before any in its arguments.
    pub fn all_in(book: &Book, function: FunctionId) -> Vec<Part> {
        const MOST_PARTS: usize = 8;
        const DEEPEST: usize = 200;
        let (mut pending, mut found) =
            (vec![(&book.program()[function].body, Path::new())], Vec::new());
        while let Some((expr, place)) = pending.pop().filter(|_| found.len() < MOST_PARTS) {
            let part = matches!(expr.kind, ExprKind::Call(_))
                .then(|| Part::starting_at(book, function, &place))
                .flatten();
            let inner = part.as_ref().map_or_else(
                || (0..expr.parts.len()).map(|it| vec![it]).collect(),
                |it| it.arguments.clone(),
            );
            let inner = inner.into_iter().rev().filter(|_| place.len() < DEEPEST);
            pending.extend(
                inner.filter_map(|path| Some((at(expr, &path)?, [&place[..], &path].concat()))),
            );
            found.extend(part);
        }
        found
    }
}

impl Unit {
    /// Lets runs call `new` in the place of `part`, if the kernel reads the same evaluation in both.
    pub fn adopt(&mut self, part: Part, new: FunctionId) -> bool {
        let is_same =
            self.book.strict_claim(&self.book.program()[new]).is_ok_and(|it| it == part.meaning);
        self.parts.extend(is_same.then_some((part, new)));
        is_same
    }

    /// `program` with calls in the place of the parts that `linked` has a replacement for.
    pub(super) fn with_parts_called(
        &self,
        program: &Program,
        linked: &Linked,
        callee: impl Fn(FunctionId) -> FunctionId,
    ) -> Program {
        let mut program = program.clone();
        for (part, new) in self.parts.iter().rev().filter(|it| linked.entrance(it.1) != it.1) {
            // Where this is called as it stands, it must report errors as the original does.
            if callee(*new) == *new {
                program.functions[new.index()].body = part.body.clone();
            }
            let body = &mut program.functions[part.function.index()].body;
            let expr = part.place.iter().fold(body, |expr, &place| &mut expr.parts[place]);
            let argument =
                |path: &Path| at(expr, path).expect("linking keeps the shape of code").clone();
            *expr = Expr::new(
                ExprKind::Call(callee(*new)),
                part.arguments.iter().map(argument).collect(),
                expr.span,
            );
        }
        program
    }
}
