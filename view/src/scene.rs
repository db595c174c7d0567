//! All that a page knows of a run apart from its steps. `page/types.js` describes the same shape.

use psquad_analysis::text::label;
use psquad_psystem::text::counted;
use psquad_psystem::{RuleId, RunSpec};
use serde_json::{Value, json};

use crate::drawing::{Drawing, Snapshot};
use crate::layout::RADIUS;
use crate::palette::{self, RAMP, TINTS};

/// How many colours of each kind a page gets. Past those it begins again.
const COLOURS: usize = 48;

pub(crate) fn scene(spec: &RunSpec, drawing: &Drawing<'_>) -> Value {
    let graph = spec.graph();
    let program = spec.program();
    let cells = graph.cells().map(|cell| {
        let place = drawing.places[cell as usize];
        json!({
            "id": graph.id(cell).to_string(),
            "label": label(graph, cell),
            "depth": drawing.depths[cell as usize],
            "place": [place.x.round(), place.y.round()],
        })
    });
    let arcs = drawing.arcs.iter().map(|arc| {
        json!({
            "from": arc.pair.0,
            "to": arc.pair.1,
            "bend": arc.route.bend,
            "offset": arc.route.offset,
            "rest": arc.rest,
            "weight": arc.weight.as_ref().map(|weight| weight.value.to_string()),
            "weightAt": arc.weight.as_ref().and_then(|weight| weight.along),
        })
    });
    let states = palette::state_looks(program).into_iter().map(|look| json!([look.name, look.fill]));
    let rules =
        (0..).zip(program.rule_labels()).map(|(rule, label)| json!([label, program.rule_text(RuleId(rule))]));
    let cell_count = counted(graph.cell_count() as u64, "cell");
    let arc_count = counted(graph.arc_count() as u64, "arc");
    json!({
        "size": format!("{cell_count}, {arc_count}"),
        "svg": drawing.svg(&Snapshot::default()),
        "radius": RADIUS,
        "dot": drawing.dot_radius(),
        "mostLabels": drawing.most_labels(),
        "general": spec.general(),
        "cells": cells.collect::<Value>(),
        "arcs": arcs.collect::<Value>(),
        "states": states.collect::<Value>(),
        "startState": program.start_state().0,
        "finalState": program.final_state().map(|state| state.0),
        "rules": rules.collect::<Value>(),
        "hasRules": !program.source().native,
        "palette": {
            "tints": (0..COLOURS).map(palette::tint).collect::<Value>(),
            "shades": (0..COLOURS).map(palette::shade).collect::<Value>(),
            "ramp": RAMP,
            "mostUnordered": TINTS.len(),
        },
    })
}
