//! Runs the instructions that follow a scan over a whole list, one instruction at a time.
//!
//! Tests change nothing, so their order against other entries' effects does not matter. A tight loop
//! spares the machine's dispatch, and does not branch on answers that are hard to predict.

use std::ops::ControlFlow::Continue;

use smallvec::SmallVec;

use super::consuming::whole_times;
use super::{Flow, Machine, Search};
use crate::cell::Route;
use crate::content::{Place, Shelf};
use crate::plan::instruction::{Destination, Instruction, Lookup, Register, Source};
use crate::symbol::{FLAT_ARITY, Flat};
use crate::{Entry, Turn};

/// Room for the entries of a list that is being sieved.
#[derive(Debug, Default)]
pub(super) struct Rows {
    rows: Vec<Row>,
    /// How many times the instance of each applies.
    times: Vec<u64>,
}

/// The arguments of a flat symbol, and last its position.
#[derive(Clone, Copy, Debug, Default)]
struct Row([i32; FLAT_ARITY + 1]);

impl Row {
    #[inline(always)]
    fn position(self) -> u32 {
        self.0[FLAT_ARITY] as u32
    }
}

/// An argument of each row, or one integer for all, read without a branch.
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

    #[inline(always)]
    fn of(self, row: &Row) -> i32 {
        row.0[usize::from(self.argument) % row.0.len()] & self.mask | self.constant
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
    #[inline(always)]
    fn of(self, row: &Row) -> Flat {
        if self.is_prefix {
            let [first, second, third, _] = row.0;
            return self.blank.filled_as_far_as_fits([first, second, third]);
        }
        self.blank.filled(self.args.map(|column| column.of(row)))
    }
}

/// A look-up whose list is being sieved.
#[derive(Clone, Copy)]
struct Scan<'a> {
    lookup: &'a Lookup,
    shelf: u32,
    /// The first of the registers that stand for a row's arguments.
    arguments: Register,
}

