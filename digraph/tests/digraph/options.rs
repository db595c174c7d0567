//! What a user may say of a file, and files of many digraphs.

use psquad_digraph::{Format, GraphLimits, Reader, Source};

use crate::outline;

/// The outline and any warnings, or the error. Options are as on the command line, without their dashes.
fn read_with(options: &str, text: &str) -> String {
    let mut reader = Reader::default();
    for option in options.split(' ') {
        match option.split_once('=') {
            Some(("format", name)) => reader.format = Format::named(name),
            Some(("separator", name)) => reader.separator = Some(name.parse().expect("a separator")),
            Some(("weight-from", name)) => reader.weight_from = Some(name.to_owned()),
            Some((_, columns)) => reader.columns = Some(columns.parse().expect("two or three columns")),
            None if option == "directed" => reader.directed = true,
            None if option == "exact-names" => reader.exact_names = true,
            None if option == "unit-weights" => reader.unit_weights = true,
            None if option == "undirected" => reader.undirected = true,
            None => reader.header = Some(option == "header"),
        }
    }
    match reader.read(text, "") {
        Ok(loaded) => [vec![outline(&loaded.digraph)], loaded.warnings].concat().join("; "),
        Err(error) => error.to_string(),
    }
}

#[test]
fn the_user_settles_a_doubt() {
    for (options, text, expected) in [
        ("format=edges", "3 3\n2 3\n1 3\n1 2\n", "1>2 1>3 2>3; dropped 1 self-loop"),
        ("format=edges", "graph TD\nTD graph\n", "graph>TD TD>graph"),
        ("format=adjlist", "1 2 3\n2 3\n", "1>2 1>3 2>3"),
        ("format=matrix", "0 1\n1 0\n", "1>2 2>1"),
        ("format=metis", "3 1\n2\n1\n", "1>2 2>1 3"),
        ("header", "3 3\n1 2\n2 3\n3 1\n", "1>2 2>3 3>1"),
        ("header", "3\n0 1\n1 2\n", "0>1 1>2"),
        ("header", "who,whom\na,b\n", "a>b"),
        ("no-header", "from,to\na,b\n", "from>to a>b"),
        ("no-header", "2\n0 1\n1 0\n", "0>1 1>0 2"),
        ("columns=1,3", "a likes b\nb likes a\n", "a>b b>a"),
        ("header", "3 2\na b\nb c\n", "a>b b>c"),
        ("columns=2,3", "1 10 20\n2 20 10\n", "10>20 20>10"),
        ("columns=1,2,3", "1 10 20\n2 20 10\n", "1>10=20 2>20=10"),
        ("columns=3,2,1", "7 1 2\n", "2>1=7"),
        ("columns=1,2", "1 2 7\n", "1>2"),
        ("columns=2,3 header", "id,who,whom,weight\n1,a,b,5\n", "a>b=5"),
        ("columns=Whom,who,km", "Roads\nid;who;whom;km\n1;a;b;5\n", "b>a=5"),
        ("columns=target,source", "source,target\na,b\n", "b>a"),
        ("columns=v,u", "# u v\n1 2\n", "2>1"),
        ("columns=1,0", ",0,1\n0,a,b\n1,b,c\n", "b>a c>b"),
        ("columns=u,v", "\"u\" \"v\"\n\"1\" \"a\" \"b\"\n", "a>b"),
        ("separator=-", "1-2\n2-1\n", "1>2 2>1"),
        ("separator=space", "a,x b,y\n", "a,x>b,y"),
        ("header", "Footpaths,\na,b\nb,a\n", "a>b b>a"),
        ("header", "0,1\n5,6\n6,5\n", "5>6 6>5"),
        ("no-header", "0,1\n5,6\n6,5\n", "0>1 5>6 6>5"),
        ("directed", "# made from an undirected graph\n1 2\n", "1>2"),
        ("undirected", "# made from an undirected graph\n1 2\n", "1>2 2>1"),
        ("exact-names", "Mill gate\ngate mill\n", "Mill>gate gate>mill"),
        ("exact-names", "from,to\nash,NA\n", "ash>NA"),
        ("weight-from=km", "from,to,year,km\na,b,1999,4\n", "a>b=4"),
        ("weight-from=4", "1 2 1999 4\n2 1 2004 5\n1 3 2011 6\n", "1>2=4 1>3=6 2>1=5"),
        ("weight-from=len", "digraph { a -> b [weight=2, len=3] }", "a>b=3"),
        ("unit-weights", "from,to,weight\na,b,\nb,a,4\n", "a>b b>a=4"),
        ("unit-weights", "digraph { a -> b [label=6] }", "a>b"),
        ("undirected", "digraph { a -> b [weight=2] }", "a>b=2 b>a=2"),
    ] {
        assert_eq!(read_with(options, text), expected, "{options} on {text:?}");
    }
}

