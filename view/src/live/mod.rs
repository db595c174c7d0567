//! A run that a page in a browser shows, drives and changes.
//!
//! The [`Session`] steps the run and obeys the page between two steps. It writes on a `Board`, from which the
//! `Server` answers the page on a thread of its own. To go back in time or to try other rules, it ends the run and
//! begins another, which is called a [`Take`].

mod board;
mod command;
mod feed;
mod guard;
mod nodes;
mod pacing;
mod server;
mod session;
mod timeline;
mod workshop;

use std::io;
use std::net::TcpListener;

use self::guard::Guard;
pub use self::guard::PublicUrl;
pub use self::session::{Ended, Played, Session, Settings};
pub use self::workshop::{ProgramSource, Refusal, Take, Workshop};

/// A port that is ready to serve the page.
pub struct LivePage {
    listener: TcpListener,
    guard: Guard,
}

impl LivePage {
    /// Takes the port. `public` is where a proxy offers it, if one does.
    pub fn listen(address: &str, public: Option<PublicUrl>) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        let guard = Guard::new(address, listener.local_addr()?, public)?;
        Ok(Self { listener, guard })
    }

    /// The page's address, with its token.
    pub fn url(&self) -> String {
        self.guard.url()
    }
}
