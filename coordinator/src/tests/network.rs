//! The nodes that ship, on a simulated network and clock, where a seed decides all that goes wrong.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use psquad_digraph::SplitMix64;
use psquad_node::protocol::{Effect, Input, Node, SessionId};
use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Call, Incarnation, NodeId, Save, parts, wire};
use psquad_psystem::RunSpec;

use crate::assignment::Launch;
use crate::cluster::{Cluster, Event, Loaded};
use crate::placement::place;
use crate::remote::commands::{self, Control, Opening};
use crate::{CoordinatorError, Loss, Observer};

const MOST_NODES: usize = 6;
const PATIENCE: Duration = Duration::from_secs(10);
const HOUR: Duration = Duration::from_secs(3_600);

/// The chance of each mishap, as one in so many. Zero is never.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Odds {
    /// For each packet that is delivered.
    pub(super) crash: usize,
    pub(super) repeated_answer: usize,
    pub(super) repeated_frame: usize,
    /// A frame passes earlier ones of its stream.
    pub(super) overtaking: usize,
    /// The coordinator waits for an hour between two passes.
    pub(super) pause: usize,
    /// A bit of a command or a frame changes on its way.
    pub(super) changed_bit: usize,
}

/// How often each mishap came about.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mishaps {
    pub(super) crashes: usize,
    pub(super) failed_launches: usize,
    pub(super) resizes: usize,
    pub(super) repeated_answers: usize,
    pub(super) repeated_frames: usize,
    pub(super) overtakings: usize,
    pub(super) stale_frames: usize,
    pub(super) pauses: usize,
    pub(super) changed_bits: usize,
    pub(super) timeouts: usize,
    /// No mishap, but a chance for one in the middle of a checkpoint.
    pub(super) later_pages: usize,
}

/// An end of a stream: a node, or else the coordinator.
type End = Option<NodeId>;

#[derive(Clone)]
struct Packet {
    from: End,
    to: End,
    /// That of its stream. Streams of earlier incarnations still deliver.
    incarnation: Incarnation,
    payload: Payload,
    /// Whether it keeps its place in its stream. If not, it may come late, and a frame early too.
    in_order: bool,
}

#[derive(Clone)]
enum Payload {
    OpenControl,
    OpenArcs(String),
    Input(Input),
    Answer(WireEvent),
    Crashed,
}

/// A node's process.
struct Process {
    node: Node,
    /// That of its latest session.
    incarnation: Incarnation,
    /// The streams that it has let in, by their far end and their incarnation.
    streams: BTreeMap<(End, u64), SessionId>,
}

pub(super) struct Network<'a> {
    spec: &'a RunSpec,
    dice: SplitMix64,
    odds: Odds,
    pub(super) mishaps: Mishaps,
    now: Instant,
    incarnation: Incarnation,
    /// `None` from a crash until the next launch.
    processes: [Option<Process>; MOST_NODES],
    /// How many of them this incarnation uses.
    nodes: usize,
    /// The node whose packets take longest.
    slowest: End,
    /// In the order of sending.
    under_way: Vec<Packet>,
    /// The frames of this incarnation, and those of the one before.
    frames: Vec<wire::Frame>,
    stale: Vec<wire::Frame>,
}

impl<'a> Network<'a> {
    pub(super) fn new(spec: &'a RunSpec, dice: SplitMix64, odds: Odds) -> Self {
        let (now, incarnation) = (Instant::now(), Incarnation { run: 1, number: 0 });
        Self {
            spec,
            dice,
            odds,
            mishaps: Mishaps::default(),
            now,
            incarnation,
            processes: Default::default(),
            nodes: 0,
            slowest: None,
            under_way: Vec::new(),
            frames: Vec::new(),
            stale: Vec::new(),
        }
    }

    fn one_in(&mut self, odds: usize) -> bool {
        odds > 0 && self.dice.below(odds) == 0
    }

    fn command(&mut self, node: NodeId, command: Command) {
        for mut part in parts(&wire::Command { kind: Some(command) }) {
            part.chunk = self.maybe_change(part.chunk.into()).into();
            self.post(None, Some(node), Payload::Input(Input::Command(part)));
        }
    }

