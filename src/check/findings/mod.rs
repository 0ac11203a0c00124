//! Remembering what searches found, so that an edit or a second run repeats only those that
//! it must.
//!
//! A search depends on its goal, and on the answers to what it asks along the way: whether a
//! function is total, and which theorems speak of some functions. A *finding* is filed under the
//! fingerprint of the goal, and lists those questions with the fingerprints of their answers. It is
//! used again only if the same questions get the same answers now.
//!
//! Nothing here is trusted. A finding holds steps, which the kernel checks as if they were new.

mod disk;
mod encoding;
mod searches;

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checker, Unit};
use crate::auto::{Helpers, Theory};
use crate::fingerprint::{Fingerprint, Fingerprints, Hasher};
use crate::kernel::{Admission, Book, Claim};
use crate::lang::expand::{Names, built_in_names};
use crate::lang::{FunctionId, Origin};
use crate::syntax::{Problem, Span, Symbol};
use encoding::{Decode, Decoder, Encode, Encoder, decode, encode};

/// When the findings take more than this, they are all forgotten.
const MOST_BYTES: usize = 256 << 20;

/// What searches have found, for any version of a unit.
#[derive(Default)]
pub struct Findings {
    shelf: Mutex<Shelf>,
    /// The file in the cache that they came from, and go back to.
    file: Option<PathBuf>,
}

#[derive(Default)]
struct Shelf {
    by_goal: FxHashMap<Fingerprint, Arc<Finding>>,
    bytes: usize,
    /// The goals that have been asked for, and whether any had to be searched.
    used: FxHashSet<Fingerprint>,
    has_grown: bool,
}

/// Both parts are encoded.
struct Finding {
    /// Each question, in order, with the fingerprint of its answer.
    questions: Vec<u8>,
    result: Vec<u8>,
}

impl Finding {
    fn size(&self) -> usize {
        self.questions.len() + self.result.len()
    }
}

impl Drop for Findings {
    fn drop(&mut self) {
        if let (Some(file), Ok(shelf)) = (&self.file, self.shelf.get_mut())
            && shelf.has_grown
        {
            disk::save(file, shelf);
        }
    }
}

impl Findings {
    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.shelf.lock().expect("no holder panics")
    }

    fn get(&self, goal: Fingerprint) -> Option<Arc<Finding>> {
        let mut shelf = self.shelf();
        shelf.used.insert(goal);
        shelf.by_goal.get(&goal).cloned()
    }

    /// It grows with each search that is made.
    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.shelf().bytes
    }

    fn keep(&self, goal: Fingerprint, finding: Finding) {
        let mut shelf = self.shelf();
        if shelf.bytes > MOST_BYTES {
            *shelf = Shelf::default();
        }
        (shelf.bytes, shelf.has_grown) = (shelf.bytes + finding.size(), true);
        shelf.by_goal.insert(goal, Arc::new(finding));
    }
}

/// The fingerprints of a book's named functions, both ways.
#[derive(Default)]
pub struct Table {
    fingerprints: FxHashMap<FunctionId, Fingerprint>,
    functions: FxHashMap<Fingerprint, FunctionId>,
    /// How many of the book's functions have been looked at.
    count: usize,
    /// Whether their numbers count too. A search breaks its ties by those, so with other numbers it
    /// may find other steps. An editor can bear that, but `prove explain` must always print the same.
    with_numbers: bool,
}

impl Table {
    fn catch_up(&mut self, book: &Book) {
        let (program, known) = (book.program(), |id| self.fingerprints.get(&id).copied());
        if self.count == program.functions.len() {
            return;
        }
        let mut fingerprints = Fingerprints::stopping(program, &known);
        fingerprints.with_local_names = true;
        let mut new = Vec::new();
        for id in (self.count as u32..program.functions.len() as u32).map(FunctionId) {
            if program[id].origin == Origin::Anonymous {
                continue;
            }
            let mut own = fingerprints.of(id);
            if self.with_numbers {
                own = Hasher::default().part(own).text(id.0).text(book.rank(id)).finish();
            }
            new.push((id, own));
        }
        self.functions.extend(new.iter().map(|&(id, fingerprint)| (fingerprint, id)));
        self.fingerprints.extend(new);
        self.count = program.functions.len();
    }
}

/// The findings, as one unit sees them.
pub struct Recall {
    /// Those in the cache are read when the first search is made. `None` if the cache is off.
    findings: OnceLock<Option<Arc<Findings>>>,
    table: Mutex<Table>,
    /// The built-ins that the user has hidden, which messages write with `#%`.
    hidden: Vec<Symbol>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Question {
    Admission(FunctionId),
    Theorems { functions: Vec<FunctionId>, most: usize },
}

impl Encode for Question {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Question::Admission(function) => out.tag(0).put(function),
            Question::Theorems { functions, most } => out.tag(1).put(functions).put(most),
        };
    }
}

impl Decode for Question {
    fn decode(input: &mut Decoder) -> Option<Question> {
        match input.tag()? {
            0 => input.take().map(Question::Admission),
            _ => Some(Question::Theorems { functions: input.take()?, most: input.take()? }),
        }
    }
}

impl Recall {
    pub fn new(findings: Arc<Findings>, unit: &Unit) -> Recall {
        let mut hidden: Vec<_> = built_in_names().map(Symbol::new).collect();
        hidden.retain(|&name| unit.names.defines(name));
        hidden.sort_unstable();
        Recall { findings: Some(findings).into(), table: Mutex::default(), hidden }
    }

