//! A flag for each limit of a run.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};
use psquad_psystem::{ChosenLimits, Limit, Limits};

pub struct LimitArgs(pub ChosenLimits);

impl Args for LimitArgs {
    fn augment_args(command: Command) -> Command {
        command.args(Limit::ALL.iter().map(|&limit| {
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

impl FromArgMatches for LimitArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |&limit: &Limit| Some((limit, *matches.get_one(limit.flag())?));
        Ok(Self(Limit::ALL.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
