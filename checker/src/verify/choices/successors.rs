//! The configurations that follow another: every move of each cell, and every fate of each message.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use psquad_digraph::CellIndex;
use psquad_psystem::{Arrival, State};
use rustc_hash::FxHashMap;

use super::configurations::Cost;
use super::locals::{Identity, Letter, Life, Local, LocalId, Message, Move, order_hash};
use super::model::{Model, Turn};
use crate::verify::report::Obstacle;

/// The most ways in which one step's messages may reach one cell.
const MAX_DELIVERIES: usize = 1 << 18;

/// What becomes of one message.
#[derive(Clone, Copy)]
struct Fate {
    arrival: Arrival,
    /// The part of that which is not down to the faults that are certain.
    added: Arrival,
    /// Whether that is one of the losses that the search may choose.
    is_chosen: bool,
    /// Whether later messages on its arc must wait behind it.
    keeps_order: bool,
}

/// A message with its fate, in a list of those to one cell.
struct Link<'m> {
    earlier: Option<u32>,
    from: CellIndex,
    message: &'m Arc<Message>,
    fate: Fate,
}

/// One way for a step's messages to reach one cell, and the local state in which that leaves it.
#[derive(Clone, Copy)]
struct Delivery {
    identity: Identity,
    drops: u32,
    incidental: u32,
    last: Option<u32>,
    local: LocalId,
}

/// The place of one cell in the count through all that can happen in a step.
#[derive(Default)]
struct Digits<'m> {
    nth_move: usize,
    crashes: bool,
    inbox: Vec<(CellIndex, &'m Arc<Message>)>,
    /// Those with the fewest drops first.
    deliveries: Vec<Delivery>,
    nth_delivery: usize,
}

/// Lists successors. It reads the model only, so any number can work at once.
pub(super) struct Successors<'m> {
    model: &'m Model<'m>,
    turns: Vec<Turn<'m>>,
    cells: Vec<Digits<'m>>,
    step: u64,
    links: Vec<Link<'m>>,
    fates: Vec<Fate>,
    /// The local states that the model lacks. For now they are numbered on from its last.
    pub(super) new_locals: Vec<Local>,
    new_numbers: FxHashMap<Identity, LocalId>,
    /// The key of the successor at hand, and what it costs beyond its parent.
    pub(super) key: Vec<u32>,
    pub(super) cost: Cost,
}

impl<'m> Successors<'m> {
    pub(super) fn new(model: &'m Model<'m>) -> Self {
        let cells = model.spec.graph().cells().map(|_| Digits::default()).collect();
        Self {
            model,
            turns: Vec::new(),
            cells,
            step: 0,
            links: Vec::new(),
            fates: Vec::new(),
            new_locals: Vec::new(),
            new_numbers: FxHashMap::default(),
            key: Vec::new(),
            cost: Cost::default(),
        }
    }

