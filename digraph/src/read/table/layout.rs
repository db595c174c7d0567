//! Finds where a table's data begins, under any title and header, and which columns hold what.

use super::header::Columns;
use super::rows::{Row, Rows, Separator, is_comment, is_integer, is_number};
use super::separator::TITLE_ROWS;
use crate::error::shown;
use crate::read::builder::{Builder, Direction};

pub(super) struct Layout<'a> {
    /// How many rows come before the data.
    pub(super) skipped: usize,
    pub(super) header: Option<Row<'a>>,
    pub(super) columns: Columns,
    /// Whether a header or a comment names the columns, so that nothing need be guessed.
    pub(super) is_declared: bool,
    pub(super) direction: Direction,
}

impl<'a> Layout<'a> {
    pub(super) fn find(text: &str, separator: Separator, sample: &[Row<'a>], builder: &mut Builder) -> Self {
        let comments: Vec<_> = opening_comments(text).collect();
        let mut layout = Self::under_header(sample)
            .or_else(|| Self::under_comment(comments.last()?, separator, sample))
            .unwrap_or_else(|| Self::guessed(sample, builder));
        // As SNAP and KONECT mark the files that list each edge once.
        let undirected =
            |comment: &&str| comment.starts_with("Undirected graph") || comment.starts_with("sym ");
        if comments.iter().any(undirected) {
            builder.warn(
                "the opening comment says that the graph is undirected, so each line was read as two arcs",
            );
            layout.direction = Direction::BothWays;
        }
        layout
    }

    fn declared(skipped: usize, header: Option<Row<'a>>, columns: Columns) -> Self {
        Self { skipped, header, columns, is_declared: true, direction: Direction::OneWay }
    }

    fn under_header(sample: &[Row<'a>]) -> Option<Self> {
        let is_arc = |row: &&Row| is_integer(row.field(0)) && is_integer(row.field(1));
        let opening = sample.iter().take(TITLE_ROWS).take_while(|row| !is_arc(row));
        // A title such as "Links from A to B" names both ends too, so the last such row is the header.
        let named = opening.enumerate().filter_map(|(nth, row)| Some((nth, row, Columns::named_in(row)?)));
        let (nth, header, mut columns) = named
            .filter(|&(nth, row, columns)| {
                !names_cells(sample, nth, columns) && !is_prose(row, &sample[nth + 1..])
            })
            .reduce(|one, other| if one.1.fields == other.1.fields { one } else { other })?;
        // R's write.table numbers the rows, and gives that column no name.
        let body = &sample[nth + 1..];
        let is_numbered = |(row, number): (&Row, u32)| {
            row.starts_quoted
                && row.fields.len() == header.fields.len() + 1
                && row.field(0).parse() == Ok(number)
        };
        if body.iter().zip(1..).all(is_numbered) {
            columns = columns.shifted(1);
        }
        Some(Self::declared(nth + 1, Some(header.clone()), columns))
    }

    /// A header in the last comment before the data, such as `# FromNodeId ToNodeId`.
    fn under_comment(comment: &str, separator: Separator, sample: &[Row]) -> Option<Self> {
        let widest = sample.iter().map(|row| row.fields.len()).max()?.max(2);
        [separator, Separator::Blanks].into_iter().find_map(|separator| {
            let row =
                Rows::split_by(comment, separator).sample().pop().filter(|row| row.fields.len() == widest)?;
            // Unlike a header, a remark such as "from → to" has words between the two.
            let columns = Columns::named_in(&row).filter(|ends| ends.source.abs_diff(ends.target) == 1)?;
            let leads = columns.source.min(columns.target) == 0 || row.field(0).eq_ignore_ascii_case("id");
            leads.then(|| Self::declared(0, None, columns))
        })
    }

    /// With no known names to go by, the rows that are unlike those below them are a title or a header.
    fn guessed(sample: &[Row<'a>], builder: &mut Builder) -> Self {
        let skipped = (1..sample.len().min(TITLE_ROWS)).find(|&nth| stands_apart(sample, nth)).unwrap_or(0);
        let (above, body) = sample.split_at(skipped);
        let margin =
            body.iter().map(|row| row.fields.iter().take_while(|field| field.is_empty()).count()).min();
        let header = above.last().filter(|row| {
            row.filled().count() > 1 && body.iter().any(|below| below.fields.len() == row.fields.len())
        });
        if let Some(row) = above.first() {
            let text = shown(&row.filled().collect::<Vec<_>>().join(" "));
            builder.warn(format!(
                "line {}: {text} was taken for a title or a header; the data begins on line {}",
                row.line, body[0].line
            ));
        } else if let Some((row, below)) = sample.split_first()
            && below.len() >= 2
            && is_stranger(row, below)
            && row.filled().count() > 1
            && !below
                .iter()
                .take(50)
                .enumerate()
                .any(|(nth, row)| is_stranger(row, &below[..nth]) && is_stranger(row, &below[nth + 1..]))
        {
            let (from, to) = (shown(row.field(0)), shown(row.field(1)));
            builder.warn(format!("line {}: {from} and {to} were read as cells; if this is a header, call them source and target", row.line));
        }
        let columns = header.map_or(Columns::PLAIN.shifted(margin.unwrap_or(0)), Columns::guessed_from);
        Self { is_declared: header.is_some(), ..Self::declared(skipped, header.cloned(), columns) }
    }
}

/// The comments before the first row, without their marks.
pub(super) fn opening_comments(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take_while(|line| is_comment(line));
    lines.take(1000).map(|line| line.trim_start().trim_start_matches(['#', '%', '/']).trim())
}

/// Whether what looks like a header is an arc after all, as `source sink` is in a flow network.
fn names_cells(sample: &[Row], nth: usize, columns: Columns) -> bool {
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|c: char| c.is_ascii_digit())
    }

    let header = &sample[nth];
    let heads = [header.field(columns.source), header.field(columns.target)].map(stem);
    let is_named = |row: &Row| {
        let ends = [columns.source, columns.target, 0].map(|column| stem(row.field(column)));
        row.fields != header.fields && ends.iter().any(|end| heads.contains(end))
    };
    sample[..nth].iter().any(|row| row.fields.len() <= header.fields.len() + 1 && is_named(row))
        || sample[nth..].iter().any(is_named)
}

/// Whether the row has many more words than any below it.
fn is_prose(row: &Row, below: &[Row]) -> bool {
    let widest = below.iter().map(|row| row.fields.len()).max().unwrap_or(usize::MAX);
    Columns::named_in(row).is_some_and(|columns| columns.source.max(columns.target) >= widest.max(2))
}

/// Whether the row's ends are words that none of `others` has.
fn is_stranger(row: &Row, others: &[Row]) -> bool {
    let is_new = |name: &str| !others.iter().any(|other| other.filled().take(2).any(|end| end == name));
    row.filled().take(2).all(|name| !is_number(name) && is_new(name))
}

/// Whether the rows before the `nth` are unlike the rest.
fn stands_apart(sample: &[Row], nth: usize) -> bool {
    let (above, body) = sample.split_at(nth);
    let last = &above[nth - 1];
    let is_words = |row: &Row| row.filled().count() > 1 || row.field(0).contains(' ');
    let opens_with_word = |row: &Row| {
        let first = row.filled().next().unwrap_or_default();
        !is_number(first) && !body.iter().any(|below| below.filled().any(|field| field == first))
    };
    let is_wider = |row: &Row| body.iter().all(|below| below.fields.len() < row.fields.len());
    let all_numbers =
        |column| body.iter().all(|row| row.field(column).is_empty() || is_number(row.field(column)));
    let after_gap = body[0].after_gap;

    if !above.iter().all(opens_with_word) {
        false
    } else if body.iter().all(|row| row.filled().take(2).all(is_number)) {
        after_gap || is_wider(last) || is_words(last) && is_stranger(last, body)
    } else if is_stranger(last, body) && !is_stranger(&body[0], &body[1..]) {
        let heads_numbers = !last.field(2).is_empty()
            && !is_number(last.field(2))
            && is_number(body[0].field(2))
            && all_numbers(2);
        let is_title = |row: &Row| is_words(row) && (row.filled().count() == 1 || is_wider(row));
        heads_numbers || after_gap && above.iter().all(is_title)
    } else {
        false
    }
}
