//! The arguments that decide one run's result.

use clap::Args;
use psquad::config::RunConfig;
use psquad_psystem::Script;

use super::{GraphArgs, SetupArgs};

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    graph: GraphArgs,
    /// A bundled program, a file of rules, FILE.py or `exec:COMMAND` [default: fssp, or a model's own]
    #[arg(long, value_name = "NAME|FILE")]
    program: Option<String>,
    /// The seed of every choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    setup: SetupArgs,
    /// Let the general begin as any other cell does
    #[arg(long)]
    no_general: bool,
    /// Make these choices in place of the seed's, as `verify` prints them
    #[arg(long, value_name = "STEP:ID=PICKS,..")]
    picks: Option<Script>,
}

impl RunArgs {
    pub fn config(&self) -> RunConfig {
        let mut config = self.setup.config(self.program.as_deref());
        config.graph = self.graph.graph.clone();
        config.reader = self.graph.reading.reader();
        config.seed = self.seed;
        config.picks = self.picks.clone().unwrap_or_default();
        config.setup.no_general = self.no_general;
        config
    }
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;

    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        run: RunArgs,
    }

    fn parse(words: impl IntoIterator<Item = String>) -> RunConfig {
        Line::try_parse_from(words).unwrap().run.config()
    }

    #[test]
    fn every_flag_survives_being_printed_and_being_stored() {
        let faults = tempfile::NamedTempFile::new().unwrap();
        let typed = format!(
            "run ./-odd.csv --program 'exec:my cell' --seed 7 --general=-3 --put=\"-3: a^2\" --put \"it's: b\" \
             --set N=-1 --shuffle-ids --largest-component --force --simplex --fault 'drop 1>2' --faults {} \
             --exec-timeout 0.5 --no-general --picks 1:-3=0.2,2:1=1 --format edges --columns a,b --exact-names \
             --max-cells 5 --max-arcs 6 --max-file-size 7",
            faults.path().display()
        );
        let limits = psquad_psystem::Limit::ALL.iter().map(|limit| format!(" --{} 9", limit.flag()));
        let typed = typed + &limits.collect::<String>();
        let rivals = [
            " --header --directed --separator tab --unit-weights",
            " --no-header --undirected --separator ';' --weight-from km",
        ];
        let all = typed.clone() + &rivals.concat();
        for flag in Line::command().get_arguments().filter_map(|argument| argument.get_long()) {
            assert!(all.contains(&format!("--{flag}")), "this test lacks --{flag}");
        }

        for more in rivals {
            let config = parse(shlex::split(&(typed.clone() + more)).unwrap());
            let command = config.run_command();
            assert_eq!(parse(shlex::split(&command.to_string()).unwrap().into_iter().skip(1)), config);
            assert_eq!(parse(["run".to_owned()].into_iter().chain(command.arguments())), config);
            let stored = serde_json::to_string(&config).unwrap();
            assert_eq!(serde_json::from_str::<RunConfig>(&stored).unwrap(), config);
        }
    }
}
