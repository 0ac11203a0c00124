//! Writing the core code of functions, a recursive group at a time.

use rustc_hash::FxHashMap;

use super::terms::sort;
use super::{Writer, listed, quoted, spaced};
use crate::kernel::{Book, Safety, Sort, Term};
use crate::lang::{Expr, ExprKind, FunctionId, Primitive, Service, Value};

/// A book's groups list only their named members.
pub(super) fn inline_by_rank(book: &Book) -> FxHashMap<usize, Vec<FunctionId>> {
    let mut found = FxHashMap::<_, Vec<_>>::default();
    for id in book.program().ids().filter(|&id| book.is_inline(id)) {
        found.entry(book.rank(id)).or_default().push(id);
    }
    found
}

impl Writer<'_> {
    /// Its name, which no other function has, once it has been written.
    pub(super) fn function(&mut self, id: FunctionId) -> String {
        match self.book.subject_of_predicate(id) {
            Some(subject) => self.derive_safety(subject),
            None => self.group(id),
        }
        self.name(id)
    }

    fn name(&mut self, id: FunctionId) -> String {
        let own = self.book.program()[id].name.as_str();
        let name = self.names.entry(id).or_insert_with(|| {
            let is_reserved =
                Primitive::named(own).is_some() || ["if", "and", "lambda", "quote"].contains(&own);
            let mut name = if is_reserved { format!("{own}/{}", id.0) } else { own.into() };
            while !self.taken.insert(name.clone()) {
                name = format!("{name}/{}", id.0);
            }
            name
        });
        quoted(name)
    }

    fn members(&self, id: FunctionId) -> Vec<FunctionId> {
        [
            &self.book.group(id).members[..],
            self.inline.get(&self.book.rank(id)).map_or(&[], Vec::as_slice),
        ]
        .concat()
    }

    fn group(&mut self, id: FunctionId) {
        if !self.grouped.insert(self.book.rank(id)) {
            return;
        }
        let definitions: Vec<_> =
            self.members(id).into_iter().map(|it| self.definition(it)).collect();
        self.item(format!("functions {}", definitions.join("\n  ")));
    }

    fn definition(&mut self, id: FunctionId) -> String {
        let (book, function) = (self.book, &self.book.program()[id]);
        let kind = match book.definition(id) {
            _ if book.is_inline(id) => "inline",
            Ok(_) => "named",
            Err(_) => "opaque",
        };
        let parameters = function.parameters().iter().zip(book.sorts(id));
        let parameters = listed(
            parameters.map(|(name, &own)| format!("({} {})", quoted(name.as_str()), sort(own))),
        );
        let (usual, mut code) = (listed(function.usual.map(|it| self.function(it))), String::new());
        self.code(&function.body, &book.sorts_of_slots(function), &mut code);
        format!(
            "({kind} {} {parameters} {} {} {usual}{code})",
            self.name(id),
            function.captured,
            function.variadic
        )
    }

    fn code(&mut self, expr: &Expr, slots: &[Sort], text: &mut String) {
        let head = match &expr.kind {
            ExprKind::Constant(value) if !value.has_foreign(Value::is_other_number) => {
                format!("constant {}", self.term(&Term::constant(value.clone())))
            }
            ExprKind::Local(slot) => format!("local {}", slot.0),
            ExprKind::If => "if".into(),
            ExprKind::Let(slot) if slots[slot.index()] == Sort::Data => format!("let {}", slot.0),
            ExprKind::Let(slot) => format!("let-procedure {}", slot.0),
            ExprKind::Primitive(op) => format!("primitive {}", quoted(op.in_logic().name())),
            ExprKind::Call(id) => format!("call {}", self.function(*id)),
            ExprKind::Closure(id) => format!("closure {}", self.function(*id)),
            ExprKind::Apply => "apply".into(),
            ExprKind::Service(Service::Divide) => "divide".into(),
            ExprKind::Constant(_) | ExprKind::ApplyList | ExprKind::Service(_) => "unknown".into(),
        };
        *text += &format!(" ({head}");
        expr.parts.iter().for_each(|it| self.code(it, slots, text));
        text.push(')');
    }

    /// Has the reader derive the no-error predicates of `id` and of all that it calls, where the book has them.
    pub(super) fn derive_safety(&mut self, id: FunctionId) {
        let book = self.book;
        self.function(id);
        if !self.derived.insert(book.rank(id)) {
            return;
        }
        for member in self.members(id) {
            book.program()[member]
                .body
                .references()
                .into_iter()
                .chain(book.program()[member].usual)
                .for_each(|it| self.derive_safety(it));
        }
        let members = &book.group(id).members;
        if let Some(&first) = members.first().filter(|&&it| book.safety(it).is_some()) {
            let predicates = members.iter().filter_map(|&it| {
                if let Safety::Predicate(own) = book.safety(it)? { Some(own) } else { None }
            });
            let names = spaced(predicates.map(|it| self.name(it)));
            let subject = self.name(first);
            self.item(format!("no-error {subject}{names}"));
        }
    }
}
