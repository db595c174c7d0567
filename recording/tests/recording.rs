//! Recordings that are whole, cut short, damaged, too new, or in the way.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::fs::{self, File};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::PathBuf;

use psquad_digraph::Digraph;
use psquad_models::bundled;
use psquad_psystem::{
    CellProgram, Checkpoint, Engine, Limits, Program, RunSpec, SavedCell, Simulation, State, StepError,
    StepRecord, Turn,
};
use psquad_recording::{
    CheckpointWriter, Difference, Ending, Event, EventKind, Placement, Recorder, Recording, RecordingError,
    Resumed,
};
use tempfile::TempDir;

const CHECKPOINT_AFTER: usize = 5;
const FRAME_HEADER: usize = 16;

/// A run on a ring of two, as it was recorded.
struct Recorded {
    folder: TempDir,
    spec: RunSpec,
    records: Vec<StepRecord>,
}

fn placed() -> EventKind {
    EventKind::Placed(Placement { nodes: vec!["a:1".to_owned(), "b:1".to_owned()], cells: vec![0, 1] })
}

fn filled(mut writer: CheckpointWriter, cells: Vec<SavedCell>) -> CheckpointWriter {
    cells.into_iter().for_each(|saved| writer.add(saved).unwrap());
    writer
}

impl Recorded {
    fn of(program: Program) -> Self {
        let graph = Digraph::from_arcs(2, [(0, 1), (1, 0)]);
        let spec = RunSpec::new(Engine::new(program, 7, Limits::default()), graph, 1).unwrap();
        let folder = TempDir::new().unwrap();
        let mut recorder = Recorder::create(folder.path(), &spec, None).unwrap();
        let (mut simulation, mut records) = (Simulation::new(spec.clone()).unwrap(), Vec::new());
        simulation.keep_records();
        recorder.event(placed()).unwrap();
        while simulation.step().unwrap().is_none() {
            records.extend(simulation.last_record().cloned());
            recorder.step(records.last().unwrap().clone()).unwrap();
            if records.len() == CHECKPOINT_AFTER {
                let Checkpoint { progress, cells } = simulation.checkpoint().unwrap();
                recorder.checkpoint(filled(recorder.begin_checkpoint().unwrap(), cells), progress).unwrap();
            }
        }
        recorder.finish(&Ending::from(&simulation.finish(false).unwrap())).unwrap();
        Self { folder, spec, records }
    }

    fn new() -> Self {
        Self::of(bundled::find("fssp").unwrap().load().unwrap())
    }

    fn cut_within(step: usize) -> Self {
        let recorded = Self::new();
        recorded.for_writing("steps.bin").set_len(recorded.step_ends()[step - 1] as u64 - 1).unwrap();
        recorded
    }

    fn resume(&self) -> Result<Resumed, RecordingError> {
        self.open()?.resume()
    }

    fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    fn open(&self) -> Result<Recording, RecordingError> {
        Recording::open(self.folder.path(), &[])
    }

    fn for_writing(&self, file: &str) -> File {
        File::options().write(true).open(self.path(file)).unwrap()
    }

    /// Reads every file, and gives the steps and whether they are all.
    fn read(&self) -> Result<(Vec<StepRecord>, bool), RecordingError> {
        let recording = self.open()?;
        recording.start()?;
        recording.history()?;
        recording.last_checkpoint()?;
        let mut steps = recording.steps()?;
        Ok((steps.by_ref().collect::<Result<_, _>>()?, steps.is_complete()))
    }

    /// Where the frame of each step ends, by the documented layout.
    fn step_ends(&self) -> Vec<usize> {
        let bytes = fs::read(self.path("steps.bin")).unwrap();
        let next =
            |&at: &usize| Some(at + FRAME_HEADER + u64::from_le_bytes(*bytes[at..].first_chunk()?) as usize);
        std::iter::successors(Some(0), next).skip(1).collect()
    }
}

#[test]
fn what_was_written_is_read() {
    let recorded = Recorded::new();
    assert_eq!(recorded.read().unwrap(), (recorded.records.clone(), true));
    let recording = recorded.open().unwrap();
    let spec = recording.spec();
    assert_eq!((spec.graph(), spec.general(), spec.engine().seed()), (recorded.spec.graph(), 1, 7));
    assert_eq!(recording.start().unwrap(), recorded.spec.first_checkpoint().unwrap());
    assert_eq!(recording.ending().unwrap().steps, 18);
}

