//! Terms as syntax that reads back as the same term, whatever names the user has taken.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::kernel::{Head, Premise, Sort, Term, Variable};
use crate::lang::expand::Names;
use crate::lang::{FunctionId, Origin, Primitive, Program, Value};
use crate::syntax::{Datum, Symbol, Syntax, pretty, pretty_around, pretty_marked};

/// The width of a term in a message.
const WIDTH: usize = 88;
/// The nodes that a message shows of one term.
const ROOM: usize = 400;

/// What the names of `(prove j-bob-acl2)` start with.
pub const ACL2_PREFIX: &str = "acl2-";

#[derive(Clone)]
pub struct Notation<'a> {
    program: &'a Program,
    names: &'a Names,
    /// The variables in scope, which hide whatever else has their names.
    variables: Vec<Symbol>,
    /// Whether to write `and`, `list` and `cadr`, which paths do not follow.
    sugar: bool,
}

impl<'a> Notation<'a> {
    pub fn new(program: &'a Program, names: &'a Names, variables: &[Variable]) -> Self {
        Notation {
            program,
            names,
            variables: variables.iter().map(|it| it.name).collect(),
            sugar: !names.is_j_bob,
        }
    }

    pub fn over(&self, variables: &[Variable]) -> Self {
        Notation::new(self.program, self.names, variables)
    }

    /// Writes terms as paths see them.
    pub fn expanded(mut self) -> Self {
        self.sugar = false;
        self
    }

    /// The name of a built-in form, procedure or axiom at top level.
    pub fn global(&self, name: &str) -> Syntax {
        if self.names.defines(Symbol::new(name)) {
            Syntax::word(&format!("#%{name}"))
        } else {
            Syntax::word(name)
        }
    }

    /// The same, where a variable may hide it too.
    pub fn local(&self, name: &str) -> Syntax {
        self.writer(0).built_in(name)
    }

    pub fn function_name(&self, id: FunctionId) -> Symbol {
        self.as_written(self.names.of(self.program, id))
    }

    /// A name of `(prove j-bob-acl2)` as a file for J-Bob writes it. Any other is unchanged.
    pub(super) fn as_written(&self, name: Symbol) -> Symbol {
        match name.as_str().strip_prefix(ACL2_PREFIX) {
            Some(plain) if self.names.is_j_bob && self.names.built_in(name).is_some() => {
                Symbol::new(plain)
            }
            _ => name,
        }
    }

    fn is_acl2(&self) -> bool {
        self.names.built_in(Symbol::new(&format!("{ACL2_PREFIX}car"))).is_some()
    }

    /// The whole term. Large shared parts are named with `let*`, so the size stays linear.
    pub fn syntax(&self, term: &Term) -> Syntax {
        self.within(term, usize::MAX)
    }

    /// The same, with `...` for what would be nested too deeply to be read back.
    pub fn abridged(&self, term: &Term) -> Syntax {
        self.within(term, crate::syntax::MAX_NESTING * 3 / 4)
    }

    fn within(&self, term: &Term, room: usize) -> Syntax {
        let mut writer = self.writer(room);
        let mut bindings = Vec::new();
        for part in shared_parts(term) {
            let name = writer.fresh(&format!("t{}", bindings.len() + 1));
            if writer.room < room / 2 {
                writer.shared.insert(part, Symbol::new("..."));
                continue;
            }
            bindings.push(Syntax::list([Syntax::symbol(name), writer.term(&part)]));
            writer.shared.insert(part, name);
        }
        let body = writer.term(term);
        if bindings.is_empty() { body } else { writer.form("let*", [Syntax::list(bindings), body]) }
    }

    fn writer(&self, room: usize) -> Writer<'_> {
        Writer { notation: self, room, bound: Vec::new(), shared: FxHashMap::default() }
    }

    /// For a message: laid out, and cut short if it is very large.
    pub fn show(&self, term: &Term) -> String {
        pretty(&self.within(term, ROOM), WIDTH)
    }

    /// For the middle of a sentence.
    pub fn brief(&self, term: &Term) -> String {
        self.writer(40).term(term).to_string()
    }

    pub fn show_premise(&self, premise: &Premise) -> String {
        self.show(&premise_term(premise))
    }

    /// `whole` with the subterm at the argument indexes `path` underlined. Of a large term, only
    /// the part around that subterm.
    pub fn marked(&self, whole: &Term, path: &[usize]) -> String {
        match self.near_focus(whole, path) {
            (elided, syntax, Some(positions)) => {
                format!("{elided}{}", pretty_marked(&syntax, &positions, WIDTH))
            }
            (elided, syntax, None) => format!("{elided}{}", pretty(&syntax, WIDTH)),
        }
    }

    /// The same, as the text before the subterm, the subterm, and the text after it.
    pub fn around(&self, whole: &Term, path: &[usize]) -> [String; 3] {
        let (elided, syntax, positions) = self.near_focus(whole, path);
        let [before, focus, after] = pretty_around(&syntax, &positions.unwrap_or_default(), WIDTH);
        [format!("{elided}{before}"), focus, after]
    }

    /// A comment if something is left out, what is shown, and the way to the focus unless that is cut short.
    fn near_focus(
        &self,
        whole: &Term,
        path: &[usize],
    ) -> (&'static str, Syntax, Option<Vec<usize>>) {
        let (mut shown, mut rest) = (whole, path);
        while let Some((&index, deeper)) =
            rest.split_first().filter(|_| shown.size() as usize > ROOM)
        {
            (shown, rest) = (&shown.arguments()[index], deeper);
        }
        let elided = if shown == whole { "" } else { ";; only the part around the focus:\n" };
        if shown.size() as usize > ROOM {
            return (elided, self.within(shown, ROOM), None);
        }
        let (mut term, mut positions) = (shown, Vec::new());
        for &index in rest {
            positions.push(term.position(index) as usize);
            term = &term.arguments()[index];
        }
        (elided, self.clone().expanded().writer(ROOM).term(shown), Some(positions))
    }
}

