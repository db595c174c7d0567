//! The Docker Compose project: a service for each node, the coordinator and Jaeger, on one network.

use std::path::Path;

use crate::folder::Readers;
use crate::plan::{INPUT_DIR, NODE_PORT};
use crate::{
    DeployError, Folder, JAEGER_IMAGE, LIVE_PORT, NODE_TLS_DIR, PSQUAD_IMAGE, Plan, RECORDINGS_DIR, TLS_DIR,
    yaml,
};

/// Compose has started every container before the coordinator, so this covers only their start-up.
const START_PATIENCE_SECONDS: u64 = 60;

/// What differs between a project with TLS and one without. Each piece of YAML continues a line of the template.
#[derive(Default)]
struct Protection {
    remark: &'static str,
    node_flags: String,
    coordinator_flags: Vec<String>,
    node_volumes: String,
    coordinator_volumes: String,
    volumes: &'static str,
}

impl Protection {
    fn none() -> Self {
        Self {
            remark: "The nodes go without TLS, so whoever can reach this project's network can control them.",
            node_flags: "--insecure".to_owned(),
            coordinator_flags: vec!["--insecure".to_owned()],
            ..Self::default()
        }
    }

    /// The coordinator makes the certificates. A service that did so and ended would stop `up --exit-code-from`.
    fn tls(services: &[String]) -> Self {
        // A set is good only for the names that it was made for, so other names get another folder.
        let set = format!("{:08x}", crc32fast::hash(services.join(",").as_bytes()));
        Self {
            remark: "The coordinator makes certificates at the first `up`. The nodes wait for theirs, and never see its key.",
            node_flags: format!("--tls={NODE_TLS_DIR}/{set}, --await-tls"),
            coordinator_flags: vec![
                format!("--tls={TLS_DIR}/{set}"),
                format!("--share-tls={NODE_TLS_DIR}/{set}"),
            ],
            node_volumes: format!("\n  volumes:\n    - \"node-tls:{NODE_TLS_DIR}:ro\""),
            coordinator_volumes: format!("\n      - \"tls:{TLS_DIR}\"\n      - \"node-tls:{NODE_TLS_DIR}\""),
            volumes: "\n  tls:\n  node-tls:",
        }
    }
}

/// A folder in which `docker compose up` runs the plan, with mutual TLS unless it is to be `insecure`.
pub fn compose(plan: &Plan, insecure: bool) -> Result<Folder, DeployError> {
    let graph = plan.spec.graph();
    let count = plan.node_count()?;
    let services: Vec<String> = match plan.nodes {
        None => graph.cells().map(|cell| format!("cell-{}", graph.id(cell))).collect(),
        Some(_) => (1..=count).map(|node| format!("node-{node}")).collect(),
    };
    let protection = if insecure { Protection::none() } else { Protection::tls(&services) };
    let mut network = protection.coordinator_flags;
    network.extend(plan.patience.map(|seconds| format!("--connect-timeout={seconds}")));
    // `z` lets a container read the folder where SELinux is on.
    let input_volume = format!("\n      - \"./input:{INPUT_DIR}:ro,z\"");
    let (image_variable, image, recipe) = match &plan.program_image {
        Some(image) => ("PROGRAM_IMAGE", image.tag(), "program/Dockerfile"),
        None => ("PSQUAD_IMAGE", PSQUAD_IMAGE.to_owned(), "the Dockerfile"),
    };
    let jaeger = format!(include_str!("../templates/compose-jaeger.yml"), JAEGER_IMAGE = JAEGER_IMAGE);
    let dependencies =
        plan.is_traced().then_some("jaeger").into_iter().chain(services.iter().map(String::as_str));
    // One port inside and outside, so that the address that the coordinator prints is right.
    let port = format!("${{LIVE_PORT:-{LIVE_PORT}}}");
    let page =
        format!("\n      - \"--live=0.0.0.0:{port}\"\n    ports:\n      - \"127.0.0.1:{port}:{port}\"");
    let project = format!(
        include_str!("../templates/compose.yml"),
        command = yaml::arguments(6, &plan.command(&services, "jaeger", &network, START_PATIENCE_SECONDS)),
        security_remark = protection.remark,
        node_security = protection.node_flags,
        node_volumes = protection.node_volumes,
        coordinator_volumes = protection.coordinator_volumes,
        more_volumes = protection.volumes,
        page = if plan.is_live { &page } else { "" },
        input_volume = if plan.inputs.is_empty() { "" } else { &input_volume },
        dependencies = yaml::lines(dependencies.map(|name| format!("      - {name}"))),
        nodes = yaml::lines(services.iter().map(|name| format!("  {name}: *node"))),
        node_arguments = plan.more_node_arguments(),
        image_variable = image_variable,
        image = image,
        recipe = recipe,
        jaeger = if plan.is_traced() { &jaeger } else { "" },
        where_jaeger_is = if plan.is_traced() { ", and leaves Jaeger at http://localhost:16686" } else { "" },
        NODE_PORT = NODE_PORT,
        RECORDINGS_DIR = RECORDINGS_DIR,
    );

    let mut folder = plan.folder("compose");
    folder.add("docker-compose.yml", project, Readers::Usual);
    for input in &plan.inputs {
        folder.add(Path::new("input").join(&input.name), &*input.content, Readers::Everyone);
    }
    Ok(folder)
}
