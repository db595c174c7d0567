//! `--dump`: every cell's last state and content. It holds one cell at a time, since all may not fit in memory.

use std::cell::Cell;
use std::io::Write;

use psquad_analysis::text::Ordered;
use psquad_psystem::{Entry, RunSpec, SavedCell, decode_entries};
use psquad_recording::StoredCheckpoint;
use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};

use crate::terminal::printable;

/// As JSON, it is an object with each cell's ID for a key.
pub struct Dump<'a> {
    spec: &'a RunSpec,
    cells: &'a StoredCheckpoint,
    /// Why a cell could not be read for JSON. A serialiser's error keeps only the text, and the exit code needs more.
    failure: Cell<Option<anyhow::Error>>,
}

#[derive(Serialize)]
struct Dumped<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    state: &'a str,
    content: Ordered<String, u128>,
}

impl<'a> Dump<'a> {
    pub fn new(spec: &'a RunSpec, cells: &'a StoredCheckpoint) -> Self {
        Self { spec, cells, failure: Cell::new(None) }
    }

    pub fn write_text(&self, out: &mut dyn Write) -> anyhow::Result<()> {
        for cell in self.read()? {
            let (saved, entries) = cell?;
            let label = self.spec.graph().label(saved.cell);
            let state = self.spec.program().state_name(saved.state);
            let content = self.spec.engine().vocabulary().show_entries(&entries);
            writeln!(out, "{}", printable(format!("cell {label}: {state} {content}").trim_end()))?;
        }
        Ok(())
    }

    /// Takes out the reason why it could not be serialised, unless that lay with the output.
    pub fn take_failure(&self) -> Option<anyhow::Error> {
        self.failure.take()
    }

    fn read(&self) -> anyhow::Result<impl Iterator<Item = anyhow::Result<(SavedCell, Vec<Entry>)>>> {
        Ok(self.cells.cells()?.map(|saved| {
            let saved = saved?;
            let entries = decode_entries(&saved.table, self.spec.engine().vocabulary())?;
            Ok((saved, entries))
        }))
    }

    fn fail<E: Error>(&self, failure: anyhow::Error) -> E {
        let error = E::custom(&failure);
        self.failure.set(Some(failure));
        error
    }
}

impl Serialize for Dump<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let graph = self.spec.graph();
        let mut map = serializer.serialize_map(None)?;
        for cell in self.read().map_err(|failure| self.fail(failure))? {
            let (saved, entries) = cell.map_err(|failure| self.fail(failure))?;
            let dumped = Dumped {
                name: graph.name(saved.cell),
                state: self.spec.program().state_name(saved.state),
                content: Ordered(self.spec.engine().vocabulary().list_spelt(&entries)),
            };
            map.serialize_entry(&graph.id(saved.cell), &dumped)?;
        }
        map.end()
    }
}
