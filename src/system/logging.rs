//! Messages on standard error, one to a line whatever text they quote.

use std::io::Write;
use std::sync::OnceLock;

use log::{Level, LevelFilter, Metadata, Record};

/// cupsd breaks a line of over 2,048 bytes, and would read the rest as a line of its own.
const LONGEST_MESSAGE: usize = 400;

#[derive(Clone, Copy)]
pub enum Style {
    /// The prefixes of filter(7).
    Cups,
    Terminal,
}

static STYLE: OnceLock<Style> = OnceLock::new();

struct Logger;

pub fn start(style: Style) {
    let shows_debug = matches!(style, Style::Cups) || std::env::var_os("TILLROLL_DEBUG").is_some();
    if STYLE.set(style).is_ok() && log::set_logger(&Logger).is_ok() {
        log::set_max_level(if shows_debug { LevelFilter::Debug } else { LevelFilter::Info });
    }
}

/// `text` without anything that could end a line or steer a terminal.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c }).collect()
}

/// The same, and no longer than a line of the log.
pub fn short_line(text: &str) -> String {
    one_line(text).chars().take(LONGEST_MESSAGE).collect()
}

pub fn line(level: Level, message: &str) -> String {
    let prefix = match (STYLE.get(), level) {
        (Some(Style::Cups), Level::Error) => "ERROR: ",
        (Some(Style::Cups), Level::Warn) => "WARNING: ",
        (Some(Style::Cups), Level::Info) => "INFO: ",
        (Some(Style::Cups), _) => "DEBUG: ",
        (_, Level::Error) => "error: ",
        (_, Level::Warn) => "warning: ",
        _ => "",
    };
    format!("{prefix}{}\n", short_line(message))
}

/// One write, so that the lines of a filter and a backend do not mix. Nobody may be listening, which is no error.
pub fn write(line: &str) {
    let _ = std::io::stderr().write_all(line.as_bytes());
}

impl log::Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("tillroll")
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            write(&line(record.level(), &record.args().to_string()));
        }
    }

    fn flush(&self) {}
}
