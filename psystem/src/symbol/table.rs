//! Multisets as flat tables of bytes, for the wire and for recordings.
//!
//! A table is a list of instructions for a stack, so reading one needs no recursion. Each is a
//! LEB128 number whose low two bits say what it does with the rest, `n`:
//!
//! | Bits | Meaning |
//! |---|---|
//! | 0 | Push the integer that `n` is the zigzag code of |
//! | 1 | Pop the arguments of functor `n`, and push the symbol |
//! | 2 | The same, but the symbol is an entry with one copy |
//! | 3 | Pop a symbol: it is an entry with `n` copies |
//!
//! No entry has zero copies, so 3 with an `n` of 0 is an escape. The next number then means:
//!
//! | Bits | Meaning |
//! |---|---|
//! | 0 | Push the text whose `n` bytes follow |
//! | 1 | Pop `n` symbols, and push their multiset. Their counts follow, as numbers with the bits 3 |

use std::borrow::Borrow;

use super::{Entry, Functor, Symbol, Text, Value, Vocabulary, Word};
use crate::limits::MAX_SYMBOL_SIZE;
use crate::step_error::StepError;

const INT: u128 = 0;
const SYMBOL: u128 = 1;
const SINGLE: u128 = 2;
const COPIES: u128 = 3;
// After an escape.
const TEXT: u128 = 0;
const MULTISET: u128 = 1;

type Stack = smallvec::SmallVec<[Value; 8]>;

/// Why bytes are not a table of symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TableError {
    /// It is cut short, or its instructions make no sense.
    #[error("a table of symbols is malformed")]
    Malformed,
    /// It names a functor that the vocabulary lacks.
    #[error("a table of symbols uses a name that the run does not have")]
    UnknownFunctor,
    /// It holds a symbol that no step could have made.
    #[error("in a table of symbols, {0}")]
    Symbol(StepError),
}

/// Appends the table of `entries` to `bytes`.
pub fn encode_entries(entries: impl IntoIterator<Item: Borrow<Entry>>, bytes: &mut Vec<u8>) {
    for entry in entries {
        let entry = entry.borrow();
        if entry.count == 1 {
            encode_symbol(&entry.symbol, SINGLE, bytes);
        } else {
            encode_symbol(&entry.symbol, SYMBOL, bytes);
            put(entry.count, COPIES, bytes);
        }
    }
}

fn encode_symbol(symbol: &Symbol, kind: u128, bytes: &mut Vec<u8>) {
    // A flat symbol's arguments are read as words, which is quicker than making values of them.
    if let Some(flat) = symbol.as_flat() {
        for word in flat.args().map(Word::from).into_iter().take(flat.arity()) {
            match word.as_name() {
                Some(name) => put(name.0.into(), SYMBOL, bytes),
                None => put_int(word.bits(), bytes),
            }
        }
    }
    for arg in symbol.tree_args() {
        match arg {
            Value::Int(value) => put_int(*value, bytes),
            Value::Symbol(inner) => encode_symbol(inner, SYMBOL, bytes),
            Value::Text(text) => {
                put(0, COPIES, bytes);
                put(text.as_str().len() as u64, TEXT, bytes);
                bytes.extend_from_slice(text.as_str().as_bytes());
            }
            Value::Multiset(multiset) => encode_multiset(multiset.entries(), bytes),
        }
    }
    put(symbol.functor().0.into(), kind, bytes);
}

fn encode_multiset(entries: &[Entry], bytes: &mut Vec<u8>) {
    for entry in entries {
        encode_symbol(&entry.symbol, SYMBOL, bytes);
    }
    put(0, COPIES, bytes);
    put(entries.len() as u64, MULTISET, bytes);
    for entry in entries {
        put(entry.count, COPIES, bytes);
    }
}

#[inline]
fn put_int(value: i64, bytes: &mut Vec<u8>) {
    put((value << 1 ^ value >> 63) as u64, INT, bytes);
}

#[inline]
fn put(number: u64, kind: u128, bytes: &mut Vec<u8>) {
    let mut rest = u128::from(number) << 2 | kind;
    while rest >= 0x80 {
        bytes.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    bytes.push(rest as u8);
}

/// Reads a whole table, which may come from anybody.
pub fn decode_entries(mut bytes: &[u8], vocabulary: &Vocabulary) -> Result<Vec<Entry>, TableError> {
    let mut entries = Vec::new();
    let mut stack = Stack::new();
    while !bytes.is_empty() {
        let (number, kind) = take(&mut bytes).ok_or(TableError::Malformed)?;
        match kind {
            INT => stack.push(Value::Int((number >> 1) as i64 ^ -((number & 1) as i64))),
            COPIES if number == 0 => {
                let value = decode_escaped(&mut bytes, &mut stack, vocabulary)?;
                stack.push(value);
            }
            COPIES => match stack.pop() {
                Some(Value::Symbol(symbol)) => entries.push(Entry { symbol, count: number }),
                _ => return Err(TableError::Malformed),
            },
            _ => {
                let signature = usize::try_from(number).ok().and_then(|n| vocabulary.signatures().get(n));
                let (_, arity) = signature.ok_or(TableError::UnknownFunctor)?;
                let first = stack.len().checked_sub(*arity).ok_or(TableError::Malformed)?;
                let symbol =
                    vocabulary.symbol(Functor(number as u32), &stack[first..]).map_err(TableError::Symbol)?;
                stack.truncate(first);
                match kind {
                    SINGLE => entries.push(Entry { symbol, count: 1 }),
                    _ => stack.push(Value::Symbol(symbol)),
                }
            }
        }
        if stack.len() > MAX_SYMBOL_SIZE as usize {
            return Err(TableError::Symbol(StepError::TooLarge));
        }
    }
    if stack.is_empty() { Ok(entries) } else { Err(TableError::Malformed) }
}

/// Reads the text or the multiset that follows an escape.
#[cold]
fn decode_escaped(
    bytes: &mut &[u8],
    stack: &mut Stack,
    vocabulary: &Vocabulary,
) -> Result<Value, TableError> {
    let (length, kind) = take(bytes).ok_or(TableError::Malformed)?;
    let length = usize::try_from(length).map_err(|_| TableError::Malformed)?;
    match kind {
        TEXT => {
            let text = bytes.split_off(..length).and_then(|text| str::from_utf8(text).ok());
            Ok(Value::Text(Text::new(text.ok_or(TableError::Malformed)?)))
        }
        MULTISET => {
            let first = stack.len().checked_sub(length).ok_or(TableError::Malformed)?;
            let mut entries = Vec::with_capacity(length);
            for member in stack.drain(first..) {
                match (member, take(bytes)) {
                    (Value::Symbol(symbol), Some((count @ 1.., COPIES))) => {
                        entries.push(Entry { symbol, count })
                    }
                    _ => return Err(TableError::Malformed),
                }
            }
            vocabulary.multiset(entries).map(Value::Multiset).map_err(TableError::Symbol)
        }
        _ => Err(TableError::Malformed),
    }
}

#[inline]
fn take(bytes: &mut &[u8]) -> Option<(u64, u128)> {
    let mut word = 0_u128;
    for shift in (0..70).step_by(7) {
        let byte = *bytes.split_off_first()?;
        word |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some((u64::try_from(word >> 2).ok()?, word & 3));
        }
    }
    None
}
