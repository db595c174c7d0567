//! A cluster of real stations on a simulated network, where a seed decides all that goes wrong.

use std::collections::BTreeMap;

use psquad_digraph::SplitMix64;
use psquad_node::{Answer, Inlet, Station};
use psquad_proto::{Incarnation, NodeId, frames, wire};
use psquad_psystem::{Checkpoint, RunSpec};

use crate::assignment::assignments;
use crate::cluster::{Cluster, Event, Order};
use crate::placement::place;
use crate::{CoordinatorError, Loss, Observer};

const MOST_NODES: usize = 6;

/// The odds of each mishap, as one in so many. Zero is never.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weather {
    /// For each packet that is delivered.
    pub(super) crash: usize,
    pub(super) failed_launch: usize,
    pub(super) repeated_answer: usize,
    pub(super) repeated_frame: usize,
    /// A frame passes earlier ones of its stream.
    pub(super) overtaking: usize,
}

/// How often each mishap came about.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mishaps {
    pub(super) crashes: usize,
    pub(super) resizes: usize,
    pub(super) repeated_answers: usize,
    pub(super) repeated_frames: usize,
    pub(super) overtakings: usize,
    pub(super) stale_frames: usize,
}

/// An end of a stream: a node, or else the coordinator.
type End = Option<NodeId>;

#[derive(Clone)]
struct Packet {
    from: End,
    to: End,
    payload: Payload,
    /// Whether it keeps its place in its stream. If not, it may come late, and a frame early too.
    in_order: bool,
}

#[derive(Clone)]
enum Payload {
    Order(Order),
    Frame(wire::Frame),
    Event(Event),
    Hangup,
}

struct Node {
    station: Station,
    inlets: BTreeMap<NodeId, Inlet>,
}

pub(super) struct Flaky<'a> {
    spec: &'a RunSpec,
    dice: SplitMix64,
    weather: Weather,
    pub(super) mishaps: Mishaps,
    incarnation: Incarnation,
    /// `None` once it has crashed.
    nodes: Vec<Option<Node>>,
    /// The node whose packets take longest.
    laggard: End,
    /// In the order of sending.
    under_way: Vec<Packet>,
    /// The frames of this incarnation, and those of the one before.
    frames: Vec<wire::Frame>,
    stale: Vec<wire::Frame>,
}

impl<'a> Flaky<'a> {
    pub(super) fn new(spec: &'a RunSpec, dice: SplitMix64, weather: Weather) -> Self {
        let (mishaps, nodes, laggard, under_way, frames, stale) = Default::default();
        let incarnation = Incarnation { run: 1, number: 0 };
        Self { spec, dice, weather, mishaps, incarnation, nodes, laggard, under_way, frames, stale }
    }

    fn one_in(&mut self, odds: usize) -> bool {
        odds > 0 && self.dice.below(odds) == 0
    }

    fn any_node(&mut self) -> NodeId {
        self.dice.below(self.nodes.len()) as NodeId
    }

    fn post(&mut self, from: End, to: End, payload: Payload, in_order: bool) {
        self.under_way.push(Packet { from, to, payload, in_order });
    }

    fn answer(&mut self, node: NodeId, event: Event) {
        self.post(Some(node), None, Payload::Event(event.clone()), true);
        if !matches!(event, Event::Rejected(_)) && self.one_in(self.weather.repeated_answer) {
            self.mishaps.repeated_answers += 1;
            // A report names its pass, so it may come again at any time. Saved cells rely on the stream's order.
            let in_order = matches!(event, Event::Saved(_));
            self.post(Some(node), None, Payload::Event(event), in_order);
        }
    }

    fn send_frame(&mut self, from: NodeId, to: NodeId, frame: wire::Frame) {
        let overtakes = self.one_in(self.weather.overtaking);
        self.mishaps.overtakings += usize::from(overtakes);
        self.post(Some(from), Some(to), Payload::Frame(frame.clone()), !overtakes);
        if self.one_in(self.weather.repeated_frame) {
            self.mishaps.repeated_frames += 1;
            self.post(Some(from), Some(to), Payload::Frame(frame.clone()), false);
        }
        // Those of about the same step would do the most harm.
        let near: Vec<_> = self.stale.iter().filter(|stale| stale.step.abs_diff(frame.step) <= 1).collect();
        if !near.is_empty() {
            let stale = near[self.dice.below(near.len())].clone();
            self.mishaps.stale_frames += 1;
            self.post(Some(from), Some(to), Payload::Frame(stale), false);
        }
        self.frames.push(frame);
    }

