//! Random digraphs, written in every format by writers that share nothing with the readers.

use std::collections::BTreeMap;

use proptest::prelude::*;
use psquad_digraph::{Digraph, Format, Reader};

use crate::{seeded, try_read};

#[derive(Clone, Debug)]
struct Sample {
    cells: usize,
    arcs: BTreeMap<(usize, usize), i64>,
    /// For the formats that take names: 0 numbers the cells from 0, 1 from 1, and 2 gives them words.
    naming: usize,
}

/// A file, and what its format can hold.
struct File {
    format: Format,
    text: String,
    /// What each cell is called in it.
    names: Vec<String>,
    has_weights: bool,
}

fn each<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect()
}

fn six_bits(bits: impl Iterator<Item = bool>, padding: bool) -> String {
    let digit =
        |bits: &[bool]| (0..6).fold(0, |digit, nth| digit * 2 + u8::from(*bits.get(nth).unwrap_or(&padding)));
    bits.collect::<Vec<_>>().chunks(6).map(|bits| char::from(63 + digit(bits))).collect()
}

impl Sample {
    fn names(&self, naming: usize) -> Vec<String> {
        let words = ["ash", "elm", "oak", "yew", "fir", "box", "bay", "fig", "gum"];
        (0..self.cells)
            .map(|cell| if naming == 2 { words[cell].to_owned() } else { (cell + naming).to_string() })
            .collect()
    }

    fn children(&self, cell: usize) -> impl Iterator<Item = (usize, i64)> {
        self.arcs.range((cell, 0)..(cell + 1, 0)).map(|(&(_, to), &weight)| (to, weight))
    }

    fn files(&self) -> Vec<File> {
        let (n, m, cells) = (self.cells, self.arcs.len(), 0..self.cells);
        let (name, one) = (self.names(self.naming), self.names(1));
        let arcs = |names: &[String], line: &dyn Fn(&str, &str, i64) -> String| {
            each(&self.arcs, |(&(from, to), &weight)| line(&names[from], &names[to], weight))
        };
        let is_lone = |&cell: &usize| self.arcs.keys().all(|&(from, to)| from != cell && to != cell);
        let lone = each(cells.clone().filter(is_lone), |cell| format!("{}\n", name[cell]));
        let row = |from: usize, mark: &str| {
            cells
                .clone()
                .map(|to| self.arcs.get(&(from, to)).unwrap_or(&0).to_string())
                .collect::<Vec<_>>()
                .join(mark)
                + "\n"
        };
        let labelled = each(cells.clone(), |cell| format!("{},{}", name[cell], row(cell, ",")));
        let declared =
            |line: &dyn Fn(usize, &str) -> String| each(name.iter().zip(1..), |(name, id)| line(id, name));
        let xml = declared(&|_, name| format!("<node id='{name}'/>"));
        let size = char::from(63 + n as u8);
        let square = cells.clone().flat_map(|from| cells.clone().map(move |to| (from, to)));

        let mut files = Vec::new();
        let mut add = |format, naming, has_weights, text| {
            files.push(File { format, text, names: self.names(naming), has_weights })
        };
        let own = self.naming;
        add(Format::EdgeList, own, false, arcs(&name, &|a, b, _| format!("{a} {b}\n")) + &lone);
        add(Format::EdgeList, own, true, arcs(&name, &|a, b, w| format!("{a} {b} {w}\n")) + &lone);
        add(
            Format::EdgeList,
            own,
            true,
            "from,to,weight\n".to_owned() + &arcs(&name, &|a, b, w| format!("{a},{b},{w}\n")) + &lone,
        );
        let list = |cell: usize| {
            name[cell].clone() + &each(self.children(cell), |(to, _)| format!(" {}", name[to])) + "\n"
        };
        add(Format::AdjacencyList, own, false, each(cells.clone(), list));
        add(Format::Matrix, own, true, format!(",{}\n{labelled}", name.join(",")));
        if n > 1 {
            add(Format::Matrix, 1, true, each(cells.clone(), |cell| row(cell, " ")));
        }
        if n > 2 {
            add(
                Format::Matrix,
                own,
                true,
                format!("{}\n", name.join(",")) + &each(cells.clone(), |cell| row(cell, ",")),
            );
        }
        let entries = arcs(&one, &|a, b, w| format!("{a} {b} {w}\n"));
        add(
            Format::MatrixMarket,
            1,
            true,
            format!("%%MatrixMarket matrix coordinate integer general\n{n} {n} {m}\n{entries}"),
        );
        add(
            Format::Dimacs,
            1,
            true,
            format!("p sp {n} {m}\n") + &arcs(&one, &|a, b, w| format!("a {a} {b} {w}\n")),
        );
        add(
            Format::Pajek,
            own,
            true,
            format!("*Vertices {n}\n{}*Arcs\n{entries}", declared(&|id, name| format!("{id} \"{name}\"\n"))),
        );
        add(
            Format::Tgf,
            own,
            true,
            format!("{}#\n{entries}", declared(&|id, name| format!("{id} {name}\n"))),
        );
        add(
            Format::Digraph6,
            0,
            false,
            format!("&{size}{}\n", six_bits(square.map(|arc| self.arcs.contains_key(&arc)), false)),
        );
        let statements = declared(&|_, name| format!("{name};"))
            + &arcs(&name, &|a, b, w| format!("{a} -> {b} [weight={w}]\n"));
        add(Format::Dot, own, true, format!("digraph {{{statements}}}"));
        let edges = arcs(&name, &|a, b, w| {
            format!("<edge source='{a}' target='{b}'><data key='weight'>{w}</data></edge>")
        });
        add(
            Format::GraphMl,
            own,
            true,
            format!("<graphml><graph edgedefault='directed'>{xml}{edges}</graph></graphml>"),
        );
        let edges = arcs(&name, &|a, b, w| format!("<edge source='{a}' target='{b}' weight='{w}'/>"));
        add(
            Format::Gexf,
            own,
            true,
            format!(
                "<gexf><graph defaultedgetype='directed'><nodes>{xml}</nodes><edges>{edges}</edges></graph></gexf>"
            ),
        );
        let lists = declared(&|id, name| format!("node [ id {id} label \"{name}\" ]\n"))
            + &arcs(&one, &|a, b, w| format!("edge [ source {a} target {b} weight {w} ]\n"));
        add(Format::Gml, own, true, format!("graph [ directed 1\n{lists}]"));
        let links: Vec<_> =
            self.arcs.iter().map(|(&(from, to), weight)| (&name[from], &name[to], weight)).collect();
        add(Format::Json, own, true, serde_json::json!({"nodes": name, "links": links}).to_string());

        if self.arcs.iter().all(|(&(from, to), weight)| self.arcs.get(&(to, from)) == Some(weight)) {
            let lines = |item: &dyn Fn(usize, i64) -> String| {
                each(cells.clone(), |cell| each(self.children(cell), |(to, w)| item(to + 1, w)) + "\n")
            };
            add(Format::Metis, 1, false, format!("{n} {}\n{}", m / 2, lines(&|to, _| format!("{to} "))));
            add(Format::Metis, 1, true, format!("{n} {} 1\n{}", m / 2, lines(&|to, w| format!("{to} {w} "))));
            let triangle = cells.clone().flat_map(|to| (0..to).map(move |from| (from, to)));
            add(
                Format::Graph6,
                0,
                false,
                format!("{size}{}\n", six_bits(triangle.map(|arc| self.arcs.contains_key(&arc)), false)),
            );
            // Each edge as a jump to its greater end and then the lesser. A last jump makes the padding harmless.
            let width = usize::BITS - (n - 1).leading_zeros();
            let item = |cell: usize| (0..=width).rev().map(move |place| cell >> place & 1 == 1);
            let (mut items, mut current) = (Vec::new(), 0);
            for &(from, to) in self.arcs.keys().filter(|(from, to)| from > to) {
                items.extend((from > current).then_some(from).into_iter().chain([to]));
                current = from;
            }
            items.extend((current < n - 1).then_some(n - 1));
            add(
                Format::Sparse6,
                0,
                false,
                format!(":{size}{}\n", six_bits(items.into_iter().flat_map(item), true)),
            );
        }
        files
    }

