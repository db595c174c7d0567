//! Short ways to load and run a program.

use psquad_digraph::{Digraph, GraphLimits, family};
use psquad_psystem::{Draw, Engine, Finished, Limits, Program, RunError, RunSpec, Script, Simulation};

/// A program and how to run it: by default on one cell, with seed 0, for at most 1,000 steps.
#[derive(Clone)]
pub struct Setup {
    pub program: Program,
    pub graph: Digraph,
    pub seed: u64,
    pub limits: Limits,
    pub draw: Draw,
    pub script: Script,
}

pub fn load(text: &str) -> Setup {
    let program = Program::parse("test.psys", text).unwrap_or_else(|error| panic!("{error}"));
    Setup {
        program,
        graph: Digraph::from_arcs(1, []),
        seed: 0,
        limits: Limits::default(),
        draw: Draw::default(),
        script: Script::default(),
    }
    .steps(1_000)
}

impl Setup {
    pub fn on(self, graph: &str) -> Self {
        Self { graph: family(graph, &GraphLimits::default()).unwrap(), ..self }
    }

    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub fn steps(self, max_steps: u64) -> Self {
        Self { limits: Limits { max_steps, ..self.limits }, ..self }
    }

    pub fn spec(&self) -> RunSpec {
        let engine = Engine::new(self.program.clone(), self.seed, self.limits);
        RunSpec::new(engine.with_draw(self.draw).with_script(self.script.clone()), self.graph.clone(), 0)
            .unwrap()
    }

    pub fn start(&self) -> Simulation {
        Simulation::new(self.spec()).unwrap()
    }

    pub fn finish(&self) -> Result<Finished, RunError> {
        self.start().finish(false)
    }

    /// The state and the content of each cell at the end, as `A a^2 b`.
    pub fn cells(&self) -> Vec<String> {
        let cells = self.start().finish(true).unwrap_or_else(|error| panic!("{error}")).cells;
        let vocabulary = self.program.vocabulary();
        let show = |cell: psquad_psystem::Cell| {
            let content = vocabulary.show_entries(cell.content.entries());
            format!("{} {content}", self.program.state_name(cell.state)).trim_end().to_owned()
        };
        cells.iter().map(|saved| show(saved.restore(vocabulary).unwrap())).collect()
    }

    /// The error that stops the run.
    pub fn error(&self) -> String {
        self.finish().unwrap_err().to_string()
    }
}

/// A copy of `shape` for each number, which takes the place of `#`.
pub fn numbered(shape: &str, numbers: impl IntoIterator<Item = usize>) -> String {
    numbers.into_iter().map(|number| shape.replace('#', &number.to_string())).collect::<Vec<_>>().join(" ")
}

/// The entries of a multiset, and the program whose names they use.
pub fn entries(multiset: &str) -> (Vec<psquad_psystem::Entry>, Program) {
    let setup = load(&format!("start A\neach {multiset}"));
    (setup.start().cells().unwrap()[0].content.entries().collect(), setup.program)
}

/// The text of a bundled program.
pub fn rules_of(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../models/programs/{name}.psys", env!("CARGO_MANIFEST_DIR"))).unwrap()
}
