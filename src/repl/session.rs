//! What the REPL does with its input. All that it has accepted is the text of one file, which is
//! checked as any other is, and which `,save` writes.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use super::replay::{Past, Replay};
use crate::check::{Checker, Options, TYPED, Unit, Unsaved, canonical};
use crate::console::{self, write_whole};
use crate::lang::{Expr, FunctionId, reaching, shortcuts};
use crate::machine::{Settings, Stopped, World, reference};
use crate::report::{Entry, printable, render};
use crate::script::{Phase, Runner, indented, is_step, parse_path};
use crate::syntax::{Datum, FileId, Problem, Sources, Span, Symbol, Syntax, read};
use crate::work;
use crate::workspace::Workspace;

pub const COMMANDS: [(&str, &str, &str); 10] = [
    (
        ",prove",
        " NAME",
        "Open a proof of a predicate, or of (total F ...), (safe F ...) or (equivalent F G ...)",
    ),
    (",goal", "", "Show what is left to prove"),
    (",paths", "", "Show each subterm with its path"),
    (",rules", " PATH", "List the rules that apply at a path, and what they give"),
    (",undo", "", "Take back the last step, or else the last definition or declaration"),
    (",abandon", "", "Close the open proof, and drop it"),
    (
        ",search",
        " PATTERN",
        "List the theorems with a part like (append _ '()), or with a word in their names",
    ),
    (",save", " FILE", "Write the definitions and proofs so far. ,save! replaces a file"),
    (
        ",help",
        "",
        "Show this. Anything else is a definition, a declaration, an expression or a step",
    ),
    (",quit", "", "Leave, as does Ctrl-D"),
];

/// Ends an open proof, so that it is not finished by a search, and can be looked at.
const IDLE: &str = "(at ())";

#[derive(Clone, Default)]
struct Script {
    /// Each form, and the name that it defines.
    forms: Vec<(String, Option<Symbol>)>,
    /// The open proof: its declaration without the closing parenthesis, and then its steps.
    open: Vec<String>,
    past: Past,
}

pub struct Session {
    files: Vec<PathBuf>,
    script: Script,
    /// The forms as they were before each one was added.
    earlier: Vec<Script>,
    workspace: Workspace,
    saved: Vec<PathBuf>,
}

type Taken<T = ()> = Result<T, String>;

fn complaint(message: impl Into<String>) -> String {
    render(&Problem::new(message), &Sources::default(), console::colour())
}

fn rendered(problems: &[Problem], sources: &Sources) -> String {
    problems.iter().take(5).map(|it| render(it, sources, console::colour())).collect()
}

fn say(text: &str) {
    console::output(&format!("{}\n", printable(text.trim_end())));
}

impl Script {
    fn text(&self, files: &[PathBuf], last: &str) -> String {
        let include = |path: &PathBuf| {
            Syntax::form("include", [Datum::String(Symbol::new(&path.to_string_lossy())).into()])
                .to_string()
        };
        let open = (!self.open.is_empty()).then(|| format!("{}{last})", self.open.join("\n  ")));
        files
            .iter()
            .map(include)
            .chain(self.forms.iter().map(|it| it.0.clone()))
            .chain(open)
            .map(|it| it + "\n")
            .collect()
    }
}

impl Session {
    pub fn start(file: Option<&Path>) -> Option<Session> {
        let mut files: Vec<_> = file
            .map(PathBuf::from)
            .into_iter()
            .chain(file.and_then(|it| Unsaved::default().companion(it)))
            .collect();
        files.sort_by_key(|it| it.extension().is_some_and(|it| it == "proof"));
        let workspace = Workspace::new(TYPED.as_ref(), Options { auto: true });
        let mut session = Session {
            files,
            script: Script::default(),
            earlier: Vec::new(),
            workspace,
            saved: Vec::new(),
        };
        session.load(&Script::default(), "").map_err(|it| console::error(&it)).ok()?;
        Some(session)
    }

    pub fn prompt(&self) -> String {
        let subject = self.script.open.first().and_then(|it| it.split_whitespace().nth(1));
        format!("{}> ", printable(subject.unwrap_or("prove")))
    }

