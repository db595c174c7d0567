//! Random programs, as text, on random digraphs. It depends on proptest alone, so that any test
//! crate can include it.
//!
//! The programs make choices, many never halt, and a few fail. They stay small for [`STEPS`] steps.

use std::collections::BTreeSet;
use std::fmt;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The step limit to run a case with.
pub const STEPS: u64 = 6;

/// A program, a strongly connected digraph for it, and a seed.
#[derive(Clone)]
pub struct Case {
    pub text: String,
    /// The digraph, as `arcs:1-2,2-1`.
    pub graph: String,
    pub seed: u64,
}

impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {} on {}\n{}", self.seed, self.graph, self.text)
    }
}

/// Settings that give the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_time: 20_000,
        ..Config::default()
    }
}

/// Cases that shrink by losing rules and arcs.
pub fn cases() -> impl Strategy<Value = Case> {
    let roll = || any::<u64>().no_shrink();
    let chords = prop::collection::vec((0..5u64, 0..5u64), 0..5);
    (roll(), prop::collection::vec(roll(), 1..9), 2..6u64, chords).prop_map(|(seed, rules, cells, chords)| {
        let dialect = Dialect { duplex: seed % 3 == 0, extended: seed % 2 == 0 };
        let mut lines = directives(&mut Dice(seed), dialect);
        lines.extend(rules.into_iter().map(|roll| rule_or_block(roll, dialect)));
        let ring = (0..cells).map(|cell| (cell, cell + 1));
        let arcs: BTreeSet<_> = ring.chain(chords).map(|(from, to)| (from % cells, to % cells)).collect();
        let arcs =
            arcs.iter().filter(|(from, to)| from != to).map(|(from, to)| format!("{}-{}", from + 1, to + 1));
        Case {
            text: lines.join("\n") + "\n",
            graph: format!("arcs:{}", arcs.collect::<Vec<_>>().join(",")),
            seed,
        }
    })
}

/// Each `#` stands for an integer.
const SHAPES: &[&str] = &[
    "a",
    "b",
    "p(#)",
    "p(#)",
    "q(#)",
    "r(#,#)",
    "r(#,#)",
    "t(#,#,#)",
    "w(#,#,#,#)",
    "box(f(#))",
    "box(g(#,f(#)))",
    "r(#,e)",
];
/// The integers on both sides of 32 bits, and two whose bits the engine also uses for names.
const EDGES: &[&str] = &[
    "2147483647",
    "2147483648",
    "-2147483648",
    "-2147483649",
    "4294967297",
    "-1",
    "-1925578752",
    "2369388545",
];

#[derive(Clone, Copy)]
struct Dialect {
    duplex: bool,
    /// Whether it has ranges, blocks, constants and start states for single cells.
    extended: bool,
}

/// A small generator of choices.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn integer(&mut self, bound: usize) -> String {
        if self.one_in(16) { self.pick(EDGES).to_owned() } else { self.below(bound).to_string() }
    }
}

fn fill(shape: &str, mut hole: impl FnMut(usize) -> String) -> String {
    let mut parts = shape.split('#');
    let head = parts.next().unwrap_or_default().to_owned();
    parts.enumerate().fold(head, |text, (nth, part)| text + &hole(nth) + part)
}

fn directives(dice: &mut Dice, dialect: Dialect) -> Vec<String> {
    let mut lines = Vec::new();
    if dialect.extended {
        lines.push(format!(
            "const TWO = 2\nconst FEW = {}",
            dice.pick(&["TWO+1", "CELLS-1", "ARCS%3", "DIAMETER"])
        ));
        let more = [
            "start B for general",
            "start B for TWO",
            "start B for general\nstart A for 1,2",
            "halt F",
            "each b^DIAMETER p(ARCS)",
        ];
        lines.push(dice.pick(&more).to_owned());
    }
    lines.push("start A".to_owned());
    if dialect.duplex {
        lines.push("channels duplex".to_owned());
    }
    if dice.one_in(3) {
        lines.push("final F".to_owned());
    }
    if dice.one_in(4) {
        // These take the first 70 functors, so the others do not fit in a 64-bit mask.
        lines.extend((0..70).map(|nth| format!("A unused{nth} ->min A")));
    }
    lines.push("each id(ID) a^OUTDEGREE q(CELLS-ID) r(INDEGREE,NEIGHBOURS)".to_owned());
    lines.push("arc r(CHILD,WEIGHT)".to_owned());
    // Ranges and blocks multiply the choices, and the naive interpreter must still list them.
    let sizes: &[usize] = if dialect.extended {
        &[0, 1, 1, 1, 2, 2, 2, 3, 3, 12]
    } else {
        &[0, 1, 1, 2, 2, 3, 3, 4, 12, 12, 80]
    };
    for shape in SHAPES {
        let size = if shape.contains('#') { dice.pick(sizes) } else { 1 };
        let wide = dice.below(shape.matches('#').count().max(1));
        let mut line = dice.pick(&["each", "each", "each", "general", "cell 2"]).to_owned();
        for nth in 0..size {
            let symbol =
                fill(shape, |at| if at == wide && size > 4 { nth.to_string() } else { dice.integer(3) });
            line += &format!(" {symbol}{}", dice.pick(&["", "", "", "^2", "^5"]));
        }
        if size > 0 {
            lines.push(line);
        }
    }
    lines
}

