//! Turns what a shortcut has consumed and made into as few writes as will do.

use super::op::{Loaded, Op};
use super::path::Operand::{self, Known};
use super::path::{Declined, Path, Term};
use crate::language::syntax::Operator;
use crate::plan::instruction::Destination;
use crate::rules::names::{RuleId, State};

/// The only symbol of a functor.
#[derive(Clone, Copy)]
pub(super) struct Lone {
    /// Where it was loaded to, if it is in the content and not in the mail.
    pub(super) stored: Option<Loaded>,
    pub(super) symbol: Term,
    /// Its copies at the start of the step, and those that are left.
    pub(super) held: Operand,
    pub(super) left: Operand,
}

pub(super) struct Product {
    pub(super) rule: RuleId,
    pub(super) symbol: Term,
    pub(super) count: Operand,
    pub(super) to: Destination,
    pub(super) address: Option<Operand>,
}

/// The operations that change the cell and end its turn.
pub(super) fn ending(
    path: &mut Path<'_>,
    before: &[Lone],
    products: Vec<Product>,
    target: Option<State>,
) -> Result<Vec<Op>, Declined> {
    let mut lones = before.to_vec();
    let mut others = Vec::new();
    for Product { rule, symbol, count, to, address } in products {
        // Products of one name are added in order, so that an overflow is blamed on the right rule.
        let is_next =
            !others.iter().any(|op| matches!(op, Op::Put { symbol: put, .. } if put.blank == symbol.blank));
        let in_place = |lone: &&mut Lone| {
            (is_next && matches!(to, Destination::Here))
                && lone.symbol.blank == symbol.blank
                && (lone.symbol == symbol || lone.left == Known(0))
        };
        if let Some(lone) = lones.iter_mut().find(in_place) {
            lone.symbol = symbol;
            lone.left = path.calculate(lone.left, Operator::Add, count)?;
            continue;
        }
        let symbol = path.template(symbol)?;
        let count = path.register(count)?;
        others.push(match to {
            Destination::Here => Op::Put { count, rule: Some(rule), symbol },
            Destination::Children => Op::Down { count, symbol },
            Destination::Neighbours(direction, _) => Op::Send {
                count,
                direction,
                address: address.map(|id| path.register(id)).transpose()?,
                symbol,
            },
        });
    }
    // The unstored symbols are the first, and must be put last, since a new name may move the shelves.
    let mut ops = Vec::new();
    for (&Lone { stored, symbol, held, left }, before) in lones.iter().zip(before).rev() {
        ops.push(match stored {
            None if left == Known(0) => continue,
            None => Op::Put { count: path.register(left)?, rule: None, symbol: path.template(symbol)? },
            Some(loaded) if left == Known(0) => Op::Clear(loaded),
            Some(_) if (symbol, left) == (before.symbol, held) => continue,
            Some(loaded) => {
                Op::Replace { loaded, count: path.register(left)?, symbol: path.template(symbol)? }
            }
        });
    }
    path.check_assumptions()?;
    ops.append(&mut others);
    ops.push(Op::End(target));
    Ok(ops)
}
