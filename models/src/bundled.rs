//! The programs that come with psquad.

use psquad_psystem::{Program, ProgramError, Source, SourceError};

/// A program that is known by name.
#[derive(Debug)]
pub struct Bundled {
    /// The name that `--program` takes.
    pub name: &'static str,
    /// What it does, in one line.
    pub summary: &'static str,
    /// Its source, to show to a user.
    pub text: &'static str,
    load: fn(&Self) -> Result<Program, ProgramError>,
}

impl Bundled {
    /// Compiles it.
    pub fn load(&self) -> Result<Program, ProgramError> {
        (self.load)(self)
    }
}

macro_rules! rules {
    ($name:literal, $summary:literal) => {
        Bundled {
            name: $name,
            summary: $summary,
            text: include_str!(concat!("../programs/", $name, ".psys")),
            load: |bundled| Program::parse(bundled.name, bundled.text),
        }
    };
}

/// Every bundled program.
pub const ALL: &[Bundled] = &[
    rules!("fssp", "The paper's firing squad, repaired to fire on every strongly connected digraph"),
    rules!("fssp-printed", "The paper's rules as printed; they stall on some digraphs"),
    rules!("fssp-linear", "A firing squad whose time grows with the diameter alone"),
    Bundled {
        name: "fssp-optimal",
        summary: "A firing squad in the least possible time, written in Rust",
        text: include_str!("optimal/mod.rs"),
        load: |bundled| crate::optimal::program(bundled.name),
    },
    rules!("fssp-duplex", "A firing squad on two-way channels, in 3e + 3 steps"),
    rules!("mail", "Floods mail(TO,BODY) to its cell, where it arrives as got(FROM,BODY)"),
    rules!("routing", "Builds routing tables, and then carries mail along one shortest path"),
    rules!("leader", "Elects the greatest ID on a one-way ring, leaving leader(K)"),
    rules!("bfs", "Leaves each cell's distance from the general as dist(K)"),
    rules!("gcd", "The greatest common divisor of the copies of a and b, left as gcd(N)"),
];

/// The bundled program with this name.
pub fn find(name: &str) -> Option<&'static Bundled> {
    ALL.iter().find(|bundled| bundled.name == name)
}

/// Loads a program again. One written in Rust must be bundled, or among `natives`.
pub fn from_source(source: &Source, natives: &[Program]) -> Result<Program, SourceError> {
    let bundled = find(&source.name).filter(|_| source.native).and_then(|bundled| bundled.load().ok());
    Program::from_source(source, &[natives, bundled.as_slice()].concat())
}