    /// Some of what the node has sent is lost with it, and the coordinator hears of it only later.
    fn crash(&mut self) {
        let node = self.any_node();
        if self.nodes[node as usize].take().is_some() {
            self.mishaps.crashes += 1;
            self.under_way.retain(|packet| packet.from != Some(node) || self.dice.below(2) == 0);
            self.post(Some(node), None, Payload::Hangup, true);
        }
    }

    fn next_packet(&mut self) -> Option<Packet> {
        while !self.under_way.is_empty() {
            let at = self.dice.below(self.under_way.len());
            let Packet { from, to, in_order, .. } = self.under_way[at];
            if from != self.laggard || self.one_in(8) {
                let waits = in_order || to.is_none();
                let is_ahead =
                    |other: &Packet| waits && other.in_order && (other.from, other.to) == (from, to);
                let first = self.under_way[..at].iter().position(is_ahead).unwrap_or(at);
                return Some(self.under_way.remove(first));
            }
        }
        None
    }

    fn deliver(&mut self, from: End, to: NodeId, payload: Payload) {
        let Some(Node { station, inlets }) = &mut self.nodes[to as usize] else { return };
        let mut saved = None;
        match (from, payload) {
            (None, Payload::Order(Order::Call(call))) => station.call(call),
            (None, Payload::Order(Order::Save { with_contents })) => {
                saved = Some(station.save(with_contents))
            }
            (Some(from), Payload::Frame(frame)) => {
                let batch = inlets.get_mut(&from).unwrap().take(frame, self.spec.engine()).unwrap();
                batch.into_iter().for_each(|batch| station.receive(from, batch));
            }
            _ => unreachable!("only orders and frames go to a node"),
        }
        let (answer, rejections) = (station.poll(), station.take_rejections());
        for event in rejections.into_iter().map(Event::Rejected).chain(saved.map(Event::Saved)) {
            self.answer(to, event);
        }
        if let Some(Answer { batches, report }) = answer {
            for (receiver, batch) in batches {
                frames(&batch, self.incarnation).for_each(|frame| self.send_frame(to, receiver, frame));
            }
            self.answer(to, Event::Report(report));
        }
    }

    fn loss(&self, node: NodeId, cause: &str) -> Loss {
        Loss { what: self.name(node), cause: cause.to_owned(), permanent: false }
    }
}

impl Cluster for Flaky<'_> {
    fn launch(
        &mut self,
        from: &Checkpoint,
        keep_records: bool,
        _: &mut dyn Observer,
    ) -> Result<usize, CoordinatorError> {
        self.incarnation.number += 1;
        if self.one_in(self.weather.failed_launch) {
            return Err(self.loss(0, "it did not start").into());
        }
        self.under_way.clear();
        self.stale = std::mem::take(&mut self.frames);
        let count = 1 + self.dice.below(MOST_NODES.min(self.spec.graph().cell_count()));
        self.mishaps.resizes += usize::from(!self.nodes.is_empty() && count != self.nodes.len());
        let shares = assignments(self.spec, &place(self.spec.graph(), count), from, keep_records);
        let nodes = shares.into_iter().map(|share| {
            let inlets = share.incoming.iter().map(|arc| (arc.node, Inlet::new(self.incarnation))).collect();
            Some(Node { station: Station::new(share).unwrap(), inlets })
        });
        self.nodes = nodes.collect();
        self.laggard = Some(self.any_node());
        Ok(count)
    }

    fn send(&mut self, node: NodeId, order: Order) {
        self.post(None, Some(node), Payload::Order(order), true);
    }

    fn next_event(&mut self) -> Result<(NodeId, Event), Loss> {
        while let Some(Packet { from, to, payload, .. }) = self.next_packet() {
            match (from, to, payload) {
                (Some(node), None, Payload::Event(event)) => return Ok((node, event)),
                (Some(node), None, _) => return Err(self.loss(node, "it crashed")),
                (from, to, payload) => self.deliver(from, to.unwrap(), payload),
            }
            if self.one_in(self.weather.crash) {
                self.crash();
            }
        }
        // A gate refuses a batch that a later one has passed, and its node then waits until it times out.
        assert!(self.mishaps.overtakings + self.mishaps.repeated_frames > 0, "the barrier is stuck");
        let is_waiting = |node: &mut Option<Node>| node.as_mut().unwrap().station.awaited().is_some();
        let waiting = self.nodes.iter_mut().position(is_waiting).expect("the barrier is stuck");
        Err(self.loss(waiting as NodeId, "nothing came"))
    }
}
