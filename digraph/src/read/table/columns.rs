//! Which columns of an edge list hold what.

use super::column_names::{Ends, is_among, keys, named_ends, named_weights, names_end, paired_ends};
use super::numbers::is_fraction;
use super::rows::Row;
use super::sample::{Names, are_numbers, count_up, is_mostly_in, margin, names, widest};
use super::{Table, row_numbers};
use crate::ReadError;
use crate::error::{listed, shown};
use crate::read::options::ColumnChoice;
use crate::read::weights::{is_identifier, is_quantity};

/// Only this many columns are searched for ends and weights that no name points to.
const MAX_SEARCHED: usize = 64;

/// What a column is called that may say whether an edge goes both ways.
const DIRECTION_COLUMNS: [&str; 7] =
    ["directed", "undirected", "bidirectional", "oneway", "twoway", "type", "direction"];

pub struct Columns<'a> {
    pub ends: Ends,
    /// Whether nothing but their place makes them the ends.
    pub is_by_place: bool,
    /// Gephi's `Type`, or another column that may give an edge's direction.
    pub direction: Option<usize>,
    /// The header, with a name for every column. It is empty if the table has none.
    pub header: Row<'a>,
    /// The column that `--columns` gives the weights.
    chosen_weight: Option<usize>,
    /// How many columns on the left are empty or number the rows.
    skipped: usize,
}

/// Where the weights are.
pub enum WeightColumn {
    /// It was chosen, or is called `weight`.
    Named(usize),
    /// It is the only one with numbers, or holds networkx's attributes.
    Only(usize),
    /// Each of these has numbers. There may be none.
    AnyOf(Vec<String>),
}

impl<'a> Columns<'a> {
    pub fn find(table: &Table<'a>) -> Result<Self, ReadError> {
        let choice = table.told.columns.as_ref();
        let has_row_numbers = choice.is_none_or(ColumnChoice::has_names) && row_numbers::are_there(table)?;
        let mut header = table.opening.header.clone().unwrap_or_default();
        if has_row_numbers && header.width() > 0 {
            header.fields.insert(0, "".into());
        }
        let keys = keys(&header);
        let skipped = match keys.iter().position(|key| !key.is_empty()) {
            Some(first_named) => first_named,
            None => margin(table.body()) + usize::from(has_row_numbers),
        };
        let mut columns = Self {
            ends: [skipped, skipped + 1],
            is_by_place: false,
            direction: None,
            header,
            chosen_weight: None,
            skipped,
        };
        if let Some(choice) = choice {
            let places = columns.places_of(choice, table)?;
            columns.ends = [places[0], places[1]];
            columns.chosen_weight = places.get(2).copied();
        } else if table.opening.names_ends {
            columns.ends = columns.only(&named_ends(&keys))?;
        } else if columns.has_own_names() && (columns.header.width() >= widest(table.body())) {
            columns.ends = columns.ends_under_other_names(table, &keys)?;
        } else {
            columns.is_by_place = true;
        }
        let called =
            |name| (0..keys.len()).find(|column| keys[*column] == name && !columns.ends.contains(column));
        columns.direction = DIRECTION_COLUMNS.into_iter().find_map(called);
        Ok(columns)
    }