/// Data as J-Bob writes it. In ACL2 a list ends in `nil`, and our `()` is just another atom.
fn with_t_and_nil(datum: &Syntax, is_acl2: bool) -> Syntax {
    let all = |items: &[Syntax]| items.iter().map(|it| with_t_and_nil(it, is_acl2)).collect();
    let ending_in = |items, tail| Syntax::dotted(all(items), tail, datum.span);
    match &datum.datum {
        Datum::Boolean(truth) => Syntax::word(if *truth { "t" } else { "nil" }),
        Datum::List(items) if is_acl2 => ending_in(items, Syntax::word("()")),
        Datum::List(items) => ending_in(items, Syntax::list([])),
        Datum::Dotted(items, tail) if is_acl2 && matches!(tail.datum, Datum::Boolean(false)) => {
            ending_in(items, Syntax::list([]))
        }
        Datum::Dotted(items, tail) => ending_in(items, with_t_and_nil(tail, is_acl2)),
        _ => datum.clone(),
    }
}

/// The test, or `(not TEST)`.
pub fn premise_term(premise: &Premise) -> Term {
    if premise.holds {
        premise.test.clone()
    } else {
        Term::primitive(Primitive::Not, [&premise.test])
    }
}

/// The parts worth naming, each after those inside it.
fn shared_parts(term: &Term) -> Vec<Term> {
    if term.size() < 300 {
        return Vec::new();
    }
    let (mut once, mut twice) = (FxHashSet::default(), FxHashSet::default());
    for part in term.subterms().flat_map(Term::arguments) {
        if !once.insert(part) && part.size() >= 12 && part.loose() == 0 && part.sort() == Sort::Data
        {
            twice.insert(part.clone());
        }
    }
    let mut parts: Vec<_> = twice.into_iter().collect();
    parts.sort_by(|a, b| a.depth().cmp(&b.depth()).then(a.cmp(b)));
    parts
}

struct Writer<'a> {
    notation: &'a Notation<'a>,
    room: usize,
    bound: Vec<Symbol>,
    shared: FxHashMap<Term, Symbol>,
}

