//! `run --trace`: the log of a run, as it goes.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use psquad_analysis::log::{Format, Log, Options};
use psquad_coordinator::{Notice, Observer};
use psquad_digraph::CellIndex;
use psquad_psystem::{RunSpec, StepRecord, Tapped};

/// Writes each step's rows, and leaves all else to another observer.
pub struct LiveLog<'a> {
    log: Log<&'a mut dyn Write>,
    inner: &'a mut dyn Observer,
}

impl<'a> LiveLog<'a> {
    pub fn new(
        spec: &RunSpec,
        json: bool,
        inner: &'a mut dyn Observer,
        out: &'a mut dyn Write,
    ) -> anyhow::Result<Self> {
        let options =
            Options { format: if json { Format::Json } else { Format::Text }, ..Options::default() };
        Ok(Self { log: Log::new(spec, &spec.first_checkpoint()?, options, out)?, inner })
    }
}

impl Observer for LiveLog<'_> {
    fn wants_records(&self) -> bool {
        true
    }

    fn record(&mut self, record: &StepRecord) -> io::Result<()> {
        if self.inner.wants_records() {
            self.inner.record(record)?;
        }
        self.log.step(record)?;
        self.log.flush()
    }

    fn tapped_cells(&self) -> BTreeSet<CellIndex> {
        self.inner.tapped_cells()
    }

    fn tapped(&mut self, message: Tapped) {
        self.inner.tapped(message);
    }

    fn stepped(&mut self, steps: u64) -> bool {
        self.inner.stepped(steps)
    }

    fn stop_flag(&self) -> Option<Arc<AtomicBool>> {
        self.inner.stop_flag()
    }

    fn notice(&mut self, notice: Notice<'_>) {
        self.inner.notice(notice);
    }
}
