//! A cell program of your own in Rust: Bellman-Ford's distances from the general, by arc weights.
//!
//!     cargo run --example shortest_paths [GRAPH]

use psquad::{CellProgram, Error, Graph, Mode, Program, Run, Turn};

struct ShortestPaths;

impl CellProgram for ShortestPaths {
    const NAME: &str = "shortest-paths";
    const DIRECTIVES: &str = "start Unreached\ngeneral offer(0)\narc w(CHILD,WEIGHT)";
    const STATES: &[&str] = &["Reached"];
    const SYMBOLS: &[(&str, usize)] = &[("dist", 1)];

    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Error> {
        let offers = turn.symbols("offer", 1)?;
        for (offer, copies) in &offers {
            turn.take("offer", offer, *copies)?;
        }
        // Symbols come in ascending order, so the first offer is the best.
        let Some((best, _)) = offers.first() else { return Ok(()) };
        if let Some((known, _)) = turn.symbols("dist", 1)?.first() {
            if known <= best {
                return Ok(());
            }
            turn.take("dist", known, 1)?;
        }
        turn.put("dist", best, 1)?;
        for (arc, _) in turn.symbols("w", 2)? {
            let further = best[0].checked_add(arc[1]).ok_or_else(|| Error::new("a distance overflows"))?;
            turn.send_to(arc[0], "offer", &[further], 1)?;
        }
        turn.enter("Reached")
    }
}

fn main() -> Result<(), Error> {
    let program = Program::native(ShortestPaths)?;
    // The processes below are copies of this executable, and each of them stops here.
    psquad::serve_if_node(std::slice::from_ref(&program));

    let run = Run::new(&program, &Graph::load(std::env::args().nth(1).as_deref().unwrap_or("sample"))?);
    let on_actors = run.clone().mode(Mode::Actors).run()?;
    let in_processes = run.mode(Mode::Processes).run()?;
    for cell in on_actors.cells() {
        let distance = cell.content().find(|(symbol, _)| symbol.starts_with("dist("));
        println!("cell {}: {}", cell.id(), distance.map_or("unreached", |(symbol, _)| symbol));
    }
    println!("on actors:    {} steps, digest {:032x}", on_actors.steps(), on_actors.digest());
    println!("in processes: {} steps, digest {:032x}", in_processes.steps(), in_processes.digest());
    Ok(())
}