    pub fn names(&self) -> Vec<String> {
        let own = self
            .workspace
            .checker()
            .into_iter()
            .flat_map(|it| it.unit.names.all().map(Symbol::as_str));
        let all = own
            .chain(crate::lang::expand::built_in_names())
            .chain(crate::kernel::axioms().map(|it| it.0));
        all.map(String::from).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    fn load(&mut self, script: &Script, after: &str) -> Taken<Checker<'_>> {
        let mut unsaved = Unsaved::default();
        unsaved.set(TYPED.as_ref(), &(script.text(&self.files, &format!("\n  {IDLE}")) + after));
        self.workspace.update(&unsaved);
        match &self.workspace.error {
            Some(error) => Err(rendered(&error.problems, &error.sources)),
            None => self.workspace.checker().ok_or_else(String::new),
        }
    }

    /// Returns whether to go on.
    pub fn take(&mut self, input: &str) -> bool {
        let (command, rest) = input.split_once(char::is_whitespace).unwrap_or((input, ""));
        if command == ",quit" {
            return false;
        }
        let taken = work::unless_cancelled(|| {
            if input.starts_with(',') {
                self.command(command, rest.trim())
            } else {
                self.forms(input)
            }
        });
        taken
            .unwrap_or_else(|| Err("interrupted\n".into()))
            .unwrap_or_else(|it| console::error(&it));
        true
    }

    fn command(&mut self, command: &str, rest: &str) -> Taken {
        let operand = || match read(FileId::default(), rest).as_deref() {
            Ok([operand]) => Ok(operand.clone()),
            _ => Err(complaint(format!(
                "write {command}{}",
                COMMANDS.iter().find(|it| it.0 == command).map_or("", |it| it.1)
            ))),
        };
        let script = self.script.clone();
        match command {
            ",help" => COMMANDS.iter().for_each(|(name, operand, effect)| {
                say(&format!("{:17}{effect}", format!("{name}{operand}")))
            }),
            ",prove" if !script.open.is_empty() => {
                return Err(complaint("a proof is open; finish it, or ,abandon it"));
            }
            ",prove" => {
                let subject = operand()?;
                let is_whole = ["assure", "total", "admit", "safe", "equivalent"]
                    .iter()
                    .any(|it| subject.operands_of(it).is_some());
                let mut head =
                    if is_whole { subject.to_string() } else { format!("(assure {subject})") };
                head.pop();
                self.advance(Script { open: vec![head], ..script })?;
            }
            ",goal" => say(&self.look(&script, &|runner| runner.goal())?.0),
            ",paths" => say(&self.look(&script, &|runner| with_paths(runner))?.0),
            ",rules" => {
                let path = parse_path(&operand()?, self.load(&script, "")?.unit.names.is_j_bob)
                    .map_err(|it| complaint(it.message))?;
                say(&self.look(&script, &|runner| rules(runner, &path, rest))?.0);
            }
            ",undo" if script.open.len() > 1 => self.advance(Script {
                open: script.open[..script.open.len() - 1].to_vec(),
                ..script
            })?,
            ",abandon" | ",undo" if !script.open.is_empty() => self.script.open.clear(),
            ",abandon" => return Err(complaint("no proof is open")),
            ",undo" => {
                self.script =
                    self.earlier.pop().ok_or_else(|| complaint("there is nothing to undo"))?;
                if !self.script.open.is_empty() {
                    self.command(",goal", "")?;
                }
            }
            ",search" => say(&super::search::theorems(
                &self.load(&Script { open: Vec::new(), ..script }, "")?,
                &operand()?,
            )),
            ",save" | ",save!" if !rest.is_empty() => {
                self.save(rest.trim_matches('"').as_ref(), command == ",save!")?
            }
            ",save" | ",save!" => return Err(complaint("write ,save FILE")),
            _ => return Err(complaint(format!("there is no command {command}; ,help lists them"))),
        }
        Ok(())
    }

    fn forms(&mut self, input: &str) -> Taken {
        if input.contains("#!fold-case") {
            return Err(complaint("#!fold-case works only in a file"));
        }
        let mut sources = Sources::default();
        let file = sources.add(TYPED.into(), input);
        for form in read(file, input).map_err(|it| rendered(&[it], &sources))? {
            let (text, mut script) = (input[form.span.range()].to_string(), self.script.clone());
            let is_defined =
                |name| self.workspace.checker().is_some_and(|it| it.unit.names.defines(name));
            match is_step(&form) && !form.innermost_head().name().is_some_and(is_defined) {
                true if script.open.is_empty() => {
                    return Err(complaint(
                        "this is a step, but no proof is open; start one with ,prove NAME",
                    ));
                }
                true => {
                    script.open.push(text);
                    self.advance(script)?
                }
                false => self.top_level(&form, text)?,
            }
        }
        Ok(())
    }