    /// With the findings in the cache. The name of their file covers what is hidden.
    pub fn cached() -> Recall {
        let table = Mutex::new(Table { with_numbers: true, ..Table::default() });
        Recall { findings: OnceLock::new(), table, hidden: Vec::new() }
    }

    fn findings(&self, unit: &Unit) -> Option<&Findings> {
        let open = || {
            let file = disk::path_for(&unit.names)?;
            let shelf = Mutex::new(disk::load(&file).unwrap_or_default());
            Some(Arc::new(Findings { shelf, file: Some(file) }))
        };
        self.findings.get_or_init(open).as_deref()
    }

    fn table(&self, book: &Book) -> MutexGuard<'_, Table> {
        let mut table = self.table.lock().expect("no holder panics");
        table.catch_up(book);
        table
    }

    fn fingerprint(&self, book: &Book, value: &impl Encode, spans: &[Span]) -> Option<Fingerprint> {
        Some(Hasher::default().bytes(&encode(value, &self.table(book), spans)?).finish())
    }
}

/// A theory that notes what it is asked.
struct Listener<'a> {
    theory: &'a dyn Theory,
    recall: &'a Recall,
    heard: RefCell<Heard>,
}

#[derive(Default)]
struct Heard {
    questions: Vec<(Question, Fingerprint)>,
    distinct: FxHashSet<Question>,
    /// The places that the answers point at, which the search's own message may repeat.
    spans: Vec<Span>,
    /// Whether something was asked that cannot be asked again.
    is_incomplete: bool,
}

impl<'a> Listener<'a> {
    fn new(theory: &'a dyn Theory, recall: &'a Recall) -> Self {
        Listener { theory, recall, heard: RefCell::default() }
    }

    fn note(&self, question: Question, answer: &impl Encode, labels: &[(Span, String)]) {
        let heard = &mut *self.heard.borrow_mut();
        if !heard.distinct.insert(question.clone()) {
            return;
        }
        heard.spans.extend(labels.iter().map(|(span, _)| *span));
        match self.recall.fingerprint(self.book(), answer, &heard.spans) {
            Some(answer) => heard.questions.push((question, answer)),
            None => heard.is_incomplete = true,
        }
    }

    /// The finding's result, if its questions get the same answers as they did.
    fn confirm<T: Decode>(self, finding: &Finding) -> Option<T> {
        let questions: Vec<(Question, Fingerprint)> =
            decode(&finding.questions, &self.recall.table(self.book()), &[])?;
        for asked in &questions {
            match &asked.0 {
                Question::Admission(function) => _ = self.admission(*function),
                Question::Theorems { functions, most } => {
                    self.theorems_on(&functions.iter().copied().collect(), *most);
                }
            }
            if self.heard.borrow().questions.last().map(|it| it.1) != Some(asked.1) {
                return None;
            }
        }
        decode(&finding.result, &self.recall.table(self.book()), &self.heard.borrow().spans)
    }

    fn finding(self, result: &impl Encode) -> Option<Finding> {
        let (table, heard) = (self.recall.table(self.theory.book()), self.heard.into_inner());
        if heard.is_incomplete {
            return None;
        }
        let questions = encode(&heard.questions, &table, &[])?;
        Some(Finding { questions, result: encode(result, &table, &heard.spans)? })
    }
}

impl Theory for Listener<'_> {
    fn book(&self) -> &Book {
        self.theory.book()
    }

    fn names(&self) -> &Names {
        self.theory.names()
    }

    fn admission(&self, function: FunctionId) -> Result<Admission, Problem> {
        let answer = self.theory.admission(function);
        let labels = answer.as_ref().err().map_or(&[][..], |it| &it.labels);
        self.note(Question::Admission(function), &answer, labels);
        answer
    }

    fn theorems(
        &self,
        relevant: &mut dyn FnMut(&Claim) -> bool,
        most: usize,
    ) -> Vec<(Symbol, Claim)> {
        self.heard.borrow_mut().is_incomplete = true;
        self.theory.theorems(relevant, most)
    }

    fn theorems_on(&self, functions: &FxHashSet<FunctionId>, most: usize) -> Vec<(Symbol, Claim)> {
        let answer = self.theory.theorems_on(functions, most);
        let mut functions: Vec<_> = functions.iter().copied().collect();
        functions.sort_unstable();
        self.note(Question::Theorems { functions, most }, &answer, &[]);
        answer
    }

    fn helpers(&self) -> Helpers {
        self.theory.helpers()
    }
}

impl Checker<'_> {
    /// What `search` finds in `theory`. `goal` must be all else that this depends on.
    pub(super) fn remembered<T: Encode + Decode>(
        &self,
        theory: &dyn Theory,
        goal: &impl Encode,
        search: impl FnOnce(&dyn Theory) -> T,
    ) -> T {
        let recall = &*self.memory.findings;
        let Some(findings) = recall.findings(self.unit) else { return search(theory) };
        let setting = (&recall.hidden, theory.names().is_j_bob);
        let Some(goal) = recall.fingerprint(theory.book(), &(goal, setting), &[]) else {
            return search(theory);
        };
        let known = findings.get(goal);
        if let Some(result) = known.and_then(|it| Listener::new(theory, recall).confirm(&it)) {
            return result;
        }
        let listener = Listener::new(theory, recall);
        let result = search(&listener);
        if let Some(finding) = listener.finding(&result) {
            findings.keep(goal, finding);
        }
        result
    }
}
