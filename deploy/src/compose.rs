//! The Docker Compose project: a service for each node, the coordinator and Jaeger, on one network.

use std::path::Path;

use crate::folder::Readers;
use crate::plan::{INPUT_DIR, NODE_PORT};
use crate::{DeployError, Folder, JAEGER_IMAGE, LIVE_PORT, PSQUAD_IMAGE, Plan, RECORDINGS_DIR, yaml};

/// Compose has started every container before the coordinator, so this covers only their start-up.
const PATIENCE_SECONDS: u64 = 60;

/// A folder in which `docker compose up` runs the plan.
pub fn compose(plan: &Plan) -> Result<Folder, DeployError> {
    let graph = plan.spec.graph();
    let count = plan.node_count()?;
    let services: Vec<String> = match plan.nodes {
        None => graph.cells().map(|cell| format!("cell-{}", graph.id(cell))).collect(),
        Some(_) => (1..=count).map(|node| format!("node-{node}")).collect(),
    };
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
        command = yaml::arguments(6, &plan.command(&services, "jaeger", "--insecure", PATIENCE_SECONDS)),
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