    #[inline]
    pub fn ends_in<'r>(&self, row: &'r Row) -> [&'r str; 2] {
        [row.field(self.ends[0]), row.field(self.ends[1])]
    }

    /// Whether the header has other names than those that pandas and R make up.
    fn has_own_names(&self) -> bool {
        !count_up(self.header.fields.iter().skip(self.skipped).map(|name| &**name))
    }

    fn places_of(&self, choice: &ColumnChoice, table: &Table) -> Result<Vec<usize>, ReadError> {
        let top = table.opening.header.as_ref().or(table.sample.first()).ok_or(ReadError::Empty)?;
        let Some(places) = chosen(choice, &self.header) else {
            let wanted = shown(&choice.to_string());
            let found = shown(&top.fields.join(","));
            return Err(top.error(format!(
                "no header has the columns {wanted}; this row has {found}, and --columns also takes numbers from 1"
            )));
        };
        let width = widest(&table.sample);
        match places.iter().find(|&&place| place >= width) {
            Some(place) => {
                Err(top.error(format!("--columns asks for column {}, but the rows have {width}", place + 1)))
            }
            None => Ok(places),
        }
    }

    /// The ends under a header that does not name them: a pair by its names, or else by its cells.
    fn ends_under_other_names(&self, table: &Table, keys: &[String]) -> Result<Ends, ReadError> {
        let paired = paired_ends(keys);
        if !paired.is_empty() {
            return self.only(&paired);
        }
        let could_be_end = |&column: &usize| {
            let key = keys[column].as_str();
            !key.is_empty()
                && !is_identifier(key)
                && named_weights(&keys[column..=column]).is_empty()
                && !is_among("x y lat lon lng", key)
        };
        let candidates = (0..keys.len().min(MAX_SEARCHED)).filter(could_be_end);
        let candidates: Vec<(usize, Names)> =
            candidates.map(|column| (column, names(table.body(), column))).collect();
        let is_told = table.told.header == Some(true) || table.told.format.is_some();
        let mut pairs = Vec::new();
        for (nth, (left, lefts)) in candidates.iter().enumerate() {
            for (right, rights) in &candidates[nth + 1..] {
                let shares_cells = if are_numbers(lefts) {
                    are_numbered_ends(table.body(), [*left, *right], [lefts, rights])
                } else {
                    !lefts.is_disjoint(rights)
                };
                if shares_cells || is_told && candidates.len() == 2 {
                    let is_reversed = names_end(&keys[*left], 1) || names_end(&keys[*right], 0);
                    pairs.push(if is_reversed { [*right, *left] } else { [*left, *right] });
                }
            }
        }
        if pairs.is_empty() && keys.len() > 1 && keys[0] == "id" && is_among("label name", &keys[1]) {
            return Err(self.header.error("this looks like a table of nodes; give the table of edges"));
        }
        self.only(&pairs)
    }

    fn only(&self, pairs: &[Ends]) -> Result<Ends, ReadError> {
        if let &[ends] = pairs {
            return Ok(ends);
        }
        let is_repeated = |&end: &usize| place_of(self.header.field(end), &self.header) != Some(end);
        let needs_numbers = pairs.iter().take(4).flatten().any(is_repeated);
        let name = |end: usize| {
            if needs_numbers { (end + 1).to_string() } else { self.header.field(end).to_owned() }
        };
        let readings: Vec<_> = pairs.iter().take(4).map(|ends| ends.map(name).join(",")).collect();
        let cause = if pairs.is_empty() {
            format!("the header {} does not say which columns are an arc's ends", self.header.shown())
        } else {
            format!("under this header, an arc's ends may be the columns {}", listed(&readings, "or"))
        };
        Err(self.header.error(cause + "; --columns FROM,TO names them"))
    }

    pub fn weight(&self, table: &Table) -> WeightColumn {
        let body = table.body();
        let is_other = |column: &usize| !self.ends.contains(column) && Some(*column) != self.direction;
        let others = || (self.skipped..widest(body).min(MAX_SEARCHED)).filter(is_other);
        let named = match &table.told.weight_from {
            Some(name) => {
                place_of(name, &self.header).or(name.parse::<usize>().ok().and_then(|nth| nth.checked_sub(1)))
            }
            None => match named_weights(&keys(&self.header))[..] {
                [column] if is_other(&column) => Some(column),
                _ => None,
            },
        };
        if let Some(column) = self.chosen_weight.or(named) {
            return WeightColumn::Named(column);
        }
        if let Some(column) =
            others().find(|&column| body.iter().any(|row| row.field(column).starts_with('{')))
        {
            return WeightColumn::Only(column);
        }
        let has_name = |column: usize| self.has_own_names() && !self.header.field(column).is_empty();
        let holds_numbers = |&column: &usize| {
            let values = || body.iter().map(|row| row.field(column));
            let numbers_rows =
                column < self.ends[0].min(self.ends[1]) && body.len() > 1 && count_up(values());
            values().any(is_quantity) && !numbers_rows && !is_identifier(self.header.field(column))
        };
        let candidates: Vec<usize> = others().filter(holds_numbers).collect();
        // A third column with no name is where an edge list has its weights, even if the first rows leave it empty.
        let third = self.skipped + 2;
        let is_plain = self.ends.iter().all(|&end| end < third) && !has_name(third) && is_other(&third);
        let is_third_free = is_plain && table.told.columns.is_none() && table.told.weight_from.is_none();
        match candidates[..] {
            [] if is_third_free && widest(body) <= third => WeightColumn::Only(third),
            [column] if table.told.takes_any_numbers() || column == third && is_third_free => {
                WeightColumn::Only(column)
            }
            _ => {
                let name = |column: usize| {
                    if has_name(column) {
                        self.header.field(column).to_owned()
                    } else {
                        format!("column {}", column + 1)
                    }
                };
                WeightColumn::AnyOf(candidates.into_iter().map(name).collect())
            }
        }
    }
}

/// Whether two columns of numbers are arcs. Small numbers meet by chance, as in `node,degree`, so it takes more.
fn are_numbered_ends(rows: &[Row], [left, right]: Ends, [lefts, rights]: [&Names; 2]) -> bool {
    let has_loops = rows.iter().any(|row| row.field(left) == row.field(right));
    // A column in which no value comes twice may be the key of a table, unless the arcs make a ring.
    let may_be_key = lefts.len() == rows.len() && lefts != rights;
    (is_mostly_in(lefts, rights) || is_mostly_in(rights, lefts))
        && !has_loops
        && !may_be_key
        && !lefts.iter().any(|name| is_fraction(name))
}

/// The places of the columns that the user chose, by number or by their names in the header.
pub fn chosen(choice: &ColumnChoice, header: &Row) -> Option<Vec<usize>> {
    choice.0.iter().map(|name| choice.number(name).or_else(|| place_of(name, header))).collect()
}

fn place_of(name: &str, header: &Row) -> Option<usize> {
    let exact = header.fields.iter().position(|field| field == name);
    exact.or(header.fields.iter().position(|field| field.eq_ignore_ascii_case(name)))
}
