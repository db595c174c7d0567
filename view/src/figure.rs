//! One step of a recording as a figure.

use std::collections::{BTreeMap, BTreeSet};

use psquad_analysis::audit::Audit;
use psquad_analysis::replay::{Evolution, Replay};
use psquad_analysis::text::label;
use psquad_analysis::{Caveats, ReadingError};
use psquad_psystem::{Arrival, Entry, Vocabulary};
use psquad_recording::Recording;

use crate::colouring::{ColourLog, Colours};
use crate::drawing::{Drawing, Snapshot, Token};
use crate::highlights::Highlights;
use crate::markup::shortened;
use crate::walk::walk;
use crate::{is_legal, palette, require_drawable};

/// The most letters of a message that its label shows.
const LONGEST_CAPTION: usize = 13;
const LONGEST_TITLE: usize = 400;

/// One SVG figure of the cells after `step`, with that step's messages on the arcs.
pub fn figure(
    recording: &Recording,
    step: u64,
    highlights: &Highlights,
) -> Result<(String, Caveats), ReadingError> {
    let spec = recording.spec();
    require_drawable(spec.graph().cell_count(), spec.graph().arc_count())?;
    let mut names = Names::default();
    let mut snapshot = Snapshot::default();
    // The earlier steps only decide the names' colours, so that all figures of a run and its page agree.
    let caveats = walk(recording, 0..=step, step, |replay, evolutions| {
        names.note(spec.engine().vocabulary(), evolutions);
        if replay.step() == step {
            snapshot = snapshot_after(replay, evolutions, highlights, &names)?;
        }
        Ok(())
    })?;
    Audit::new(recording, None)?.violations(|violation| {
        if violation.step == step && !is_legal(&violation, spec) {
            snapshot.violated.extend(violation.from.zip(violation.to));
        }
        Ok(())
    })?;
    let used = snapshot.messages.keys().chain(&snapshot.violated).chain(&snapshot.marked).copied().collect();
    Ok((Drawing::new(spec, &used)?.svg(&snapshot), caveats))
}

fn snapshot_after(
    replay: &Replay,
    evolutions: &[Evolution],
    highlights: &Highlights,
    names: &Names,
) -> Result<Snapshot, ReadingError> {
    let spec = replay.spec();
    let step = replay.step();
    let title = format!("{}, step {step}", spec.program().source().name);
    let mut snapshot = Snapshot { title: Some(title), ..Snapshot::default() };

    let mut log = ColourLog::new(&highlights.colouring, spec);
    log.note(replay)?;
    let Colours { looks, cells } = log.finish(spec.program());
    for (cell, &(_, look)) in spec.graph().cells().zip(cells.iter().flatten()) {
        snapshot.cells.push((looks[look].clone(), spec.engine().faults().status(cell, step)));
        let heads = highlights.marking.heads(spec, cell, replay.cell(cell));
        snapshot.marked.extend(heads.into_iter().map(|head| (cell, head)));
    }

    let vocabulary = spec.engine().vocabulary();
    let mut shown = BTreeSet::new();
    for Evolution { cell: from, sent, vanished, .. } in evolutions {
        if !vanished.is_empty() {
            let symbols: Vec<_> = vanished.iter().flat_map(|one| one.symbols.clone()).collect();
            let sentences: Vec<_> = vanished.iter().map(|one| one.describe(spec, *from)).collect();
            let token = Token {
                caption: format!("{} vanished", caption(vocabulary, &symbols)),
                title: shortened(&sentences.join("; "), LONGEST_TITLE),
                colours: Vec::new(),
            };
            snapshot.vanished.insert(*from, token);
        }
        for message in sent {
            let numbers = names.numbers(vocabulary, &message.symbols);
            let caption = caption(vocabulary, &message.symbols);
            let whole = shortened(&vocabulary.show_entries(&message.symbols), LONGEST_TITLE);
            for &to in &message.to {
                let fate = fate(replay.arrival(*from, to));
                let arc = format!("{} → {}", label(spec.graph(), *from), label(spec.graph(), to));
                let token = Token {
                    caption: format!("{fate}{caption}"),
                    title: format!("{arc}: {fate}{whole}"),
                    colours: numbers.iter().map(|&nth| palette::shade(nth)).collect(),
                };
                snapshot.messages.insert((*from, to), token);
            }
            shown.extend(numbers);
        }
    }
    snapshot.legend = shown.into_iter().map(|nth| (names.0[nth].clone(), palette::shade(nth))).collect();
    Ok(snapshot)
}

/// The names of the symbols that have been sent, in the order in which they first were.
#[derive(Default)]
struct Names(Vec<String>);

impl Names {
    fn note(&mut self, vocabulary: &Vocabulary, evolutions: &[Evolution]) {
        let messages = evolutions.iter().flat_map(|evolution| &evolution.sent);
        for entry in messages.flat_map(|message| &message.symbols) {
            let (name, _) = vocabulary.gist(&entry.symbol);
            if !self.0.contains(&name) {
                self.0.push(name);
            }
        }
    }

    /// The numbers of a message's names, which have been noted, in alphabetical order as its text has them.
    fn numbers(&self, vocabulary: &Vocabulary, symbols: &[Entry]) -> Vec<usize> {
        let own: BTreeSet<_> = symbols.iter().map(|entry| vocabulary.gist(&entry.symbol).0).collect();
        own.into_iter().filter_map(|name| self.0.iter().position(|known| *known == name)).collect()
    }
}

fn fate(arrival: Arrival) -> &'static str {
    match arrival {
        Arrival::Dropped => "lost: ",
        Arrival::Usable { delay: 1.., .. } => "late: ",
        Arrival::Usable { repeated: true, .. } => "2× ",
        Arrival::Usable { .. } => "",
    }
}

/// A message in a few letters: all of it, or else its first symbol and how many more it has.
fn caption(vocabulary: &Vocabulary, symbols: &[Entry]) -> String {
    let mut counts = BTreeMap::<String, u128>::new();
    for entry in symbols {
        *counts.entry(vocabulary.gist(&entry.symbol).1).or_default() += u128::from(entry.count);
    }
    let power = |(label, count): (String, u128)| if count == 1 { label } else { format!("{label}^{count}") };
    let labels: Vec<_> = counts.into_iter().map(power).collect();
    let whole = labels.join(" ");
    match &labels[..] {
        [first, others @ ..] if !others.is_empty() && whole.chars().count() > LONGEST_CAPTION => {
            format!("{} +{}", shortened(first, LONGEST_CAPTION), others.len())
        }
        _ => shortened(&whole, LONGEST_CAPTION),
    }
}
