//! `average.psys` by hand. Usage: average GRAPH.edges STEPS.

mod edges;

fn main() {
    let children = edges::read::<2, _>(|line| line[1] as u32);
    let steps: u64 =
        std::env::args().nth(2).and_then(|steps| steps.parse().ok()).expect("no number of steps");
    let mut tokens: Vec<u64> = (0..children.len() as u64).map(|id| id * 7919 % 1000 * 1000).collect();
    let mut next = vec![0; tokens.len()];
    let mut messages = 0;
    let mut symbols = 0;
    for _ in 0..steps {
        for (me, to) in children.iter().enumerate() {
            let held = std::mem::take(&mut tokens[me]);
            let degree = to.len() as u64;
            let share = held / (degree + 1);
            next[me] += held - degree * share;
            if share > 0 {
                for &child in to {
                    next[child as usize] += share;
                }
                messages += degree;
                symbols += degree * share;
            }
        }
        std::mem::swap(&mut tokens, &mut next);
    }
    println!("steps {steps} messages {messages} symbols {symbols}");
}
