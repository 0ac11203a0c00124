//! The one kind of edit that needs no new expansion of the program: an edit inside a declaration.
//!
//! A declaration defines nothing, so changing it cannot change what any other form means. The new
//! text is resolved in the same scope, and every other theorem is still a theorem of the same book.

use std::ops::Range;
use std::sync::Arc;

use super::declaration::Reader;
use super::{Declaration, Form, Unit, copies};
use crate::resolve::Resolver;
use crate::syntax::{FileId, Syntax, read_from};

/// The list in `after`, the text of `file`, that stands where `before` has the one at `range`, if the
/// two texts are otherwise the same.
pub fn edited_form(before: &str, range: Range<usize>, after: &str, file: FileId) -> Option<Syntax> {
    let rest = after.strip_prefix(&before[..range.start])?.strip_suffix(&before[range.end..])?;
    let range = range.start..range.start + rest.len();
    let form = read_from(file, &after[..range.end], range.start).ok()?.pop()?;
    (form.span.range() == range && !before.contains("fold-case") && !rest.contains("fold-case"))
        .then_some(form)
}

impl Unit {
    /// Not in a copy, where what one declaration states decides whether a file or a form is left
    /// out, and not in a translation from J-Bob.
    pub fn can_follow_edits(&self) -> bool {
        let is_mark = |it: &Form| it.syntax.operands_of(copies::WRITTEN_OUT).is_some();
        !self.stands_alone && !self.names.is_j_bob && !self.forms.iter().any(is_mark)
    }

    /// Puts `syntax` in place of the top-level form number `source`, if both are declarations, and
    /// returns the place of that. `None` if the unit must be loaded again.
    pub fn replace_declaration(&mut self, source: usize, syntax: Syntax) -> Option<usize> {
        let is_old = |it: &Declaration| it.source == source && !it.is_nested;
        let place = self.first_own + self.own_declarations().iter().position(is_old)?;
        let form = Form { syntax, ..self.forms[source] };
        let (module, mut warnings) = (self.modules[&form.layer], Vec::new());
        if self.expander.is_defined(module, form.syntax.parts().0.first()?) {
            return None;
        }
        self.expander.renew_limits();
        let resolver = Resolver { expander: &mut self.expander, book: &mut self.book };
        let mut reader = Reader::new(resolver, self.names.clone(), &mut warnings);
        let earlier = &self.declarations[self.first_own..place];
        reader.instances = earlier.iter().filter_map(Declaration::instance).collect();
        let new = reader.declaration(&form.syntax, &form, source, module);
        reader.resolver.settle().ok()?;
        // How later steps are read depends on which instances they can cite.
        let cited = |it: &Declaration| it.instance().map(|it| it.to_string());
        let new = new?.ok().filter(|new| cited(new) == cited(&self.declarations[place]))?;
        if self.expander.terms_define_names {
            return None;
        }
        (self.declarations[place], self.forms[source]) = (new, form);
        // The new steps may have brought in more of the prelude.
        let first = std::mem::replace(&mut self.first_added, self.book.program().functions.len());
        if first < self.first_added {
            Arc::make_mut(&mut self.names).learn(self.book.program(), first);
            let own = &mut self.declarations[self.first_own..];
            own.iter_mut().for_each(|it| it.names = self.names.clone());
        }
        Some(place)
    }
}
