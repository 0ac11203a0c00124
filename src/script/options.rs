//! What a proof looks like between steps, and what could be done next.

use super::diagnose::{path_text, telling_match};
use super::{Application, Citation, Notation, Runner};
use crate::kernel::{Claim, Premise, Proof, Rule, Term, axioms};
use crate::lang::eval::Logic;
use crate::syntax::Symbol;

/// Lists stop at about this many entries.
const MOST: usize = 200;

/// A rule that applies, and what it makes of the focus.
pub struct Choice {
    /// As it is written in a step.
    pub rule: String,
    pub result: String,
}

impl<'c> Runner<'c> {
    /// The claim, or the term being restated, with the focus underlined.
    pub fn marked(&self) -> String {
        let (whole, path) = self.proof.surroundings();
        self.notation().marked(&whole, &path)
    }

    /// The same, as the text before the focus, the focus, and the text after it.
    pub fn around_focus(&self) -> [String; 3] {
        let (whole, path) = self.proof.surroundings();
        self.notation().around(&whole, &path)
    }

    pub fn goal(&self) -> String {
        self.notation().show(&self.proof.surroundings().0)
    }

    pub fn premises(&self) -> &[Premise] {
        self.proof.premises().all()
    }

    /// Each subterm of the focus, outermost first: its depth, its path and its text.
    pub fn subterms(&self) -> Vec<(usize, String, String)> {
        let (mut pending, mut found) = (vec![(Vec::new(), self.proof.focus())], Vec::new());
        while let Some((path, term)) = pending.pop().filter(|_| found.len() < MOST) {
            found.push((path.len(), path_text(&path), self.notation().brief(term)));
            let parts = term.arguments().iter().enumerate().rev();
            pending.extend(
                parts.map(|(index, part)| {
                    ([&path[..], &[self.position(term, index)]].concat(), part)
                }),
            );
        }
        found
    }

    /// The rules that rewrite the term at `path` with no arguments given. `None` if there is no such term.
    pub fn options(&self, path: &[u32]) -> Option<Vec<Choice>> {
        let mut here = Runner {
            proof: self.proof.clone(),
            lemmas: self.lemmas.clone(),
            found: Vec::new(),
            ..*self
        };
        for &position in path {
            here.proof.enter(here.index(position)?).ok()?;
        }
        let applies = |claim: &Claim, proof: &Proof| telling_match(claim, proof).is_some();
        let lemmas = here
            .lemmas
            .iter()
            .filter(|it| matches!(&it.1, Rule::Theorem(it) if applies(it.claim(), &here.proof)));
        let mut rules: Vec<_> =
            here.proof.focus().callee().map(Citation::Function).into_iter().collect();
        let theorems =
            self.context.theorems_where(&mut |it| applies(it, &here.proof), MOST).into_iter().rev();
        rules.extend(lemmas.map(|it| it.0).chain(theorems.map(|it| it.0)).map(Citation::Name));
        let mut built_in: Vec<_> =
            axioms().filter(|it| applies(it.1.claim(), &here.proof)).map(|it| it.0).collect();
        built_in.sort_unstable();
        rules.extend(built_in.into_iter().map(Citation::Axiom));

        let (notation, start): (Notation, _) = (self.notation(), here.proof.clone());
        let options = rules.into_iter().filter_map(|rule| {
            here.proof = start.clone();
            here.rewrite(&Application { rule, arguments: None }).ok()?;
            Some(Choice {
                rule: notation.citation(rule).to_string(),
                result: notation.brief(here.proof.focus()),
            })
        });
        let value = Some(start.focus()).filter(|it| it.is_closed() && it.value().is_none());
        let value = value
            .and_then(|it| self.context.book().evaluate(it, &mut Logic { fuel: 100_000 }).ok());
        let computed = value.map(|it| Choice {
            rule: Self::COMPUTE.into(),
            result: notation.brief(&Term::constant(it)),
        });
        Some(computed.into_iter().chain(options).collect())
    }

    /// Stands for the step of that name among the rules.
    pub const COMPUTE: &'static str = "compute";

    /// The axiom that a citation means here, if it means one.
    pub fn axiom_cited(&self, citation: Citation) -> Option<&'static str> {
        let is_taken = |name: Symbol| {
            self.context.names().defines(name) || self.lemmas.iter().any(|it| it.0 == name)
        };
        match citation {
            Citation::Axiom(name) => Some(name),
            Citation::Name(name) if !is_taken(name) => Some(name.as_str().trim_start_matches("#%"))
                .filter(|it| crate::kernel::axiom(it).is_some()),
            _ => None,
        }
    }
}
