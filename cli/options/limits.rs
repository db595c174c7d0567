//! A flag for each limit of a run.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};
use psquad_psystem::{ChosenLimits, Limit, Limits};

/// Without `WITH_STEPS`, it has only the limits that are no part of a result.
pub struct LimitArgs<const WITH_STEPS: bool = true>(pub ChosenLimits);

impl<const WITH_STEPS: bool> LimitArgs<WITH_STEPS> {
    fn limits() -> impl Iterator<Item = Limit> {
        Limit::ALL.iter().copied().filter(|&limit| WITH_STEPS || limit != Limit::Steps)
    }
}

/// Rewords a limit's help for a command that opens a recording. Other flags stay as they are.
pub fn default_to_recorded_limit(flag: Arg) -> Arg {
    match Limit::ALL.iter().find(|limit| flag.get_id() == limit.flag()) {
        Some(limit) => flag.help(format!("{} [default: the recording's]", limit.help())),
        None => flag,
    }
}

impl<const WITH_STEPS: bool> Args for LimitArgs<WITH_STEPS> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::limits().map(|limit| {
            Arg::new(limit.flag())
                .long(limit.flag())
                .value_name("N")
                .value_parser(value_parser!(u64))
                .help(format!("{} [default: {}]", limit.help(), Limits::default().get(limit)))
                .help_heading("Limits")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const WITH_STEPS: bool> FromArgMatches for LimitArgs<WITH_STEPS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |limit: Limit| Some((limit, *matches.get_one(limit.flag())?));
        Ok(Self(Self::limits().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
