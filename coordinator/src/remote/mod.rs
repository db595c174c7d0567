//! A cluster of nodes that speak gRPC: processes on this machine, standing hosts, or nodes launched on others.

pub(crate) mod commands;
mod fleet;
mod link;
mod roster;
mod spans;
mod spawn;
mod waiting;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::num::NonZeroUsize;
use std::time::Duration;

use commands::{Control, Opening};
use fleet::Fleet;
use link::{Answers, Dialler, Heard, Link, Opened};
use psquad_node::spans::Exporter;
use psquad_node::{DialError, Reactor, keepalive_interval, one_line, raise_descriptor_limit};
use psquad_proto::wire::command::Kind as Command;
use psquad_proto::wire::event::Kind as WireEvent;
use psquad_proto::{Call, Incarnation, NodeId, Save, wire};
use psquad_psystem::RunSpec;
use psquad_recording::Placement;
use roster::{HostId, Roster};
use spawn::Processes;
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;
use waiting::{Stop, Wait, Waiter};

use crate::assignment::Launch;
use crate::cluster::{Cluster, Event, Loaded};
use crate::machines::Machines;
use crate::{CoordinatorError, Launcher, Loss, Notice, Observer, RunOptions};

/// A node's failure breaks its arcs too. Its own stream tells more, and gets this long to
/// say so, beyond the time by which one connection's keepalives may lag behind another's.
const GRACE: Duration = Duration::from_millis(500);
/// The size of a round in which cells are dealt out. A large cluster has more, or each node would get only a few.
const ROUND_BYTES: usize = 1 << 20;
const ROUND_BYTES_PER_NODE: usize = 32 << 10;

pub(crate) struct Remote<'a> {
    spec: RunSpec,
    options: &'a RunOptions,
    source: Source<'a>,
    incarnation: Incarnation,
    /// The secret that the nodes which this run starts are given, and then want to be shown.
    key: String,
    /// The address of each host in this incarnation, if it has one.
    addresses: Vec<Option<String>>,
    roster: Roster,
    /// The control stream of each node.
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