#[test]
fn steps_cut_anywhere_are_incomplete_up_to_the_last_whole_one() {
    let recorded = Recorded::new();
    let (whole, ends) = (fs::read(recorded.path("steps.bin")).unwrap(), recorded.step_ends());
    let recording = recorded.open().unwrap();
    for length in (0..whole.len()).rev() {
        recorded.for_writing("steps.bin").set_len(length as u64).unwrap();
        let mut steps = recording.steps().unwrap();
        let read: Vec<_> = steps.by_ref().map(Result::unwrap).collect();
        assert_eq!(read, recorded.records[..ends.partition_point(|&end| end <= length)]);
        assert!(!steps.is_complete());
    }
}

#[test]
fn zeros_from_anywhere_to_the_end_are_a_torn_tail() {
    let recorded = Recorded::new();
    let (whole, ends) = (fs::read(recorded.path("steps.bin")).unwrap(), recorded.step_ends());
    fs::remove_file(recorded.path("end.json")).unwrap();
    for from in ends[1]..ends[3] {
        let mut bytes = whole[..ends[3]].to_vec();
        bytes[from..].fill(0);
        let intact = ends[..4].iter().filter(|&&end| bytes[..end] == whole[..end]).count();
        fs::write(recorded.path("steps.bin"), bytes).unwrap();
        assert_eq!(recorded.read().unwrap(), (recorded.records[..intact].to_vec(), false));
    }
}

#[test]
fn zeros_that_other_bytes_follow_are_damage() {
    let recorded = Recorded::new();
    let (mut bytes, ends) = (fs::read(recorded.path("steps.bin")).unwrap(), recorded.step_ends());
    bytes[ends[2] - 9..ends[2] + 9].fill(0);
    fs::write(recorded.path("steps.bin"), bytes).unwrap();
    assert!(matches!(recorded.read(), Err(RecordingError::Damaged { step: Some(3), .. })));
}

#[test]
fn quiet_steps_have_no_record_and_a_missing_record_is_still_noticed() {
    let (recorded, folder) = (Recorded::new(), TempDir::new().unwrap());
    let mut recorder = Recorder::create(folder.path(), &recorded.spec, None).unwrap();
    let records = [3, 4, 50_000_000].map(|step| StepRecord { step, ..StepRecord::default() }).to_vec();
    records.iter().for_each(|record| recorder.step(record.clone()).unwrap());
    recorder.finish(&Ending { steps: 4, clock: 0, outcome: None, digest: None, error: None }).unwrap();
    let recorded = Recorded { folder, records, ..recorded };
    assert_eq!(recorded.read().unwrap(), (recorded.records.clone(), true));
    let (mut bytes, ends) = (fs::read(recorded.path("steps.bin")).unwrap(), recorded.step_ends());
    bytes.drain(ends[0]..ends[1]);
    fs::write(recorded.path("steps.bin"), bytes).unwrap();
    assert!(recorded.read().unwrap_err().to_string().ends_with("step 50000000 stands there"));
}

#[test]
fn each_kind_of_event_keeps_its_stored_form() {
    for stored in [
        r#"{"after":0,"placed":{"nodes":["a:1"],"cells":[0,0]}}"#,
        r#"{"after":1,"lost":{"what":"node 1","cause":"it crashed"}}"#,
        r#"{"after":2,"refused":{"reason":"malformed","step":3,"arc":[0,1],"peer":"node 1"}}"#,
        r#"{"after":3,"diverged":{"step":2,"cells":[1],"arcs":[[0,1]]}}"#,
        r#"{"after":4,"cut-off":{"bytes":9}}"#,
    ] {
        assert_eq!(serde_json::to_string(&serde_json::from_str::<Event>(stored).unwrap()).unwrap(), stored);
    }
}

