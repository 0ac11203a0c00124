//! Optimizing without making the user wait for it.
//!
//! A thread loads, optimizes and runs the program, just as `-O2` does. Beside it, a
//! [twin](super::twin) starts on a version that is quickly made. Whichever ends first gives the result,
//! which is the same either way: the twin counts only if it succeeds or raises an error of the
//! program's own, and then the thread would have come to the same end.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::report;
use super::transcript::Transcript;
use super::twin::{self, Role, Streams, Twin, Verdict};
use super::versions::{Change, Machine};
use crate::cli::source::Source;
use crate::cli::{Exit, refuse};
use crate::machine::Stopped;
use crate::syntax::Sources;
use crate::{console, work};

/// A twin that takes longer than this to compile has a large program, and gets every core for it.
const QUICK_COMPILATION: Duration = Duration::from_millis(15);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// The twin is stopped when the time spent on optimizing has become this small a part of the run.
const REPAID: u32 = 8;
/// It runs at least this long beside replaced functions, in case the cost check has misjudged them.
const TRIAL: Duration = Duration::from_secs(2);

enum Event {
    Optimized(Change),
    Ended(Result<(), Stopped>, Sources),
    /// The program was not run, and the user has been told why.
    GaveUp(Exit),
    TwinCompiled,
    /// An `Err` is a failure to print its output.
    TwinEnded(Result<Verdict, Stopped>),
}

/// What is to be done when an alarm goes off.
#[derive(Clone, Copy, PartialEq)]
enum Alarm {
    StartTwin,
    PauseOptimizer,
    ResumeOptimizer,
    StopTwin,
}

struct Race {
    start: Instant,
    alarms: Vec<(Instant, Alarm)>,
    twin: Option<Twin>,
    transcript: Arc<Transcript>,
    /// What the thread has read.
    sources: Arc<OnceLock<Sources>>,
    events: Sender<Event>,
}

pub fn run(source: Source, machine: Machine, transcript: Arc<Transcript>) -> Exit {
    transcript.share(true);
    let (start, (events, received)) = (Instant::now(), channel());
    let race = Race {
        start,
        alarms: vec![(start, Alarm::StartTwin)],
        twin: None,
        transcript,
        sources: Arc::default(),
        events,
    };
    match race.start_thread(source, machine) {
        Ok(()) => race.await_winner(&received),
        Err(error) => refuse(&format!("cannot start threads: {error}")),
    }
}

impl Race {
    fn start_thread(&self, source: Source, machine: Machine) -> std::io::Result<()> {
        let (transcript, sources) = (self.transcript.clone(), self.sources.clone());
        let (progress, events) = (self.events.clone(), self.events.clone());
        let run = move || {
            let mut unit = source.load()?;
            sources.get_or_init(|| unit.sources.clone());
            let optimized = |change| _ = progress.send(Event::Optimized(change));
            let ending = machine.run_unit(&source, &mut unit, &transcript, &optimized);
            _ = progress.send(Event::Ended(ending.outcome, unit.sources.clone()));
            Ok(())
        };
        let thread = work::thread().spawn(move || {
            let ended = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run));
            if let Err(exit) = ended.unwrap_or_else(|_| Err(crate::cli::own_fault())) {
                _ = events.send(Event::GaveUp(exit));
            }
        });
        thread.map(drop)
    }

    fn await_winner(mut self, received: &Receiver<Event>) -> Exit {
        loop {
            let next = self.alarms.iter().copied().min_by_key(|it| it.0);
            let wait =
                next.map_or(Duration::MAX, |it| it.0.saturating_duration_since(Instant::now()));
            match (received.recv_timeout(wait), next) {
                (Ok(event), _) if let Some(exit) = self.hear(&event) => return exit,
                (Err(RecvTimeoutError::Timeout), Some((_, alarm))) => self.sound(alarm),
                _ => {}
            }
        }
    }

    /// `Some` if that decides the race.
    fn hear(&mut self, event: &Event) -> Option<Exit> {
        match event {
            Event::Ended(outcome, sources) => return Some(report(outcome, sources)),
            Event::GaveUp(exit) => return Some(*exit),
            Event::TwinEnded(Err(lost)) => {
                return Some(report(&Err(lost.clone()), &Sources::default()));
            }
            Event::TwinEnded(Ok(Verdict::Unsettled)) => self.sound(Alarm::StopTwin),
            Event::TwinEnded(Ok(Verdict::NeedsPlain)) => {
                if let Some(twin) = self.twin.take() {
                    twin.stop();
                    self.start_twin(true);
                }
            }
            Event::TwinEnded(Ok(Verdict::Settled(exit, message))) => {
                console::error(message);
                return Some(*exit);
            }
            Event::TwinCompiled => {
                self.cancel(Alarm::PauseOptimizer);
                work::pause(false);
            }
            Event::Optimized(change) => {
                let mut lifetime = self.start.elapsed() * REPAID;
                match change {
                    Change::FunctionsReplaced => lifetime = lifetime.max(TRIAL),
                    Change::None | Change::ChecksDropped => self.cancel(Alarm::StartTwin),
                }
                self.alarms.push((self.start + lifetime, Alarm::StopTwin));
            }
        }
        None
    }

    fn cancel(&mut self, alarm: Alarm) {
        self.alarms.retain(|it| it.1 != alarm);
    }

    fn sound(&mut self, alarm: Alarm) {
        self.cancel(alarm);
        match alarm {
            Alarm::StartTwin => _ = self.start_twin(false),
            Alarm::PauseOptimizer => {
                work::pause(true);
                self.alarms.push((Instant::now() + LONGEST_PAUSE, Alarm::ResumeOptimizer));
            }
            Alarm::ResumeOptimizer => work::pause(false),
            Alarm::StopTwin => {
                self.cancel(Alarm::StartTwin);
                self.transcript.share(false);
                self.twin.take().into_iter().for_each(Twin::stop);
            }
        }
    }

    /// If there can be none, the thread goes on alone.
    fn start_twin(&mut self, is_plain: bool) -> Option<()> {
        let role = Role {
            is_watched: self.transcript.is_watched,
            has_colour: console::colour(),
            is_plain,
        };
        let (twin, streams) = Twin::start(role)?;
        let (transcript, sources, events) =
            (self.transcript.clone(), self.sources.clone(), self.events.clone());
        let listen = move || listen(streams, &sources, &transcript, &events);
        std::thread::Builder::new().spawn(listen).ok()?;
        self.twin = Some(twin);
        self.alarms.push((Instant::now() + QUICK_COMPILATION, Alarm::PauseOptimizer));
        Some(())
    }
}

/// A twin that has read other sources, after an edit, is not listened to.
fn listen(
    mut streams: Streams,
    sources: &OnceLock<Sources>,
    transcript: &Transcript,
    events: &Sender<Event>,
) {
    let introduction = streams.introduction();
    _ = events.send(Event::TwinCompiled);
    if introduction.is_some_and(|it| it == twin::fingerprint(sources.wait())) {
        _ = events.send(Event::TwinEnded(streams.relay(transcript)));
    }
}
