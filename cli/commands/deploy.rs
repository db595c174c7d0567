//! `psquad deploy`.

use std::io::Write;
use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser;
use clap::{Args, Subcommand};
use psquad_deploy::{
    Cluster, Folder, Host, JAEGER_IMAGE, LIVE_PORT, Namespace, NodeAddress, PSQUAD_IMAGE, Plan, ProgramImage,
};
use psquad_node::tls::{Certificates, Credentials, Role};

use crate::exit::Verdict;
use crate::options::{PlanArgs, RunArgs};
use crate::terminal::warn;

/// Write the files that run a digraph in containers, with Jaeger, or behind firewalls
#[derive(Subcommand)]
#[command(after_help = "Example:\n  psquad deploy compose ring:8 --out ring")]
pub enum Deploy {
    Compose(Compose),
    Kubernetes(Kubernetes),
    Firewall(Firewall),
}

#[derive(Args)]
struct OutArgs {
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Write over what an earlier `deploy` left in it; files that you wrote or changed are never touched
    #[arg(long)]
    replace: bool,
}

/// Write a folder for `docker compose up`
#[derive(Args)]
#[command(after_help = "Example:\n  psquad deploy compose network.csv --nodes 4 --out cluster")]
pub struct Compose {
    #[command(flatten)]
    folder: OutArgs,
    #[command(flatten)]
    plan: PlanArgs,
    /// Go without TLS; anybody who can reach a container can then control its node
    #[arg(long, help_heading = "Network")]
    insecure: bool,
}

/// Write a folder for `kubectl create`
#[derive(Args)]
#[command(
    after_help = "Example:\n  psquad deploy kubernetes sample --image registry.example/psquad --out cluster"
)]
pub struct Kubernetes {
    #[command(flatten)]
    folder: OutArgs,
    /// A namespace that you already have [default: a new one, `psquad`]
    #[arg(long, value_name = "NAME")]
    namespace: Option<Namespace>,
    /// The image of the nodes and the coordinator [default: the one that it says to build]
    #[arg(long, env = "PSQUAD_IMAGE", value_parser = NonEmptyStringValueParser::new())]
    image: Option<String>,
    /// The image of Jaeger
    #[arg(long, value_name = "IMAGE", env = "JAEGER_IMAGE", default_value = JAEGER_IMAGE, value_parser = NonEmptyStringValueParser::new())]
    jaeger_image: String,
    #[command(flatten)]
    plan: PlanArgs,
    /// Take the certificates that `psquad certs` made in this folder [default: make new ones]
    #[arg(long, value_name = "DIR", help_heading = "Network")]
    tls: Option<PathBuf>,
    /// Go without TLS; any pod that can reach a node can then control it
    #[arg(long, conflicts_with = "tls", help_heading = "Network")]
    insecure: bool,
}

/// Write each host's nftables rules, which allow only the connections that a run needs
#[derive(Args)]
#[command(
    mut_arg("out", |out| out.required(false).default_value("firewall")),
    after_help = "Example:\n  psquad deploy firewall ring:3 --hosts a,b,c --coordinator 10.0.0.100"
)]
pub struct Firewall {
    #[command(flatten)]
    folder: OutArgs,
    #[command(flatten)]
    run: RunArgs,
    /// The nodes, in the order that `run --hosts` gets them; any beyond the number of cells are spares
    #[arg(long, value_name = "ADDR,...", value_delimiter = ',', required = true, help_heading = "Network")]
    hosts: Vec<NodeAddress>,
    /// The only machine that may control the nodes [default: any that is not in --hosts]
    #[arg(long, value_name = "HOST", help_heading = "Network")]
    coordinator: Option<Host>,
}

impl OutArgs {
    fn write(&self, folder: &Folder, out: &mut dyn Write) -> anyhow::Result<()> {
        folder.write(&self.out, self.replace)?;
        Ok(write!(out, "Wrote {}. ", self.out.display())?)
    }
}

impl Deploy {
    pub fn run(self, out: &mut dyn Write) -> anyhow::Result<Verdict> {
        match self {
            Self::Compose(command) => command.run(out)?,
            Self::Kubernetes(command) => command.run(out)?,
            Self::Firewall(command) => command.run(out)?,
        }
        Ok(Verdict::Positive)
    }
}

