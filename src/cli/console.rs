//! What the user sees while a command runs, and the signals that stop it.

use std::io::Write;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::os;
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
        let style = ProgressStyle::with_template("{msg}{wide_bar} {pos}/{len}  {elapsed}, about {eta} left");
        let bar = ProgressBar::with_draw_target(Some(0), target)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { quiet, bar, percent: prints_progress.then(Mutex::default), signal: Arc::default() }
    }

    /// From here on, a signal cancels the job instead of killing it mid-write.
    pub fn catch_signals(&self) {
        let caught = self.signal.clone();
        os::on_stop_signal(move |signal| {
            caught.store(signal, Ordering::Relaxed);
            std::thread::sleep(GRACE);
            os::exit_at_once(128 + signal)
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

    /// Where there is no bar, each has a line in the log.
    fn stage(&self, name: &str) {
        self.bar.set_message(format!("Stage {}  ", printable(name)));
        let (done, all) = (self.bar.position(), self.bar.length().unwrap_or(0));
        let left = (done > 0).then(|| self.bar.elapsed().mul_f64(all.saturating_sub(done) as f64 / done as f64));
        if self.bar.is_hidden() && (!self.quiet || self.percent.is_some()) {
            let left = left.map_or(String::new(), |time| format!("; about {} left", HumanDuration(time)));
            self.complain("stage", &format!("{name}{left}"));
        }
    }

    fn warning(&self, message: &str) {
        self.complain("warning", message);
    }

    fn is_cancelled(&self) -> bool {
        self.signal() != 0
    }
}
