//! The reader of the hand-written programs.

/// Reads the file that the first argument names, and gives each cell its outgoing arcs.
///
/// A line has `COLUMNS` numbers, the first of which is the parent. Cells are numbered from 1, so
/// entry 0 is no cell. `arc` makes an arc of a line.
pub fn read<const COLUMNS: usize, Arc: Clone>(arc: impl Fn(&[usize]) -> Arc) -> Vec<Vec<Arc>> {
    let path = std::env::args().nth(1).expect("usage: PROGRAM GRAPH.edges");
    let text = std::fs::read_to_string(path).expect("cannot read the graph");
    let words = text.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace);
    let numbers: Vec<usize> = words.map(|word| word.parse().expect("not a number")).collect();
    let last = numbers.chunks(COLUMNS).map(|line| line[0].max(line[1])).max().expect("no arcs");
    let mut arcs = vec![Vec::new(); last + 1];
    for line in numbers.chunks(COLUMNS) {
        arcs[line[0]].push(arc(line));
    }
    arcs
}
