//! Draws from a binomial distribution in constant time.
//!
//! It uses only the operations that IEEE 754 defines to the last bit, so every processor agrees.
//! That is why it has a logarithm of its own.

use std::f64::consts::{LN_2, SQRT_2};

use super::Random;

/// Up to this many trials are simply made.
const FEW_TRIALS: u64 = 32;

/// How many of the independent `trials` succeed, if each has the same chance.
pub(super) fn binomial(trials: u64, chance: f64, random: &mut Random) -> u64 {
    if chance <= 0.0 {
        0
    } else if chance > 0.5 {
        trials - binomial(trials, 1.0 - chance, random)
    } else if trials <= FEW_TRIALS {
        (0..trials).filter(|_| random.fraction() <= chance).count() as u64
    } else {
        Binomial::new(trials, chance).draw(random)
    }
}

struct Binomial {
    trials: u64,
    /// The likeliest result.
    mode: u64,
    /// A result this far from the mode is at most half as likely.
    width: u64,
    /// What each step up from the mode adds to the logarithm of a chance, to first order.
    slope: f64,
}

impl Binomial {
    fn new(trials: u64, chance: f64) -> Self {
        let count = trials as f64;
        let mode = ((count + 1.0) * chance) as u64;
        let width = (1.5 * (count * chance * (1.0 - chance)).sqrt()) as u64 + 3;
        let slope = ln(((trials - mode) as f64 + 1.0) * chance / ((mode as f64 + 1.0) * (1.0 - chance)));
        Self { trials, mode, width, slope }
    }

    /// Rejection under a staircase that halves at each width. The distribution is log-concave, so it
    /// falls at least that fast.
    fn draw(&self, random: &mut Random) -> u64 {
        loop {
            let bits = random.bits();
            let stair = (bits >> 1).trailing_zeros();
            let distance =
                i128::from(stair) * i128::from(self.width) + random.below(self.width.into()) as i128;
            let offset = if bits & 1 == 0 { distance } else { -1 - distance };
            if let Ok(result) = u64::try_from(i128::from(self.mode) + offset)
                && result <= self.trials
                && ln(random.fraction()) - f64::from(stair) * LN_2 <= self.ln_ratio(result)
            {
                return result;
            }
        }
    }

    /// The logarithm of a result's chance over that of the mode.
    fn ln_ratio(&self, result: u64) -> f64 {
        let offset = (i128::from(result) - i128::from(self.mode)) as f64;
        offset * self.slope
            - curvature(self.mode, result)
            - curvature(self.trials - self.mode, self.trials - result)
    }
}

/// `ln(to! / from!) - (to - from) ln(from + 1)`, by Stirling's formula. The two terms are vast and
/// nearly equal, so neither is worked out.
fn curvature(from: u64, to: u64) -> f64 {
    let offset = (i128::from(to) - i128::from(from)) as f64;
    let from = from as f64 + 1.0;
    let to = to as f64 + 1.0;
    let ln_quotient =
        if 4.0 * offset.abs() < from { twice_atanh(offset / (from + to)) } else { ln(to / from) };
    (to - 0.5) * ln_quotient - offset + stirling_error(to) - stirling_error(from)
}

/// What Stirling's formula lacks of `ln Γ(x)`.
fn stirling_error(x: f64) -> f64 {
    if x < 12.0 {
        return stirling_error(x + 1.0) + (x + 0.5) * ln(1.0 + 1.0 / x) - 1.0;
    }
    (1.0 / 12.0 - (1.0 / 360.0 - 1.0 / (1260.0 * x * x)) / (x * x)) / x
}

/// The natural logarithm of a positive, normal number.
fn ln(x: f64) -> f64 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let exponent = ((x * SQRT_2).to_bits() >> FRACTION_BITS) as i64 - i64::from(f64::MAX_EXP - 1);
    let near_one = f64::from_bits(x.to_bits().wrapping_add_signed(-exponent << FRACTION_BITS));
    exponent as f64 * LN_2 + twice_atanh((near_one - 1.0) / (near_one + 1.0))
}

/// `ln((1 + z) / (1 - z))` by its series, for `|z|` below 0.18.
fn twice_atanh(z: f64) -> f64 {
    2.0 * z * (0..11).rev().fold(0.0, |sum, term| sum * z * z + 1.0 / f64::from(2 * term + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_the_platforms_but_for_rounding() {
        for x in [1e-300, 1e-16, 0.3, 0.707, 0.708, 1.0, 1.000_001, 1.414, 1.415, 2.0, 1e19] {
            assert!((ln(x) - x.ln()).abs() <= 1e-15 * x.ln().abs(), "{x}");
        }
    }

    #[test]
    fn chances_are_those_of_the_recurrence_and_lie_under_the_staircase() {
        for trials in [33, 100, 1_000, 20_000] {
            for chance in [1e-9, 0.001, 0.03, 1.0 / 3.0, 0.5] {
                let binomial = Binomial::new(trials, chance);
                let mut expected = binomial.ln_ratio(0);
                assert_eq!(binomial.ln_ratio(binomial.mode), 0.0);
                for result in 0..=trials {
                    let ratio = binomial.ln_ratio(result);
                    let stair = result.abs_diff(binomial.mode) / binomial.width;
                    assert!((ratio - expected).abs() < 1e-6, "{trials} {chance} {result}");
                    assert!(ratio <= 1e-9 - stair as f64 * LN_2, "{trials} {chance} {result}");
                    expected +=
                        ((trials - result) as f64 * chance / ((result + 1) as f64 * (1.0 - chance))).ln();
                }
            }
        }
    }

    #[test]
    fn the_most_trials_give_the_normal_curve() {
        let binomial = Binomial::new(u64::MAX, 0.5);
        for deviations in [1_u64, 2, 5] {
            let ratio = binomial.ln_ratio(binomial.mode + (deviations << 31));
            assert!((ratio + (deviations * deviations) as f64 / 2.0).abs() < 1e-4, "{ratio}");
        }
    }
}
