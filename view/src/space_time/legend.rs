//! What the diagram's colours and marks stand for.

use std::collections::BTreeSet;

use super::axes::{Area, LETTER};
use super::marks::MarkKind;
use crate::colouring::Colouring;
use crate::layout::Point;
use crate::markup::{shortened, text};
use crate::palette::{BLANK, GREY, Look};

const MOST_LOOKS: usize = 32;
const LINE: f64 = 18.0;
const SWATCH: Point = Point { x: 13.0, y: 13.0 };

/// A column that begins at `left`, and its lower right corner.
pub(super) fn draw(
    colouring: &Colouring,
    looks: &[Look],
    kinds: &BTreeSet<MarkKind>,
    left: f64,
) -> (String, Point) {
    let mut legend = Legend { svg: String::new(), left, corner: Point { x: left, y: 0.0 } };
    legend.line(colouring.pattern().unwrap_or("state"), 0.0, " font-style='italic'");
    // Of too many, it shows the first, the last, and some evenly between.
    let shown = looks.len().min(MOST_LOOKS);
    for look in (0..shown).map(|nth| &looks[nth * (looks.len() - 1) / (shown - 1).max(1)]) {
        legend.entry(&look.name, &look.fill, None);
    }
    if shown < looks.len() {
        legend.line(&format!("({shown} of {} shown)", looks.len()), 0.0, "");
    }
    legend.corner.y += LINE / 2.0;
    for &kind in kinds {
        legend.entry(kind.name(), BLANK, Some(kind));
    }
    (legend.svg, legend.corner)
}

struct Legend {
    svg: String,
    left: f64,
    corner: Point,
}

impl Legend {
    fn entry(&mut self, name: &str, fill: &str, mark: Option<MarkKind>) {
        let area = Area { corner: Point { x: self.left, y: self.corner.y }, size: SWATCH };
        self.svg +=
            &format!("<path d='{}' fill='{fill}' stroke='{GREY}' stroke-width='0.6'/>", area.outline());
        self.svg.extend(mark.map(|kind| kind.draw(area.corner, area)));
        self.line(name, SWATCH.x + 6.0, "");
    }

    fn line(&mut self, words: &str, indent: f64, style: &str) {
        let words = shortened(words, 40);
        let x = self.left + indent;
        self.svg +=
            &format!("<text x='{x:.1}' y='{:.1}'{style}>{}</text>\n", self.corner.y + 10.5, text(&words));
        let right = x + LETTER * words.chars().count() as f64;
        self.corner = Point { x: self.corner.x.max(right), y: self.corner.y + LINE };
    }
}
