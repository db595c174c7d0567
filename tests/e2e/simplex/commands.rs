//! A coordinator that talks nonsense. The node obeys or says why not, and serves the next run.

use psquad_node::Reactor;
use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::control_client::ControlClient;
use psquad_proto::wire::event::Kind as Event;
use psquad_proto::{Assignment, CellStart, EngineSettings, HostedCell, Incarnation, Joiner, parts, wire};
use psquad_psystem::{Cell, Content, Engine, Entry, Limit, Limits, Port, Program, State};

use super::rogue::dial;
use crate::support::{StandingNode, psquad};

type Edit = fn(&mut wire::Load);

/// A cell that is its own child, and doubles its `a` in each step.
fn doubling(copies: u64) -> wire::Load {
    let program = Program::parse("doubling", "start S\nS a ->max S a down(a)\n").unwrap();
    let engine = Engine::new(program, 0, Limits::default());
    let (vocabulary, mut content) = (engine.vocabulary(), Content::default());
    let symbol = vocabulary.symbol(vocabulary.find("a", 0).unwrap(), &[]).unwrap();
    content.add(&Entry { symbol, count: copies }, vocabulary).unwrap();
    let saved = Cell::new(State(0), content).save(0, true);
    let outgoing = vec![(Port { cell: 0, id: 1, child: true, parent: false }, 0)];
    let cells = vec![HostedCell { cell: 0, id: 1, start: CellStart::Saved(saved), outgoing }];
    let load = Assignment {
        node: 0,
        engine,
        clock: 0,
        keep_records: true,
        tapped_cells: Vec::new(),
        cells,
        incoming: Vec::new(),
    };
    wire::Load { patience_ms: 60_000, ..load.into() }
}

fn edit_engine(load: &mut wire::Load, edit: impl FnOnce(&mut EngineSettings)) {
    let mut settings = serde_json::from_str(&load.engine).unwrap();
    edit(&mut settings);
    load.engine = serde_json::to_string(&settings).unwrap();
}

/// Gives the clock, the patience and every limit one value.
fn set_numbers(load: &mut wire::Load, value: u64) {
    load.clock = value;
    load.patience_ms = value;
    let chosen = Limit::ALL.iter().map(|&limit| (limit, value)).collect();
    edit_engine(load, |engine| engine.limits = engine.limits.with(&chosen));
}

fn set_origin(load: &mut wire::Load, origin: wire::Origin) {
    load.cells[0].saved = None;
    load.cells[0].origin = Some(Box::new(origin));
}

fn load(load: wire::Load) -> Command {
    Command::Load(Box::new(load))
}

fn call(step: u64) -> Command {
    Command::Call(wire::Call { step, ..Default::default() })
}

const SAVE: Command =
    Command::Save(wire::Save { with_contents: true, number: 0, goes_on: false, page_bytes: 0 });

/// A real node, given one control stream after another.
struct Victim {
    node: StandingNode,
    reactor: Reactor,
}

impl Victim {
    fn new() -> Self {
        Self { node: StandingNode::start(&[]), reactor: Reactor::new().unwrap() }
    }

    /// Sends commands and then a save, and gives the node's complaint, or "" if it got as far as saving.
    fn complaint(&self, commands: Vec<Command>) -> String {
        let commands = commands.into_iter().chain([SAVE]);
        self.complaint_about(commands.flat_map(|kind| parts(&wire::Command { kind: Some(kind) })).collect())
    }

    fn complaint_about(&self, commands: Vec<wire::Part>) -> String {
        let request = Incarnation { run: 1, number: 1 }.request("", tokio_stream::iter(commands));
        self.reactor.block_on(async {
            let mut client = ControlClient::new(dial(&self.node.address).await);
            let (mut events, mut verdict) = (client.drive(request).await.unwrap().into_inner(), None);
            events.message().await.expect("the node says hello");
            while let Some(part) = events.message().await.expect("the node lives") {
                let event: wire::Event = Joiner::default().part(part).unwrap().unwrap();
                match event.kind {
                    Some(Event::Broken(broken)) => verdict = Some(broken.cause),
                    Some(Event::Saved(_)) => verdict = Some(String::new()),
                    _ => {}
                }
            }
            verdict.expect("the node saves or complains")
        })
    }

    fn assert_still_serves(self) {
        psquad(&["run", "sample", "--hosts", &self.node.address]).exits(0);
    }
}

