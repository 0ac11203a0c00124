//! `--emit cps`. A block that only one place leads to is written there; any other gets a name.

use rustc_hash::FxHashMap;

use super::cps::{Atom, Callee, Continuation, Exit, Label, Operation, Procedure, convert};
use super::liveness::Liveness;
use super::names::Namer;
use super::scheme::with_bindings;
use crate::lang::{Executable, FunctionId, Primitive};
use crate::syntax::{Symbol, Syntax, pretty};

const KEYWORDS: [&str; 9] =
    ["define", "lambda", "let", "let*", "if", "quote", "return", "closure", "apply"];

pub fn print_cps(executable: &Executable) -> String {
    let mut namer = Namer::avoiding(KEYWORDS.into_iter().chain(Primitive::names().iter().copied()));
    let functions = namer.functions(executable);
    let definition = |id| {
        let mut procedure = convert(&executable.program, id);
        Liveness::of(&mut procedure);
        let mut own = Namer::default();
        let variables = procedure
            .names
            .iter()
            .map(|it| own.fresh_beside(it.unwrap_or(Symbol::new("v")), &namer))
            .collect();
        let joins = (0..procedure.blocks.len()).filter(|&it| procedure.blocks[it].predecessors > 1);
        let labels =
            joins.map(|label| (label, own.fresh_beside(Symbol::new("k"), &namer))).collect();
        let printer = Printer { procedure: &procedure, functions: &functions, variables, labels };
        let parameters = procedure
            .parameters
            .iter()
            .map(|&var| printer.atom(&Atom::Var(var)))
            .chain([Syntax::word("return")]);
        pretty(
            &Syntax::form(
                "define",
                [Syntax::form(functions[&id].as_str(), parameters), printer.block(0)],
            ),
            100,
        ) + "\n"
    };
    executable.reachable().into_iter().map(definition).collect::<Vec<_>>().join("\n")
}

struct Printer<'a> {
    procedure: &'a Procedure,
    functions: &'a FxHashMap<FunctionId, Symbol>,
    variables: Vec<Symbol>,
    labels: FxHashMap<Label, Symbol>,
}

impl Printer<'_> {
    fn atom(&self, atom: &Atom) -> Syntax {
        match atom {
            Atom::Var(var) => Syntax::symbol(self.variables[*var]),
            Atom::Constant(value) => super::scheme::literal(value),
            Atom::Procedure(id) => Syntax::symbol(self.functions[id]),
        }
    }

    fn form(&self, head: &str, atoms: &[Atom], last: Option<Syntax>) -> Syntax {
        Syntax::form(head, atoms.iter().map(|atom| self.atom(atom)).chain(last))
    }

    fn lambda(&self, label: Label) -> Syntax {
        let parameter =
            self.procedure.blocks[label].parameter.map(|var| self.atom(&Atom::Var(var)));
        Syntax::form("lambda", [Syntax::list(parameter), self.block(label)])
    }

    fn pass(&self, next: Continuation, operands: &[Atom]) -> Syntax {
        match next {
            Continuation::Return => self.form("return", operands, None),
            Continuation::Block(label) if let Some(name) = self.labels.get(&label) => {
                self.form(name.as_str(), operands, None)
            }
            Continuation::Block(label) => {
                let bound = self.procedure.blocks[label]
                    .parameter
                    .map(|var| Syntax::list([self.atom(&Atom::Var(var)), self.atom(&operands[0])]));
                with_bindings(bound.into_iter().collect(), self.block(label))
            }
        }
    }

    fn block(&self, label: Label) -> Syntax {
        let block = &self.procedure.blocks[label];
        let statements = block.statements.iter().map(|statement| {
            let value = match statement.operation {
                Operation::Primitive(op) => self.form(op.name(), &statement.operands, None),
                Operation::Array(op) => self.form(op.name(), &statement.operands, None),
                Operation::Closure(id) => self.form(
                    "closure",
                    &[&[Atom::Procedure(id)], &statement.operands[..]].concat(),
                    None,
                ),
                Operation::Service(service) => self.form(service.name(), &statement.operands, None),
                Operation::Vector => self.form("vector", &statement.operands, None),
                Operation::Record => self.form("record", &statement.operands, None),
            };
            Syntax::list([self.atom(&Atom::Var(statement.target)), value])
        });
        let joins = block.declares.iter().filter_map(|&it| {
            Some(Syntax::list([Syntax::symbol(*self.labels.get(&it)?), self.lambda(it)]))
        });
        let exit = match block.exit {
            Exit::Pass(next) => self.pass(next, &block.operands),
            Exit::Branch { test, then, otherwise } => {
                let test = test.map_or_else(
                    || self.atom(&block.operands[0]),
                    |op| self.form(op.name(), &block.operands, None),
                );
                Syntax::form(
                    "if",
                    [test]
                        .into_iter()
                        .chain([then, otherwise].map(|it| self.pass(Continuation::Block(it), &[]))),
                )
            }
            Exit::Call(callee, next) => {
                let next = match next {
                    Continuation::Return => Syntax::word("return"),
                    Continuation::Block(label) => self
                        .labels
                        .get(&label)
                        .map_or_else(|| self.lambda(label), |&it| Syntax::symbol(it)),
                };
                match callee {
                    Callee::Known(id) => {
                        self.form(self.functions[&id].as_str(), &block.operands, Some(next))
                    }
                    Callee::Closure => {
                        Syntax::list(block.operands.iter().map(|it| self.atom(it)).chain([next]))
                    }
                    Callee::Spread => self.form("apply", &block.operands, Some(next)),
                }
            }
        };
        with_bindings(statements.chain(joins).collect(), exit)
    }
}