    fn maybe_change(&mut self, mut bytes: Vec<u8>) -> Vec<u8> {
        if self.one_in(self.odds.changed_bit) {
            self.mishaps.changed_bits += 1;
            let bit = self.dice.below(bytes.len() * 8);
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
        bytes
    }

    fn post(&mut self, from: End, to: End, payload: Payload) -> &mut Packet {
        let sender = from.and_then(|node| self.processes[node as usize].as_ref());
        let incarnation = sender.map_or(self.incarnation, |process| process.incarnation);
        self.under_way.push(Packet { from, to, incarnation, payload, in_order: true });
        self.under_way.last_mut().unwrap()
    }

    fn answer(&mut self, node: NodeId, answer: WireEvent) {
        self.post(Some(node), None, Payload::Answer(answer.clone()));
        if matches!(answer, WireEvent::Report(_) | WireEvent::Saved(_))
            && self.one_in(self.odds.repeated_answer)
        {
            self.mishaps.repeated_answers += 1;
            // A report may come again at any time, and so overtake the second copy of saved cells.
            let in_order = matches!(answer, WireEvent::Saved(_));
            self.post(Some(node), None, Payload::Answer(answer)).in_order = in_order;
        }
    }

    fn send_frame(&mut self, from: NodeId, to: NodeId, mut frame: wire::Frame) {
        frame.chunk = self.maybe_change(frame.chunk.into()).into();
        let post = |network: &mut Self, frame, in_order| {
            network.post(Some(from), Some(to), Payload::Input(Input::Frame(from, frame))).in_order = in_order;
        };
        let overtakes = self.one_in(self.odds.overtaking);
        self.mishaps.overtakings += usize::from(overtakes);
        post(self, frame.clone(), !overtakes);
        if self.one_in(self.odds.repeated_frame) {
            self.mishaps.repeated_frames += 1;
            post(self, frame.clone(), false);
        }
        // Those of about the same step would do the most harm.
        let near: Vec<_> = self.stale.iter().filter(|stale| stale.step.abs_diff(frame.step) <= 1).collect();
        if !near.is_empty() {
            let stale = near[self.dice.below(near.len())].clone();
            self.mishaps.stale_frames += 1;
            post(self, stale, false);
        }
        self.frames.push(frame);
    }

    /// Some of what the node has sent is lost with it, and the others hear of it only later.
    fn crash(&mut self) {
        let node = self.dice.below(self.nodes) as NodeId;
        let Some(process) = self.processes[node as usize].take() else { return };
        self.mishaps.crashes += 1;
        self.under_way.retain(|packet| packet.from != Some(node) || self.dice.below(2) == 0);
        self.post(Some(node), None, Payload::Crashed);
        for (sender, _) in
            process.streams.into_keys().filter(|&(_, number)| number == process.incarnation.number)
        {
            let broken =
                wire::Broken { cause: "it crashed".into(), receiver: Some(node), ..Default::default() };
            if sender.is_some() {
                self.post(None, sender, Payload::Input(Input::Broken(broken))).incarnation =
                    process.incarnation;
            }
        }
    }

    fn next_packet(&mut self) -> Option<Packet> {
        while !self.under_way.is_empty() {
            let at = self.dice.below(self.under_way.len());
            let Packet { from, to, incarnation, in_order, .. } = self.under_way[at];
            if from != self.slowest || self.one_in(8) {
                let waits = in_order || to.is_none();
                let is_ahead = |other: &Packet| {
                    waits
                        && other.in_order
                        && (other.from, other.to, other.incarnation) == (from, to, incarnation)
                };
                let first = self.under_way[..at].iter().position(is_ahead).unwrap_or(at);
                return Some(self.under_way.remove(first));
            }
        }
        None
    }

    fn deliver(&mut self, to: NodeId, Packet { from, incarnation, payload, .. }: Packet) {
        let Some(process) = &mut self.processes[to as usize] else { return };
        let (node, stream) = (&mut process.node, (from, incarnation.number));
        match payload {
            Payload::OpenControl => {
                if let Ok(session) = node.open_control(incarnation, "the coordinator") {
                    process.incarnation = incarnation;
                    process.streams.insert(stream, session);
                }
            }
            Payload::OpenArcs(token) => {
                if let Ok((session, sender)) = node.open_arcs(Some((incarnation, token)), "a node", self.now)
                {
                    assert_eq!(Some(sender), from);
                    process.streams.insert(stream, session);
                }
            }
            Payload::Input(input) => {
                if let Some(&session) = process.streams.get(&stream) {
                    node.handle(session, input, || self.now);
                }
            }
            Payload::Answer(_) | Payload::Crashed => unreachable!("that goes to the coordinator"),
        }
        self.carry_out(to);
    }

    fn carry_out(&mut self, node: NodeId) {
        while let Some(effect) =
            self.processes[node as usize].as_mut().and_then(|process| process.node.poll())
        {
            match effect {
                Effect::Tell(answer) => self.answer(node, answer),
                Effect::Dial(peer, _) => {
                    _ = self.post(Some(node), Some(peer.node), Payload::OpenArcs(peer.token))
                }
                Effect::Send(receiver, frame) => self.send_frame(node, receiver, frame),
                Effect::Close => {}
            }
        }
    }

    fn let_time_pass(&mut self, time: Duration) {
        self.now += time;
        for node in 0..MOST_NODES {
            self.processes[node].iter_mut().for_each(|process| process.node.handle_time(self.now));
            self.carry_out(node as NodeId);
        }
    }

    fn maybe_pause(&mut self) {
        if self.one_in(self.odds.pause) {
            self.mishaps.pauses += 1;
            self.let_time_pass(HOUR);
        }
    }

    /// Delivers packets until the coordinator gets one of this incarnation.
    fn next_answer(&mut self) -> Result<(NodeId, WireEvent), Loss> {
        loop {
            if self.under_way.is_empty() {
                // A gate refuses a batch that a later one has passed, and its node then waits until it times out.
                assert!(self.mishaps.overtakings + self.mishaps.repeated_frames > 0, "the barrier is stuck");
                self.mishaps.timeouts += 1;
                self.let_time_pass(PATIENCE * 3);
            }
            let packet = self.next_packet().expect("the barrier is stuck, and no node says so");
            let (node, cause) = match (packet.from, packet.to, &packet.payload) {
                (_, Some(to), _) => {
                    self.deliver(to, packet);
                    if self.one_in(self.odds.crash) {
                        self.crash();
                    }
                    continue;
                }
                _ if packet.incarnation != self.incarnation => continue,
                (Some(node), _, Payload::Answer(WireEvent::Broken(broken))) => (node, broken.cause.clone()),
                (Some(node), _, Payload::Answer(answer)) => return Ok((node, answer.clone())),
                (node, ..) => (node.unwrap(), "it crashed".to_owned()),
            };
            if cause.starts_with("it cannot load its cells") {
                return Err(Loss { what: self.name(node), cause, permanent: true });
            }
            let was_changed = self.mishaps.changed_bits > 0 && cause.contains("changed on its way");
            assert!(
                cause == "it crashed" || was_changed || self.mishaps.timeouts > 0,
                "node {node} gave up: {cause}"
            );
            return Err(Loss { what: self.name(node), cause, permanent: false });
        }
    }

    /// Often so small that a round of cells, or a page of them, has only one or two.
    fn some_size(&mut self) -> usize {
        [0, 300, 1 << 20][self.dice.below(3)]
    }
}

impl Control for Network<'_> {
    fn send(&mut self, node: NodeId, command: Command) {
        self.command(node, command);
    }

