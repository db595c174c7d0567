//! The hash behind digests and seeded choice.
//!
//! It is part of the recording format: changing a constant or a step changes every digest.
//! It guards against accidents, not against an adversary.

// Odd constants from the fractional digits of pi and of the golden ratio.
const K: [u64; 4] =
    [0x243f_6a88_85a3_08d3, 0x9e37_79b9_7f4a_7c15, 0xa409_3822_299f_31d1, 0x4528_21e6_38d0_1377];

/// Multiplies to 128 bits and folds the halves together.
#[inline]
pub(crate) fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// A 128-bit hash in progress, as two independent lanes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixer(u64, u64);

impl Mixer {
    /// Starts a hash whose purpose is `domain`, so that different purposes never share values.
    #[inline]
    pub(crate) const fn new(domain: Domain) -> Self {
        Self(K[2].wrapping_mul(domain as u64), K[3].wrapping_mul(domain as u64))
    }

    #[inline]
    pub(crate) fn word(self, word: u64) -> Self {
        Self(fold(self.0 ^ word, K[0]), fold(self.1 ^ word, K[1]))
    }

    #[inline]
    pub(crate) fn hash(self, hash: u128) -> Self {
        Self(fold(self.0 ^ hash as u64, K[2]), fold(self.1 ^ (hash >> 64) as u64, K[3]))
    }

    pub(crate) fn text(self, text: &str) -> Self {
        text.bytes().fold(self.word(text.len() as u64), |mixer, byte| mixer.word(byte.into()))
    }

    #[inline]
    pub(crate) fn finish(self) -> u128 {
        let low = fold(self.0.wrapping_add(self.1.rotate_left(23)), K[2]);
        let high = fold(self.1 ^ low, K[3]);
        u128::from(high) << 64 | u128::from(low)
    }
}

/// What a hash is for.
#[derive(Clone, Copy)]
pub(crate) enum Domain {
    Functor = 1,
    State = 3,
    Evolution = 5,
    Ending = 7,
    Choice = 9,
    Rank = 11,
    Fault = 13,
    Sample = 101,
    Values = 103,
    Block = 105,
    Multiset = 107,
    Text = 109,
    NativeChoice = 111,
}
