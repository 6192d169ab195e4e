//! What both commands print: results on standard output, and the rest on standard error.

mod compat;

#[allow(deprecated)]
pub use compat::warn_once;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::{ErrorKind, Write};

/// Sends what Parasol's libraries log to standard error, unless a logger is already installed.
pub fn init() {
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
}

struct Logger;

impl log::Log for Logger {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.level() <= log::Level::Info && metadata.target().starts_with("parasol")
    }

    fn log(&self, record: &log::Record) {
        match record.level() {
            _ if !self.enabled(record.metadata()) => {}
            log::Level::Error => note(format_args!("error: {}", record.args())),
            log::Level::Warn => note(format_args!("warning: {}", record.args())),
            _ => note(record.args()),
        }
    }

    fn flush(&self) {}
}

/// A progress bar that shows only on a terminal, and clears itself.
pub fn progress(label: &'static str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps)
        .with_style(style)
        .with_message(label)
        .with_finish(ProgressFinish::AndClear)
}

/// As [`progress`], in the form that `parasol_files::progress::show_with` takes.
pub fn bar(label: &'static str, steps: u64) -> Box<dyn Fn(u64)> {
    let bar = progress(label, steps);
    Box::new(move |done| bar.inc(done))
}

/// As [`progress`], for a wait of unknown length.
pub fn spinner(label: &'static str) -> ProgressBar {
    let spinner =
        ProgressBar::new_spinner().with_message(label).with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(120));
    spinner
}

/// Writes to standard error, where a failure to write must not stop the work.
pub fn note(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Puts the name of the file that they are about before each warning.
pub fn name_file(warnings: &mut [String], path: &std::path::Path) {
    warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
}

/// Writes each warning to standard error.
pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Writes a line of results. A reader that has stopped listening is no error.
pub fn line(text: impl std::fmt::Display) -> std::io::Result<()> {
    writeln!(std::io::stdout(), "{text}").or_else(|error| {
        if error.kind() == ErrorKind::BrokenPipe {
            Ok(())
        } else {
            Err(error)
        }
    })
}

/// Prints a shell's completions for the command `C`.
pub fn completions<C: clap::CommandFactory>(
    shell: clap_complete::Shell,
    name: &str,
) -> std::io::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut C::command(), name, &mut script);
    line(String::from_utf8_lossy(&script))
}

/// Whether a map keeps its keys in order depends on which crates are built together.
fn in_order(mut json: serde_json::Value) -> serde_json::Value {
    json.sort_all_objects();
    json
}

/// A command's result, in both its forms.
pub struct Report {
    /// For scripts.
    pub json: serde_json::Value,
    /// For people.
    pub text: String,
}

impl Report {
    /// A report whose `json` has its keys in order, however its type declares them.
    ///
    /// # Panics
    ///
    /// If `json` has no form in JSON, as `serde_json::json!` does.
    pub fn new(text: impl Into<String>, json: impl serde::Serialize) -> Self {
        Self { json: in_order(serde_json::json!(json)), text: text.into() }
    }

    /// Prints the form that was asked for.
    pub fn print(&self, json: bool) -> std::io::Result<()> {
        match json {
            true => line(in_order(self.json.clone())),
            false => line(self.text.trim_end()),
        }
    }
}

/// Reports a failure. With `json`, standard output gets it too, among the fields of `details`.
pub fn fail(error: &anyhow::Error, kind: &str, mut details: serde_json::Value, json: bool) {
    note(format_args!("error: {error:#}"));
    if json {
        (details["error"], details["kind"]) = (format!("{error:#}").into(), kind.into());
        let _ = line(in_order(details));
    }
}
