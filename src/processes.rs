use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use psquad_coordinator::Launcher;
use psquad_exec::Purpose;
use psquad_node::{Handover, Security};

use crate::config::ProgramConfig;
use crate::{Error, Program};

/// Set in the environment of a copy of the executable that is to be a node. Its value names the command that
/// the cells run, or is empty.
const NODE_VARIABLE: &str = "PSQUAD_SPAWNED_NODE";

/// Whether this executable would serve as a node. If not, each copy would start a run of its own.
static CAN_SERVE: AtomicBool = AtomicBool::new(false);

/// Lets this executable run cells in processes. Call it at the start of `main`.
///
/// [`Mode::Processes`](crate::Mode::Processes) and [`Mode::Nodes`](crate::Mode::Nodes) start copies
/// of the executable. In such a copy this function hosts cells and never returns; anywhere else it
/// returns at once. `natives` are the programs from [`Program::native`] that a copy must be able to run.
///
/// ```
/// use psquad::{Graph, Mode, Program, Run};
///
/// psquad::serve_if_node(&[]);
/// let run = Run::new(&Program::bundled("fssp")?, &Graph::load("ring:3")?);
/// assert_eq!(run.mode(Mode::Processes).run()?.steps(), 29);
/// # Ok::<(), psquad::Error>(())
/// ```
pub fn serve_if_node(natives: &[Program]) {
    if let Ok(command) = std::env::var(NODE_VARIABLE) {
        let Err(error) = serve(natives, &command);
        _ = writeln!(io::stderr(), "error: {error}");
        std::process::exit(3);
    }
    CAN_SERVE.store(true, Relaxed);
}

fn serve(natives: &[Program], command: &str) -> Result<std::convert::Infallible, Error> {
    let handover = Handover::receive().map_err(Error::new)?;
    let mut natives: Vec<_> = natives.iter().map(|program| program.0.clone()).collect();
    if !command.is_empty() {
        natives.extend(
            ProgramConfig::default().named(command).load_command(Purpose::OneRun).map_err(Error::new)?,
        );
    }
    handover.serve(Security::Loopback, natives, &mut io::stdout()).map_err(Error::new)
}

pub(super) fn launcher(program: &Program) -> Result<Launcher, Error> {
    if !CAN_SERVE.load(Relaxed) {
        return Err(Error::new(
            "to run cells in processes, call `psquad::serve_if_node` at the start of `main`",
        ));
    }
    let executable = std::env::current_exe().map_err(Error::new)?;
    let source = program.0.source();
    let command = if source.is_command() { source.name.as_str() } else { "" };
    // The same arguments, in case the executable builds its programs from them.
    Ok(Launcher {
        executable,
        args: std::env::args_os().skip(1).collect(),
        env: vec![(NODE_VARIABLE.into(), command.into())],
    })
}
