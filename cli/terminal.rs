//! Text for people: warnings and logs on stderr, numbers and tables.

use std::fmt::Display;
use std::io::{self, Write};

use comfy_table::{CellAlignment, Table, presets};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
pub use psquad_psystem::text::{counted, grouped, printable, some_of};
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;

/// Sends the logs that `RUST_LOG` asks for to stderr. By default they are warnings, and what a standing node does.
pub fn init_logs(is_standing_node: bool) {
    let default = if is_standing_node { "off,psquad=warn,psquad::node=info" } else { "off,psquad=warn" };
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(default));
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .log_internal_errors(false)
        .finish()
        // A line names its step and its cell already, and spans cost time.
        .with(filter_fn(|metadata| !metadata.is_span()))
        .init();
}

/// Writes a line to stderr. If that is closed, there is nobody to tell.
pub fn tell(line: impl Display) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

/// A bar on stderr, if that is a terminal. It goes away when it is dropped.
pub fn progress_bar(total: u64, noun: &'static str) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {human_pos} of {human_len} {msg}, {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(total).with_style(style).with_message(noun).with_finish(ProgressFinish::AndClear)
}

/// A table with no borders, whose columns after the first `left` are set flush right.
pub fn table(header: &[&str], left: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(rows);
    for (nth, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if nth < left { CellAlignment::Left } else { CellAlignment::Right });
    }
    table.trim_fmt()
}

/// Writes one JSON value on a line.
pub fn json_line(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}