    /// The `set!` that `form` must stand for, if it defines a variable that has been assigned. In the
    /// place of the first definition it would come before those assignments.
    fn as_assignment(&self, form: &Syntax) -> Option<Syntax> {
        let (target, body) = form.operands_of("define")?.split_first()?;
        let (mut target, mut body) = (target.clone(), body.to_vec());
        while let ([inner, formals @ ..], rest) = target.clone().parts() {
            let formals = match rest {
                Some(rest) if formals.is_empty() => rest.clone(),
                Some(rest) => Syntax::dotted(formals.to_vec(), rest.clone(), form.span),
                None => Syntax::list(formals.to_vec()),
            };
            body = vec![Syntax::form("lambda", [formals].into_iter().chain(body))];
            target = inner.clone();
        }
        let is_assigned = self.workspace.checker()?.unit.assigns(target.name()?);
        is_assigned.then(|| Syntax::form("set!", [target].into_iter().chain(body)))
    }

    /// A definition takes the place of an earlier one of the same name.
    fn top_level(&mut self, form: &Syntax, text: String) -> Taken {
        if let Some(assignment) = self.as_assignment(form) {
            return self.top_level(&assignment, assignment.to_string());
        }
        let (name, mut script) =
            (form.defined_name(), Script { open: Vec::new(), ..self.script.clone() });
        let before =
            self.load(&script.clone(), "").map(|it| (it.statements(), it.unit.expressions.len()));
        let (statements, expressions) = before?;
        let replaced = script.forms.iter().position(|it| name.is_some() && it.1 == name);
        match replaced {
            Some(place) => script.forms[place].0 = text,
            None => script.forms.push((text, name)),
        }
        self.load(&script, "")?;
        self.workspace.settle_requirements();
        let checker = self.workspace.checker().ok_or_else(String::new)?;
        let (unit, mut failures) = (checker.unit, String::new());
        if unit.expressions.len() > expressions {
            let has_effects = run(unit, expressions, &mut script.past)?;
            let open = self.script.open.clone();
            if has_effects {
                self.earlier.push(std::mem::replace(&mut self.script, Script { open, ..script }));
            } else {
                self.script.past = script.past;
            }
            return Ok(());
        }
        // What is new is reported, and so is what a new definition gives another meaning.
        for (number, (place, statement)) in checker.own().zip(checker.statements()).enumerate() {
            if statements.get(number) == Some(&statement) {
                continue;
            }
            checker.warning(place);
            let (declaration, outcome) = (&unit.declarations[place], checker.outcome(place));
            let entry = Entry::new(declaration, outcome, &unit.sources, console::colour());
            say(&entry.summary());
            if number >= statements.len() {
                entry.warning.iter().for_each(|it| console::error(&it.diagnostic));
                failures += &entry.diagnostic;
            }
        }
        if !failures.is_empty() {
            return Err(failures);
        }
        let open = self.script.open.clone();
        self.earlier.push(std::mem::replace(&mut self.script, Script { open, ..script }));
        Ok(())
    }

    /// What `look` makes of the open proof after its last step, and whether that finishes it.
    fn look(&mut self, script: &Script, look: &dyn Fn(&Runner) -> String) -> Taken<(String, bool)> {
        if script.open.is_empty() {
            return Err(complaint("no proof is open; start one with ,prove NAME"));
        }
        let checker = self.load(script, "")?;
        let (place, seen) = (checker.unit.declarations.len() - 1, RefCell::new(None));
        let last = checker.unit.declarations[place].steps.last().and_then(|it| it.span);
        let is_last = |span: Option<Span>| {
            span == last || span.is_some_and(|it| checker.unit.sources.slice(it) == IDLE)
        };
        let outcome = checker.decide(
            place,
            Some(&|_, runner, step, phase| {
                if phase == Phase::Before && step.span.is_some() && is_last(step.span) {
                    seen.borrow_mut().get_or_insert_with(|| look(runner));
                }
            }),
        );
        // Checking it in the usual way also seeks a counterexample.
        let seen = seen
            .into_inner()
            .ok_or_else(|| rendered(&checker.outcome(place).problems, &checker.unit.sources))?;
        Ok((seen, outcome.problems.is_empty()))
    }