fn rule_or_block(roll: u64, dialect: Dialect) -> String {
    let kind = match roll % 4 {
        0 if dialect.extended => "one",
        1 if dialect.extended => "parallel",
        _ => return RuleWriter::new(roll, dialect).rule(None),
    };
    let mut dice = Dice(roll);
    let shared = (kind == "parallel").then(|| dice.pick(&SHAPES[..6]));
    let rules =
        (0..1 + dice.below(3)).map(|_| RuleWriter::new(dice.below(1 << 30) as u64, dialect).rule(shared));
    format!("{kind} {{\n{}\n}}", rules.collect::<Vec<_>>().join("\n"))
}

struct RuleWriter {
    dice: Dice,
    dialect: Dialect,
    variables: Vec<String>,
    /// How many patterns have brought variables of their own. Each multiplies the instances.
    open_patterns: usize,
}

impl RuleWriter {
    fn new(roll: u64, dialect: Dialect) -> Self {
        Self { dice: Dice(roll), dialect, variables: Vec::new(), open_patterns: 0 }
    }

    /// In a `parallel` block, `shared` is a shape for which its rules are likely to compete.
    fn rule(mut self, shared: Option<&'static str>) -> String {
        let states = self.dice.pick(&["A", "A", "A,B", "A,B", "B"]);
        let target = self.dice.pick(&["_", "_", "_", "_", "_", "A", "B", "B", "F"]);
        let mode = self.dice.pick(&["min", "min.max", "max.min", "max.min", "max", "max.max"]);
        let mut shape = shared.unwrap_or(self.dice.pick(SHAPES));
        let (mode, counts) =
            if shared.is_some() { ("max", &[1, 1, 2][..]) } else { (mode, &[0, 1, 1, 1, 2, 2, 3][..]) };
        let consumed = self.several(counts, " ", |this| {
            if this.dice.one_in(3) == shared.is_some() {
                shape = this.dice.pick(SHAPES);
            }
            this.pattern(shape) + this.dice.pick(&["", "", "", "", "", "^2"])
        });
        let promoters = self.several(&[0, 0, 1, 1, 2], " ", |this| this.promoter(shape));
        let ranges = self.ranges();
        let inhibitors = self.several(&[0, 0, 0, 1, 1, 2], " ", Self::inhibitor);
        let guards = self.several(&[0, 0, 0, 1, 1, 2], ", ", Self::guard);
        let guards = (ranges + &guards).trim_end_matches(", ").to_owned();
        let produced = self.several(&[0, 1, 1, 2, 3], " ", Self::product);
        let mut rule = format!("{states} {consumed} ->{mode} {target} {produced}");
        for (keyword, part) in [("|", promoters), ("not", inhibitors), ("if", guards)] {
            if !part.is_empty() {
                rule += &format!(" {keyword} {part}");
            }
        }
        rule
    }

    fn several(&mut self, counts: &[usize], gap: &str, mut one: impl FnMut(&mut Self) -> String) -> String {
        (0..self.dice.pick(counts)).map(|_| one(self)).collect::<Vec<_>>().join(gap)
    }

    fn fresh(&mut self) -> String {
        self.variables.push(format!("X{}", self.variables.len()));
        self.variables[self.variables.len() - 1].clone()
    }

    fn known(&mut self) -> String {
        if self.variables.is_empty() { self.dice.integer(3) } else { self.dice.pick(&self.variables) }
    }

