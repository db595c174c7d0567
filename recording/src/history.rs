//! What happened to a run's nodes, as against its cells. It is only ever added to.

use psquad_digraph::CellIndex;
use psquad_proto::NodeId;
use psquad_psystem::{GateReason, Rejection};
use serde::{Deserialize, Serialize};

use crate::folder::{Folder, HISTORY};
use crate::frame::{self, Frame, WRONG_CHECKSUM};
use crate::{Difference, RecordingError};

/// Something that happened to a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// The last step that had been recorded by then.
    pub after: u64,
    /// What happened.
    #[serde(flatten)]
    pub kind: EventKind,
}

/// What can happen to a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EventKind {
    /// The cells were loaded: at the start, after a loss, or by `resume`.
    Placed(Placement),
    /// A node or a connection was lost.
    Lost {
        /// The node or the arc, as a user knows it.
        what: String,
        /// What happened to it.
        cause: String,
    },
    /// A gate refused something.
    Refused(#[serde(with = "StoredRejection")] Rejection),
    /// A step was taken again, and came out otherwise than it is recorded.
    Diverged(Difference),
    /// `resume` cut off a damaged frame that followed the last checkpoint, and all after it.
    CutOff {
        /// The bytes that went.
        bytes: u64,
    },
}

/// Where each cell runs. By default all are in the coordinator's own process.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Placement {
    /// The address of each node that is a process of its own.
    pub nodes: Vec<String>,
    /// The node of each cell, in order of ID.
    pub cells: Vec<NodeId>,
}

impl Placement {
    /// The address of a cell's node, unless the cell is in the coordinator's process.
    pub fn address(&self, cell: CellIndex) -> Option<&str> {
        self.nodes.get(*self.cells.get(cell as usize)? as usize).map(String::as_str)
    }

    /// Whether two cells are in different processes.
    pub fn separates(&self, one: CellIndex, other: CellIndex) -> bool {
        self.cells.get(one as usize) != self.cells.get(other as usize)
    }
}

/// The whole events of a recording, and the bytes that they take up.
pub(crate) fn read(folder: &Folder, is_synced: bool) -> Result<(Vec<Event>, u64), RecordingError> {
    let bytes = folder.read(HISTORY)?.unwrap_or_default();
    let damaged = |cause: &dyn std::fmt::Display| RecordingError::damaged(&folder.path(HISTORY), None, cause);
    let mut rest = bytes.as_slice();
    let mut events = Vec::new();
    let mut length = 0;
    loop {
        match frame::read_appended(&mut rest, is_synced).map_err(folder.disk_error(HISTORY))? {
            Frame::Whole(payload) => {
                events.push(serde_json::from_slice(&payload).map_err(|error| damaged(&error))?);
                length += frame::size(&payload);
            }
            Frame::Missing => return Ok((events, length)),
            Frame::Damaged { .. } => return Err(damaged(&WRONG_CHECKSUM)),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Rejection")]
struct StoredRejection {
    #[serde(with = "StoredReason")]
    reason: GateReason,
    step: Option<u64>,
    arc: Option<(CellIndex, CellIndex)>,
    peer: String,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "GateReason", rename_all = "kebab-case")]
enum StoredReason {
    Token,
    Run,
    Arc,
    Step,
    Malformed,
}