    fn is(&self, digraph: &Digraph, file: &File) -> bool {
        let cells: Option<Vec<_>> = file
            .names
            .iter()
            .map(|name| digraph.cells().find(|&cell| digraph.label(cell) == *name))
            .collect();
        let Some(cells) = cells else { return false };
        let has = |(&(from, to), &weight): (&(usize, usize), &i64)| {
            let nth = digraph.children(cells[from]).binary_search(&cells[to]);
            nth.is_ok_and(|nth| {
                digraph.weight(cells[from], nth) == Ok(if file.has_weights { weight } else { 1 })
            })
        };
        (digraph.cell_count(), digraph.arc_count()) == (self.cells, self.arcs.len())
            && self.arcs.iter().all(has)
    }
}

fn sample() -> impl Strategy<Value = Sample> {
    let arcs = prop::collection::vec((0..99_usize, 0..99_usize, 1..10_i64), 0..20);
    (1..10_usize, arcs, any::<bool>(), 0..3_usize).prop_map(|(cells, list, is_symmetric, naming)| {
        let mut arcs = BTreeMap::new();
        for (from, to, weight) in
            list.into_iter().map(|(from, to, weight)| (from % cells, to % cells, weight))
        {
            arcs.insert((from, to), weight);
            arcs.extend(is_symmetric.then_some(((to, from), weight)));
        }
        arcs.retain(|(from, to), _| from != to);
        Sample { cells, arcs, naming }
    })
}

/// Whether the text is, letter for letter, a plain edge list too.
fn is_also_an_edge_list(file: &File) -> bool {
    // The cells then have other numbers, and nothing else differs.
    file.text == "0 1\n1 0\n"
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn no_file_becomes_another_digraph(sample in sample()) {
        for file in sample.files() {
            let File { format, text, .. } = &file;
            let is_bare = *format == Format::AdjacencyList || *format == Format::EdgeList && !text.starts_with("from");
            let header = is_bare.then_some(false);
            let told = Reader { format: Some(*format), header, ..Reader::default() }.read(text.as_str(), "");
            prop_assert!(told.as_ref().is_ok_and(|told| sample.is(&told.digraph, &file)), "told {}:\n{}{:?}", format, text, told);
            let extension = if *format == Format::AdjacencyList { "adjlist" } else { format.aliases().first().copied().unwrap_or(format.name()) };
            for name in [format!("a.{extension}"), String::new()] {
                match try_read(text.as_str(), &name) {
                    Ok(read) => prop_assert!(
                        sample.is(&read.digraph, &file) || name.is_empty() && is_also_an_edge_list(&file),
                        "{} as `{}`:\n{}{:?}", format, name, text, read
                    ),
                    Err(error) => prop_assert!(error.to_string().contains(" --"), "{} for\n{}", error, text),
                }
            }
        }
    }
}
