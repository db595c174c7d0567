//! Arguments that are passed on to another `psquad`.

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};

/// The arguments `T`, and the options among them as they were typed, so that none can be forgotten.
pub struct Forwarded<T> {
    pub parsed: T,
    /// Each option's long name, and its value unless it is a switch.
    typed: Vec<(String, Option<String>)>,
}

impl<T> Forwarded<T> {
    /// The options, one word each, except for those with these long names.
    pub fn options_except(&self, names: &[&str]) -> impl Iterator<Item = String> {
        self.typed.iter().filter(|(name, _)| !names.contains(&name.as_str())).map(|(name, value)| match value
        {
            Some(value) => format!("--{name}={value}"),
            None => format!("--{name}"),
        })
    }
}

impl<T: Args> FromArgMatches for Forwarded<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut typed = Vec::new();
        for argument in T::augment_args(Command::new("")).get_arguments() {
            let id = argument.get_id().as_str();
            let (Some(name), Some(ValueSource::CommandLine)) =
                (argument.get_long(), matches.value_source(id))
            else {
                continue;
            };
            for value in matches.get_raw(id).into_iter().flatten() {
                let value =
                    argument.get_action().takes_values().then(|| value.to_string_lossy().into_owned());
                typed.push((name.to_owned(), value));
            }
        }
        Ok(Self { parsed: T::from_arg_matches(matches)?, typed })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}

impl<T: Args> Args for Forwarded<T> {
    fn augment_args(command: Command) -> Command {
        T::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        T::augment_args_for_update(command)
    }
}
