//! The page as one file: its markup, style and script, and for a replay the whole run.

use std::collections::{BTreeMap, BTreeSet};

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use psquad_analysis::audit::Audit;
use psquad_analysis::replay::{Replay, quiet};
use psquad_analysis::{Caveats, ReadingError};
use psquad_psystem::Outcome;
use psquad_psystem::text::counted;
use psquad_recording::{Ending, Recording};
use serde_json::{Value, json};

use crate::drawing::Drawing;
use crate::frames::{Frame, FrameWriter};
use crate::highlights::Highlights;
use crate::markup::text;
use crate::reasons::Reasons;
use crate::scene::scene;
use crate::walk::require_step;
use crate::{Pair, is_legal, require_drawable};

/// The most that a page holds of steps and violations, in MiB.
pub(crate) const MAX_PAGE_MIB: usize = 32;
/// A page that has grown to so many bytes gets no more reasons, to leave its room to the steps.
const MOST_BYTES_WITH_REASONS: usize = 6 << 20;
/// The work spent on a replay's reasons, counted in symbols: about a second's worth.
const WORK_ON_REASONS: u64 = 20_000_000;

/// Each file's name and text.
macro_rules! modules {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../page/", $name)))),*]
    };
}

type Modules = &'static [(&'static str, &'static str)];

const COMMON: Modules = modules![
    "cell-card.js",
    "diagram.js",
    "digraph.js",
    "dom.js",
    "geometry.js",
    "history.js",
    "legend.js",
    "messages.js",
    "multiset.js",
    "palette.js",
    "player.js",
    "rules.js",
    "syntax.js",
    "track.js",
    "viewer.js",
];
const REPLAY: Modules = modules!["pattern.js", "replay.js"];
const LIVE: Modules = modules!["cluster.js", "connection.js", "editor.js", "faults.js", "live.js"];

/// One HTML file that replays a recording, and opens at `step`.
pub fn page(
    recording: &Recording,
    step: u64,
    highlights: &Highlights,
) -> Result<(String, Caveats), ReadingError> {
    let spec = recording.spec();
    require_drawable(spec.graph().cell_count(), spec.graph().arc_count())?;
    let replay = Replay::new(spec, &recording.start()?)?;
    let mut writer = FrameWriter::new(replay, highlights.clone(), Reasons::new(Some(WORK_ON_REASONS)));
    let mut data = RunData::default();
    data.add_frames([writer.keyframe()])?;
    let mut steps = recording.steps()?;
    for record in &mut steps {
        data.add_frames(writer.advance(&record?))?;
        if data.bytes > MOST_BYTES_WITH_REASONS {
            writer.stop_explaining();
        }
    }
    let ending = recording.ending().filter(|_| steps.is_complete());
    if let Some(ending) = ending {
        // Faults may act after the last step in which a cell evolved.
        if let Some(last) = recording.last_step().filter(|&last| last > writer.replay().step()) {
            data.add_frames(writer.advance(&quiet(last)))?;
        }
        if ending.outcome.is_some_and(|outcome| outcome != Outcome::StepLimit) {
            data.add_frames([writer.halt()])?;
        }
    }
    require_step(writer.replay(), step, steps.is_complete())?;

    let audit = data.add_audit(recording)?;
    let about = json!({
        "name": spec.program().source().name,
        "scene": scene(spec, &Drawing::new(spec, &data.pairs)?),
        "patterns": highlights.patterns(),
        "outcome": describe(ending),
        "audit": audit,
        "opensAt": step,
    });
    let json = format!("[{about},[{}],[{}]]", data.frames.join(","), data.violations.join(","));
    let caveats = Caveats {
        cut_short_at: (!steps.is_complete()).then(|| steps.steps_read()),
        first_flaw: writer.replay().first_flaw(),
    };
    Ok((html(&spec.program().source().name, "replay", REPLAY, &json), caveats))
}

/// The page of a run that is under way. It holds nothing of the run, and asks its server for that.
pub(crate) fn live_page() -> String {
    html("live", "live", LIVE, "null")
}

/// The parts of a replay that grow with its run, as JSON.
#[derive(Default)]
struct RunData {
    frames: Vec<String>,
    violations: Vec<String>,
    bytes: usize,
    /// The pairs of cells between which something is drawn.
    pairs: BTreeSet<Pair>,
}

impl RunData {
    fn add_frames(&mut self, frames: impl IntoIterator<Item = Frame>) -> Result<(), ReadingError> {
        for frame in frames {
            let json = frame.json();
            self.make_room(&json)?;
            self.frames.push(json);
            self.pairs.extend(frame.pairs());
        }
        Ok(())
    }

    /// Adds the violations, and gives the audit's verdict and summary.
    fn add_audit(&mut self, recording: &Recording) -> Result<Value, ReadingError> {
        let spec = recording.spec();
        let audit = Audit::new(recording, None)?;
        let mut is_duplex = false;
        audit.violations(|violation| {
            if is_legal(&violation, spec) {
                is_duplex = true;
                return Ok(());
            }
            let words = violation.describe(spec.graph());
            let json = json!([violation.step, violation.from, violation.to, words]).to_string();
            self.make_room(&json)?;
            self.violations.push(json);
            self.pairs.extend(violation.from.zip(violation.to));
            Ok(())
        })?;
        let verdict =
            if is_duplex && self.violations.is_empty() { json!("duplex") } else { json!(audit.verdict()) };
        Ok(json!({"verdict": verdict, "summary": audit.summary()}))
    }

    fn make_room(&mut self, json: &str) -> Result<(), ReadingError> {
        self.bytes += json.len();
        if self.bytes <= MAX_PAGE_MIB << 20 {
            return Ok(());
        }
        let advice = "`--out FILE.svg --step N` draws one step, and `run --max-steps` records fewer";
        Err(ReadingError::TooLarge { limit: MAX_PAGE_MIB, what: "MiB of steps in a page", advice })
    }
}

fn describe(ending: Option<&Ending>) -> String {
    match ending {
        Some(Ending { outcome: Some(outcome), steps, .. }) => {
            format!("{outcome} after {}", counted(*steps, "step"))
        }
        Some(Ending { error, .. }) => format!("ended by an error: {}", error.as_deref().unwrap_or("?")),
        None => "the recording is incomplete".to_owned(),
    }
}

/// `kind` is the name of the module that starts the page, and the class of its body.
fn html(title: &str, kind: &str, own_modules: Modules, json: &str) -> String {
    // An import map lets the modules stay modules, with no bundler and no second file.
    let mut imports = BTreeMap::new();
    for (name, source) in COMMON.iter().chain(own_modules) {
        let url = format!("data:text/javascript;base64,{}", BASE64_STANDARD.encode(source));
        imports.insert(format!("page/{name}"), url);
    }
    format!(
        include_str!("../page/page.html"),
        title = text(title),
        kind = kind,
        may_connect = if kind == "live" { "'self'" } else { "'none'" },
        style = include_str!("../page/page.css"),
        imports = json!({"imports": imports}),
        // Nothing in the data may close its `script` element.
        data = json.replace('<', r"\u003c"),
    )
}
