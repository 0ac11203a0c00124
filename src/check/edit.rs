//! The one kind of edit that needs no new expansion of the program: an edit within declarations.
//!
//! A declaration defines nothing, so changing it cannot change what any other form means. The new
//! text is resolved in the same scope, and every other theorem is still a theorem of the same book.

use std::sync::Arc;

use super::declaration::Reader;
use super::{Declaration, Form, Unit, copies};
use crate::resolve::Resolver;
use crate::syntax::Syntax;

impl Unit {
    /// Not in a copy, where what one declaration states decides whether a file or a form is left
    /// out, and not in a translation from J-Bob.
    pub fn can_follow_edits(&self) -> bool {
        let is_mark = |it: &Form| it.syntax.operands_of(copies::WRITTEN_OUT).is_some();
        !self.stands_alone && !self.names.is_j_bob && !self.forms.iter().any(is_mark)
    }

    /// Puts each new form in place of the top-level form of that number, and returns the places of
    /// the declarations that have changed. `None` if the unit must be loaded again; it is then
    /// as it was.
    pub fn replace_declarations(&mut self, edits: &[(usize, Syntax)]) -> Option<Vec<usize>> {
        let mut changed = Vec::new();
        for (source, syntax) in edits {
            let is_old = |it: &Declaration| it.source == *source && !it.is_nested;
            let place = self.first_own + self.own_declarations().iter().position(is_old)?;
            changed.push((place, self.read_again(place, syntax)?));
        }
        let first = std::mem::replace(&mut self.first_added, self.book.program().functions.len());
        let places = changed.iter().map(|it| it.0).collect();
        for ((place, declaration), (source, syntax)) in changed.into_iter().zip(edits) {
            (self.declarations[place], self.forms[*source].syntax) = (declaration, syntax.clone());
        }
        // The new steps may have brought in more of the prelude.
        if first < self.first_added {
            Arc::make_mut(&mut self.names).learn(self.book.program(), first);
            let own = &mut self.declarations[self.first_own..];
            own.iter_mut().for_each(|it| it.names = self.names.clone());
        }
        Some(places)
    }

    fn read_again(&mut self, place: usize, syntax: &Syntax) -> Option<Declaration> {
        let (old, mut warnings) = (&self.declarations[place], Vec::new());
        let form = Form { syntax: syntax.clone(), ..self.forms[old.source] };
        let module = self.modules[&form.layer];
        if self.expander.is_defined(module, syntax.parts().0.first()?) {
            return None;
        }
        self.expander.renew_limits();
        let resolver = Resolver { expander: &mut self.expander, book: &mut self.book };
        let mut reader = Reader::new(resolver, self.names.clone(), &mut warnings);
        let earlier = &self.declarations[self.first_own..place];
        reader.instances = earlier.iter().filter_map(Declaration::instance).collect();
        let new = reader.declaration(syntax, &form, old.source, module);
        reader.resolver.settle().ok()?;
        // How later steps are read depends on which instances they can cite.
        let cited = |it: &Declaration| it.instance().map(|it| it.to_string());
        new?.ok().filter(|new| cited(new) == cited(old) && !self.expander.terms_define_names)
    }
}
