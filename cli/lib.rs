//! A simulator for P systems whose cells talk over one-way channels.
//!
//! A [`Run`] is a [`Program`] on a [`Graph`]. It gives the same [`Report`] in every [`Mode`].
//!
//! ```
//! use psquad::{Graph, Outcome, Program, Run};
//!
//! let report = Run::new(&Program::bundled("fssp")?, &Graph::load("sample")?).run()?;
//! assert_eq!((report.outcome(), report.steps()), (Outcome::Fired, 53));
//! # Ok::<(), psquad::Error>(())
//! ```
//!
//! [`Run::start`] gives a [`Simulation`] to step by hand. To write a cell's step in Rust instead of
//! in rules, implement [`CellProgram`].

mod library;

pub use library::{
    Cell, CellProgram, Error, Graph, Mode, Outcome, Program, Report, Run, Simulation, Turn, serve_if_node,
};