#[test]
fn an_option_that_does_not_fit_is_explained() {
    for (options, text, words) in [
        ("columns=u,w", "u,v\n1,2\n", "line 1: no header has the columns `u,w`; this row has `u,v`"),
        ("header", "3\n2\na b\na c\n", "line 2: this may be a size line"),
        ("columns=1,3", "1 2\n", "asks for column 3, but the rows have 2"),
        ("columns=1,2", "digraph { a }", "--columns was ignored, since the format is DOT"),
        ("format=matrix", "0 1 0\n0 0 1\n", "is square"),
        ("format=matrix", "0 1 0\n1 0 ?\n0 0 0\n", "line 2: `?` in the matrix is no number"),
        ("format=gexf", "<graphml/>", "expected <gexf>, but found <graphml>"),
        ("format=pajek", "1 2\n", "expected `*Vertices`"),
    ] {
        let found = read_with(options, text);
        assert!(found.contains(words), "{options} on {text:?}: {found}");
    }
    for columns in ["1", "1,1", "1,,2", "1,2,3,4"] {
        assert!(columns.parse::<psquad_digraph::ColumnChoice>().is_err(), "{columns}");
    }
}

fn all(text: &str, limits: GraphLimits) -> Result<Vec<String>, String> {
    let source = Source::File { name: "f".to_owned(), bytes: text.into() };
    let digraphs = Reader { limits, ..Reader::default() }
        .all_digraphs(source.decode(&GraphLimits::default()).expect("plain text"))
        .and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let describe =
        |(name, loaded): &(String, psquad_digraph::Loaded)| format!("{name} {}", outline(&loaded.digraph));
    digraphs.map(|digraphs| digraphs.iter().map(describe).collect()).map_err(|error| error.to_string())
}

/// The outline of `f#PART`, or the error.
pub fn pick(bytes: impl Into<Vec<u8>>, part: Option<&str>) -> String {
    let source = match part {
        Some(part) => Source::Part { name: "f".to_owned(), bytes: bytes.into(), part: part.to_owned() },
        None => Source::File { name: "f".to_owned(), bytes: bytes.into() },
    };
    let reader = Reader::default();
    match source.decode(&reader.limits).and_then(|decoded| reader.digraph(decoded)) {
        Ok(loaded) => outline(&loaded.digraph),
        Err(error) => error.to_string(),
    }
}

#[test]
fn a_file_of_many_digraphs_gives_them_all() {
    let graphml =
        "<graph edgedefault='directed'><node id='0'/><node id='1'/><edge source='0' target='1'/></graph>";
    for text in [
        "&AO\n\n@\n",
        "digraph { 0 -> 1 };\ngraph { 0 }",
        "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ] graph [ node [ id 0 ] ]",
        &format!("<graphml>{graphml}<graph><node id='0'/></graph></graphml>"),
        "*Network a\n*Vertices 2\n0 0\n1 1\n*Arcs\n0 1\n*Network b\n*Vertices 1\n0 0\n",
    ] {
        assert_eq!(all(text, GraphLimits::default()).unwrap(), ["f#1 0>1", "f#2 0"], "{text}");
        assert!(
            pick(text, None).ends_with("so the file holds several; name one of them, as in `f#1`"),
            "{text}"
        );
        assert_eq!([pick(text, Some("1")), pick(text, Some("2"))], ["0>1", "0"], "{text}");
        assert!(pick(text, Some("3")).starts_with("f#3: expected a number from 1 to 2"), "{text}");
    }
    assert_eq!(all("&AO\n", GraphLimits::default()).unwrap(), ["f 0>1"]);
    assert!(all("&AO\n&AO\n&A\n", GraphLimits::default()).unwrap_err().starts_with("f: line 3: "));
    let few = GraphLimits { max_cells: 5, ..GraphLimits::default() };
    assert!(all(&"*Vertices 3\n".repeat(3), few).unwrap_err().contains("--max-cells"));
}