    fn hear(&mut self) -> Result<(NodeId, WireEvent), CoordinatorError> {
        let (node, answer) = self.next_answer()?;
        assert!(
            matches!(answer, WireEvent::Stowed(_) | WireEvent::Loaded(_) | WireEvent::Connected(_)),
            "{answer:?}"
        );
        Ok((node, answer))
    }
}

impl Cluster for &mut Network<'_> {
    fn launch(&mut self, launch: Launch<'_>, _: &mut dyn Observer) -> Result<Loaded, CoordinatorError> {
        (0..self.nodes as NodeId)
            .for_each(|node| _ = self.post(None, Some(node), Payload::Input(Input::Hangup)));
        for (node, process) in (0..).zip(&mut self.processes).filter(|(_, process)| process.is_none()) {
            self.under_way.retain(|packet| packet.to != Some(node));
            let (node, streams) = (Node::new(Default::default()), BTreeMap::new());
            *process = Some(Process { node, incarnation: self.incarnation, streams });
        }
        self.incarnation.number += 1;
        self.stale = std::mem::take(&mut self.frames);
        let nodes = 1 + self.dice.below(MOST_NODES.min(self.spec.graph().cell_count()));
        self.mishaps.resizes += usize::from(self.nodes != 0 && self.nodes != nodes);
        (self.nodes, self.slowest) = (nodes, Some(self.dice.below(nodes) as NodeId));

        let opening = Opening {
            launch,
            placement: &place(self.spec.graph(), nodes),
            addresses: vec![String::new(); nodes],
            patience: PATIENCE,
            tracing: None,
            round_bytes: self.some_size(),
        };
        (0..nodes as NodeId).for_each(|node| _ = self.post(None, Some(node), Payload::OpenControl));
        let open = opening.carry_out(*self).inspect_err(|_| self.mishaps.failed_launches += 1)?;
        Ok(Loaded { nodes, weight: open.weight })
    }

    fn call(&mut self, calls: Vec<(NodeId, Call)>) {
        self.maybe_pause();
        calls.into_iter().for_each(|(node, call)| self.command(node, Command::Call(call.into())));
    }

    fn ask_for_pages(&mut self, requests: Vec<(NodeId, Save)>) {
        self.maybe_pause();
        self.mishaps.later_pages += requests.iter().filter(|(_, request)| request.goes_on).count();
        requests.into_iter().for_each(|(node, request)| self.command(node, Command::Save(request.into())));
    }

    fn page_bytes(&mut self, _: usize) -> usize {
        self.some_size()
    }

    fn next_event(&mut self) -> Result<(NodeId, Event), Loss> {
        let (node, answer) = self.next_answer()?;
        Ok((node, commands::event(answer).expect("a node says nothing else in a run")))
    }
}