impl Machine {
    /// Runs `rest` for each entry that fits. Gives `None`, having done nothing, unless all are flat.
    #[inline(never)]
    pub(super) fn sieve(
        &mut self,
        lookup: &Lookup,
        shelf: u32,
        mut rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Option<Flow> {
        let tests = lookup.flat.as_ref().filter(|tests| lookup.is_plain && tests.sames.is_empty())?;
        let (scan, entries) =
            (Scan { lookup, shelf, arguments: tests.arguments }, turn.content.shelf(shelf).listed());
        entries.first()?.symbol.as_flat()?;
        let Rows { mut rows, mut times } = std::mem::take(&mut self.rows);
        let mut kept = fill(&mut rows, entries, lookup.least)?;
        self.left.tries -= entries.len() as i64;
        while let [test, after @ ..] = rest
            && let Some(passed) = self.test_each(scan, test, &mut rows[..kept], turn)
        {
            (kept, rest) = (passed, after);
        }
        let flow = if kept == 0 || self.apply_to_all(scan, &rows[..kept], &mut times, rest, turn).is_some() {
            self.check_tries(search, turn)
        } else {
            self.finish_each(scan, &rows[..kept], rest, search, turn)
        };
        self.rows = Rows { rows, times };
        Some(flow)
    }

    fn column(&self, scan: Scan<'_>, register: Register) -> Option<Column> {
        match register.0.wrapping_sub(scan.arguments.0) as usize {
            argument @ ..FLAT_ARITY => Some(Column::argument(argument)),
            _ => Some(Column::constant(self.values.int(register)?.try_into().ok()?)),
        }
    }

    fn symbol_column(&self, scan: Scan<'_>, source: &Source, turn: &Turn<'_>) -> Option<SymbolColumn> {
        let mut columns = [Column::default(); FLAT_ARITY];
        let blank = match *source {
            Source::Short { blank, args } => {
                for (column, &register) in columns.iter_mut().zip(&args[..blank.arity()]) {
                    *column = self.column(scan, register)?;
                }
                blank
            }
            Source::Matched(slot) if slot == scan.lookup.slot => {
                columns = std::array::from_fn(Column::argument);
                Flat::blank(scan.lookup.functor, scan.lookup.tests.len())
            }
            _ => {
                let same = self.flat(source, turn)?;
                columns = same.args().map(Column::constant);
                Flat::blank(same.functor(), same.arity())
            }
        };
        let is_prefix = (0..blank.arity()).all(|nth| columns[nth] == Column::argument(nth));
        Some(SymbolColumn { blank, args: columns, is_prefix })
    }

    /// Moves the rows that pass an instruction to the front, and counts them, if it is a simple test.
    #[inline(always)]
    fn test_each(
        &mut self,
        scan: Scan<'_>,
        test: &Instruction,
        rows: &mut [Row],
        turn: &Turn<'_>,
    ) -> Option<usize> {
        match *test {
            Instruction::Compare { left, comparison, right } => {
                let (left, right) = (self.column(scan, left)?, self.column(scan, right)?);
                Some(keep(rows, move |row| comparison.holds(left.of(row).into(), right.of(row).into())))
            }
            Instruction::Has { ref symbol, functor, wanted } => {
                let Shelf::Set(set) = turn.content.symbols_of(functor) else { return None };
                let (symbol, members) = (self.symbol_column(scan, symbol, turn)?, set.members());
                let passed = keep(rows, move |row| members.holds(symbol.of(row)) == wanted);
                self.left.tries -= if wanted { passed } else { rows.len() - passed } as i64;
                Some(passed)
            }
            _ => None,
        }
    }

    /// Applies an instance to each row, if the rule consumes just that and makes flat symbols within
    /// the limits. Otherwise it does nothing.
    fn apply_to_all(
        &mut self,
        scan: Scan<'_>,
        rows: &[Row],
        times: &mut Vec<u64>,
        rest: &[Instruction],
        turn: &mut Turn<'_>,
    ) -> Option<()> {
        let &[Instruction::ApplyToOne { copies, repeatedly }, ref products @ ..] = rest else { return None };
        if !(scan.lookup.need.consumes() && self.is_unwatched) {
            return None;
        }
        let mut columns = SmallVec::<[(SymbolColumn, Destination); 4]>::new();
        for product in products {
            let Instruction::Make { symbol, to, has_copies: false } = product else { return None };
            if matches!(to, Destination::Neighbours(..)) {
                return None;
            }
            columns.push((self.symbol_column(scan, symbol, turn)?, *to));
        }
        let instances = self.left.instances.checked_sub(rows.len() as u64)?;
        turn.charge((rows.len() * columns.len()) as u64).ok()?;

        times.resize(times.len().max(rows.len()), 0);
        let (most_times, mut total) = (if repeatedly { u64::MAX } else { 1 }, 0);
        let taken = |times: &mut u64, left| {
            *times = whole_times(left, copies).min(most_times);
            total += u128::from(*times);
            *times * copies
        };
        let positions = rows.iter().map(|row| row.position());
        turn.content.consume_each(scan.shelf, positions.zip(&mut *times), taken, turn.vocabulary);
        (self.left.instances, self.total) = (instances, self.total + total);
        for (symbol, to) in columns {
            make_each(symbol, rows, times, self.route(&to), turn);
        }
        Some(())
    }

    /// Runs the other instructions row by row.
    #[inline(never)]
    fn finish_each(
        &mut self,
        Scan { lookup, shelf, .. }: Scan<'_>,
        rows: &[Row],
        rest: &[Instruction],
        search: &mut Search<'_>,
        turn: &mut Turn<'_>,
    ) -> Flow {
        let Some(tests) = &lookup.flat else { return Continue(()) };
        for row in rows {
            self.check_tries(search, turn)?;
            self.values.misfit(tests, [row.0[0], row.0[1], row.0[2]]);
            self.places[usize::from(lookup.slot)] = Place { shelf, position: row.position() };
            self.execute(rest, search, turn)?;
        }
        self.check_tries(search, turn)
    }
}

/// Makes a row of each entry with at least so many copies, and counts them, if all are flat.
#[inline(never)]
fn fill(rows: &mut Vec<Row>, entries: &[Entry], least: u64) -> Option<usize> {
    rows.resize(rows.len().max(entries.len()), Row::default());
    let (rows, mut kept) = (&mut rows[..], 0);
    for (position, entry) in (0..).zip(entries) {
        let [first, second, third] = entry.symbol.flat_args()?;
        rows[kept] = Row([first, second, third, position]);
        kept += usize::from(entry.count >= least);
    }
    Some(kept)
}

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
