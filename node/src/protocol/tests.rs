use std::time::Duration;

use psquad_proto::wire::command::Kind as Command;
use psquad_proto::{Assignment, Batch, CellStart, HostedCell, IncomingArc, frames, parts, wire};
use psquad_psystem::{Engine, Limits, Origin, Program};

use super::*;

const FIRST: Incarnation = Incarnation { run: 7, number: 1 };
const PATIENCE: Duration = Duration::from_secs(10);
const HOUR: Duration = Duration::from_secs(3_600);

fn empty_frame(step: u64) -> wire::Frame {
    frames(&Batch { step, messages: Vec::new() }, FIRST).next().unwrap()
}

/// Node 1, with the second cell of two. Node 0 may send to it.
struct Fixture {
    node: Node,
    session: SessionId,
    now: Instant,
}

impl Fixture {
    fn loaded() -> Self {
        let engine = Engine::new(Program::parse("idle", "start S").unwrap(), 0, Limits::default());
        let start = CellStart::First(Origin::default());
        let cells = vec![HostedCell { cell: 1, id: 2, start, outgoing: Vec::new() }];
        let incoming = vec![IncomingArc { from: 0, to: 1, node: 0 }];
        let assignment = Assignment {
            node: 1,
            engine,
            clock: 0,
            keep_records: false,
            tapped_cells: Vec::new(),
            cells,
            incoming,
        };
        let senders = vec![wire::Peer { node: 0, token: "key".into(), address: String::new() }];
        let load = wire::Load { senders, patience_ms: PATIENCE.as_millis() as u64, ..assignment.into() };

        let mut node = Node::new(Default::default());
        let session = node.open_control(FIRST, "here").unwrap();
        let mut fixture = Self { node, session, now: Instant::now() };
        fixture.command(Command::Load(load.into()));
        fixture.command(Command::Connect(wire::Connect::default()));
        assert!(matches!(fixture.told()[..], [WireEvent::Loaded(_)]));
        fixture
    }

    fn connected() -> Self {
        let mut fixture = Self::loaded();
        let opened = fixture.node.open_arcs(Some((FIRST, "key".into())), "there", fixture.now);
        assert_eq!(opened, Ok((fixture.session, 0)));
        assert!(matches!(fixture.told()[..], [WireEvent::Connected(_)]));
        fixture
    }

    fn command(&mut self, command: Command) {
        for part in parts(&wire::Command { kind: Some(command) }) {
            self.node.handle(self.session, Input::Command(part), || self.now);
        }
    }

    fn call(&mut self, step: u64) {
        let awaited = vec![wire::Waybill { node: 0, checksum: empty_frame(step - 1).checksum }];
        self.command(Command::Call(wire::Call { step, awaited, ..Default::default() }));
    }

    fn after(&mut self, time: Duration) -> Vec<WireEvent> {
        self.now += time;
        self.node.handle_time(self.now);
        self.told()
    }

    fn told(&mut self) -> Vec<WireEvent> {
        let event = |effect| if let Effect::Tell(event) = effect { event } else { panic!("{effect:?}") };
        std::iter::from_fn(|| self.node.poll()).map(event).collect()
    }

    #[track_caller]
    fn assert_gives_up_on_node_0(&mut self) {
        assert_eq!(self.after(PATIENCE * 2), []);
        assert!(matches!(
            self.after(PATIENCE)[..],
            [WireEvent::Broken(wire::Broken { sender: Some(0), .. })]
        ));
    }
}

#[test]
fn a_stream_that_does_not_open_is_given_up() {
    Fixture::loaded().assert_gives_up_on_node_0();
}

#[test]
fn only_the_time_since_a_call_counts_against_a_sender() {
    let mut fixture = Fixture::connected();
    assert_eq!(fixture.after(HOUR), []);
    fixture.call(2);
    assert_eq!(fixture.after(PATIENCE), []);
    let frame = empty_frame(1);
    fixture.node.handle(fixture.session, Input::Frame(0, frame), || fixture.now);
    assert!(matches!(fixture.told()[..], [WireEvent::Report(_)]));
    assert_eq!(fixture.after(HOUR), []);
    fixture.call(3);
    fixture.assert_gives_up_on_node_0();
}

#[test]
fn only_a_later_incarnation_takes_a_node_over() {
    let mut fixture = Fixture::connected();
    for other in [FIRST, Incarnation { run: 8, number: 2 }] {
        assert_eq!(fixture.node.open_control(other, "elsewhere"), Err(Refusal::Busy));
    }
    let later = fixture.node.open_control(Incarnation { number: 2, ..FIRST }, "here").unwrap();
    fixture.node.handle(fixture.session, Input::Hangup, || fixture.now);
    assert_eq!(fixture.told(), [], "the old stream's end does not end the new");
    assert_eq!(
        fixture.node.open_arcs(Some((FIRST, "key".into())), "there", fixture.now),
        Err(Refusal::Stale)
    );
    fixture.node.handle(later, Input::Hangup, || fixture.now);
    assert!(matches!(fixture.node.poll(), Some(Effect::Close)));
    assert_eq!(fixture.node.open_arcs(None, "there", fixture.now), Err(Refusal::Idle));
}