impl Writer<'_> {
    fn is_variable(&self, name: Symbol) -> bool {
        self.notation.variables.contains(&name)
    }

    fn fresh(&self, base: &str) -> Symbol {
        Symbol::new(base).fresh(|it| {
            self.is_variable(it) || self.bound.contains(&it) || self.notation.names.defines(it)
        })
    }

    fn built_in(&self, name: &str) -> Syntax {
        if self.notation.names.is_j_bob {
            return Syntax::word(match name {
                "equal?" => "equal",
                "natural?" => "natp",
                _ => name,
            });
        }
        if self.is_variable(Symbol::new(name)) {
            Syntax::word(&format!("#%{name}"))
        } else {
            self.notation.global(name)
        }
    }

    fn form(&self, name: &str, operands: impl IntoIterator<Item = Syntax>) -> Syntax {
        Syntax::list([self.built_in(name)].into_iter().chain(operands))
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Syntax> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Syntax {
        if let Some(&name) = self.shared.get(term) {
            return Syntax::symbol(name);
        }
        if self.room == 0 && !term.arguments().is_empty() {
            return Syntax::word("...");
        }
        self.room = self.room.saturating_sub(1);
        if let Some((name, operands)) = self.sugar(term).filter(|_| self.notation.sugar) {
            let operands = self.terms(operands);
            return self.form(&name, operands);
        }
        let name = match term.head() {
            Head::Constant(value) => return self.constant(value),
            Head::Variable(variable) => return Syntax::symbol(variable.name),
            Head::Bound(index) => {
                let name = self.bound.iter().rev().nth(*index as usize);
                return name.map_or_else(|| Syntax::word("_"), |&name| Syntax::symbol(name));
            }
            Head::Lambda(count) => return self.lambda(*count, &term.arguments()[0]),
            Head::Call(id) => return self.call(*id, term.arguments()),
            Head::Apply(variable) => Syntax::symbol(variable.name),
            Head::Primitive(Primitive::Forall)
                if let (Head::Lambda(_), [body]) =
                    (term.arguments()[0].head(), term.arguments()[0].arguments()) =>
            {
                return self.forall(body);
            }
            Head::If => self.built_in("if"),
            Head::Primitive(op) => self.built_in(op.name()),
        };
        Syntax::list([name].into_iter().chain(self.terms(term.arguments())))
    }

    fn constant(&mut self, value: &Value) -> Syntax {
        let write = if self.room <= ROOM { Value::to_brief_syntax } else { Value::to_syntax };
        let datum = write(value, &mut self.room);
        match value {
            _ if self.notation.names.is_j_bob => {
                self.form("quote", [with_t_and_nil(&datum, self.notation.is_acl2())])
            }
            Value::Small(_) | Value::Big(_) | Value::Boolean(_) | Value::String(_) => datum,
            _ => self.form("quote", [datum]),
        }
    }

    /// The items, if `term` is what `(list ITEM...)` expands to.
    fn list_items<'t>(&self, mut term: &'t Term) -> Option<Vec<&'t Term>> {
        let mut items = Vec::new();
        while let Some([item, rest]) =
            term.operands(Primitive::Cons).filter(|it| !self.shared.contains_key(&it[1]))
        {
            items.push(item);
            term = rest;
        }
        (term.value() == Some(&Value::Null)).then_some(items)
    }

    fn sugar<'t>(&self, term: &'t Term) -> Option<(String, Vec<&'t Term>)> {
        let whole = |part: &Term| part == term || !self.shared.contains_key(part);
        let (mut operands, mut letters, mut rest) = (Vec::new(), String::new(), term);
        match term.head() {
            Head::Primitive(Primitive::Cons) => Some(("list".into(), self.list_items(term)?)),
            Head::Primitive(Primitive::Raise) => {
                operands.push(&term.arguments()[0]);
                operands.extend(self.list_items(&term.arguments()[1])?);
                Some(("error".into(), operands))
            }
            Head::Primitive(Primitive::Car | Primitive::Cdr) => {
                while let Head::Primitive(op @ (Primitive::Car | Primitive::Cdr)) = rest.head()
                    && letters.len() < 4
                    && whole(rest)
                {
                    letters.push(if *op == Primitive::Car { 'a' } else { 'd' });
                    rest = &rest.arguments()[0];
                }
                Some((format!("c{letters}r"), vec![rest]))
            }
            Head::If => {
                while let Some([test, then, _]) =
                    rest.branches().filter(|it| it[2].is(false) && whole(rest))
                {
                    operands.push(test);
                    rest = then;
                }
                operands.push(rest);
                (operands.len() > 1).then(|| ("and".into(), operands))
            }
            _ => None,
        }
    }

    /// The function's name, unless a variable hides it.
    fn callee(&self, id: FunctionId) -> Option<Syntax> {
        let name = self.notation.function_name(id);
        match self.notation.program[id].built_in {
            _ if !self.is_variable(name) || self.notation.names.is_j_bob => {
                Some(Syntax::symbol(name))
            }
            true => Some(self.built_in(name.as_str())),
            false => None,
        }
    }

    fn call(&mut self, id: FunctionId, arguments: &[Term]) -> Syntax {
        let function = &self.notation.program[id];
        let spread = match arguments.split_last() {
            Some((rest, fixed)) if function.variadic => {
                let items =
                    self.list_items(rest).filter(|_| self.notation.sugar || rest.value().is_some());
                items.map(|items| fixed.iter().chain(items).collect())
            }
            _ => Some(arguments.iter().collect::<Vec<_>>()),
        };
        match (self.callee(id), spread) {
            (Some(name), _) if function.origin == Origin::Constant => name,
            (Some(name), Some(spread)) => {
                Syntax::list([name].into_iter().chain(self.terms(spread)))
            }
            _ => {
                let name = Syntax::symbol(self.notation.function_name(id));
                Syntax::form("#%call", [name].into_iter().chain(self.terms(arguments)))
            }
        }
    }

    /// `body` is that of the outermost `lambda`.
    fn forall(&mut self, mut body: &Term) -> Syntax {
        let first = self.bound.len();
        loop {
            self.bound.push(self.fresh(["x", "y", "z"][self.bound.len() % 3]));
            match body.operands(Primitive::Forall) {
                Some([inner]) if *inner.head() == Head::Lambda(1) => body = &inner.arguments()[0],
                _ => break,
            }
        }
        let body = self.term(body);
        let variables = Syntax::list(self.bound.drain(first..).map(Syntax::symbol));
        self.form("forall", [variables, body])
    }

    fn lambda(&mut self, count: u32, body: &Term) -> Syntax {
        let plain = match body.head() {
            _ if count == 0 || !body.is_applied_to_parameters(count) => None,
            Head::Primitive(op) => Some(self.built_in(op.name())),
            Head::Call(id) if !self.notation.program[*id].variadic => self.callee(*id),
            _ => None,
        };
        plain.unwrap_or_else(|| {
            let first = self.bound.len();
            for index in first..first + count as usize {
                self.bound.push(self.fresh(["x", "y", "z"][index % 3]));
            }
            let body = self.term(body);
            let parameters = Syntax::list(self.bound.drain(first..).map(Syntax::symbol));
            self.form("lambda", [parameters, body])
        })
    }
}
