use std::fmt;

/// Anything that can go wrong. It displays as the command line would put it.
///
/// ```
/// let error = psquad::Program::parse("mine.psys", "start S\nS a ->most S b").unwrap_err();
/// assert!(error.to_string().contains("mine.psys:2"));
/// ```
pub struct Error(Box<dyn std::error::Error + Send + Sync>);

impl Error {
    /// An error of your own, by which a [`CellProgram`](crate::CellProgram) can stop a run.
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

/// The same as `Display`, so that an error that `main` returns can be read.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}
