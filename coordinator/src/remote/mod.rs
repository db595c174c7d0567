//! A cluster of nodes that speak gRPC: processes that the coordinator starts, or standing hosts.

mod blame;
pub(crate) mod commands;
mod connect;

mod link;
mod spans;
mod spawn;
mod stop;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::num::NonZeroUsize;
use std::time::Duration;

use commands::Opening;
use link::{Heard, Link};
use psquad_node::spans::Exporter;
use psquad_node::{DialError, Reactor, raise_descriptor_limit};
use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Call, Incarnation, NodeId, wire};
use psquad_psystem::{Checkpoint, RunSpec};
use psquad_recording::Placement;
use spawn::Processes;
use stop::Stop;
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;

use crate::assignment::assignments;
use crate::cluster::{Cluster, Event};
use crate::{CoordinatorError, Launcher, Loss, Observer, RunOptions};

pub(crate) struct Remote<'a> {
    spec: RunSpec,
    options: &'a RunOptions,
    source: Source<'a>,
    incarnation: Incarnation,
    /// Whether the nodes have ever all been connected.
    has_run: bool,
    /// The step of the checkpoint that this incarnation starts from.
    loaded_after: u64,
    /// For each cell, the place among the addresses of its first host, and of its present one.
    homes: Vec<u32>,
    hosts: Vec<u32>,
    /// The node of each cell. Nodes are numbered without the hosts that are left out.
    placement: Vec<NodeId>,
    links: Vec<Link>,
    listeners: Vec<AbortOnDropHandle<()>>,
    /// The commands that go out with the next wait.
    unsent: Vec<(NodeId, Command)>,
    heard: mpsc::UnboundedReceiver<Heard>,
    /// What the gates refused while the nodes were loading.
    early: VecDeque<(NodeId, Event)>,
    /// Each node's latest account of its spans, by incarnation.
    exported: BTreeMap<(u64, NodeId), wire::Exported>,
    /// The coordinator's own exporter, which adds up what has arrived of each trace.
    exporter: Option<Exporter>,
    stop: Stop,
    reactor: Reactor,
}

