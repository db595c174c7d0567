//! A set of 30-bit words in which a look-up reads one cache line, and does not branch on what it finds.
//!
//! Rules test many symbols in a row, and the answers are hard to predict. A general hash table
//! branches on each, so its cache misses come one after another. Here they overlap.

/// Every word in a set is below this one, which may still be looked up.
pub(super) const ABSENT: u32 = (1 << 30) - 5;
/// How many words [`Words::holds_each`] takes at once.
pub(crate) const BATCH: usize = 64;

const SLOTS: usize = 15;
/// The mean number of filled slots in a bucket at which the table doubles.
const CROWDED: usize = 11;

/// Four words in a row: their number plus one, and then a bit for each that is there.
#[derive(Clone, Copy)]
struct Slot(u32);

impl Slot {
    const BITS: u32 = 0b1111;

    #[inline(always)]
    fn of(word: u32) -> Self {
        Self((word / 4 + 1) << 4 | 1 << (word % 4))
    }

    #[inline(always)]
    fn row(self) -> u32 {
        self.0 >> 4
    }

    fn words(self) -> impl Iterator<Item = u32> {
        (0..4).filter(move |nth| self.0 >> nth & 1 == 1).map(move |nth| (self.row() - 1) * 4 + nth)
    }
}

/// Its slots, then zeros, and last how many slots there are. Neither of those has a row.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Bucket([u32; SLOTS + 1]);

impl Bucket {
    #[inline(always)]
    fn len(&self) -> usize {
        self.0[SLOTS] as usize
    }

    #[inline(always)]
    fn holds(&self, slot: Slot) -> bool {
        self.0.iter().fold(false, |found, held| found | (held & (slot.0 | !Slot::BITS) == slot.0))
    }

    /// The bits that it has for the row of `slot`.
    #[inline(always)]
    fn bits_beside(&self, slot: Slot) -> u32 {
        let in_row = |held: u32| u32::from(Slot(held).row() == slot.row()).wrapping_neg() & held;
        self.0.iter().fold(0, |found, &held| found | in_row(held)) & Slot::BITS
    }

    #[inline(always)]
    fn push(&mut self, slot: Slot) {
        self.0[self.len() & SLOTS] = slot.0;
        self.0[SLOTS] += 1;
    }
}

#[derive(Clone, Debug)]
pub(super) struct Words {
    /// A slot whose own bucket is full stands in the next one that is not.
    buckets: Box<[Bucket]>,
    slots: u32,
    len: u32,
}

impl Words {
    pub(super) fn with_room_for(slots: usize) -> Self {
        Self { buckets: vec![Bucket::default(); slots / CROWDED + 1].into(), slots: 0, len: 0 }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        slots_in(&self.buckets).flat_map(Slot::words)
    }

    #[inline(always)]
    pub(super) fn holds(&self, word: u32) -> bool {
        let slot = Slot::of(word);
        let bucket = &self.buckets[self.home(slot)];
        if bucket.len() < SLOTS { bucket.holds(slot) } else { self.search(slot).1 & slot.0 != 0 }
    }

    /// A bit for each of at most [`BATCH`] words, which is set if the word is there.
    #[inline(never)]
    pub(super) fn holds_each(&self, words: &[u32]) -> u64 {
        // This only fetches the buckets. A loop so short has many cache misses under way at once.
        let lengths = words.iter().map(|&word| self.buckets[self.home(Slot::of(word))].len());
        std::hint::black_box(lengths.sum::<usize>());
        words.iter().rfold(0, |answers, &word| answers << 1 | u64::from(self.holds(word)))
    }

    /// Adds a word, and says whether it is new.
    #[inline(always)]
    pub(super) fn insert(&mut self, word: u32) -> bool {
        let slot = Slot::of(word);
        let (at, bits) = self.search(slot);
        if bits & slot.0 != 0 {
            return false;
        }
        self.len += 1;
        let bucket = &mut self.buckets[at];
        if bits != 0 {
            let before = slot.0 & !Slot::BITS | bits;
            bucket.0.iter_mut().for_each(|held| *held |= u32::from(*held == before).wrapping_neg() & slot.0);
            return true;
        }
        bucket.push(slot);
        self.slots += 1;
        if self.slots as usize > self.buckets.len() * CROWDED {
            self.grow();
        }
        true
    }

    /// The bucket that has the row of `slot` or else has room for it, and the row's bits.
    #[inline(always)]
    fn search(&self, slot: Slot) -> (usize, u32) {
        let mut at = self.home(slot);
        loop {
            let bucket = &self.buckets[at];
            let bits = bucket.bits_beside(slot);
            // "Not full, or found" as one test, since whether it is found is hard to predict.
            if bucket.len() | ((bits as usize) << 4) != SLOTS {
                return (at, bits);
            }
            at = self.after(at);
        }
    }

    /// Neighbouring rows share a bucket, since symbols are often made in order.
    #[inline(always)]
    fn home(&self, slot: Slot) -> usize {
        let scattered = u64::from(slot.row() / 4).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        ((scattered * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        if at + 1 < self.buckets.len() { at + 1 } else { 0 }
    }

    #[cold]
    fn grow(&mut self) {
        let wider = vec![Bucket::default(); self.buckets.len() * 2];
        slots_in(&std::mem::replace(&mut self.buckets, wider.into())).for_each(|slot| {
            let mut at = self.home(slot);
            while self.buckets[at].len() == SLOTS {
                at = self.after(at);
            }
            self.buckets[at].push(slot);
        });
    }
}

fn slots_in(buckets: &[Bucket]) -> impl Iterator<Item = Slot> {
    buckets.iter().flat_map(|bucket| &bucket.0[..bucket.len()]).copied().map(Slot)
}
