//! What is to be compiled: each function in continuation-passing style, with what is live where.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::control::{GLOBALS, MAX_ARGUMENTS};
use crate::compile::cps::{
    Atom, Block, Callee, Continuation, Exit, Label, Operation, Procedure, Var, convert,
};
use crate::compile::{Liveness, Sites};
use crate::lang::{Executable, FunctionId, Origin, Program, Service};

/// A function may list its live variables this often in all. Each costs instructions, so that one
/// with thousands live at thousands of points would take far longer to compile than to run.
const MAX_LIVE: usize = 40_000;
const MAX_POINTS: usize = 200_000;

/// Before a statement of a block, or with `index` past them, before its exit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub function: FunctionId,
    pub label: Label,
    pub index: usize,
}

/// One function of machine code.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Piece {
    /// What Rust calls, with the address of a function that takes nothing.
    Start,
    /// Goes to the code that resumes at the point that it is given.
    Resumer,
    Direct(FunctionId),
    /// The code of a procedure value.
    Entry(FunctionId),
    /// Computes a top-level value, the first time.
    Global(FunctionId),
    Resume(Point),
}

pub struct Routine {
    pub procedure: Procedure,
    pub liveness: Liveness,
    /// For each block, the number of its first point.
    first_point: Vec<usize>,
    /// For each block and point, the variables that are still needed.
    pub live: Vec<Vec<Vec<Var>>>,
}

pub struct Plan<'e> {
    executable: &'e Executable,
    pub(super) program: &'e Program,
    pub(super) entries: &'e [FunctionId],
    pub(super) sites: Sites,
    pub(super) routines: FxHashMap<FunctionId, Routine>,
    /// In order, so that a piece's place is its number. Those that resume are not among them.
    pub(super) pieces: Vec<Piece>,
    pub(super) points: Vec<Point>,
    pub(super) globals: Vec<FunctionId>,
}

impl Routine {
    fn new(program: &Program, id: FunctionId, points: &mut Vec<Point>) -> Option<Routine> {
        let mut procedure = convert(program, id);
        let liveness = Liveness::of(&mut procedure);
        let (mut first_point, mut live) =
            (vec![0; procedure.blocks.len()], vec![Vec::new(); procedure.blocks.len()]);
        let mut room = MAX_LIVE;
        for &label in &procedure.order {
            let block = &procedure.blocks[label];
            first_point[label] = points.len();
            points.extend((0..=block.statements.len()).map(|index| Point {
                function: id,
                label,
                index,
            }));
            let mut needed = liveness.after_exit(&procedure, block);
            let statements =
                block.statements.iter().rev().map(|it| (Some(it.target), &it.operands));
            for (target, operands) in [(None, &block.operands)].into_iter().chain(statements) {
                target.into_iter().for_each(|var| needed.remove(var));
                needed.extend(operands.iter().filter_map(Atom::var));
                let count = Some(needed.count_ones(..).max(operands.len()))
                    .filter(|&it| it <= MAX_ARGUMENTS)?;
                room = room.checked_sub(count)?;
                live[label].push(needed.ones().collect());
            }
            live[label].reverse();
        }
        (procedure.parameters.len() <= MAX_ARGUMENTS).then_some(Routine {
            procedure,
            liveness,
            first_point,
            live,
        })
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        self.procedure.order.iter().map(|&it| &self.procedure.blocks[it])
    }

    /// The operands of every statement and exit.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.blocks()
            .flat_map(|it| it.statements.iter().flat_map(|it| &it.operands).chain(&it.operands))
    }

    pub fn is_loop(&self, block: &Block) -> bool {
        matches!(block.exit, Exit::Call(Callee::Known(id), Continuation::Return) if id == self.procedure.id)
    }
}

impl<'e> Plan<'e> {
    /// `None` if the program is too large to be worth compiling.
    pub fn new(executable: &'e Executable) -> Option<Plan<'e>> {
        let (program, reachable, mut points) =
            (&executable.program, executable.reachable(), Vec::new());
        let routines = reachable.iter().map(|&id| {
            Some((
                id,
                Routine::new(program, id, &mut points).filter(|_| points.len() < MAX_POINTS)?,
            ))
        });
        let routines: FxHashMap<_, _> = routines.collect::<Option<_>>()?;
        let globals: Vec<_> = reachable
            .iter()
            .copied()
            .filter(|&id| program[id].origin == Origin::Constant)
            .collect();
        let mut pieces = BTreeSet::from([Piece::Start, Piece::Resumer]);
        pieces.extend(executable.entries.iter().map(|&id| Piece::Direct(id)));
        pieces.extend(globals.iter().flat_map(|&id| [Piece::Global(id), Piece::Direct(id)]));
        for routine in routines.values() {
            let made = routine.blocks().flat_map(|it| &it.statements).filter_map(|it| {
                match it.operation {
                    Operation::Closure(id) => Some(id),
                    _ => None,
                }
            });
            let named = routine
                .atoms()
                .filter_map(|it| if let Atom::Procedure(id) = it { Some(*id) } else { None });
            for id in made.chain(named) {
                let own = (program[id].origin != Origin::Anonymous).then_some(id);
                pieces.extend(
                    own.into_iter()
                        .chain(program[id].usual)
                        .map(Piece::Direct)
                        .chain([Piece::Entry(id)]),
                );
            }
            pieces.extend(routine.blocks().filter_map(|it| match it.exit {
                Exit::Call(Callee::Known(id), _) => Some(Piece::Direct(id)),
                _ => None,
            }));
        }
        let (sites, pieces) = (Sites::new(executable, &reachable), pieces.into_iter().collect());
        Some(Plan {
            executable,
            program,
            entries: &executable.entries,
            sites,
            routines,
            pieces,
            points,
            globals,
        })
    }

    /// Whether the code of `function` should do arithmetic on floats in line. Code that guesses does
    /// so only in a program that plainly computes with them, since it slows integers down.
    pub(super) fn handles_floats(&self, function: FunctionId, guesses: bool) -> bool {
        let Executable { needs, licensed, .. } = self.executable;
        !licensed.contains(&function.index())
            && if guesses { needs.floats } else { needs.other_numbers }
    }

    pub(super) fn has_indexes(&self) -> bool {
        use Service::{Seek, Skip, SkipAll};
        let mut statements =
            self.routines.values().flat_map(Routine::blocks).flat_map(|it| &it.statements);
        statements.any(|it| matches!(it.operation, Operation::Service(Skip | Seek | SkipAll)))
    }

    pub(super) fn number(&self, point: Point) -> usize {
        self.routines[&point.function].first_point[point.label] + point.index
    }

    pub(super) fn block(&self, point: Point) -> &Block {
        &self.routines[&point.function].procedure.blocks[point.label]
    }

    pub(super) fn piece_number(&self, piece: Piece) -> u32 {
        self.pieces.binary_search(&piece).expect("whatever is referred to is planned") as u32
    }

    /// The control word that holds a top-level value.
    pub(super) fn global(&self, id: FunctionId) -> usize {
        GLOBALS + self.globals.binary_search(&id).expect("it is reachable")
    }

    /// The control word that holds the code that resumes at a point.
    pub(super) fn resumption(&self, number: usize) -> usize {
        GLOBALS + self.globals.len() + number
    }
}

impl Point {
    pub fn start(function: FunctionId) -> Point {
        Point { function, label: 0, index: 0 }
    }
}
