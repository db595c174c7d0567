//! A run that a page in a browser shows and drives.

mod board;
mod command;
mod guard;
mod player;
mod server;

use std::io;
use std::net::TcpListener;
use std::num::NonZeroU64;
use std::sync::mpsc::sync_channel;
use std::time::Duration;

use psquad_analysis::ReadingError;
use psquad_coordinator::{CoordinatorError, Observer, RunOptions, Start};
use psquad_psystem::text::counted;
use psquad_psystem::{Finished, RunSpec};

use self::board::{Board, Ending, Follower};
use self::guard::Guard;
use self::player::Player;
use self::server::Server;
use crate::{Feed, live_page};

/// The time of a step, unless `--pace` says otherwise.
const DEFAULT_PACE: Duration = Duration::from_secs(1);
/// The steps between the checkpoints of a run on nodes that is not recorded. They let it outlive a node.
const CHECKPOINT_EVERY: Option<NonZeroU64> = NonZeroU64::new(1_000);
/// How many of the pages' commands may wait while the run is busy.
const QUEUED_COMMANDS: usize = 64;

/// A port that is ready to serve the page.
pub struct LivePage {
    listener: TcpListener,
    guard: Guard,
}

/// How a live run ended.
pub struct Played {
    /// Its result.
    pub result: Result<Finished, CoordinatorError>,
    /// The run, with the faults that pages have added.
    pub spec: RunSpec,
    /// The command that repeats it.
    pub command: String,
}

impl LivePage {
    /// Takes the port.
    pub fn listen(address: &str) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        let guard = Guard::new(address, listener.local_addr()?)
            .map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { listener, guard })
    }

    /// The page's address, with its token.
    pub fn url(&self) -> String {
        self.guard.url()
    }

    /// Serves the page until the run is over. `repeat` gives the command for the run with some more faults.
    pub fn play(
        self,
        start: Start<'_>,
        options: &RunOptions,
        pace: Option<Duration>,
        observer: &mut dyn Observer,
        repeat: &dyn Fn(&[String]) -> String,
    ) -> Result<Played, ReadingError> {
        let page = live_page(start.spec())?;
        let mut options = options.clone();
        if options.record.is_none() && options.mode.has_nodes() {
            options.checkpoint_every = options.checkpoint_every.or(CHECKPOINT_EVERY);
        }
        let (commands, requests) = sync_channel(QUEUED_COMMANDS);
        let board = Board::new(feed_so_far(start)?);
        let server = Server::start(self.listener, self.guard, page, board.clone(), commands)?;

        let stop = observer.stop_flag().unwrap_or_default();
        let player = Player::new(pace.unwrap_or(DEFAULT_PACE), stop, board.clone(), requests);
        let mut follower = Follower { board: board.clone(), inner: observer };
        let mut spec = start.spec().clone();
        let result = start.driver(&options, &mut follower).and_then(|mut driver| {
            player.play(&mut driver);
            spec = driver.spec().clone();
            driver.finish()
        });

        let command = board.read(|_, state| repeat(&state.faults));
        let headline = match &result {
            Ok(finished) => format!("{} after {}", finished.outcome, counted(finished.steps, "step")),
            Err(error) => error.to_string(),
        };
        let digest = result.as_ref().ok().map(|finished| finished.digest.to_string());
        board.change(|_, state| {
            state.playing = false;
            state.ending = Some(Ending { headline, digest, command: command.clone() });
        });
        server.finish();
        Ok(Played { result, spec, command })
    }
}

/// A feed with the steps that have been recorded. Those past any damage come from the run itself.
fn feed_so_far(start: Start<'_>) -> Result<Feed, ReadingError> {
    let Start::Recorded(recording) = start else {
        return Feed::new(start.spec(), &start.spec().first_checkpoint()?);
    };
    let mut feed = Feed::new(recording.spec(), &recording.start()?)?;
    for record in recording.steps()?.map_while(Result::ok) {
        feed.add(&record);
    }
    Ok(feed)
}
