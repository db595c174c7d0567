//! Where cells are drawn. Positions never bear on a run.

/// A cell's place in a drawing, in any unit. As on a screen, `y` grows downwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// To the right.
    pub x: f32,
    /// Down.
    pub y: f32,
}
