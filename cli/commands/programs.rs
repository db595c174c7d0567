//! `psquad programs`.

use std::io::Write;
use std::path::Path;

use anyhow::ensure;
use clap::Args;
use psquad::config::load_rules;
use psquad_models::bundled;
use psquad_psystem::did_you_mean;

use crate::exit::Verdict;
use crate::terminal::table;

/// List the bundled programs, or print a program
#[derive(Args)]
#[command(after_help = "Examples:\n  psquad programs fssp > mine.psys\n  psquad programs mine.psys --latex")]
pub struct Programs {
    /// A bundled program, a file of rules, or another tool's model to translate
    name: Option<String>,
    /// Print it as papers do, in LaTeX that needs no package
    #[arg(long, requires = "name")]
    latex: bool,
}

impl Programs {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        let Some(name) = self.name else {
            let rows =
                bundled::ALL.iter().map(|bundled| vec![bundled.name.to_owned(), bundled.summary.to_owned()]);
            writeln!(out, "{}", table(&["program", "what it does"], 2, rows))?;
            return Ok(Verdict::Positive);
        };
        let bundled = bundled::find(&name);
        ensure!(
            bundled.is_some() || Path::new(&name).exists(),
            "no bundled program is called `{name}`, nor any file{}",
            did_you_mean(&name, bundled::ALL.iter().map(|bundled| bundled.name))
        );
        let program = load_rules(&Default::default(), &name)?;
        if self.latex {
            ensure!(!program.source().native, "`{name}` is written in Rust, and has no rules to typeset");
            out.write_all(program.latex().as_bytes())?;
        } else {
            out.write_all(bundled.map_or(&*program.source().text, |bundled| bundled.text).as_bytes())?;
        }
        Ok(Verdict::Positive)
    }
}