#[test]
fn the_history_of_a_run_that_ended_cannot_go_missing_unnoticed() {
    let recorded = Recorded::new();
    assert_eq!(recorded.open().unwrap().history().unwrap(), [Event { after: 0, kind: placed() }]);
    fs::remove_file(recorded.path("history.bin")).unwrap();
    assert!(recorded.read().unwrap_err().to_string().contains("history.bin is damaged"));
}

#[test]
fn an_end_marker_that_is_torn_or_missing_means_incomplete() {
    let recorded = Recorded::new();
    let whole = fs::read(recorded.path("end.json")).unwrap();
    for length in (0..whole.trim_ascii_end().len()).rev() {
        recorded.for_writing("end.json").set_len(length as u64).unwrap();
        assert_eq!(recorded.read().unwrap(), (recorded.records.clone(), false));
    }
    fs::remove_file(recorded.path("end.json")).unwrap();
    assert!(!recorded.read().unwrap().1);
}

#[test]
fn any_flipped_byte_names_its_file_and_step() {
    let countdown = "start A\ngeneral t(7)\nA t(K) ->min A down(t(K-1)) if K > 0";
    let recorded = Recorded::of(Program::parse("countdown", countdown).unwrap());
    let ends = recorded.step_ends();
    for file in ["manifest.json", "start.bin", "steps.bin", "history.bin", "checkpoint.bin", "end.json"] {
        let whole = fs::read(recorded.path(file)).unwrap();
        for (at, bits) in (0..whole.len()).flat_map(|at| [(at, 0x01), (at, 0xff)]) {
            let put = |byte| recorded.for_writing(file).write_all_at(&[byte], at as u64).unwrap();
            put(whole[at] ^ bits);
            let expected = (file == "steps.bin").then(|| ends.partition_point(|&end| end <= at) as u64 + 1);
            match recorded.read() {
                Err(RecordingError::Damaged { path, step, .. }) => {
                    assert_eq!((path, step), (recorded.path(file), expected));
                }
                Err(RecordingError::Newer { .. }) if whole[..at].ends_with(br#""format":"#) => {}
                other => panic!("byte {at} of {file}: {other:?}"),
            }
            put(whole[at]);
        }
    }
}

#[test]
fn a_step_out_of_place_is_damage() {
    let recorded = Recorded::new();
    let (mut bytes, ends) = (fs::read(recorded.path("steps.bin")).unwrap(), recorded.step_ends());
    bytes.drain(ends[1]..ends[2]);
    fs::write(recorded.path("steps.bin"), bytes).unwrap();
    assert!(recorded.read().unwrap_err().to_string().ends_with("at step 3: step 4 stands there"));
}

#[test]
fn a_newer_format_says_so_whatever_else_has_changed() {
    let recorded = Recorded::new();
    fs::write(recorded.path("manifest.json"), r#"{"format": 4, "sealed": "otherwise"}"#).unwrap();
    assert!(matches!(recorded.open(), Err(RecordingError::Newer { format: 4, .. })));
}

#[test]
fn a_folder_that_is_not_empty_is_left_as_it_is() {
    let recorded = Recorded::new();
    let again = Recorder::create(recorded.folder.path(), &recorded.spec, None);
    assert!(matches!(again, Err(RecordingError::NotEmpty(_))));
    let onto_a_file = Recorder::create(&recorded.path("end.json"), &recorded.spec, None);
    assert!(matches!(onto_a_file, Err(RecordingError::Unwritable { .. })));
    assert_eq!(recorded.read().unwrap(), (recorded.records.clone(), true));
}

#[test]
fn a_folder_whose_run_was_stopped_before_its_manifest_can_be_used_again() {
    let (recorded, folder) = (Recorded::new(), TempDir::new().unwrap());
    for (file, content) in [("steps.bin", ""), ("start.bin", "half"), ("manifest.json.tmp", "{")] {
        fs::write(folder.path().join(file), content).unwrap();
    }
    assert!(matches!(Recording::open(folder.path(), &[]), Err(RecordingError::NeverBegan(_))));
    Recorder::create(folder.path(), &recorded.spec, None).unwrap();
    assert_eq!(
        Recording::open(folder.path(), &[]).unwrap().start().unwrap(),
        recorded.spec.first_checkpoint().unwrap()
    );
}

/// The start of a run whose cells fill several buffers.
fn large_start() -> Checkpoint {
    let engine = Engine::new(bundled::find("fssp").unwrap().load().unwrap(), 0, Limits::default());
    RunSpec::new(engine, Digraph::from_arcs(5_000, []), 0).unwrap().first_checkpoint().unwrap()
}

#[test]
fn a_temporary_checkpoint_has_no_name_and_does_without_a_folder() {
    let folder = TempDir::new().unwrap();
    let start = large_start();
    for writer in [
        CheckpointWriter::temporary(folder.path().to_owned()),
        CheckpointWriter::temporary(folder.path().join("missing")),
        CheckpointWriter::in_memory(),
    ] {
        let stored = filled(writer, start.cells.clone()).finish(start.progress).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
        let mut side_by_side = stored.cells().unwrap().zip(stored.cells().unwrap());
        assert!(side_by_side.all(|(one, other)| one.unwrap() == other.unwrap()));
        assert_eq!(stored.load().unwrap(), start);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_temporary_checkpoint_is_in_a_file() {
    let folder = TempDir::new().unwrap();
    let Checkpoint { progress, cells } = large_start();
    let stored =
        filled(CheckpointWriter::temporary(folder.path().to_owned()), cells).finish(progress).unwrap();
    let open_bytes = || {
        let open = fs::read_dir("/proc/self/fd").unwrap().map(|entry| entry.unwrap().path());
        let ours = open.filter(|link| fs::read_link(link).is_ok_and(|file| file.starts_with(folder.path())));
        ours.map(|link| fs::metadata(link).unwrap().len()).sum::<u64>()
    };
    assert!(open_bytes() > 100_000);
    drop(stored);
    assert_eq!(open_bytes(), 0);
}

#[test]
fn a_checkpoint_that_is_given_up_leaves_the_last_one_and_no_draft() {
    let recorded = Recorded::cut_within(10);
    let before = fs::read(recorded.path("checkpoint.bin")).unwrap();
    fs::write(recorded.path("checkpoint.bin.tmp"), "what a killed run has left").unwrap();
    let recorder = recorded.resume().unwrap().recorder.unwrap();
    drop(filled(recorder.begin_checkpoint().unwrap(), large_start().cells));
    assert_eq!(fs::read(recorded.path("checkpoint.bin")).unwrap(), before);
    assert!(!recorded.path("checkpoint.bin.tmp").exists());
}

#[test]
fn a_checkpoint_that_changes_after_it_is_opened_is_not_gone_back_to() {
    let recorded = Recorded::new();
    let stored = recorded.open().unwrap().last_checkpoint().unwrap().unwrap();
    recorded.for_writing("checkpoint.bin").write_all_at(&[0xff], FRAME_HEADER as u64 + 9).unwrap();
    assert!(matches!(stored.cells(), Err(RecordingError::Damaged { .. })));
}

#[test]
fn a_checkpoint_with_a_right_checksum_may_still_be_cut_short_or_make_no_sense() {
    let recorded = Recorded::new();
    let whole = fs::read(recorded.path("start.bin")).unwrap();
    let payload = &whole[FRAME_HEADER..];
    let open_with = |payload: &[u8]| {
        let length = (payload.len() as u64).to_le_bytes();
        let checksums = [&length[..], payload].map(|bytes| crc32fast::hash(bytes).to_le_bytes());
        fs::write(recorded.path("start.bin"), [&length[..], checksums.as_flattened(), payload].concat())
            .unwrap();
        recorded.open().unwrap().start()
    };
    // Fields of each wire type, with numbers that a later format might use.
    let unknown = [&[0x78, 0x81, 0x01][..], &[0x79], &[0; 8], &[0x7a, 1, 0], &[0x7d], &[0; 4]].concat();
    assert_eq!(open_with(&[&unknown, payload].concat()).unwrap(), recorded.spec.first_checkpoint().unwrap());
    for bad in [
        &payload[..payload.len() / 2],
        &[payload, payload].concat(),
        &[payload, &[0xff; 11]].concat(),
        &[payload, &[0x4a, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]].concat(),
        &[payload, &[0x7f]].concat(),
    ] {
        assert!(matches!(open_with(bad), Err(RecordingError::Damaged { .. })), "{bad:?}");
    }
}

#[test]
fn whoever_may_read_the_steps_may_read_every_file() {
    let recorded = Recorded::new();
    let mode = |file| fs::metadata(recorded.path(file)).unwrap().permissions().mode();
    assert_eq!(
        ["manifest.json", "start.bin", "checkpoint.bin", "end.json"].map(mode),
        [mode("steps.bin"); 4]
    );
}

#[test]
fn a_bad_first_content_leaves_no_recording() {
    let program = Program::parse("bad", "start S\neach x(1/(ID-2))").unwrap();
    let spec =
        RunSpec::new(Engine::new(program, 0, Limits::default()), Digraph::from_arcs(3, []), 0).unwrap();
    let empty = TempDir::new().unwrap();
    for folder in [empty.path().join("new"), empty.path().to_owned()] {
        assert!(matches!(Recorder::create(&folder, &spec, None), Err(RecordingError::Start(_))));
        assert_eq!(fs::read_dir(empty.path()).unwrap().count(), 0);
    }
}

#[test]
fn resuming_locks_the_folder_and_keeps_every_whole_step_to_compare() {
    let recorded = Recorded::cut_within(10);
    let Resumed { checkpoint, recorded: mut first, recorder, last_step, .. } = recorded.resume().unwrap();
    assert_eq!((checkpoint.progress.steps, last_step), (CHECKPOINT_AFTER as u64, 9));
    assert!(matches!(recorded.resume(), Err(RecordingError::InUse(_))));
    assert_eq!(first.check(&recorded.records[CHECKPOINT_AFTER]).unwrap(), None);
    let mut other = recorded.records[CHECKPOINT_AFTER + 1].clone();
    other.cells[0].applied.clear();
    let expected = Difference { step: other.step, cells: vec![other.cells[0].cell], arcs: Vec::new() };
    assert_eq!(first.check(&other).unwrap(), Some(expected));
    assert_eq!(first.finish().unwrap().unwrap().step, other.step + 1);
    recorder.unwrap().step(recorded.records[9].clone()).unwrap();
    assert_eq!(recorded.read().unwrap(), (recorded.records[..10].to_vec(), false));
}

#[test]
fn steps_that_stop_short_of_the_checkpoint_resume_from_the_start() {
    let recorded = Recorded::cut_within(CHECKPOINT_AFTER);
    assert_eq!(
        recorded.resume().unwrap().checkpoint.load().unwrap(),
        recorded.spec.first_checkpoint().unwrap()
    );
    assert_eq!(recorded.read().unwrap(), (recorded.records[..CHECKPOINT_AFTER - 1].to_vec(), false));
}

#[test]
fn resuming_cuts_off_damage_only_after_the_checkpoint_and_leaves_a_note() {
    for step in [CHECKPOINT_AFTER, CHECKPOINT_AFTER + 1] {
        let recorded = Recorded::new();
        fs::remove_file(recorded.path("end.json")).unwrap();
        let at = recorded.step_ends()[step - 2] + FRAME_HEADER;
        recorded.for_writing("steps.bin").write_all_at(&[0xff], at as u64).unwrap();
        if step == CHECKPOINT_AFTER {
            assert!(matches!(recorded.resume(), Err(RecordingError::Damaged { .. })));
            continue;
        }
        assert_eq!(recorded.resume().unwrap().damage.len(), 1);
        let history = recorded.open().unwrap().history().unwrap();
        assert!(matches!(history[1..], [Event { after: 5, kind: EventKind::CutOff { .. } }]));
    }
}

#[test]
fn a_program_in_rust_is_needed_to_run_but_not_to_read() {
    struct Enter(State);
    impl CellProgram for Enter {
        fn step(&self, turn: &mut Turn<'_>) -> Result<(), StepError> {
            turn.enter(self.0);
            Ok(())
        }
    }
    let program = Program::native("own", "start A\nfinal B", |names| Enter(names.state("B"))).unwrap();
    let recorded = Recorded::of(program.clone());
    assert_eq!(recorded.read().unwrap(), (recorded.records.clone(), true));
    assert!(recorded.open().unwrap().require_program().is_err());
    assert!(Recording::open(recorded.folder.path(), &[program]).unwrap().require_program().is_ok());
}
