//! Runs the instructions that follow a scan over a whole list, one instruction at a time.
//!
//! Tests change nothing, so their order against other entries' effects does not matter. A tight loop
//! spares the machine's dispatch, and does not branch on answers that are hard to predict.

use smallvec::SmallVec;

use super::values::{Places, Values};
use crate::cell::{Route, Turn};
use crate::content::Shelf;
use crate::plan::instruction::{Destination, Instruction, Lookup, Register, Source, whole_times};
use crate::symbol::{Entry, FLAT_ARITY, Flat, Word};

/// The entries of a list that is being sifted. It is kept between rules, so that they need not allocate.
#[derive(Debug, Default)]
pub(super) struct Sieve {
    rows: Vec<Row>,
    /// How many of the rows, from the first, have passed every test so far.
    kept: usize,
    /// How many times the instance of each row applies.
    times: Vec<u64>,
}

/// The arguments of a flat symbol, and last its position.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Row([i32; FLAT_ARITY + 1]);

impl Row {
    #[inline]
    pub(super) fn args(self) -> [i32; FLAT_ARITY] {
        [self.0[0], self.0[1], self.0[2]]
    }

    #[inline]
    pub(super) fn position(self) -> u32 {
        self.0[FLAT_ARITY] as u32
    }
}

/// An argument of each row, or one for all, read without a branch.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Column {
    argument: u8,
    mask: i32,
    constant: i32,
}

impl Column {
    fn argument(nth: usize) -> Self {
        Self { argument: nth as u8, mask: !0, constant: 0 }
    }

    fn constant(constant: i32) -> Self {
        Self { constant, ..Self::default() }
    }

    #[inline]
    fn of(self, row: &Row) -> i32 {
        // The remainder changes nothing, but spares a bounds check.
        row.0[usize::from(self.argument) % row.0.len()] & self.mask | self.constant
    }

    /// Whether it is a name in any of the rows.
    fn has_name(self, rows: &[Row]) -> bool {
        let is_name = |arg: i32| Word::from(arg).as_name().is_some();
        if self.mask == 0 {
            return is_name(self.constant);
        }
        rows.iter().fold(false, |found, row| found | is_name(self.of(row)))
    }
}

/// A flat symbol for each row.
#[derive(Clone, Copy)]
struct SymbolColumn {
    blank: Flat,
    args: [Column; FLAT_ARITY],
    /// Whether its arguments are the row's first ones in order, as most are. Then none need be moved.
    is_prefix: bool,
}

impl SymbolColumn {
    #[inline]
    fn of(self, row: &Row) -> Flat {
        if self.is_prefix {
            return self.blank.filled_as_far_as_fits(row.args());
        }
        self.blank.filled(self.args.map(|column| column.of(row)))
    }
}

/// A look-up whose list is being sifted, and what the earlier instructions have bound.
#[derive(Clone, Copy)]
pub(super) struct Scan<'a> {
    lookup: &'a Lookup,
    shelf: u32,
    /// The first of the registers that stand for a row's arguments.
    arguments: Register,
    values: &'a Values,
    places: &'a Places,
}

impl<'a> Scan<'a> {
    /// The scan of a look-up, if every flat symbol with enough copies fits it.
    pub(super) fn new(
        lookup: &'a Lookup,
        shelf: u32,
        values: &'a Values,
        places: &'a Places,
    ) -> Option<Self> {
        let tests = lookup.flat.as_ref()?;
        let takes_any = lookup.is_plain && tests.sames.is_empty();
        takes_any.then_some(Self { lookup, shelf, arguments: tests.arguments, values, places })
    }

    fn column(self, register: Register) -> Option<Column> {
        match register.0.wrapping_sub(self.arguments.0) as usize {
            argument @ ..FLAT_ARITY => Some(Column::argument(argument)),
            _ => Some(Column::constant(self.values.word(register).as_argument()?)),
        }
    }

    #[inline(always)]
    fn symbol_column(self, source: &Source, turn: &Turn<'_>) -> Option<SymbolColumn> {
        let mut columns = [Column::default(); FLAT_ARITY];
        let blank = match *source {
            Source::Short { blank, args } => {
                for (column, &register) in columns.iter_mut().zip(&args[..blank.arity()]) {
                    *column = self.column(register)?;
                }
                blank
            }
            Source::Matched(slot) if slot == self.lookup.slot => {
                columns = std::array::from_fn(Column::argument);
                Flat::blank(self.lookup.functor, self.lookup.tests.len())
            }
            _ => {
                let same = self.values.flat_symbol(source, self.places, turn.content)?;
                columns = same.args().map(Column::constant);
                Flat::blank(same.functor(), same.arity())
            }
        };
        let is_prefix = (0..blank.arity()).all(|nth| columns[nth] == Column::argument(nth));
        Some(SymbolColumn { blank, args: columns, is_prefix })
    }
}

impl Sieve {
    /// The rows that have passed every test so far.
    #[inline]
    pub(super) fn kept(&self) -> &[Row] {
        &self.rows[..self.kept]
    }

