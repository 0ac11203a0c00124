//! `set!`. Closures copy what they capture, so a variable that is assigned holds a *cell*, which
//! they share, and its value is in that.

use super::scope::{Binding, ScopeId};
use super::{Current, Expander, Expansion, Prefix, malformed, node, service, wrap};
use crate::lang::{Expr, ExprKind, Service};
use crate::syntax::{Problem, Span, Syntax};

impl Expander {
    /// Whether the variable that `name` binds is known to be assigned.
    pub(super) fn is_assigned(&self, name: &Syntax) -> bool {
        name.name().is_some_and(|it| self.foreseen.assigned.contains(&(it, name.span)))
    }

    pub(super) fn set_form(
        &mut self,
        operands: &[Syntax],
        span: Span,
        scope: ScopeId,
    ) -> Expansion {
        let shape = || malformed(span, "(set! NAME VALUE)");
        let [target, value] = operands else { return Err(shape()) };
        let name = target.identifier().ok_or_else(shape)?;
        let (binding, value) =
            (self.resolve(name, target.span, scope)?, self.expression(value, scope)?);
        let refuse = |why: &str| {
            Err(Problem::at(target.span, format!("`{target}` cannot be assigned")).note(why))
        };
        if self.scopes.is_of_earlier_layer(name, scope, self.current.module.scope) {
            return refuse("a proof file never changes what a name means in its program");
        }
        let cell = match binding {
            Binding::Assigned(slot) => Expr::local(slot, span),
            Binding::AssignedGlobal(id) => node(ExprKind::Call(id), Vec::new(), span)?,
            Binding::Unbound(_) => return self.reference(binding, target),
            Binding::Variable(_) | Binding::Function(_) => {
                let is_library = binding.function().is_some_and(|it| self.program[it].built_in);
                let bound = self.scopes.place_of(name, scope).filter(|_| !is_library);
                let Some(bound) = bound.filter(|it| !self.foreseen.assigned.contains(it)) else {
                    return refuse("only a parameter or a name from `define` or `let` can be");
                };
                // This expansion will be thrown away.
                self.noticed.assigned.insert(bound);
                Expr::constant(Default::default(), span)
            }
            _ => return refuse("it is built in; define it first, to have one of your own"),
        };
        service(Service::CellSet, [cell, value], span)
    }

    /// Makes each assigned variable of a finished form hold a cell from where it is bound.
    pub(super) fn make_cells(&mut self, form: &mut Current) -> Expansion<()> {
        if form.assigned.is_empty() {
            return Ok(());
        }
        let in_cell = |value: Expr| {
            let span = value.span;
            Expr::new(ExprKind::Service(Service::MakeCell), vec![value], span)
        };
        let mut open: Vec<_> = form.open.iter_mut().collect();
        open.sort_by_key(|it| *it.0);
        for (id, parameters) in open {
            let mut body = self.program[*id].body.clone();
            body.edit(&mut |expr| {
                if matches!(expr.kind, ExprKind::Let(slot) if form.assigned.contains(&slot)) {
                    let value = expr.parts.remove(0);
                    expr.parts.insert(0, in_cell(value));
                }
            });
            let (span, mut prefixes) = (body.span, Vec::new());
            for parameter in parameters.iter_mut().filter(|it| form.assigned.contains(it)) {
                let given = self.variable(self.variables[parameter.index()]);
                let slot = std::mem::replace(parameter, given);
                prefixes.push(Prefix { slot, value: in_cell(Expr::local(given, span)) });
            }
            self.program.functions[id.index()].body = wrap(prefixes, body, span)?;
        }
        Ok(())
    }
}
