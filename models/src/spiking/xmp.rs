//! The `.xmp` files of WebSnapse 1 and 2: XML with an element for each neuron.

use psquad_digraph::{GraphLimits, ReadError, shown};
use quick_xml::events::Event;

use super::network::{Network, NeuronKind};
use super::system::{SAVED_WHILE_CLOSED, System, count};
use crate::foreign::{Translator, has_extension, head};

pub(crate) const WEBSNAPSE_XMP: Translator = Translator {
    format: "WebSnapse XMP",
    recognises: |name, text| has_extension(name, "xmp") || has_root(head(text)),
    translate: |text, reader| Ok(read(text, &reader.limits)?.into_model(reader)),
};

const ROOT: &str = "content";
/// The deepest element of such a file is `content/NEURON/outWeights/NEURON`.
const MAX_DEPTH: usize = 4;

#[derive(Default)]
struct Element {
    name: String,
    text: String,
    /// Where it begins in the file.
    offset: usize,
    children: Vec<Element>,
}

impl Element {
    fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    fn text_of(&self, name: &str) -> Option<&str> {
        self.child(name).map(|child| child.text.trim())
    }

    /// The neuron's `id`. The editor also names its element so.
    fn id(&self) -> &str {
        self.text_of("id").unwrap_or(&self.name)
    }

    fn flag(&self, name: &str) -> Result<bool, String> {
        match self.text_of(name).map(str::to_lowercase).as_deref() {
            Some("true") => Ok(true),
            Some("false") | None => Ok(false),
            Some(other) => Err(format!("expected `true` or `false` in <{name}>, found {}", shown(other))),
        }
    }
}

fn has_root(text: &str) -> bool {
    if !text.trim_start().starts_with('<') {
        return false;
    }
    let mut reader = quick_xml::Reader::from_str(text);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => return tag.name().into_inner() == ROOT,
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
}

fn read(text: &str, limits: &GraphLimits) -> Result<Network, ReadError> {
    let root = parse(text)?;
    let mut system = System::default();
    for neuron in &root.children {
        limits.check_cells(system.neuron_count() + 1)?;
        add_neuron(&mut system, neuron).map_err(|cause| ReadError::at(text, neuron.offset, cause))?;
    }
    for neuron in &root.children {
        // `outWeights` keeps the weights of synapses that were deleted, so only `out` says which there are.
        for out in neuron.children.iter().filter(|child| child.name == "out" && !child.text.trim().is_empty())
        {
            limits.check_arcs(system.synapse_count() + 1)?;
            let receiver = out.text.trim();
            let written = neuron.child("outWeights").and_then(|weights| weights.text_of(receiver));
            let weight = written.map_or(Ok(1), |weight| count("weight", weight));
            system
                .add_synapse(neuron.id(), receiver, weight)
                .map_err(|cause| ReadError::at(text, out.offset, cause))?;
        }
    }
    system.into_network()
}

fn add_neuron(system: &mut System, neuron: &Element) -> Result<(), String> {
    let kind = kind_of(neuron, system).map_err(|cause| format!("neuron {}: {cause}", shown(neuron.id())))?;
    system.add_neuron(neuron.id(), kind)?;
    let coordinate = |axis| neuron.child("position")?.text_of(axis)?.parse().ok();
    if let Some((x, y)) = coordinate("x").zip(coordinate("y")) {
        system.add_position(x, y);
    }
    Ok(())
}

fn kind_of(neuron: &Element, system: &mut System) -> Result<NeuronKind, String> {
    if neuron.flag("isOutput")? {
        return Ok(NeuronKind::Output);
    }
    if neuron.flag("isInput")? {
        let train = neuron.text_of("bitstring").unwrap_or_default();
        let numbers = train.split_terminator(',').map(|number| count("input in each step", number));
        return numbers.collect::<Result<_, _>>().map(NeuronKind::Input);
    }
    if neuron.child("currentRule").is_some() {
        return Err(SAVED_WHILE_CLOSED.to_owned());
    }
    // The editor starts from `spikes`. `startingSpikes` is only what was first typed.
    let spikes = count("spikes", neuron.text_of("spikes").ok_or("expected <spikes>")?)?;
    Ok(system.regular(spikes, neuron.text_of("rules").unwrap_or_default().split_whitespace()))
}

/// Reads the root element.
fn parse(text: &str) -> Result<Element, ReadError> {
    // The editor names elements after neurons, even `c'0`, whose prime an XML reader takes for an opening quote.
    // So primes are hidden from it behind a character that XML forbids, which keeps every offset.
    const HIDDEN_PRIME: &str = "\u{1}";

    let hidden = text.replace('\'', HIDDEN_PRIME);
    let mut reader = quick_xml::Reader::from_str(&hidden);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    let mut root = None;
    loop {
        let offset = reader.buffer_position() as usize;
        let refusal = |cause: &str| ReadError::at(text, offset, cause);
        let event = reader
            .read_event()
            .map_err(|error| ReadError::at(text, reader.error_position() as usize, error.to_string()))?;
        let content = match event {
            Event::Start(tag) => {
                let name = tag.name().into_inner().replace(HIDDEN_PRIME, "'");
                if open.is_empty() && (name != ROOT || root.is_some()) {
                    return Err(refusal("expected one element <content> round all the neurons"));
                }
                if open.len() == MAX_DEPTH {
                    return Err(refusal("this element is nested deeper than any of WebSnapse's"));
                }
                open.push(Element { name, offset, ..Element::default() });
                continue;
            }
            Event::End(_) => {
                let closed = open.pop();
                match open.last_mut() {
                    Some(parent) => parent.children.extend(closed),
                    None => root = closed,
                }
                continue;
            }
            Event::Eof => {
                return root
                    .ok_or_else(|| refusal("the file ends before </content>; it may have been cut short"));
            }
            Event::Text(content) => content.to_string(),
            Event::CData(content) => content.to_string(),
            Event::GeneralRef(name) => quick_xml::escape::unescape(&format!("&{};", &*name))
                .map_err(|error| refusal(&error.to_string()))?
                .into_owned(),
            _ => continue,
        };
        if let Some(element) = open.last_mut() {
            element.text.push_str(&content.replace(HIDDEN_PRIME, "'"));
        }
    }
}
