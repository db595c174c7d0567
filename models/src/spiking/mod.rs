//! Translates a spiking neural P system into ordinary rules.
//!
//! Neurons that behave alike are a group, and share a state, `OpenN`. A rule with a delay leads to `ClosedN`,
//! where a countdown remembers how many spikes the neuron held, and whatever arrives is thrown away.

mod clause;
mod counts;
mod group;
mod json;
mod json_value;
mod network;
mod parameters;
mod rule;
mod rulebook;
mod synapses;
mod system;
#[cfg(test)]
mod tests;
mod text;
mod trains;
mod xmp;

pub(crate) use json::WEBSNAPSE_JSON;
pub use trains::{Train, Trains};
pub(crate) use xmp::WEBSNAPSE_XMP;

/// The first line of every translation, by which it is known again.
pub(crate) const HEADING: &str = "# A spiking neural P system. Each copy of `a` is a spike.";
/// The state of the output neurons.
const OUTPUT: &str = "Output";
