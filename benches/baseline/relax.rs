//! `relax.psys` by hand, from cell 1. Usage: relax GRAPH.edges, with a weight on each line.

mod edges;

const FAR: u32 = 1_000_000_000;
const NO_OFFER: u32 = u32::MAX;

fn main() {
    let children = edges::read::<3, _>(|line| (line[1] as u32, line[2] as u32));
    let mut distances = vec![FAR; children.len()];
    // The least offer that is on its way to each cell, and the cells that have one.
    let mut least = vec![NO_OFFER; children.len()];
    let mut receivers = Vec::new();
    let mut offers = vec![(1, 0)];
    let mut steps = 0;
    let mut messages = 0;
    while !offers.is_empty() {
        steps += 1;
        for (me, offer) in offers.drain(..) {
            if offer >= distances[me] {
                continue;
            }
            distances[me] = offer;
            messages += children[me].len();
            for &(child, weight) in &children[me] {
                let child = child as usize;
                if least[child] == NO_OFFER {
                    receivers.push(child);
                }
                least[child] = least[child].min(offer + weight);
            }
        }
        offers.extend(receivers.drain(..).map(|cell| (cell, std::mem::replace(&mut least[cell], NO_OFFER))));
    }
    println!("steps {steps} messages {messages}");
}
