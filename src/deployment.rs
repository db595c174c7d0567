//! A run as it is to be in containers: the files to take along, and the configuration that names them there.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use psquad_deploy::{BaseImage, Input, ProgramImage};
use psquad_digraph::Source;
use psquad_exec::{CommandLine, Purpose};
use psquad_models::{bundled, foreign};
use psquad_psystem::RunSpec;

use crate::config::{DEFAULT_PROGRAM, RunConfig};

macro_rules! python_files {
    ($($name:literal)*) => {
        &[$((concat!("psquad/", $name, ".py"), include_str!(concat!("../python/psquad/", $name, ".py")))),*]
    };
}

/// The path and the text of each file of the Python package.
const PYTHON_PACKAGE: &[(&str, &str)] = python_files!(
    "__init__" "_bundle" "_cell" "_choices" "_command" "_delegation" "_fields" "_inputs" "_judge" "_lines"
    "_mentions" "_pickled" "_process" "_progress" "_research" "_run" "_scratch" "_snapshot" "_sources" "_terms"
    "_values" "_witness" "_worker"
);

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
    mut warn: impl FnMut(&str),
) -> anyhow::Result<Packed> {
    let mut moved = config.clone();
    let program_image = match (config.program.command()?, base_image) {
        (Some(command), Some(base)) => {
            let modules = psquad_exec::listed_files(command.clone(), config.program.timeout())?;
            let (image, command) = put_in_image(command, &modules, base, &mut warn)?;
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
    let program = config.program.load_named(&config.reader, Purpose::OneRun)?;
    let graph = config.open_graph()?;
    match &graph {
        Source::Family(_) => {}
        Source::File { name, bytes } => moved.graph = take_along("graph", name, bytes),
        Source::Part { name, bytes, part } => {
            moved.graph = format!("{}#{part}", take_along("graph", name, bytes))
        }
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

/// An image with the files that a command names and the `modules` that it imports, and the command as it is
/// to run there.
fn put_in_image(
    mut command: CommandLine,
    modules: &[PathBuf],
    base: BaseImage,
    mut warn: impl FnMut(&str),
) -> anyhow::Result<(ProgramImage, CommandLine)> {
    let read = |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
    let mut image = ProgramImage::new(base);
    let mut folders = Vec::new();
    for (nth, word) in command.words.iter_mut().enumerate() {
        let path = Path::new(word);
        // `python3` and `/usr/bin/python3` are the base image's, but `./cell` is the user's.
        let is_installed = nth == 0 && (path.is_absolute() || !word.contains('/'));
        let Some(name) = path.file_name() else { continue };
        if is_installed || !path.is_file() {
            continue;
        }
        if word.ends_with(".py") {
            for (path, text) in PYTHON_PACKAGE {
                image.add(path, text.as_bytes().to_vec())?;
            }
        }
        folders.extend(path.canonicalize()?.parent().map(Path::to_owned));
        *word = image.add(&name.to_string_lossy(), read(path)?)?;
    }
    // A module keeps its place beside the script, so that the same `import` finds it.
    for module in modules {
        let module = module.canonicalize()?;
        match folders.iter().find_map(|folder| module.strip_prefix(folder).ok()) {
            Some(place) => _ = image.add(&place.to_string_lossy(), read(&module)?)?,
            None => warn(&format!(
                "the program uses {}, which is outside its folder; add that to `{}` yourself",
                module.display(),
                ProgramImage::FOLDER
            )),
        }
    }
    Ok((image, command))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_image_gets_every_file_of_the_python_package() {
        for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/python/psquad")).unwrap() {
            let path = format!("psquad/{}", entry.unwrap().file_name().display());
            assert!(
                !path.ends_with(".py") || PYTHON_PACKAGE.iter().any(|(known, _)| *known == path),
                "{path}"
            );
        }
    }
}