    /// Takes in a list, runs the simple tests with which `rest` begins, and returns the instructions after
    /// them. Gives `None`, having counted no tries, unless all the symbols are flat.
    pub(super) fn sift<'i>(
        &mut self,
        scan: Scan<'_>,
        mut rest: &'i [Instruction],
        tries: &mut i64,
        turn: &Turn<'_>,
    ) -> Option<&'i [Instruction]> {
        let entries = turn.content.shelf(scan.shelf).listed();
        entries.first()?.symbol.as_flat()?;
        self.kept = fill(&mut self.rows, entries, scan.lookup.least)?;
        *tries -= entries.len() as i64;
        while let [test, after @ ..] = rest
            && let Some(passed) = test_each(scan, test, &mut self.rows[..self.kept], turn)
        {
            self.kept = passed;
            rest = after;
        }
        Some(rest)
    }

    /// Applies an instance to each row that is kept, and returns how many applications that makes.
    ///
    /// Gives `None`, having done nothing, unless the rule consumes just the row's symbol and makes only flat
    /// symbols, within the limits.
    pub(super) fn apply_to_all(
        &mut self,
        scan: Scan<'_>,
        rest: &[Instruction],
        instances_left: &mut u64,
        turn: &mut Turn<'_>,
    ) -> Option<u128> {
        debug_assert!(!turn.is_recorded(), "it does not note what it consumes");
        let &[Instruction::ApplyToOne { copies, repeatedly }, ref products @ ..] = rest else { return None };
        if !scan.lookup.need.consumes() {
            return None;
        }
        let mut columns = SmallVec::<[(SymbolColumn, Destination); 4]>::new();
        for product in products {
            let Instruction::Make { symbol, to, has_copies: false } = product else { return None };
            if matches!(to, Destination::Neighbours(..)) {
                return None;
            }
            columns.push((scan.symbol_column(symbol, turn)?, *to));
        }
        let rows = &self.rows[..self.kept];
        let instances = instances_left.checked_sub(rows.len() as u64)?;
        turn.charge((rows.len() * columns.len()) as u64).ok()?;

        // Nothing can decline from here on.
        *instances_left = instances;
        self.times.resize(self.times.len().max(rows.len()), 0);
        let most_times = if repeatedly { u64::MAX } else { 1 };
        let taken = move |times: &mut u64, left| {
            *times = whole_times(left, copies).min(most_times);
            *times * copies
        };
        let positions = rows.iter().map(|row| row.position());
        turn.content.consume_each(scan.shelf, positions.zip(&mut self.times), taken, turn.vocabulary);
        for &(symbol, to) in &columns {
            make_each(symbol, rows, &self.times, scan.values.route(&to), turn);
        }
        Some(self.times[..rows.len()].iter().copied().map(u128::from).sum())
    }
}

/// Moves the rows that pass an instruction to the front, and counts them, if it is a simple test.
#[inline]
fn test_each(scan: Scan<'_>, test: &Instruction, rows: &mut [Row], turn: &Turn<'_>) -> Option<usize> {
    match *test {
        Instruction::Compare { left, comparison, right } => {
            let left = scan.column(left)?;
            let right = scan.column(right)?;
            // Names have no order, and the machine reports that.
            if comparison.is_ordering() && (left.has_name(rows) || right.has_name(rows)) {
                return None;
            }
            Some(keep(rows, move |row| comparison.holds(left.of(row).into(), right.of(row).into())))
        }
        Instruction::Has { ref symbol, functor, wanted } => {
            let Shelf::Set(set) = turn.content.symbols_of(functor) else { return None };
            let symbol = scan.symbol_column(symbol, turn)?;
            let members = set.members();
            Some(keep(rows, move |row| members.holds(symbol.of(row)) == wanted))
        }
        _ => None,
    }
}

/// Makes a row of each entry that has `least` copies or more, and counts them, if all are flat.
#[inline(never)]
fn fill(rows: &mut Vec<Row>, entries: &[Entry], least: u64) -> Option<usize> {
    rows.resize(rows.len().max(entries.len()), Row::default());
    let rows = &mut rows[..];
    let mut kept = 0;
    for (position, entry) in (0..).zip(entries) {
        let [first, second, third] = entry.symbol.flat_args()?;
        rows[kept] = Row([first, second, third, position]);
        kept += usize::from(entry.count >= least);
    }
    Some(kept)
}

/// Moves the rows that pass to the front, with no branch, and counts them.
#[inline(never)]
fn keep(rows: &mut [Row], passes: impl Fn(&Row) -> bool) -> usize {
    let mut kept = 0;
    for nth in 0..rows.len() {
        let passed = passes(&rows[nth]);
        rows[kept] = rows[nth];
        kept += usize::from(passed);
    }
    kept
}

#[inline(never)]
fn make_each(symbol: SymbolColumn, rows: &[Row], times: &[u64], route: Option<Route>, turn: &mut Turn<'_>) {
    let entry = move |(row, &count)| Entry { symbol: symbol.of(row).into(), count };
    turn.make_each(rows.iter().zip(times).map(entry), route);
}
