//! Decides when the actors are spread over several threads.
//!
//! A letter or a reply between threads costs several times a light turn. So the actors share the
//! caller's thread until passes prove heavy, and come back now and then to be timed again.

use std::time::Duration;

/// A pass with fewer turns is not even timed.
const FEWEST_TURNS: usize = 8;
/// What threads add to a pass, and to each turn of it. A heavy pass takes longer than that.
const PER_PASS: Duration = Duration::from_micros(200);
const PER_TURN: Duration = Duration::from_micros(2);
/// What it costs to move one actor there and back.
const PER_MOVE: Duration = Duration::from_micros(1);
/// The actors stay spread for this multiple of the time of the passes that showed the need.
const STAY: u32 = 32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Spreading {
    /// On one thread. The last `passes` passes were heavy, and took `time` in all.
    Together { passes: u32, time: Duration },
    /// On several threads, until `left` has passed. The pass that led to it had `turns` turns.
    Spread { left: Duration, turns: usize },
}

impl Spreading {
    pub(super) const START: Self = Self::Together { passes: 0, time: Duration::ZERO };

    pub(super) fn is_spread(self) -> bool {
        matches!(self, Self::Spread { .. })
    }

    /// Whether [`Self::after`] needs the time of a pass.
    pub(super) fn needs_time(self, turns: usize) -> bool {
        turns >= FEWEST_TURNS || self.is_spread()
    }

    /// The decision after a pass in which `turns` of all the `actors` had work.
    #[inline]
    pub(super) fn after(self, turns: usize, took: Option<Duration>, actors: usize) -> Self {
        match (self, took) {
            (Self::Together { passes, time }, Some(took)) if took > PER_PASS + PER_TURN * turns as u32 => {
                let passes = passes + 1;
                let time = time + took;
                // One slow pass may only have been interrupted.
                if passes > 1 && time > PER_MOVE * actors as u32 {
                    Self::Spread { left: time * STAY, turns }
                } else {
                    Self::Together { passes, time }
                }
            }
            (Self::Spread { left, turns: then }, Some(took)) => {
                let has_thinned = turns * 4 < then;
                let left = left.checked_sub(if has_thinned { took * STAY } else { took });
                left.map_or(Self::START, |left| Self::Spread { left, turns: then })
            }
            _ => Self::START,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether 1,000 actors are spread after each of these passes, given as turns and microseconds.
    fn decisions(passes: impl IntoIterator<Item = (usize, u64)>) -> Vec<bool> {
        let decide = |state: &mut Spreading, (turns, micros)| {
            *state =
                state.after(turns, state.needs_time(turns).then_some(Duration::from_micros(micros)), 1_000);
            Some(state.is_spread())
        };
        passes.into_iter().scan(Spreading::START, decide).collect()
    }

    #[test]
    fn light_passes_and_lone_slow_ones_stay_on_one_thread() {
        let passes = [(1_000, 500), (1_000, 9_000), (1_000, 500), (1, 9_000), (1, 9_000), (1_000, 9_000)];
        assert_eq!(decisions(passes), [false; 6]);
    }

    #[test]
    fn heavy_passes_are_spread_until_the_work_thins() {
        let spread = decisions([(1_000, 5_000); 200]).into_iter().filter(|&spread| spread).count();
        assert!((190..200).contains(&spread), "{spread}");
        let thinning = decisions([(1_000, 5_000); 2].into_iter().chain([(1, 100); 110]));
        assert_eq!((thinning[1], thinning[111]), (true, false));
    }
}