enum Source<'a> {
    Spawned(Processes<'a>),
    Standing(&'a [String]),
}

impl<'a> Remote<'a> {
    pub(crate) fn spawning(
        spec: &RunSpec,
        options: &'a RunOptions,
        nodes: Option<NonZeroUsize>,
        launcher: &'a Launcher,
    ) -> Result<Self, CoordinatorError> {
        Self::new(
            spec,
            options,
            Source::Spawned(Processes::new(spec, nodes.map(NonZeroUsize::get), launcher)?),
        )
    }

    pub(crate) fn dialling(
        spec: &RunSpec,
        options: &'a RunOptions,
        addresses: &'a [String],
    ) -> Result<Self, CoordinatorError> {
        raise_descriptor_limit();
        let remote = Self::new(spec, options, Source::Standing(addresses))?;
        let mut seen = BTreeSet::new();
        for address in addresses {
            match remote.reactor.block_on(options.security.check(address)) {
                Ok(_) | Err(DialError::Unreachable(_)) if seen.insert(address) => {}
                Ok(_) | Err(DialError::Unreachable(_)) => {
                    return Err(CoordinatorError::RepeatedHost(address.clone()));
                }
                Err(cause) => return Err(CoordinatorError::Host { address: address.clone(), cause }),
            }
        }
        Ok(remote)
    }

    fn new(spec: &RunSpec, options: &'a RunOptions, source: Source<'a>) -> Result<Self, CoordinatorError> {
        let reactor = Reactor::new()
            .map_err(|error| CoordinatorError::Resources(format!("cannot start a thread: {error}")))?;
        Ok(Self {
            spec: spec.clone(),
            options,
            source,
            incarnation: Incarnation { run: commands::random()?, number: 0 },
            has_run: false,
            loaded_after: 0,
            homes: Vec::new(),
            hosts: Vec::new(),
            placement: Vec::new(),
            links: Vec::new(),
            listeners: Vec::new(),
            unsent: Vec::new(),
            heard: mpsc::unbounded_channel().1,
            early: VecDeque::new(),
            exported: BTreeMap::new(),
            exporter: None,
            stop: Stop::default(),
            reactor,
        })
    }

    /// Loads every node, and then has them open their streams, so that no gate is called on too early.
    fn load(&mut self, from: &Checkpoint, keep_records: bool) -> Result<(), CoordinatorError> {
        let assignments = assignments(&self.spec, &self.placement, from, keep_records);
        let tracing: Vec<_> = assignments.iter().map(|assignment| self.tracing(assignment)).collect();
        let addresses: Vec<&str> = self.links.iter().map(Link::advertised).collect();
        let Opening { loads, connects } = Opening::new(assignments, &addresses, self.options.patience)?;
        for ((link, load), tracing) in self.links.iter().zip(loads).zip(tracing) {
            link.send(Command::Load(Box::new(wire::Load { tracing, ..load })));
        }
        self.await_all(|answer| matches!(answer, WireEvent::Loaded(_)))?;
        for (link, connect) in self.links.iter().zip(connects) {
            link.send(Command::Connect(connect));
        }
        self.await_all(|answer| matches!(answer, WireEvent::Connected(_)))
    }

    fn await_all(&mut self, is_awaited: impl Fn(&WireEvent) -> bool) -> Result<(), CoordinatorError> {
        let mut waiting: BTreeSet<NodeId> = (0..self.links.len() as NodeId).collect();
        while !waiting.is_empty() {
            let heard = self.stop.wait(&self.reactor, self.heard.recv());
            match self.interpret(heard.ok_or(CoordinatorError::Interrupted(self.loaded_after))?)? {
                (node, WireEvent::Rejection(rejection)) => {
                    self.early.push_back((node, Event::Rejected(rejection.into())))
                }
                (node, answer) if is_awaited(&answer) => _ = waiting.remove(&node),
                _ => {}
            }
        }
        Ok(())
    }

    /// Sends the commands, and waits for a node to speak.
    fn send_and_hear(&mut self) -> Result<(NodeId, WireEvent), Loss> {
        // Within the runtime, where waking a stream's task takes no system call.
        let heard = self.reactor.block_on(async {
            for (node, command) in self.unsent.drain(..) {
                self.links[node as usize].send(command);
            }
            self.heard.recv().await
        });
        self.interpret(heard)
    }

    /// What an answer means to the driver, if anything.
    fn event_of(&mut self, node: NodeId, answer: WireEvent) -> Option<Event> {
        let WireEvent::Exported(exported) = answer else { return commands::event(answer) };
        self.note_exported(node, exported);
        None
    }

    fn interpret(&mut self, heard: Option<Heard>) -> Result<(NodeId, WireEvent), Loss> {
        match heard.unwrap_or_else(|| (0, Err("its connection is gone".to_owned()))) {
            (node, Ok(WireEvent::Broken(broken))) => Err(self.blame(node, broken)),
            (node, Ok(answer)) => Ok((node, answer)),
            (node, Err(cause)) => Err(self.lose(node, cause)),
        }
    }
}

impl Cluster for Remote<'_> {
    fn launch(
        &mut self,
        spec: &RunSpec,
        from: &Checkpoint,
        keep_records: bool,
        observer: &mut dyn Observer,
    ) -> Result<usize, CoordinatorError> {
        self.links.clear();
        self.listeners.clear();
        self.unsent.clear();
        self.stop = Stop(observer.stop_flag());
        self.loaded_after = from.progress.clock;
        self.spec = spec.clone();
        self.incarnation.number += 1;
        self.connect(observer)?;

        self.load(from, keep_records)?;
        self.has_run = true;
        let nodes = self.links.len();
        let incarnation = self.incarnation.number;
        tracing::info!(nodes, incarnation, step = self.loaded_after, "loaded");
        Ok(nodes)
    }

    /// They go out in [`Self::send_and_hear`], as the wait begins.
    fn call(&mut self, calls: Vec<(NodeId, Call)>) {
        self.unsent.extend(calls.into_iter().map(|(node, call)| (node, Command::Call(call.into()))));
    }

    fn ask_for_cells(&mut self, step: u64, with_contents: bool) {
        let save = wire::Save { with_contents, step };
        self.unsent.extend((0..self.links.len() as NodeId).map(|node| (node, Command::Save(save))));
    }

    fn next_event(&mut self) -> Result<(NodeId, Event), Loss> {
        if let Some(early) = self.early.pop_front() {
            return Ok(early);
        }
        loop {
            let (node, answer) = self.send_and_hear()?;
            if let Some(event) = self.event_of(node, answer) {
                return Ok((node, event));
            }
        }
    }

    fn idle(&mut self, patience: Duration) -> Result<Option<(NodeId, Event)>, Loss> {
        let heard = self.reactor.block_on(async { tokio::time::timeout(patience, self.heard.recv()).await });
        let Ok(heard) = heard else { return Ok(None) };
        let (node, answer) = self.interpret(heard)?;
        Ok(self.event_of(node, answer).map(|event| (node, event)))
    }

    fn placement(&self) -> Placement {
        Placement {
            nodes: self.links.iter().map(|link| link.address.clone()).collect(),
            cells: self.placement.clone(),
        }
    }

    fn name(&self, node: NodeId) -> String {
        self.describe(node)
    }

    fn share_exporter(&mut self, exporter: &Exporter) {
        self.exporter = Some(exporter.clone());
    }

    fn flush_spans(&mut self, patience: Duration) -> Vec<wire::Exported> {
        self.flush(patience)
    }
}
