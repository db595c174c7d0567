//! Knows opening numbers that count the cells or the arcs, which would pass for an arc or a lone cell.

use super::sample::names;
use crate::ReadError;
use crate::read::table::Table;
use crate::read::table::rows::{Row, is_number};

/// A first arc hardly ever ends at the count of so many.
const MANY_ARCS: usize = 20;

/// Refuses what surely are counts, and gives a warning where they could as well be data.
pub fn check(table: &Table, is_named_edges: bool) -> Result<Option<String>, ReadError> {
    let Some((row, is_sure)) = find(table, is_named_edges) else { return Ok(None) };
    if is_sure {
        let advice = "--header skips it, as does # before it, and --no-header reads it as data";
        return Err(row.error(format!("this looks like a size line, which counts what follows; {advice}")));
    }
    let (line, role) = (row.line, row.role());
    Ok(Some(format!("line {line} was read as {role}; if it counts the cells or arcs, --header skips it")))
}

/// The row where counts may begin, and whether they surely do.
fn find<'a>(table: &'a Table, is_named_edges: bool) -> Option<(&'a Row<'a>, bool)> {
    let (body, told) = (table.body(), table.told.header);
    let lone_rows = body.iter().take_while(|row| row.fields.len() == 1).count();
    // `--header` skips one line, and the second count may have its own.
    let is_settled = told == Some(false) || table.header.is_some() && (told.is_none() || lone_rows == 0);
    let (opening, rest) = body.split_at_checked(lone_rows.max(1))?;
    let numbers = opening.iter().flat_map(Row::filled).map(|field| field.parse().ok());
    let numbers: Vec<usize> = numbers.collect::<Option<_>>()?;
    let ends = &names(rest, table.columns.source) | &names(rest, table.columns.target);
    if is_settled || ends.is_empty() || lone_rows > 2 {
        return None;
    }
    // It is `None` among named cells.
    let largest = ends.iter().try_fold(0, |largest: usize, end| Some(largest.max(end.parse().ok()?)));
    let counts_cells = |count| largest.unwrap_or(ends.len()) <= count || ends.len() == count;
    let counts_rows =
        |count| count >= rest.len() && count == table.rows.count() - table.skipped - opening.len();
    let counts_both = |cells, arcs| counts_cells(cells) && counts_rows(arcs);
    let are_cells = lone_rows > 0 && opening.iter().all(|row| ends.contains(row.field(0)));
    let is_alike = rest.iter().any(|row| row.filled().count() == numbers.len());
    let is_arc = lone_rows == 0 && is_alike && ends.iter().any(|end| is_number(end));
    // An arc may hit a small count by chance.
    let is_telling = |arcs| arcs > 2 || largest.is_none() && !is_arc || lone_rows > 0;
    let is_sure = match numbers[..] {
        // Within the range of the IDs, it is more likely a lone cell.
        [count] if count == ends.len() || counts_rows(count) => largest < Some(count),
        [count] if counts_cells(count) => ends.contains("0") && largest == count.checked_sub(1),
        [cells, columns, arcs] if cells == columns && counts_both(cells, arcs) => is_telling(arcs),
        // It could be an arc, as `2 1` is over `1 2`, so in a short file every cell must be accounted for.
        [cells, arcs] if arcs > 1 && is_arc && counts_both(cells, arcs) => {
            let is_exact = largest.is_some_and(|id| id <= cells) && (ends.len() == cells || arcs > MANY_ARCS);
            is_exact && is_telling(arcs) && !is_named_edges
        }
        [arcs, cells] if arcs > 1 && is_arc && cells == ends.len() && counts_rows(arcs) => false,
        _ if is_arc => return None,
        [cells, arcs, ..] if counts_both(cells, arcs) => is_telling(arcs),
        [arcs, cells] if lone_rows == 0 && counts_both(cells, arcs) => is_telling(arcs),
        // A tag before the ends, as in `e 1 2`, spoils the count of cells.
        [_, arcs] if arcs > 2 && counts_rows(arcs) && largest.is_none() => true,
        // A row for each cell may come before the arcs.
        [cells, arcs, ..] if cells.min(arcs) > 1 && counts_rows(cells.saturating_add(arcs)) => true,
        _ => return None,
    };
    Some((&opening[0], is_sure && !are_cells && rest.len() > 1))
}
