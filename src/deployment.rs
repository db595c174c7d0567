//! A run as it is to be in containers: the files to take along, and the configuration that names them there.

use std::fs;
use std::path::Path;

use anyhow::{Context, bail};
use psquad_deploy::{BaseImage, Input, ProgramImage};
use psquad_digraph::Source;
use psquad_exec::{CommandLine, Purpose};
use psquad_models::{bundled, foreign};
use psquad_psystem::RunSpec;

use crate::config::{DEFAULT_PROGRAM, RunConfig};

/// All of the Python package that a cell program needs.
const CELL_MODULE: &str = include_str!("../python/psquad/_cell.py");

/// A run that has been packed for containers.
pub struct Packed {
    /// The run.
    pub spec: RunSpec,
    /// Its configuration, with the paths that the containers see.
    pub config: RunConfig,
    /// The files that the coordinator reads.
    pub inputs: Vec<Input>,
    /// The image to run in, if the program is a command.
    pub program_image: Option<ProgramImage>,
}

/// Packs a run. Whatever `run` would refuse later, in a container, is refused here.
pub fn pack(
    config: &RunConfig,
    base_image: Option<BaseImage>,
    warn: impl FnMut(&str),
) -> anyhow::Result<Packed> {
    let mut moved = config.clone();
    let program_image = match (config.program.command()?, base_image) {
        (Some(command), Some(base)) => {
            let (image, command) = put_in_image(command, base)?;
            moved.program.name = Some(command.name());
            Some(image)
        }
        (Some(_), None) => {
            bail!("a command needs an image that can run it, such as --base-image python:3.12-slim")
        }
        (None, Some(_)) => bail!("--base-image is only for a program that is a command"),
        (None, None) => None,
    };

    let mut inputs = Vec::new();
    let mut take_along = |stem, path: &str, content: &[u8]| {
        let input = Input::new(stem, Path::new(path), content.to_vec());
        let path_there = input.path();
        inputs.push(input);
        path_there
    };
    let program = config.program.load_named(Purpose::OneRun)?;
    let graph = config.open_graph()?;
    if let Source::File { name, bytes } = &graph {
        moved.graph = take_along("graph", name, bytes);
    }
    if let Some(source) = program.as_ref().map(|program| program.source())
        && program_image.is_none()
        && bundled::find(&source.name).is_none()
    {
        moved.program.name = Some(take_along("program", &source.name, source.text.as_bytes()));
    }
    if let Some(file) = &mut moved.setup.fault_file {
        file.path = take_along("faults", &file.path, file.text.as_bytes());
    }

    let spec = config.load_from(program, graph, warn)?;
    spec.first_cells().try_for_each(|cell| cell.map(drop))?;
    if !foreign::is_translation(spec.program()) {
        // Spelt out, so that a reader of the generated files sees what to change.
        moved.program.name.get_or_insert_with(|| DEFAULT_PROGRAM.to_owned());
    }
    Ok(Packed { spec, config: moved, inputs, program_image })
}

/// An image with the files that a command names, and the command as it is to run there.
fn put_in_image(mut command: CommandLine, base: BaseImage) -> anyhow::Result<(ProgramImage, CommandLine)> {
    let mut image = ProgramImage::new(base);
    for (nth, word) in command.words.iter_mut().enumerate() {
        let path = Path::new(word);
        // `python3` and `/usr/bin/python3` are the base image's, but `./cell` is the user's.
        let is_installed = nth == 0 && (path.is_absolute() || !word.contains('/'));
        let Some(name) = path.file_name().filter(|_| path.is_file() && !is_installed) else { continue };
        let content = fs::read(path).with_context(|| format!("cannot read {word}"))?;
        if word.ends_with(".py") {
            image.add("psquad.py", CELL_MODULE.into())?;
        }
        *word = image.add(&name.to_string_lossy(), content)?;
    }
    Ok((image, command))
}
