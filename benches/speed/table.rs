//! Prints the rows as Markdown, as they are measured.

/// What a figure should be.
#[derive(Clone, Copy)]
pub enum Target {
    AtMost(f64),
    AtLeast(f64),
}

pub struct Table {
    missed: usize,
}

impl Table {
    pub fn new() -> Self {
        println!("| Work | Measured | Result | Target |\n|---|---|---|---|");
        Self { missed: 0 }
    }

    /// A row whose result is `first / second`, both in seconds.
    pub fn ratio(&mut self, work: &str, [first, second]: [f64; 2], target: Target) {
        self.row(work, &format!("{} against {}", time(first), time(second)), first / second, "×", target);
    }

    pub fn row(&mut self, work: &str, measured: &str, result: f64, unit: &str, target: Target) {
        let (met, sign, bound) = match target {
            Target::AtMost(bound) => (result <= bound, "≤", bound),
            Target::AtLeast(bound) => (result >= bound, "≥", bound),
        };
        self.missed += usize::from(!met);
        let verdict = if met { "" } else { ", **missed**" };
        println!("| {work} | {measured} | {}{unit} | {sign} {bound}{unit}{verdict} |", rounded(result));
    }

    /// A row with no target.
    pub fn note(&self, work: &str, measured: &str) {
        println!("| {work} | {measured} | | |");
    }

    pub fn all_met(&self) -> bool {
        self.missed == 0
    }
}

pub fn time(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds >= *size).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", rounded(seconds / size))
}

fn rounded(number: f64) -> String {
    let decimals = [10.0, 100.0].iter().filter(|bound| number < **bound).count();
    format!("{number:.decimals$}")
}
