//! Joins the senders' and the receivers' accounts of each step into its record.

use std::mem::take;

use psquad_psystem::{Advance, PassReport, Receipt, RunError, StepRecord};

/// Holds back a step's record until its receivers have reported, which they do at most a pass later.
#[derive(Debug, Default)]
pub(crate) struct Accounts {
    open: Option<StepRecord>,
    receipts: Vec<Receipt>,
    complete: Vec<StepRecord>,
}

impl Accounts {
    /// Takes in the steps that a node has counted by itself.
    pub(crate) fn add_leased(&mut self, records: Vec<StepRecord>) {
        for record in records {
            self.open(record);
        }
    }

    /// Takes the records and receipts out of the report on a pass.
    pub(crate) fn add_pass(
        &mut self,
        step: u64,
        report: &mut PassReport,
        advance: &Result<Advance, RunError>,
    ) {
        self.receipts.append(&mut report.receipts);
        match advance {
            Ok(Advance::Stepped) => {
                self.open(StepRecord { step, cells: take(&mut report.records), ..StepRecord::default() })
            }
            Ok(Advance::Quiet | Advance::Stopped(_)) => self.close(None),
            Err(_) => {
                // A step that fails has no record.
                self.receipts.retain(|receipt| receipt.step != step);
                self.close(None);
            }
        }
    }

    pub(crate) fn take_complete(&mut self) -> Vec<StepRecord> {
        take(&mut self.complete)
    }

    /// Opens the record of a step, which completes the one before it.
    fn open(&mut self, mut record: StepRecord) {
        self.receipts.append(&mut record.receipts);
        self.close(Some(record.step));
        self.open = Some(record);
    }

    /// The open record gets every receipt that is not of the `next` step, so the audit finds any stray one.
    fn close(&mut self, next: Option<u64>) {
        if let Some(record) = self.open.take() {
            let receipts = self.receipts.extract_if(.., |receipt| Some(receipt.step) != next).collect();
            self.complete.push(StepRecord::new(record.step, record.cells, receipts));
        }
    }
}
