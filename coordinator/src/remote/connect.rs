//! Opens the control streams of an incarnation, and places the cells on the nodes that answer.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use psquad_proto::NodeId;
use tokio::sync::{mpsc, watch};
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;

use super::link::{self, Dialler, Opened};
use super::{Remote, Source};
use crate::placement::{place, reassign};
use crate::{CoordinatorError, Loss, Notice, Observer};

/// The user hears of a wait after this long, and then every so often.
const FIRST_NOTICE: Duration = Duration::from_secs(1);
const NEXT_NOTICE: Duration = Duration::from_secs(10);

/// The dialling of one node, which goes on beside that of the others.
struct Attempt {
    task: AbortOnDropHandle<Result<Opened, String>>,
    /// Why its last try failed.
    cause: watch::Receiver<String>,
}

impl Remote<'_> {
    /// After a loss, hosts that stay away are left out.
    pub(super) fn connect(&mut self, observer: &mut dyn Observer) -> Result<(), CoordinatorError> {
        let (addresses, retry) = match &mut self.source {
            Source::Spawned(processes) => (processes.start_missing(self.options.patience)?, false),
            Source::Standing(addresses) => (addresses.to_vec(), true),
        };
        let security = self.options.security.clone();
        let patience = self.options.patience;
        let dialler = Dialler { incarnation: self.incarnation, security, patience, retry };
        let dial = |address: &String| {
            let (failures, cause) = watch::channel(link::NO_ANSWER.to_owned());
            let task = self.reactor.spawn(dialler.clone().open(address.clone(), failures));
            Attempt { task: AbortOnDropHandle::new(task), cause }
        };
        let deadline = Instant::now() + patience;
        let attempts = addresses.iter().map(dial).collect::<Vec<_>>();

        let mut present = BTreeMap::new();
        let mut absent = Vec::new();
        for ((host, address), attempt) in (0..).zip(&addresses).zip(attempts) {
            // The first incarnation needs every node, and none needs more nodes than cells.
            let is_hopeless = self.incarnation.number == 1 && !absent.is_empty();
            if is_hopeless || present.len() == self.spec.graph().cell_count() {
                break;
            }
            match self.await_attempt(attempt, address, deadline, observer)? {
                Ok(opened) => _ = present.insert(host, opened),
                Err(cause) => absent.push((host, cause)),
            }
        }
        self.do_without(absent, !present.is_empty(), observer)?;
        self.place_on(present);
        Ok(())
    }

    fn await_attempt(
        &self,
        Attempt { mut task, cause }: Attempt,
        address: &str,
        deadline: Instant,
        observer: &mut dyn Observer,
    ) -> Result<Result<Opened, String>, CoordinatorError> {
        let mut quiet = FIRST_NOTICE;
        loop {
            let waited = self.stop.wait(&self.reactor, async { timeout(quiet, &mut task).await });
            if let Ok(done) = waited.ok_or(CoordinatorError::Interrupted(self.loaded_after))? {
                return Ok(done.unwrap_or_else(|error| Err(error.to_string())));
            }
            if let Source::Standing(_) = self.source {
                let cause = cause.borrow().clone();
                let left = deadline.saturating_duration_since(Instant::now());
                observer.notice(Notice::Waiting { address, cause: &cause, left });
            }
            quiet = NEXT_NOTICE;
        }
    }

    /// Decides whether the run can go on without the nodes that did not answer.
    fn do_without(
        &mut self,
        absent: Vec<(u32, String)>,
        any_is_present: bool,
        observer: &mut dyn Observer,
    ) -> Result<(), Loss> {
        let mut absent = absent.into_iter();
        match &mut self.source {
            Source::Spawned(processes) => {
                let Some((first, cause)) = absent.next() else { return Ok(()) };
                // All at once, or each would cost the run one of its tries.
                for (node, _) in absent {
                    processes.kill(node);
                }
                Err(self.lose(first, cause))
            }
            Source::Standing(addresses) => absent.try_for_each(|(host, cause)| {
                let what = format!("the node at {}", addresses[host as usize]);
                let loss = Loss { what, cause, permanent: true };
                if self.incarnation.number == 1 || !any_is_present {
                    return Err(loss);
                }
                observer.notice(Notice::Abandoned(&loss));
                Ok(())
            }),
        }
    }

    /// The hosts that get cells become the nodes, in the order of their addresses.
    fn place_on(&mut self, mut present: BTreeMap<u32, Opened>) {
        if self.homes.is_empty() {
            self.homes = place(self.spec.graph(), present.len());
            self.hosts.clone_from(&self.homes);
        }
        self.hosts =
            reassign(self.spec.graph(), &self.homes, &self.hosts, &present.keys().copied().collect());
        let mut used = self.hosts.clone();
        used.sort_unstable();
        used.dedup();
        self.placement =
            self.hosts.iter().map(|host| used.partition_point(|other| other < host) as NodeId).collect();

        let heard;
        (heard, self.heard) = mpsc::unbounded_channel();
        for (node, (link, events)) in (0..).zip(used.iter().filter_map(|host| present.remove(host))) {
            self.listeners.push(AbortOnDropHandle::new(self.reactor.spawn(link::listen(
                node,
                events,
                heard.clone(),
            ))));
            self.links.push(link);
        }
    }
}