/// Where the nodes come from.
enum Source<'a> {
    Spawned(Processes<'a>),
    Standing(&'a [String]),
    Launched(Box<Fleet<'a>>),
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
                // A name may yet come to resolve, as a container's does when it starts.
                Ok(_) | Err(DialError::Unreachable(_)) => {}
                Err(cause) => return Err(CoordinatorError::Host { address: address.clone(), cause }),
            }
            if !seen.insert(address) {
                return Err(CoordinatorError::RepeatedHost(address.clone()));
            }
        }
        Ok(remote)
    }

    pub(crate) fn launching(
        spec: &RunSpec,
        options: &'a RunOptions,
        machines: &'a Machines,
    ) -> Result<Self, CoordinatorError> {
        raise_descriptor_limit();
        let fleet = Fleet::new(machines, spec.graph().cell_count(), options.patience)?;
        Self::new(spec, options, Source::Launched(Box::new(fleet)))
    }

    fn new(spec: &RunSpec, options: &'a RunOptions, source: Source<'a>) -> Result<Self, CoordinatorError> {
        let reactor = Reactor::new()
            .map_err(|error| CoordinatorError::Resources(format!("cannot start a thread: {error}")))?;
        Ok(Self {
            spec: spec.clone(),
            options,
            source,
            incarnation: Incarnation { run: commands::random()?, number: 0 },
            key: commands::secret()?,
            addresses: Vec::new(),
            roster: Roster::default(),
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

    /// Starts the nodes that are this run's to start, and opens the control streams of an incarnation.
    fn connect(&mut self, observer: &mut dyn Observer) -> Result<(), CoordinatorError> {
        let wait = Wait::new(self.options, self.incarnation.number == 1);
        let mut waiter = Waiter { wait, stop: &self.stop, reactor: &self.reactor, observer };
        let mut dialler = Dialler {
            incarnation: self.incarnation,
            security: self.options.security.clone(),
            key: self.key.clone(),
            patience: self.options.patience,
            retry: false,
        };
        self.addresses = match &mut self.source {
            Source::Spawned(processes) => {
                processes.start_missing(&self.key, wait)?.into_iter().map(Some).collect()
            }
            Source::Standing(addresses) => {
                dialler.retry = true;
                addresses.iter().cloned().map(Some).collect()
            }
            Source::Launched(fleet) => {
                dialler.security = fleet.security();
                fleet.start_missing(&self.key, &mut waiter)?
            }
        };
        let answers = dialler.open_all(&self.addresses, self.spec.graph().cell_count(), &mut waiter)?;
        self.do_without_the_absent(&answers, wait, observer)?;
        self.take_on(answers.present);
        Ok(())
    }

    /// Decides whether the incarnation can go on without the hosts that did not answer.
    fn do_without_the_absent(
        &mut self,
        answers: &Answers,
        wait: Wait,
        observer: &mut dyn Observer,
    ) -> Result<(), Loss> {
        let Some(((first, cause), others)) = answers.absent.split_first() else { return Ok(()) };
        // The run's own nodes are ended all at once and started again, or each would cost the run one of its tries.
        match &mut self.source {
            Source::Spawned(processes) => {
                for (host, _) in others {
                    processes.kill(*host);
                }
                Err(self.lose(*first, cause.clone()))
            }
            Source::Launched(_) if wait.is_first => {
                let cure = "the machines must be able to reach each other directly, on any port";
                Err(Loss { what: self.describe(*first), cause: format!("{cause}; {cure}"), permanent: true })
            }
            Source::Launched(fleet) => {
                for (host, _) in others {
                    fleet.end_machine_of(*host);
                }
                Err(self.lose(*first, cause.clone()))
            }
            Source::Standing(addresses) => {
                for (host, cause) in &answers.absent {
                    let what = format!("the node at {}", addresses[*host as usize]);
                    let loss = Loss { what, cause: cause.clone(), permanent: true };
                    if wait.is_first || answers.present.is_empty() {
                        return Err(loss);
                    }
                    observer.notice(Notice::Abandoned(&loss));
                }
                Ok(())
            }
        }
    }

    /// Places the cells, and listens to the hosts that get some. The others are let go.
    fn take_on(&mut self, mut present: BTreeMap<HostId, Opened>) {
        self.roster.place_on(self.spec.graph(), &present.keys().copied().collect());
        let (tell, heard) = mpsc::unbounded_channel();
        self.heard = heard;
        let opened = self.roster.nodes().iter().filter_map(|host| present.remove(host));
        for (node, (link, events)) in (0..).zip(opened) {
            let listener = self.reactor.spawn(link::listen(node, events, tell.clone()));
            self.listeners.push(AbortOnDropHandle::new(listener));
            self.links.push(link);
        }
    }

    /// Loads the nodes and has them connect. Gives the weight of their cells.
    fn load(&mut self, launch: Launch<'_>) -> Result<u64, CoordinatorError> {
        let opening = Opening {
            launch,
            placement: &self.roster.nodes_of_cells(),
            addresses: self.links.iter().map(|link| link.advertised().to_owned()).collect(),
            patience: self.options.patience,
            tracing: self.tracing(),
            round_bytes: ROUND_BYTES.max(ROUND_BYTES_PER_NODE * self.links.len()),
        };
        let open = opening.carry_out(self)?;
        for (sender, receiver) in open.links {
            self.roster.note_working_link(sender, receiver);
        }
        Ok(open.weight)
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
            (node, Err(cause)) => Err(self.lose(self.roster.host_of(node), cause)),
        }
    }
}

/// Working out which node or arc has failed, and naming it as the user knows it.
impl Remote<'_> {
    /// The loss of a host whose control stream has failed. If the run started it, it is ended, to be started again.
    fn lose(&mut self, host: HostId, mut cause: String) -> Loss {
        let what = self.describe(host);
        match &mut self.source {
            Source::Spawned(processes) => {
                cause = processes
                    .kill_lost(host)
                    .unwrap_or_else(|| format!("its process has not ended, but {cause}"));
            }
            Source::Launched(fleet) => fleet.end_machine_of(host),
            Source::Standing(_) => {}
        }
        Loss { what, cause, permanent: false }
    }

    /// The loss that a node's complaint stands for.
    fn blame(&mut self, node: NodeId, broken: wire::Broken) -> Loss {
        let mut cause = one_line(&broken.cause);
        let sender = self.roster.host_of(broken.sender.unwrap_or(node));
        let receiver = self.roster.host_of(broken.receiver.unwrap_or(node));
        if sender == receiver {
            let link = if broken.changed { "the link from the coordinator to " } else { "" };
            return Loss {
                what: format!("{link}{}", self.describe(sender)),
                cause,
                permanent: !broken.changed,
            };
        }
        if !broken.changed
            && let Some(loss) = self.await_first_cause()
        {
            return loss;
        }
        // A link that has never worked is blocked or misaddressed, and trying again would not change that.
        let permanent = !self.roster.link_has_worked(sender, receiver);
        if permanent && self.roster.cells_have_moved() {
            cause += "; this link is needed only since cells have moved, and a firewall made for their first places would forbid it";
        }
        Loss { what: self.describe_link(sender, receiver), cause, permanent }
    }

    /// A node that dies or gives up breaks its arcs too, so this listens a while for such a node.
    fn await_first_cause(&mut self) -> Option<Loss> {
        let first_cause = async {
            loop {
                match self.heard.recv().await? {
                    (node, Err(cause)) => return Some((node, Err(cause))),
                    (node, Ok(WireEvent::Broken(broken))) if broken.changed => {
                        return Some((node, Ok(broken)));
                    }
                    _ => {}
                }
            }
        };
        let grace = keepalive_interval(self.options.patience) + GRACE;
        match self.stop.wait(&self.reactor, async { tokio::time::timeout(grace, first_cause).await }) {
            Ok(Ok(Some((node, Ok(broken))))) => Some(self.blame(node, broken)),
            Ok(Ok(Some((node, Err(cause))))) => Some(self.lose(self.roster.host_of(node), cause)),
            _ => None,
        }
    }

    fn describe(&self, host: HostId) -> String {
        let cells = self.roster.describe_cells(self.spec.graph(), host);
        let address = self.addresses.get(host as usize).cloned().flatten();
        let origin = match &self.source {
            Source::Spawned(processes) => processes.process_id(host).map(|id| format!("process {id}")),
            Source::Launched(fleet) => fleet.machine_name(host).map(|name| format!("on {name}")),
            Source::Standing(_) => None,
        };
        let facts: Vec<String> = [cells, address, origin].into_iter().flatten().collect();
        format!("node {} ({})", u64::from(host) + 1, facts.join(", "))
    }

    /// Names a link by the first arc that it carries.
    fn describe_link(&self, sender: HostId, receiver: HostId) -> String {
        let graph = self.spec.graph();
        let hosts = self.roster.hosts_of_cells();
        let is_on_it =
            |&(from, to): &(u32, u32)| hosts[from as usize] == sender && hosts[to as usize] == receiver;
        let link = match self.spec.channels().arcs().find(is_on_it) {
            Some((from, to)) => format!("arc {} -> {}", graph.label(from), graph.label(to)),
            None => "link".to_owned(),
        };
        format!("the {link}, from {} to {}", self.describe(sender), self.describe(receiver))
    }
}