impl Compose {
    fn run(self, out: &mut dyn Write) -> anyhow::Result<()> {
        let plan = self.plan.load()?;
        self.folder.write(&psquad_deploy::compose(&plan, self.insecure)?, out)?;
        writeln!(out, "In that folder, run\n  docker compose up")?;
        if plan.is_traced() {
            writeln!(out, "and open http://localhost:16686.")?;
        }
        if plan.is_live {
            writeln!(out, "The coordinator prints the address of the live page, and waits there.")?;
        }
        writeln!(out)?;
        explain_images(&plan, &image_of(&plan), out)
    }
}

impl Kubernetes {
    fn run(self, out: &mut dyn Write) -> anyhow::Result<()> {
        let namespace = self.namespace.unwrap_or_default();
        let certificates = match &self.tls {
            Some(folder) => Some(Certificates {
                node: Credentials::load(folder, Role::Node)?,
                coordinator: Credentials::load(folder, Role::Coordinator)?,
            }),
            None if self.insecure => None,
            None => Some(Certificates::issue(&[namespace.node_hosts()])?),
        };
        let plan = self.plan.load()?;
        let psquad_image = self.image.unwrap_or_else(|| image_of(&plan));
        let cluster = Cluster { namespace, psquad_image, jaeger_image: self.jaeger_image, certificates };
        self.folder.write(&psquad_deploy::kubernetes(&plan, &cluster)?, out)?;

        let namespace = cluster.namespace.name();
        writeln!(out, "In that folder, run")?;
        // `apply` takes no large input, and with `--server-side` it alters some characters in arguments.
        writeln!(out, "  kubectl create --filename .")?;
        writeln!(out, "  kubectl --namespace {namespace} logs --follow job/psquad-coordinator")?;
        if plan.is_live {
            writeln!(out, "The log has the address of the live page, which opens after")?;
            writeln!(
                out,
                "  kubectl --namespace {namespace} port-forward job/psquad-coordinator {LIVE_PORT}"
            )?;
        }
        if cluster.certificates.is_some() {
            writeln!(out, "2-secrets.yaml holds private keys, so keep it out of version control.")?;
        }
        writeln!(out)?;
        explain_images(&plan, &cluster.psquad_image, out)?;
        Ok(writeln!(out, "Then push it to where your cluster can pull it; --image names it.")?)
    }
}

impl Firewall {
    fn run(self, out: &mut dyn Write) -> anyhow::Result<()> {
        let spec = self.run.config().load(|remark| warn(remark))?;
        let rules = psquad_deploy::firewall(&spec, &self.hosts, self.coordinator.as_ref())?;
        self.folder.write(&rules, out)?;
        writeln!(out, "On each host, as root, load the file that has its name:\n  nft --file HOST.nft")?;
        if self.coordinator.is_none() {
            writeln!(
                out,
                "These hosts then shut each other out, so run the coordinator on another machine,"
            )?;
            writeln!(out, "or name its host with --coordinator.")?;
        }
        Ok(())
    }
}

fn image_of(plan: &Plan) -> String {
    plan.program_image.as_ref().map_or_else(|| PSQUAD_IMAGE.to_owned(), ProgramImage::tag)
}

fn explain_images(plan: &Plan, image: &str, out: &mut dyn Write) -> anyhow::Result<()> {
    if plan.program_image.is_none() {
        return explain_image(image, out);
    }
    explain_image(PSQUAD_IMAGE, out)?;
    writeln!(out, "From that, make the image that holds the program, in the folder:")?;
    Ok(writeln!(out, "  docker build --tag {image} {}", ProgramImage::FOLDER)?)
}

fn explain_image(image: &str, out: &mut dyn Write) -> anyhow::Result<()> {
    writeln!(out, "It needs the image {image}. To make that, run in a checkout of psquad")?;
    writeln!(out, "  docker build --file deploy/Dockerfile --tag {image} .")?;
    writeln!(out, "or copy the static `psquad` of a Linux release archive into the folder, and run there")?;
    Ok(writeln!(out, "  docker build --target prebuilt --tag {image} .")?)
}