    fn pattern(&mut self, shape: &str) -> String {
        let (first, may_open, mut opened) = (self.variables.is_empty(), self.open_patterns < 2, false);
        let pattern = fill(shape, |_| match self.dice.below(10) {
            0 if self.dialect.extended => self.dice.pick(&["FEW", "TWO-1", "0"]).to_owned(),
            0 => self.dice.integer(3),
            roll if !may_open || roll < if first { 2 } else { 5 } => self.known(),
            roll => {
                opened = true;
                if roll == 9 { "_".to_owned() } else { self.fresh() }
            }
        });
        self.open_patterns += usize::from(opened);
        pattern
    }

    fn promoter(&mut self, last_consumed: &str) -> String {
        let other = self.dice.pick(SHAPES);
        let shape = self.dice.pick(&[other, other, other, last_consumed, "id(#)"]);
        let pattern = self.pattern(shape);
        match self.dice.below(12) {
            0 | 1 => format!("{pattern}^{}", self.fresh()),
            2 => format!("{pattern}^2"),
            _ => pattern,
        }
    }

    fn inhibitor(&mut self) -> String {
        let outside = (self.variables.clone(), self.open_patterns);
        self.open_patterns = 1;
        let symbols = self.several(&[1, 1, 1, 2], " ", |this| {
            let shape = this.dice.pick(SHAPES);
            this.pattern(shape)
        });
        let guarded = !self.dice.one_in(3);
        let inhibitor = if guarded {
            format!("({symbols} if {}{})", self.ranges(), self.guard())
        } else {
            format!("({symbols})")
        };
        (self.variables, self.open_patterns) = outside;
        if guarded || symbols.contains(' ') { inhibitor } else { symbols }
    }

    /// Ranges that give new variables their values, each followed by a comma.
    fn ranges(&mut self) -> String {
        if !self.dialect.extended {
            return String::new();
        }
        self.several(&[0, 0, 0, 1, 1, 2], "", |this| {
            let (low, high) = (this.dice.pick(&["0", "1", "TWO-3"]), format!("{} % 3", this.known()));
            let high = this.dice.pick(&["1", "TWO", "FEW", &high]).to_owned();
            format!("{} in {low}..{high}, ", this.fresh())
        })
    }

    fn guard(&mut self) -> String {
        if self.dialect.extended && self.dice.one_in(5) {
            return format!("{} in {}..{}", self.known(), self.dice.below(2), self.sum());
        }
        let comparison = self.dice.pick(&["==", "!=", "!=", "<", "<=", ">", ">="]);
        format!("{} {comparison} {}", self.known(), self.sum())
    }

    fn sum(&mut self) -> String {
        let (left, right) = (self.known(), self.known());
        match self.dice.below(20) {
            0..=2 => format!("{left}+1"),
            3 | 4 => format!("{left} - {right}"),
            5 => format!("-({left}) + {right} * 2"),
            6 => format!("({left}-5) / -2"),
            7 => format!("{left} % 3"),
            8 => format!("{left} * 7 / ({right}-2)"),
            9..=11 => self.dice.integer(4),
            _ => left,
        }
    }

    fn product(&mut self) -> String {
        let directions: &[&str] = if self.dialect.duplex { &["down", "up", "both"] } else { &["down"] };
        let direction = self.dice.pick(directions);
        match self.dice.below(6) {
            0 | 1 => format!("{direction}({})", self.several(&[1, 1, 2], " ", Self::symbol)),
            2 => format!("{direction}[{}]({})", self.sum(), self.symbol()),
            _ => self.symbol(),
        }
    }

    /// Only one argument ranges widely, so that joins do not square the content in each step.
    fn symbol(&mut self) -> String {
        let shape = self.dice.pick(SHAPES);
        let wide = self.dice.below(shape.matches('#').count().max(1));
        let symbol = fill(shape, |at| match self.dice.below(3) {
            0 if at == wide => format!("({}) % 90", self.sum()),
            _ if at == wide => self.known(),
            0 => format!("{} % 2", self.known()),
            _ => self.dice.below(3).to_string(),
        });
        match self.dice.below(10) {
            0 => format!("{symbol}^({} % 3)", self.known()),
            1 => format!("{symbol}^{}", self.dice.below(4)),
            _ => symbol,
        }
    }
}
