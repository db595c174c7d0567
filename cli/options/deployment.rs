//! The arguments of a run that `deploy` is to put in containers.

use std::num::{NonZeroU64, NonZeroUsize};

use clap::Args;
use psquad::deployment::{self, Packed};
use psquad_deploy::{BaseImage, Plan};

use super::{PaceArgs, RunArgs};
use crate::summary::OutputArgs;
use crate::terminal::warn;

#[derive(Args)]
pub struct PlanArgs {
    #[command(flatten)]
    run: RunArgs,
    /// Share the cells among so many containers [default: one for each cell]
    #[arg(long, value_name = "N")]
    nodes: Option<NonZeroUsize>,
    /// For an `exec:` program: an image that can run it, such as python:3.12-slim
    #[arg(long, value_name = "IMAGE")]
    base_image: Option<BaseImage>,
    /// How long a node may be unreachable or silent [default: 10, or 300 on Kubernetes]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400), help_heading = "Network")]
    connect_timeout: Option<u64>,
    /// Trace no further once a step has brought the spans, which Jaeger keeps in memory, to so many
    #[arg(long, value_name = "N", default_value = "100000", help_heading = "Traces")]
    max_spans: NonZeroU64,
    /// Go without traces, and without Jaeger
    #[arg(long, conflicts_with = "max_spans", help_heading = "Traces")]
    no_traces: bool,
    /// Have the coordinator serve a page that shows and drives the run, and wait before its first step
    #[arg(long)]
    live: bool,
    /// The steps between checkpoints [default: so many that they cost under 5% of the run]
    #[arg(long, value_name = "STEPS")]
    checkpoint_every: Option<NonZeroU64>,
    #[command(flatten)]
    pace: PaceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl PlanArgs {
    pub fn load(&self) -> anyhow::Result<Plan> {
        let Packed { spec, config, inputs, program_image } =
            deployment::pack(&self.run.config(), self.base_image.clone(), |remark| warn(remark))?;
        let coordinator = config
            .run_command()
            .option("checkpoint-every", self.checkpoint_every)
            .option("pace", self.pace.pace.map(|pace| format!("{}ms", pace.as_secs_f64() * 1e3)))
            .switch("json", self.output.json)
            .switch("dump", self.output.dump);
        Ok(Plan {
            spec,
            nodes: self.nodes,
            patience: self.connect_timeout,
            max_spans: (!self.no_traces).then_some(self.max_spans),
            is_live: self.live,
            arguments: coordinator.arguments(),
            inputs,
            program_image,
            node_arguments: config.node_command().arguments(),
        })
    }
}
