//! A warning for code that expects pairs to have an identity. Here `eq?` compares their contents.

use super::Expander;
use crate::lang::{Expr, ExprKind, Primitive};
use crate::syntax::{Problem, Span, Syntax};

impl Expander {
    /// For a call of the built-in `head`. Whether its operands are pairs is seldom evident, but it is
    /// where one is made on the spot, or is a variable that has passed `pair?`.
    pub(super) fn warn_of_identity(&mut self, head: &Syntax, operands: &[Expr], span: Span) {
        let compared = match head.name().map_or("", |it| it.as_str()) {
            _ if !self.current.module.is_program || operands.len() != 2 => return,
            "eq?" | "eqv?" => operands,
            "memq" | "memv" | "assq" | "assv" => &operands[..1],
            _ => return,
        };
        let is_atom = |it: &Expr| matches!(&it.kind, ExprKind::Constant(it) if it.pair().is_none());
        let is_pair = |it: &Expr| match &it.kind {
            ExprKind::Constant(value) => value.pair().is_some(),
            ExprKind::Local(slot) => self.current.known_pairs.contains(slot),
            kind => *kind == ExprKind::Primitive(Primitive::Cons),
        };
        if compared.iter().any(is_pair) && !compared.iter().any(is_atom) {
            self.warnings.push(
                Problem::at(span, format!("`{head}` compares pairs by their contents here"))
                    .note("pairs have no identity, so other Schemes may give another answer"),
            );
        }
    }

    /// Expands the branch of a conditional that is taken where `test` gives `outcome`.
    pub(super) fn given<T>(
        &mut self,
        test: &Expr,
        outcome: bool,
        expand: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.current.known_pairs.len();
        self.learn(test, outcome);
        let expanded = expand(self);
        self.current.known_pairs.truncate(before);
        expanded
    }

    /// Notes the variable that is a pair where `test` gives `outcome`, if there is one.
    pub(super) fn learn(&mut self, test: &Expr, outcome: bool) {
        match (&test.kind, &test.parts[..]) {
            (ExprKind::Primitive(Primitive::Not), [inner]) => self.learn(inner, !outcome),
            (
                ExprKind::Primitive(Primitive::IsPair),
                [Expr { kind: ExprKind::Local(slot), .. }],
            ) if outcome => self.current.known_pairs.push(*slot),
            _ => {}
        }
    }
}
