//! The operations that shortcuts are made of, and what each does.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::cell::{Cell, Route, Scratch};
use crate::content::Content;
use crate::language::syntax::{Comparison, Direction, Operator};
use crate::rules::names::{RuleId, State};
use crate::symbol::{FLAT_ARITY, Flat, Functor, Vocabulary, Word};

pub(super) type OpIndex = u32;

/// Results are in the lower half of the registers, and constants in the upper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Register(pub(super) u8);

pub(super) const FIRST_CONSTANT: u8 = 128;

/// The registers of shortcuts. There are 256, so indexing by a byte needs no bounds check.
///
/// An argument is loaded as its [`Word`], and so may be a name. Any other value is a plain integer.
#[derive(Debug)]
pub(super) struct Registers {
    values: [i64; 256],
    constants: usize,
}

impl Default for Registers {
    fn default() -> Self {
        Self { values: [0; _], constants: 0 }
    }
}

impl Registers {
    #[inline]
    pub(super) fn load(&mut self, to: Loaded, symbol: Flat, count: i64) {
        for (nth, arg) in symbol.args().into_iter().enumerate() {
            self[to.argument(nth)] = arg.into();
        }
        self[to.count()] = count;
    }

    /// The register that holds a constant, unless all are taken by others.
    pub(super) fn constant(&mut self, value: i64) -> Option<Register> {
        let constants = &mut self.values[FIRST_CONSTANT.into()..];
        let nth =
            constants[..self.constants].iter().position(|&held| held == value).unwrap_or(self.constants);
        *constants.get_mut(nth)? = value;
        self.constants = self.constants.max(nth + 1);
        Some(Register(FIRST_CONSTANT + nth as u8))
    }
}

impl Index<Register> for Registers {
    type Output = i64;

    #[inline]
    fn index(&self, register: Register) -> &i64 {
        &self.values[usize::from(register.0)]
    }
}

impl IndexMut<Register> for Registers {
    #[inline]
    fn index_mut(&mut self, register: Register) -> &mut i64 {
        &mut self.values[usize::from(register.0)]
    }
}

/// The registers in a row that a shelf's only symbol is loaded into.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loaded(pub(super) u8);

impl Loaded {
    pub(super) const WIDTH: u8 = FLAT_ARITY as u8 + 2;

    #[inline]
    pub(super) fn argument(self, nth: usize) -> Register {
        // The remainder changes nothing, but shows the compiler that the sum fits.
        Register(self.0 % FIRST_CONSTANT + nth as u8)
    }

    #[inline]
    pub(super) fn count(self) -> Register {
        self.argument(FLAT_ARITY)
    }

    #[inline]
    fn shelf(self) -> Register {
        self.argument(FLAT_ARITY + 1)
    }
}

/// A flat symbol whose arguments are in registers, and are known to fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Template {
    pub(super) blank: Flat,
    pub(super) args: [Register; FLAT_ARITY],
}

impl Template {
    #[inline]
    fn fill(&self, registers: &Registers) -> Flat {
        debug_assert!(
            self.args.iter().all(|&arg| i32::try_from(registers[arg]).is_ok()),
            "each argument was loaded from a flat symbol, or has passed `ExpectSmall`"
        );
        let arg = |nth: usize| registers[self.args[nth]] as i32;
        self.blank.filled([arg(0), arg(1), arg(2)])
    }
}

/// An operation of a shortcut. They run in order, but a test that fails jumps to its `otherwise`. Any that changes the cell comes
/// after all that may jump or decline.
#[derive(Clone, Debug)]
#[repr(u8)]
pub(super) enum Op {
    /// Loads the copies of a symbol without arguments. Declines unless there are some, and under 2^63.
    LoadCount {
        to: Loaded,
        functor: Functor,
    },
    /// Loads a symbol with its copies, and tests that there is one copy. Declines unless the shelf holds just
    /// one symbol, which is flat and has under 2^63 copies.
    Load {
        to: Loaded,
        functor: Functor,
        otherwise: OpIndex,
    },
    /// The commonest comparison, which is quicker by itself.
    Equal {
        left: Register,
        right: Register,
        otherwise: OpIndex,
    },
    Compare {
        left: Register,
        comparison: Comparison,
        right: Register,
        otherwise: OpIndex,
    },
    /// Tests that the cell holds a symbol, on a shelf of any form.
    Has {
        otherwise: OpIndex,
        symbol: Template,
    },
    /// Declines at an error.
    Calculate {
        to: Register,
        left: Register,
        operator: Operator,
        right: Register,
    },
    /// Divides by two to the power of `bits`, rounding down.
    Shift {
        to: Register,
        value: Register,
        bits: u32,
    },
    /// Gives the remainder of that division.
    Mask {
        to: Register,
        value: Register,
        bits: u32,
    },
    Least {
        to: Register,
        left: Register,
        right: Register,
    },
    /// Declines at a result of arithmetic that could be taken for a name.
    ExpectInteger(Register),
    /// Declines unless each value is an integer that can be an argument of a flat symbol.
    ExpectSmall(SmallVec<[Register; 16]>),
    Decline,
    /// Takes all copies of a symbol that was loaded.
    Clear(Loaded),
    /// Puts `count` copies in the place of a symbol that was loaded.
    Replace {
        loaded: Loaded,
        count: Register,
        symbol: Template,
    },
    Put {
        count: Register,
        rule: Option<RuleId>,
        symbol: Template,
    },
    /// Sends to every child.
    Down {
        count: Register,
        symbol: Template,
    },
    Send {
        count: Register,
        direction: Direction,
        address: Option<Register>,
        symbol: Template,
    },
    /// Ends the turn, with the state that it leads to if any rule has applied.
    End(Option<State>),
}

