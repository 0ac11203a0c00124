//! Reading a declaration's steps, and how it is named in messages and citations. A mistake here
//! can make a proof fail, but cannot change what it is a proof of.

use super::declaration::{Read, Reader, Statement, closure_of};
use super::division::DIVIDES;
use super::{Declaration, Kind};
use crate::kernel::with_companions;
use crate::lang::expand::Alias;
use crate::lang::{Expr, FunctionId};
use crate::resolve::Resolver;
use crate::script::{Parser, Steps, or_auto};
use crate::syntax::{Symbol, Syntax, read};

/// The variables of a claim, as its steps may name them.
#[derive(Default)]
struct Variables {
    names: Vec<Symbol>,
    aliases: Vec<Alias>,
}

/// Adds the names like `l@1` in `form`, which the kernel gives to the variables that it brings in.
fn add_numbered(form: &Syntax, names: &mut Vec<Symbol>) {
    let is_numbered = |name: &Symbol| {
        name.as_str().rsplit_once('@').is_some_and(|(_, number)| number.parse::<u32>().is_ok())
    };
    names.extend(form.name().filter(|it| is_numbered(it) && !names.contains(it)));
    form.parts().0.iter().for_each(|it| add_numbered(it, names));
}

impl Declaration {
    /// How steps cite it, if not by a name.
    pub(super) fn instance(&self) -> Option<Syntax> {
        match &self.kind {
            Kind::Runs(runs) => read(Default::default(), runs.citation.as_str()).ok()?.pop(),
            Kind::Assure(_) | Kind::Assume(_) => {
                let subject = &self.form.parts().0[1];
                subject.items().map(|_| subject.clone())
            }
            _ => None,
        }
    }
}

impl Reader<'_> {
    pub(super) fn with_steps(
        &mut self,
        Statement { kind, function, steps }: Statement,
        form: &Syntax,
        source: usize,
    ) -> Read<Declaration> {
        let mut variables = self.variables(&kind, function);
        if matches!(kind, Kind::Total { .. })
            || self.resolver.book.divides(function)
            || form.parts().0[1].items().is_some()
        {
            steps.iter().for_each(|it| add_numbered(it, &mut variables.names));
        }
        let (steps, division) = match steps.split_last() {
            Some((last, others)) if let Some(own) = last.operands_of(DIVIDES) => {
                (others, Some(self.steps(own, &variables, last)?))
            }
            _ => (steps, None),
        };
        self.resolver.expander.safety.met_ambiguous = false;
        let has_steps = !matches!(kind, Kind::Requirement(_) | Kind::AssumeTotal);
        let own = if has_steps { self.steps(steps, &variables, form)? } else { [].into() };
        let mut stored_reading = None;
        if self.resolver.expander.safety.met_ambiguous {
            self.resolver.expander.safety.prefers_built_in = true;
            stored_reading = self.steps(steps, &variables, form).ok();
            self.resolver.expander.safety.prefers_built_in = false;
        }
        let form =
            if self.is_nested { self.parser(&variables).spelled(form) } else { form.clone() };
        let subject = &form.parts().0[1];
        let name = subject.innermost_head().name().expect("it names a function");
        let declaration = Declaration {
            title: subject.name().unwrap_or_else(|| Symbol::new(&subject.to_string())),
            span: subject.span,
            is_nested: self.is_nested,
            names: self.names.clone(),
            steps: own,
            division,
            kind,
            name,
            form,
            source,
            function,
            stored_reading,
        };
        self.instances.extend(declaration.instance());
        Ok(declaration)
    }

    fn parser(&mut self, variables: &Variables) -> Parser<'_> {
        Parser {
            resolver: Resolver { expander: self.resolver.expander, book: self.resolver.book },
            module: self.module,
            names: &self.names,
            instances: &self.instances,
            aliases: variables.aliases.clone(),
            lemmas: Vec::new(),
        }
    }

    fn steps(&mut self, forms: &[Syntax], variables: &Variables, form: &Syntax) -> Read<Steps> {
        Ok(or_auto(self.parser(variables).steps(forms, &variables.names)?, form))
    }

    fn variables(&mut self, kind: &Kind, function: FunctionId) -> Variables {
        let members = match kind {
            Kind::Assure(claim) | Kind::Assume(claim) | Kind::Rewrite(claim) => {
                return self.variables_of(&claim.body);
            }
            Kind::Total { .. } => &self.resolver.book.group(function).members[..],
            _ => &[function],
        };
        let (book, mut all) = (&self.resolver.book, Variables::default());
        for &member in members {
            let own = book.program()[member].parameters();
            all.aliases.extend(self.resolver.expander.aliases(member, own, self.is_nested));
            let new: Vec<_> = own.iter().filter(|it| !all.names.contains(it)).collect();
            all.names.extend(new);
        }
        if let (Kind::Runs(_), Ok(definition)) = (kind, book.definition(function)) {
            all.names = with_companions(&definition.parameters).iter().map(|it| it.name).collect();
        }
        all
    }

    /// Those that the kernel will give the claim of this predicate, which may be curried.
    fn variables_of(&mut self, predicate: &Expr) -> Variables {
        const MOST_CURRIED: usize = 64;
        predicate.references().into_iter().for_each(|id| self.resolver.settle_to(id));
        let (program, mut all) = (self.resolver.book.program(), Variables::default());
        let next = |&(id, _): &(FunctionId, usize)| closure_of(program, &program[id].body, 0);
        let stages = std::iter::successors(closure_of(program, predicate, 0), next);
        for (id, given) in stages.take(MOST_CURRIED) {
            let first = all.names.len();
            for name in &program[id].parameters()[given..] {
                all.names.push(name.fresh(|it| all.names.contains(&it)));
            }
            let own = &all.names[first..];
            all.aliases.extend(self.resolver.expander.aliases(id, own, self.is_nested));
        }
        all
    }
}
