use psquad_exec::Purpose;
use psquad_models::bundled;
use psquad_psystem::did_you_mean;

use crate::config::ProgramConfig;
use crate::native::Adapter;
use crate::{CellProgram, Error};

/// The prototype that every cell runs. Clones share it.
///
/// ```
/// use psquad::{Graph, Program, Run};
///
/// let relay = Program::parse("relay", "start S\ngeneral t\nS t ->min Done down(t)")?;
/// assert_eq!(Run::new(&relay, &Graph::load("ring:5")?).run()?.steps(), 5);
/// # Ok::<(), psquad::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program(pub(super) psquad_psystem::Program);

impl Program {
    /// One of the programs that `psquad programs` lists.
    pub fn bundled(name: &str) -> Result<Self, Error> {
        let hint = || did_you_mean(name, bundled::ALL.iter().map(|bundled| bundled.name));
        let found = bundled::find(name)
            .ok_or_else(|| Error::new(format!("no bundled program is called `{name}`{}", hint())))?;
        found.load().map(Self).map_err(Error::new)
    }

    /// Whatever `--program` takes: a bundled program, a file of rules, `FILE.py` or `exec:COMMAND`.
    ///
    /// A command is started now, and ends when the last clone of the program is dropped. One that fails the
    /// test of purity that `psquad check` makes is an error.
    ///
    /// ```
    /// let echo = psquad::Program::load("examples/echo.psys")?;
    /// # Ok::<(), psquad::Error>(())
    /// ```
    pub fn load(name: &str) -> Result<Self, Error> {
        let (program, _) = ProgramConfig::default()
            .named(name)
            .load(&Default::default(), Purpose::ManyRuns)
            .map_err(Error::new)?;
        Ok(Self(program))
    }

    /// A program in the rule language. `name` stands for its file in error messages.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        psquad_psystem::Program::parse(name, text).map(Self).map_err(Error::new)
    }

    /// The same program, with another value for one of its `const` lines, as `--set` gives.
    ///
    /// ```
    /// use psquad::{Graph, Program, Run};
    ///
    /// let drain = Program::parse("drain", "const N = 3\nstart S\neach a^N\nS a ->min S")?;
    /// assert_eq!(Run::new(&drain.set("N", 8)?, &Graph::load("ring:2")?).run()?.steps(), 8);
    /// # Ok::<(), psquad::Error>(())
    /// ```
    pub fn set(&self, name: &str, value: i64) -> Result<Self, Error> {
        self.0.with_constants([(name, value)]).map(Self).map_err(Error::new)
    }

    /// A program whose step is written in Rust.
    pub fn native<P: CellProgram>(program: P) -> Result<Self, Error> {
        if bundled::find(P::NAME).is_some() {
            return Err(Error::new(format!("`{}` is the name of a bundled program", P::NAME)));
        }
        psquad_psystem::Program::native(P::NAME, P::DIRECTIVES, |names| Adapter::new(program, names))
            .map(Self)
            .map_err(Error::new)
    }
}