    /// Calls `visit` with each successor that some of the combinations of moves lead to.
    ///
    /// `chosen` is that part of the configuration's own cost.
    pub(super) fn each<B: From<Obstacle>>(
        &mut self,
        (key, chosen): (Option<&[u32]>, u32),
        combinations: Range<u64>,
        mut visit: impl FnMut(&Self) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let outlook = self.model.turns(key, &mut self.turns);
        let crashes_left = self.model.choices.crashes - outlook.crashes;
        let drops_left = self.model.choices.drops - (chosen - outlook.crashes);
        self.step = outlook.step;
        for combination in combinations {
            self.send(combination);
            let mut crashes = 0;
            loop {
                self.links.clear();
                let is_on_time = crashes + drops_left == 0 && self.model.spec.engine().faults().is_empty();
                for cell in 0..self.cells.len() {
                    if !(is_on_time && self.deliver_on_time(cell)) {
                        self.deliver(cell, drops_left)?;
                    }
                }
                let mut drops = 0;
                loop {
                    self.assemble(chosen, crashes + drops);
                    visit(self)?;
                    if !self.next_deliveries(&mut drops, drops_left) {
                        break;
                    }
                }
                if !self.next_crashes(&mut crashes, crashes_left) {
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// The picks of each cell on the way to the successor at hand.
    pub(super) fn picks(&self) -> impl Iterator<Item = (CellIndex, &[u64])> {
        (0..self.cells.len()).map(|cell| (cell as CellIndex, &*self.move_of(cell).picks))
    }

    /// The cells for which that step is the last.
    pub(super) fn crashes(&self) -> impl Iterator<Item = CellIndex> {
        (0..).zip(&self.cells).filter(|(_, digits)| digits.crashes).map(|(cell, _)| cell)
    }

    /// What befalls the messages of that step beyond the faults that are certain, by sender and receiver.
    pub(super) fn arrivals(&self) -> impl Iterator<Item = (CellIndex, CellIndex, Arrival)> {
        (0..).zip(&self.cells).flat_map(move |(to, digits)| {
            let links = linked(&self.links, digits.deliveries[digits.nth_delivery].last);
            links.map(move |link| (link.from, to, link.fate.added))
        })
    }

    #[inline(always)]
    fn move_of(&self, cell: usize) -> &'m Move {
        &self.turns[cell].moves[self.cells[cell].nth_move]
    }

    /// Gives each cell its move in a combination, and fills the inboxes.
    fn send(&mut self, mut combination: u64) {
        for (digits, turn) in self.cells.iter_mut().zip(&self.turns) {
            let moves = turn.moves.len() as u64;
            digits.nth_move = 0;
            if moves > 1 {
                digits.nth_move = (combination % moves) as usize;
                combination /= moves;
            }
            digits.inbox.clear();
        }
        for from in 0..self.cells.len() {
            for (to, message) in &self.move_of(from).sent {
                self.cells[*to as usize].inbox.push((from as CellIndex, message));
            }
        }
    }

    /// The usual case of [`Self::deliver`], in which no fault can strike. It fails if the local state is new.
    #[inline(always)]
    fn deliver_on_time(&mut self, cell: usize) -> bool {
        let mut identity = self.identity_before_mail(cell);
        let digits = &mut self.cells[cell];
        if !identity.life.is_gone() {
            for (_, message) in &digits.inbox {
                identity.receive(message, 0);
            }
        }
        let Some(local) = self.model.locals.find(&identity) else { return false };
        digits.deliveries.clear();
        digits.deliveries.push(Delivery { identity, drops: 0, incidental: 0, last: None, local });
        true
    }

    /// Finds the distinct deliveries to a cell.
    #[inline(never)]
    fn deliver<B: From<Obstacle>>(&mut self, cell: usize, drops_left: u32) -> ControlFlow<B> {
        let identity = self.identity_before_mail(cell);
        let mut deliveries = std::mem::take(&mut self.cells[cell].deliveries);
        deliveries.clear();
        deliveries.push(Delivery { identity, drops: 0, incidental: 0, last: None, local: 0 });
        for nth in (0..self.cells[cell].inbox.len()).take_while(|_| !identity.life.is_gone()) {
            let (from, message) = self.cells[cell].inbox[nth];
            let earlier = deliveries.len();
            if !self.list_fates((from, identity.cell), drops_left)
                || earlier * self.fates.len() > MAX_DELIVERIES
            {
                return ControlFlow::Break(Obstacle::Choices.into());
            }
            let Some((&usual, others)) = self.fates.split_first() else { continue };
            for place in 0..earlier {
                let before = deliveries[place];
                for &fate in
                    others.iter().filter(|fate| before.drops + u32::from(fate.is_chosen) <= drops_left)
                {
                    deliveries.push(before.with(from, message, fate, &mut self.links));
                }
                deliveries[place] = before.with(from, message, usual, &mut self.links);
            }
            if deliveries.len() > earlier {
                deliveries.sort_by_key(|one| {
                    (one.identity.hash, one.identity.life as u8, one.drops, one.incidental)
                });
                deliveries.dedup_by_key(|one| one.identity);
                deliveries.sort_by_key(|one| (one.drops, one.incidental));
            }
        }
        for delivery in &mut deliveries {
            delivery.local = match self.model.locals.find(&delivery.identity) {
                Some(known) => known,
                None => self.new_local(cell, delivery),
            };
        }
        self.cells[cell].deliveries = deliveries;
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn identity_before_mail(&self, cell: usize) -> Identity {
        let Turn { life, volley, .. } = self.turns[cell];
        let after = &self.move_of(cell).after;
        if life.is_gone() {
            let remains = Identity { life, step: 0, volley: 0, ..after.identity };
            return if self.model.keeps_crashed_cells {
                remains
            } else {
                Identity { hash: 0, state: State(0), ..remains }
            };
        }
        let life = match life {
            _ if self.cells[cell].crashes => Life::Crashing,
            Life::Asleep if after.mail.iter().any(|letter| letter.wait == 0) => Life::Awake,
            life => life,
        };
        let model = self.model;
        let next = self.clock().saturating_add(1);
        let has_put = || {
            !model.certain.is_empty()
                && model.certain.cell_fate(cell as CellIndex, next.into()).alters_content()
        };
        let has_fired = Some(after.identity.state) == model.spec.program().final_state();
        Identity {
            life,
            step: if model.is_clocked || has_put() { next } else { 0 },
            volley: if has_fired { volley } else { 0 },
            ..after.identity
        }
    }

    fn clock(&self) -> u32 {
        self.step.min(self.model.horizon.into()) as u32
    }

    /// Lists what can become of a message, first what needs no choice of the search. It fails if that is too much.
    fn list_fates(&mut self, (from, to): (CellIndex, CellIndex), drops_left: u32) -> bool {
        let Model { certain, drawn, .. } = self.model;
        let certain =
            if certain.is_empty() { Arrival::ON_TIME } else { certain.arrival(self.step, from, to) };
        let keeps_order = self.model.spec.engine().faults().keeps_order(from, to);
        let under_way =
            self.move_of(to as usize).after.mail.iter().filter(|letter| letter.holds_up == Some(from));
        // Steps count from this one, as in `waits`.
        let ahead = under_way.map(|letter| letter.wait + 1).max().unwrap_or(0);
        let fate = |added: Arrival| Fate {
            arrival: certain.and(added).behind(0, ahead),
            added,
            is_chosen: false,
            keeps_order,
        };
        self.fates.clear();
        if drawn.is_empty() || certain == Arrival::Dropped {
            self.fates.push(fate(Arrival::ON_TIME));
        } else {
            let Some(all) = drawn.possible_arrivals(self.step, (from, to), MAX_DELIVERIES) else {
                return false;
            };
            self.fates.extend(all.into_iter().map(fate));
        }
        let is_crashing = self.cells[from as usize].crashes;
        if certain != Arrival::Dropped && (is_crashing || drops_left > 0) {
            self.fates.push(Fate { is_chosen: !is_crashing, ..fate(Arrival::Dropped) });
        }
        true
    }

    #[inline(never)]
    fn new_local(&mut self, cell: usize, &Delivery { identity, last, .. }: &Delivery) -> LocalId {
        let after = &self.move_of(cell).after;
        *self.new_numbers.entry(identity).or_insert_with(|| {
            let mut local = after.clone();
            local.identity = identity;
            for link in linked(&self.links, last) {
                // Only the first copy holds up later messages.
                let mut holds_up = link.fate.keeps_order.then_some(link.from);
                for wait in waits(link.fate.arrival) {
                    local.mail.push(Letter {
                        wait,
                        message: Arc::clone(link.message),
                        holds_up: holds_up.take(),
                    });
                }
            }
            if identity.life.is_gone() {
                local.mail.clear();
            }
            self.new_locals.push(local);
            (self.model.locals.all.len() + self.new_locals.len() - 1) as LocalId
        })
    }

    /// `chosen` is the crashes and losses of this step, and `earlier` those before it.
    fn assemble(&mut self, earlier: u32, chosen: u32) {
        self.cost = Cost { chosen, incidental: 0, steps: u32::from(self.step > 0) };
        self.key.clear();
        for digits in &self.cells {
            let delivery = &digits.deliveries[digits.nth_delivery];
            self.key.push(delivery.local);
            self.cost.incidental += delivery.incidental;
        }
        self.key.push(self.clock());
        if self.model.counts_losses {
            self.key.push(earlier + chosen);
        }
    }

    /// Counts on to the next deliveries that need at most `most` drops. After the last, all are back at 0.
    fn next_deliveries(&mut self, drops: &mut u32, most: u32) -> bool {
        for digits in self.cells.iter_mut().filter(|digits| digits.deliveries.len() > 1) {
            *drops -= digits.deliveries[digits.nth_delivery].drops;
            match digits.deliveries.get(digits.nth_delivery + 1) {
                Some(next) if *drops + next.drops <= most => {
                    *drops += next.drops;
                    digits.nth_delivery += 1;
                    return true;
                }
                _ => digits.nth_delivery = 0,
            }
        }
        false
    }

    /// Counts on to the next set of at most `most` cells that crash. After the last, none does.
    fn next_crashes(&mut self, crashes: &mut u32, most: u32) -> bool {
        if most == 0 {
            return false;
        }
        for (digits, _) in self.cells.iter_mut().zip(&self.turns).filter(|(_, turn)| !turn.life.is_gone()) {
            if digits.crashes {
                digits.crashes = false;
                *crashes -= 1;
            } else if *crashes < most {
                digits.crashes = true;
                *crashes += 1;
                return true;
            }
        }
        false
    }
}

impl Delivery {
    /// The same with one more message.
    #[inline(always)]
    fn with<'m>(
        mut self,
        from: CellIndex,
        message: &'m Arc<Message>,
        fate: Fate,
        links: &mut Vec<Link<'m>>,
    ) -> Self {
        for wait in waits(fate.arrival) {
            self.identity.receive(message, wait);
        }
        if fate.keeps_order
            && let Some(wait) = waits(fate.arrival).next()
        {
            self.identity.hash = self.identity.hash.wrapping_add(order_hash(from, wait));
        }
        self.drops += u32::from(fate.is_chosen);
        if !fate.is_chosen && fate.added != Arrival::ON_TIME {
            self.incidental += fate.added.causes().count() as u32;
        }
        links.push(Link { earlier: self.last, from, message, fate });
        Self { last: Some(links.len() as u32 - 1), ..self }
    }
}

/// For each copy of a message, the steps that it waits beyond the usual one.
fn waits(arrival: Arrival) -> impl Iterator<Item = u64> {
    arrival.usable_in(0).map(|step| step - 1)
}

fn linked<'l, 'm>(links: &'l [Link<'m>], last: Option<u32>) -> impl Iterator<Item = &'l Link<'m>> {
    let link = |place: Option<u32>| Some(&links[place? as usize]);
    std::iter::successors(link(last), move |later| link(later.earlier))
}