impl Control for Remote<'_> {
    fn send(&mut self, node: NodeId, command: Command) {
        self.links[node as usize].send(command);
    }

    fn hear(&mut self) -> Result<(NodeId, WireEvent), CoordinatorError> {
        loop {
            let heard = self.stop.wait(&self.reactor, self.heard.recv())?;
            match self.interpret(heard)? {
                (node, WireEvent::Rejection(rejection)) => {
                    self.early.push_back((node, Event::Rejected(rejection.into())))
                }
                answer => return Ok(answer),
            }
        }
    }
}

impl Cluster for Remote<'_> {
    fn launch(
        &mut self,
        launch: Launch<'_>,
        observer: &mut dyn Observer,
    ) -> Result<Loaded, CoordinatorError> {
        self.links.clear();
        self.listeners.clear();
        self.unsent.clear();
        self.stop = Stop { flag: observer.stop_flag(), step: launch.clock() };
        self.spec = launch.spec.clone();
        self.incarnation.number += 1;
        self.connect(observer)?;
        let weight = self.load(launch)?;
        let nodes = self.links.len();
        let incarnation = self.incarnation.number;
        tracing::info!(nodes, incarnation, step = launch.clock(), "loaded");
        Ok(Loaded { nodes, weight })
    }

    /// They go out in [`Self::send_and_hear`], as the wait begins.
    fn call(&mut self, calls: Vec<(NodeId, Call)>) {
        self.unsent.extend(calls.into_iter().map(|(node, call)| (node, Command::Call(call.into()))));
    }

    fn ask_for_pages(&mut self, requests: Vec<(NodeId, Save)>) {
        self.unsent.extend(requests.into_iter().map(|(node, request)| (node, Command::Save(request.into()))));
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
            cells: self.roster.nodes_of_cells().to_vec(),
        }
    }

    fn name(&self, node: NodeId) -> String {
        self.describe(self.roster.host_of(node))
    }

    fn share_exporter(&mut self, exporter: &Exporter) {
        self.exporter = Some(exporter.clone());
    }

    fn flush_spans(&mut self, patience: Duration) -> Vec<wire::Exported> {
        self.flush(patience)
    }
}