    /// Makes `script` the session's, if every step of its open proof applies.
    fn advance(&mut self, mut script: Script) -> Taken {
        let (goal, is_finished) = self.look(&script, &|runner| runner.goal())?;
        if !is_finished {
            say(&goal);
            self.script = script;
            return Ok(());
        }
        script.forms.push((format!("{})", std::mem::take(&mut script.open).join("\n  ")), None));
        let checker = self.load(&script, "")?;
        let place = checker.unit.declarations.len() - 1;
        say(&Entry::new(
            &checker.unit.declarations[place],
            checker.outcome(place),
            &checker.unit.sources,
            false,
        )
        .summary());
        self.earlier.push(std::mem::replace(&mut self.script, script));
        Ok(())
    }

    fn save(&mut self, path: &Path, replaces: bool) -> Taken {
        let target = canonical(path);
        if self.files.iter().any(|it| canonical(it) == target) {
            return Err(complaint(format!(
                "{} is loaded, and the script builds on it; choose another name",
                path.display()
            )));
        }
        if path.exists() && !replaces && !self.saved.contains(&target) {
            return Err(complaint(format!(
                "{0} is already there; ,save! {0} replaces it",
                path.display()
            )));
        }
        // A program is read with the proof beside it, unasked.
        let others = self
            .files
            .iter()
            .map(|it| canonical(it))
            .filter(|it| *it != target.with_extension("scm"));
        let files: Vec<_> = others
            .map(|it| {
                target
                    .parent()
                    .and_then(|folder| it.strip_prefix(folder).ok())
                    .map_or(it.clone(), PathBuf::from)
            })
            .collect();
        write_whole(path, self.script.text(&files, ""))
            .map_err(|error| complaint(format!("cannot write {}: {error}", path.display())))?;
        self.saved.push(target);
        let caveat =
            if self.script.open.is_empty() { "" } else { "; its last proof is unfinished" };
        say(&format!("wrote {}{caveat}", path.display()));
        Ok(())
    }
}

/// Runs the expressions of `unit` from number `first` on, and says whether they may have had effects.
fn run(unit: &Unit, first: usize, past: &mut Past) -> Taken<bool> {
    let program = unit.book.program();
    let impure = reaching(program, &program.reachable(unit.roots()), Expr::is_effect);
    let mut executable = unit.executable(&unit.book.link(&[]), &[]);
    // The expressions of a loaded file do not run, and neither does what has no bearing on the new ones.
    let is_new = |id: &FunctionId| unit.expressions[first..].contains(id);
    let is_typed = |id: &FunctionId| unit.sources.name_at(program[*id].span) == TYPED;
    let is_loaded = |id: &FunctionId| unit.expressions.contains(id) && !is_typed(id);
    let roots = unit.roots_in_order().into_iter().zip(executable.entries);
    let kept = roots.filter(|(id, _)| is_new(id) || impure.contains(id) && !is_loaded(id));
    executable.entries = kept.map(|it| it.1).collect();
    shortcuts::add(&mut executable.program);

    let settings = Settings { memory_words: 1 << 27, stress: false };
    let mut host = Replay::new(past.clone());
    let mut world = World::new(&mut host, settings);
    let outcome = reference::run(&executable, settings, &mut world);
    let finished = world.finish().map_err(Stopped::from);
    outcome.and(finished).map_err(|it| rendered(&[it.problem()], &unit.sources))?;
    *past = host.past;
    let has_effects = unit.expressions[first..].iter().any(|id| impure.contains(id));
    let forgotten = if has_effects { 0 } else { unit.expressions.len() - first };
    past.entries = executable.entries.len() - forgotten;
    Ok(has_effects)
}

fn with_paths(runner: &Runner) -> String {
    let subterms = runner.subterms();
    let width = subterms.iter().map(|it| it.1.len()).max().unwrap_or(0);
    subterms
        .iter()
        .map(|(depth, path, term)| format!("{path:width$}  {}{term}\n", "  ".repeat(*depth)))
        .collect()
}

fn rules(runner: &Runner, path: &[u32], written: &str) -> String {
    let Some(choices) = runner.options(path) else {
        return format!("the claim has nothing at {written}; ,paths shows what it has");
    };
    let step = |rule: &str| {
        if rule == Runner::COMPUTE {
            format!("({rule} {written})")
        } else {
            format!("({written} {rule})")
        }
    };
    let lines: Vec<_> = choices
        .iter()
        .map(|it| indented(&step(&it.rule), &format!("gives {}", it.result)))
        .collect();
    if lines.is_empty() {
        "no rule applies there unless it is given its arguments".into()
    } else {
        lines.join("\n")
    }
}
