//! What the user sees while a command runs, and the signals that stop it.

use std::io::Write;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::task::Observer;

/// How long threads get to end their tile and tidy up after a signal.
const GRACE: Duration = Duration::from_secs(2);

pub(super) struct Console {
    quiet: bool,
    /// Drawn only on a terminal.
    bar: ProgressBar,
    /// With `--progress`, the percentage last printed.
    percent: Option<Mutex<u64>>,
    signal: Arc<AtomicI32>,
}

/// A name from a file system may hold characters that would forge a log line or drive the terminal.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

impl Console {
    pub fn new(quiet: bool, prints_progress: bool) -> Self {
        let target = if quiet || prints_progress { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}  {elapsed}, about {eta} left");
        let bar = ProgressBar::with_draw_target(Some(0), target)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { quiet, bar, percent: prints_progress.then(Mutex::default), signal: Arc::default() }
    }

    /// From here on, a signal cancels the job instead of killing it mid-write.
    pub fn catch_signals(&self) {
        // Under nohup the hang-up is ignored, and must stay so; only a terminal can send one.
        let hang_up = std::io::IsTerminal::is_terminal(&std::io::stdout()).then_some(SIGHUP);
        // Catching SIGXFSZ turns a file-size limit into a write error with a message.
        let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up)) else { return };
        let caught = self.signal.clone();
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                caught.store(signal, Ordering::Relaxed);
                std::thread::sleep(GRACE);
                signal_hook::low_level::exit(128 + signal);
            }
        });
    }

    pub fn signal(&self) -> i32 {
        self.signal.load(Ordering::Relaxed)
    }

    /// A line that `--quiet` drops. A closed pipe is no reason to stop solving.
    pub fn say(&self, line: &str) {
        if !self.quiet {
            self.around_bar(|| writeln!(std::io::stdout(), "{}", printable(line)));
        }
    }

    pub fn complain(&self, kind: &str, message: &str) {
        self.around_bar(|| writeln!(std::io::stderr(), "{kind}: {}", printable(message)));
    }

    fn around_bar(&self, print: impl FnOnce() -> std::io::Result<()>) {
        let is_shown = self.bar.length() != Some(0) && !self.bar.is_finished();
        (if is_shown { self.bar.suspend(print) } else { print() }).ok();
    }

    pub fn end_progress(&self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Console {
    fn planned(&self, units: usize) {
        self.bar.inc_length(units as u64);
    }

    fn finished(&self, units: usize) {
        self.bar.inc(units as u64);
        if let Some(printed) = &self.percent {
            let mut printed = printed.lock().unwrap_or_else(PoisonError::into_inner);
            let percent = (100 * self.bar.position()).checked_div(self.bar.length().unwrap_or(0)).unwrap_or(0).min(100);
            if std::mem::replace(&mut *printed, percent) != percent {
                self.complain("progress", &format!("{percent}%"));
            }
        }
    }

    fn warning(&self, message: &str) {
        self.complain("warning", message);
    }

    fn is_cancelled(&self) -> bool {
        self.signal() != 0
    }
}