#[test]
fn a_load_that_makes_no_sense_is_refused_with_its_cause() {
    let edits: [(&str, Edit); 11] = [
        ("undecodable settings", |load| load.engine.clear()),
        ("start", |load| edit_engine(load, |engine| engine.program.text.clear())),
        ("doubling", |load| edit_engine(load, |engine| engine.program.native = true)),
        ("vocabulary", |load| edit_engine(load, |engine| engine.functors.clear())),
        ("vocabulary", |load| edit_engine(load, |engine| engine.functors.extend_from_within(..1))),
        ("do not fit", |load| load.cells.push(load.cells[0].clone())),
        ("do not fit", |load| load.cells[0].outgoing[0].cell = 9),
        ("do not fit", |load| load.incoming.push(wire::IncomingArc { from: 1, to: 9, node: 1 })),
        ("malformed", |load| load.cells[0].saved.as_mut().unwrap().table = vec![0xff]),
        ("malformed", |load| load.cells[0].saved.as_mut().unwrap().hash = None),
        ("malformed", |load| set_origin(load, wire::Origin { puts: vec![0xff], ..Default::default() })),
    ];
    let victim = Victim::new();
    for (cause, edit) in edits {
        let mut edited = doubling(1);
        edit(&mut edited);
        let complaint = victim.complaint(vec![load(edited)]);
        assert!(complaint.contains(cause), "expected {cause:?} in {complaint:?}");
    }
    victim.assert_still_serves();
}

#[test]
fn extreme_numbers_are_obeyed() {
    let edits: [Edit; 10] = [
        |load| set_numbers(load, u64::MAX),
        |load| set_numbers(load, 0),
        |load| load.cells.clear(),
        |load| load.cells[0].saved = None,
        |load| {
            set_origin(
                load,
                wire::Origin { cells: u32::MAX, weights: vec![i64::MIN; 3], ..Default::default() },
            )
        },
        |load| load.cells[0].saved.as_mut().unwrap().state = u32::MAX,
        |load| load.cells[0].id = i64::MIN,
        |load| load.cells[0].outgoing[0].node = u32::MAX,
        |load| load.cells[0].outgoing.extend_from_within(..),
        |load| edit_engine(load, |engine| engine.functors.push((String::new(), usize::MAX))),
    ];
    let victim = Victim::new();
    for (nth, edit) in edits.into_iter().enumerate() {
        let mut edited = doubling(1);
        edit(&mut edited);
        let odd = |pass, senders: Vec<u32>| {
            let awaited = senders.into_iter().map(|node| wire::Waybill { node, checksum: 0 }).collect();
            Command::Call(wire::Call { step: 5, pass, awaited, ..Default::default() })
        };
        let commands =
            [load(edited), call(1), call(u64::MAX), call(1), odd(1, vec![]), odd(-1, vec![!0, 0, 0])];
        assert_eq!(victim.complaint(commands.into()), "", "edit {nth}");
    }
    victim.assert_still_serves();
}

#[test]
fn a_command_out_of_turn_is_refused() {
    let victim = Victim::new();
    for (commands, cause) in [
        (vec![], "out of turn"),
        (vec![call(1)], "out of turn"),
        (vec![Command::Connect(wire::Connect::default())], "out of turn"),
        (vec![load(doubling(1)), load(doubling(1))], "out of turn"),
        (vec![load(doubling(1)), Command::Stow(wire::Stow::default())], "out of turn"),
        (vec![load(doubling(1)), call(0)], "out of turn"),
        // The count overflows in step 2, which leaves the cell unfit for another.
        (vec![load(doubling(u64::MAX)), call(1), call(2), call(3)], "out of turn"),
    ] {
        let complaint = victim.complaint(commands.clone());
        assert!(complaint.contains(cause), "expected {cause:?} in {complaint:?} after {commands:?}");
    }
    // Other messages stand in for a command with a field that none has, and for one with a field of the wrong type.
    let unknown = wire::Report { disturbed: 1, ..Default::default() };
    assert!(victim.complaint_about(parts(&unknown).collect()).contains("unknown"));
    let mistyped = wire::Wide { low: 0, high: 1 };
    assert!(victim.complaint_about(parts(&mistyped).collect()).contains("undecodable"));
    victim.assert_still_serves();
}