impl Op {
    /// Where it jumps, if it is a test.
    pub(super) fn otherwise(&mut self) -> Option<&mut OpIndex> {
        match self {
            Self::Load { otherwise, .. }
            | Self::Equal { otherwise, .. }
            | Self::Compare { otherwise, .. }
            | Self::Has { otherwise, .. } => Some(otherwise),
            _ => None,
        }
    }
}

pub(super) enum Exit {
    /// It has taken the step, in which the cell has evolved or not.
    Done {
        evolved: bool,
    },
    Declined,
    /// It has jumped to this place, which is past the operations.
    Outside(OpIndex),
    /// The copies of a product do not fit in 64 bits. Its rule is the culprit.
    Overflow,
}

/// Runs the operations from `start` on.
#[inline(always)]
pub(super) fn run(
    ops: &[Op],
    start: OpIndex,
    registers: &mut Registers,
    cell: &mut Cell,
    scratch: &mut Scratch,
    vocabulary: &Vocabulary,
) -> Exit {
    let content = &mut cell.content;
    let from = |start: OpIndex| ops.get(start as usize..).map(<[Op]>::iter);
    let Some(mut rest) = from(start) else { return Exit::Outside(start) };
    while let Some(op) = rest.next() {
        match *op {
            Op::LoadCount { to, functor } => {
                let Some((shelf, _, count)) = lone(content, functor) else { return Exit::Declined };
                registers[to.count()] = count;
                registers[to.shelf()] = shelf.into();
            }
            Op::Load { to, functor, otherwise } => {
                let Some((shelf, symbol, count)) = lone(content, functor) else { return Exit::Declined };
                registers.load(to, symbol, count);
                registers[to.shelf()] = shelf.into();
                if count != 1 {
                    let Some(branch) = from(otherwise) else { return Exit::Outside(otherwise) };
                    rest = branch;
                }
            }
            Op::Equal { left, right, .. } if registers[left] == registers[right] => {}
            Op::Compare { left, comparison, right, .. }
                if comparison.holds(registers[left], registers[right]) => {}
            Op::Has { ref symbol, .. } if content.holds(symbol.fill(registers)) => {}
            Op::Equal { otherwise, .. } | Op::Compare { otherwise, .. } | Op::Has { otherwise, .. } => {
                let Some(branch) = from(otherwise) else { return Exit::Outside(otherwise) };
                rest = branch;
            }
            Op::Calculate { to, left, operator, right } => {
                let Ok(result) = operator.apply(registers[left], registers[right]) else {
                    return Exit::Declined;
                };
                registers[to] = result;
            }
            Op::Shift { to, value, bits } => registers[to] = registers[value] >> bits,
            Op::Mask { to, value, bits } => registers[to] = registers[value] & !(-1 << bits),
            Op::Least { to, left, right } => registers[to] = registers[left].min(registers[right]),
            Op::ExpectInteger(value) if Word::of_int(registers[value]).is_some() => {}
            Op::ExpectSmall(ref values)
                if values.iter().all(|&value| Word::is_small_integer(registers[value])) => {}
            Op::ExpectInteger(_) | Op::ExpectSmall(_) | Op::Decline => return Exit::Declined,
            Op::Clear(loaded) => content.clear_lone(registers[loaded.shelf()] as u32),
            Op::Replace { loaded, count, ref symbol } => {
                let shelf = registers[loaded.shelf()] as u32;
                content.replace_lone(shelf, symbol.fill(registers), registers[count] as u64, vocabulary);
            }
            Op::Put { count, .. } | Op::Down { count, .. } | Op::Send { count, .. }
                if registers[count] == 0 => {}
            Op::Put { count, rule, ref symbol } => {
                let symbol = symbol.fill(registers);
                let count = registers[count] as u64;
                let is_added = count == 1 && content.add_to_set(symbol, vocabulary);
                if !is_added && content.add_flat(symbol, count, vocabulary, &mut scratch.storage).is_err() {
                    scratch.culprit = rule;
                    return Exit::Overflow;
                }
            }
            Op::Down { count, ref symbol } => {
                scratch.outbox.push(Route::EVERY_CHILD, symbol.fill(registers), registers[count] as u64);
            }
            Op::Send { count, direction, address, ref symbol } => {
                let route = Route { direction, address: address.map(|id| registers[id]) };
                scratch.outbox.push(route, symbol.fill(registers), registers[count] as u64);
            }
            Op::End(target) => {
                content.close(vocabulary, &mut scratch.storage);
                if let Some(target) = target {
                    cell.state = target;
                }
                return Exit::Done { evolved: target.is_some() };
            }
        }
    }
    Exit::Declined
}

/// [`Content::lone`], with the count as shortcuts hold it.
#[inline(always)]
fn lone(content: &Content, functor: Functor) -> Option<(u32, Flat, i64)> {
    let (shelf, symbol, count) = content.lone(functor)?;
    Some((shelf, symbol, count.try_into().ok()?))
}
