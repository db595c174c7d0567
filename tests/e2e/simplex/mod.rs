//! The layers of the simplex discipline, each put to a violation that it must catch.

mod addresses;
mod commands;
mod relay;
mod rogue;
mod strangers;
mod types;
mod verdicts;
mod violations;
