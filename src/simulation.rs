use crate::{Cell, Error, Outcome, Report};

/// A run that is stepped by hand.
///
/// ```
/// use psquad::{Graph, Program, Run};
///
/// let mut simulation = Run::new(&Program::bundled("fssp")?, &Graph::load("ring:4")?).start()?;
/// simulation.step()?;
/// assert_eq!(simulation.cells()?[1].count("x(1,1)"), 1);
///
/// while simulation.step()?.is_none() {}
/// assert_eq!(simulation.steps(), 42);
/// # Ok::<(), psquad::Error>(())
/// ```
#[derive(Debug)]
pub struct Simulation {
    pub(super) inner: psquad_psystem::Simulation,
}

impl Simulation {
    /// Takes one step, or else gives the outcome because the run is over.
    pub fn step(&mut self) -> Result<Option<Outcome>, Error> {
        self.inner.step().map_err(Error::new)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.inner.progress().steps
    }

    /// Every cell in order of ID, once the last step's messages have arrived.
    pub fn cells(&mut self) -> Result<Vec<Cell>, Error> {
        let spec = self.inner.spec().clone();
        let cells = (0..).zip(self.inner.cells().map_err(Error::new)?);
        Ok(cells.map(|(index, cell)| Cell::new(&spec, index, cell.state, cell.content.entries())).collect())
    }

    /// Takes the steps that are left.
    pub fn finish(mut self) -> Result<Report, Error> {
        let finished = self.inner.finish(true).map_err(Error::new)?;
        Report::new(self.inner.spec(), finished)
    }
}
