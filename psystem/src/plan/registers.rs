//! Hands out the machine's registers.

use rustc_hash::FxHashMap;

use super::instruction::Register;
use crate::symbol::{FLAT_ARITY, Value};

/// Each constant of a program has a register of its own. Rules run one at a time, and share the others.
#[derive(Debug, Default)]
pub(crate) struct RegisterFile {
    /// What each holds at first.
    pub(crate) values: Vec<Value>,
    constants: FxHashMap<Value, Register>,
    locals: Vec<Register>,
}

impl RegisterFile {
    pub(super) fn constant(&mut self, value: Value) -> Register {
        *self.constants.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            Register(self.values.len() as u32 - 1)
        })
    }

    /// The register of a rule's variable or intermediate result with this number. They come in
    /// rows that can each hold the arguments of a flat symbol.
    pub(super) fn local(&mut self, number: usize) -> Register {
        while self.locals.len() <= number {
            for _ in 0..FLAT_ARITY {
                self.locals.push(Register(self.values.len() as u32));
                self.values.push(Value::Int(0));
            }
        }
        self.locals[number]
    }

    /// The number of a local register, or else its constant.
    pub(crate) fn meaning(&self, register: Register) -> Result<usize, &Value> {
        self.locals
            .binary_search_by_key(&register.0, |local| local.0)
            .map_err(|_| &self.values[register.0 as usize])
    }
}
