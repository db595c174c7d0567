use psquad_digraph::Format;

use crate::{assert_reads, assert_refuses, assert_warns, outline, read, try_read};

#[test]
fn separators() {
    assert_reads(&[
        ("\n  1   2 \n\n2\t1", "1>2 2>1"),
        ("1 2\n2\t3\n3 1\n", "1>2 2>3 3>1"),
        ("a, b\nb ,a,\n", "a>b b>a"),
        ("a|b\nb|a\n", "a>b b>a"),
        ("1 2;\n2 1;\n", "1>2 2>1"),
        ("1,\t2\n2,\t1\n", "1>2 2>1"),
        ("old mill\tgate\t2\ngate\told mill\t1\n", "old mill>gate=2 gate>old mill"),
        ("a\t\tlonger\nlonger\ta\n", "a>longer longer>a"),
        ("Doe, J;Roe, R\nRoe, R;Doe, J\n", "Doe, J>Roe, R Roe, R>Doe, J"),
        ("sep=;\na;b\n", "a>b"),
        (",a,b\n,b,a\n", "a>b b>a"),
        (",1,2\n,2,1\n", "1>2 2>1"),
        ("a|\"b, c\"\nd|\"b, c\"\n", "a>b, c d>b, c"),
        ("\"1 2 3\"\n\"2 1 4\"\n", "1>2=3 2>1=4"),
        ("a->b\nb -> c -> a;\nd\n", "a>b b>c c>a d"),
        ("a -> b 3\n", "a>b=3"),
        ("a → b\n", "a>b"),
        ("hall -> room 2\nroom 2 -> hall\n", "hall>room 2 room 2>hall"),
    ]);
}

#[test]
fn quotes_and_comments() {
    assert_reads(&[
        ("% note\n# note\nC# F# # note\nF# #tag\n", "C#>F# F#>#tag"),
        ("1,2 # note\n2,1\n", "1>2 2>1"),
        ("Room # 5,b\nb,Room # 5\n", "Room # 5>b b>Room # 5"),
        ("\"a, \"\"b\"\"\",c\nc,\"d\ne\"\n", "a, \"b\">c c>d\ne"),
        ("'old mill' “the gate”\n'tis x\n", "old mill>the gate 'tis>x"),
        ("(0, 0) (0, 1) {}\n(0, 1) (0, 0) {}\n", "(0, 0)>(0, 1) (0, 1)>(0, 0)"),
        ("```text\n1 2\n```\n", "1>2"),
    ]);
}

#[test]
fn weights() {
    assert_reads(&[
        ("1 2 2.0\n2 3 1e3\n3 1 -4 1999\n", "1>2=2 2>3=1000 3>1=-4"),
        ("1 2 1,5\n2 1 2,0\n", "1>2=1.5 2>1=2"),
        ("1;2;1,000\n", "1>2=1,000"),
        (
            "a b {'x': {'weight': 9}, 'y': \"it's, 'weight': 8\", 'weight': np.int64(3)}\nb a {}\n",
            "a>b=3 b>a",
        ),
        ("a,b,\"{'weight': 2, 'c': 1}\"\n", "a>b=2"),
    ]);
}

#[test]
fn headers_and_titles() {
    assert_reads(&[
        ("Weight,TARGET,Source\n3,b,a\n", "a>b=3"),
        ("Links from me to you\n\nto from\nb a\n", "a>b"),
        (",source,target,weight\n0,5,6,2\n1,6,5,3\n", "5>6=2 6>5=3"),
        ("\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"a\"\n", "a>b b>a"),
        ("end_station_id,start_station_id\n2,1\n", "1>2"),
        ("node1 node2\na b\n", "a>b"),
        ("from\tto\n1 2\n2 1\n", "1>2 2>1"),
        ("# ToNodeId\tFromNodeId\n1\t2\n", "2>1"),
        ("# links to and from\n1 2\n", "1>2"),
        ("from,to\na,b\nfrom,to\nb,a\nc,\n", "a>b b>a c"),
        ("Source,Target,Type,Weight\na,b,Undirected,2\nb,c,Directed,1\n", "a>b=2 b>a=2 b>c"),
    ]);
    assert_warns(&[
        ("u,v\n1,2\n2,1\n", "1>2 2>1", "line 1: `u v` was taken for a title or a header"),
        ("u;v\n4;3\n1;4\n2;3\n4;1\n", "1>4 2>3 4>1 4>3", "header"),
        ("id,who,whom\n1,a,b\n2,b,a\n", "a>b b>a", "from the column `who` to `whom`"),
        ("weight,u,v\n7,1,2\n", "1>2=7", "header"),
        ("Source Node Target Node Weight\n1 2 7\n", "1>2=7", "header"),
        ("who,whom,km\na,b,2\nb,a,3\n", "a>b=2 b>a=3", "header"),
        ("Ring of two\n1 2\n2 1\n", "1>2 2>1", "title"),
        ("Ring of two\na,b\nb,a\n", "a>b b>a", "title"),
        ("My network\nfrom to\na b\n", "a>b", "title"),
        ("who,whom\na,b\nb,a\n", "who>whom a>b b>a", "if it is a header"),
        ("source,target\nsource,a\na,target\n", "source>a a>target", "line 1: `source target` was taken"),
        ("from to\nto from\n", "from>to to>from", "line 1: `from to` was read as an arc"),
        (
            "from,to\na,b\n\nSaved on Monday\n",
            "a>b Saved on Monday",
            "line 4: `Saved on Monday` was read as a cell",
        ),
        ("% sym unweighted\n1 2\n", "1>2 2>1", "undirected"),
    ]);
}

#[test]
fn row_numbers_are_not_cells() {
    assert_reads(&[
        ("\"from\"\t\"to\"\n\"1\"\t2\t1\n\"2\"\t1\t2\n", "1>2 2>1"),
        ("\"from\" \"to\"\n\"2\" \"a\" \"b\"\n\"7\" \"b\" \"a\"\n", "a>b b>a"),
        ("from,to\n\"1\",\"2\",7\n\"2\",\"1\",8\n", "1>2=7 2>1=8"),
        ("from to\n1 10 5\n2 11 6\n", "1>10=5 2>11=6"),
    ]);
    assert_warns(&[
        ("from\tto\tweight\n1\ta\tb\t2\n2\tb\ta\t3\n", "a>b=2 b>a=3", "read as the rows' numbers"),
        ("from to\n1 a b\n2 a c\n", "a>b a>c", "read as the rows' numbers"),
        ("from to\n1 10 20\n2 20 10\n", "10>20 20>10", "read as the rows' numbers"),
        ("from to\n1 2 3\n2 3 1\n3 1 2\n", "1>2=3 2>3 3>1=2", "it may number the rows"),
        ("\"V1\" \"V2\"\n\"1\" 10 20\n\"2\" 20 10\n", "10>20 20>10", "from the column `V1` to `V2`"),
        ("\"\",\"V1\",\"V2\"\n\"1\",\"a\",\"b\"\n\"2\",\"b\",\"a\"\n", "a>b b>a", "header"),
        (",0,1\n0,10,20\n1,20,30\n2,30,10\n", "10>20 20>30 30>10", "header"),
        ("Unnamed: 0,u,v,km\n0,10,20,5\n1,20,10,6\n", "10>20=5 20>10=6", "from the column `u` to `v`"),
    ]);
}

#[test]
fn placeholders_head_columns_unless_cells_are_called_alike() {
    for header in ["V1,V2", "0,1", "u,v"] {
        assert_warns(&[(&format!("{header}\na,b\nb,a\n"), "a>b b>a", "taken for a title or a header")]);
    }
    assert_reads(&[
        ("V1,V2\nV3,V4\nV4,V5\nV6,V7\n", "V1>V2 V3>V4 V4>V5 V6>V7"),
        ("u v\nv w\nw u\n", "u>v v>w w>u"),
    ]);
}

#[test]
fn a_triple_reads_from_left_to_right() {
    assert_reads(&[
        ("head,relation,tail\na,likes,b\n", "a>b"),
        ("subject,predicate,object\na,likes,b\n", "a>b"),
        ("head,tail\na,b\n", "b>a"),
    ]);
}

#[test]
fn a_dot_that_may_group_thousands_gets_a_warning() {
    let late = "1;2;5\n".repeat(1500) + "2;1;1.000\n";
    assert_warns(&[
        (&late, "1>2=5 2>1", "line 1501: the dot in `1.000`"),
        ("from;to\n999;1.000\n", "999>1", "line 2: the dot in `1.000`"),
    ]);
    assert_reads(&[("1,2,3.000\n", "1>2=3"), ("1;2;0.125\n2;1;1.25\n", "1>2=0.125 2>1=1.25")]);
}

#[test]
fn cells_may_have_the_names_of_columns() {
    assert_reads(&[
        ("source sink\nsink source\n", "source>sink sink>source"),
        ("source a\na sink\nsource sink\n", "source>a source>sink a>sink"),
        ("node1 node2\nnode3 node4\n", "node1>node2 node3>node4"),
        ("a b\nb a\nstart end\n", "a>b b>a start>end"),
        ("a b\nc\n", "a>b c"),
        ("a b\nb a\n1 2\n", "a>b b>a 1>2"),
        ("a b\nc 5\n", "a>b c>5"),
        ("hub 1\n1 hub\n", "hub>1 1>hub"),
        ("graph node\nnode graph\n", "graph>node node>graph"),
    ]);
}

#[test]
fn integer_names_are_ids_and_others_are_numbered_by_mention() {
    let ids = |text| {
        let digraph = read(text).digraph;
        (digraph.cells().map(|cell| digraph.id(cell)).collect::<Vec<_>>(), digraph.id(digraph.first_named()))
    };
    assert_eq!(ids("10 0\n-3 9000000000000000000\n"), (vec![-3, 0, 10, 9_000_000_000_000_000_000], 10));
    assert_eq!(ids("02 01\n"), (vec![1, 2], 2));
    assert_eq!(ids("2.000e+00 5.000e+00\n"), (vec![2, 5], 2));
    assert_eq!(ids("from,to\n1,2.0\n2,1E+00\n3,\n"), (vec![1, 2, 3], 1));
    assert_eq!(ids("1.0 1.1\n1.1 1\n"), (vec![1, 2, 3], 1));
    assert_eq!(ids("9 b\nb 7\n"), (vec![1, 2, 3], 1));
    assert_warns(&[
        ("1 01\n", "1>01", "two cells"),
        ("Mill gate\ngate mill\n", "Mill>gate gate>mill", "two cells"),
        ("Zoe\u{308} x\nx Zoë\n", "Zoe\u{308}>x x>Zoë", "two cells"),
        ("1 2\n2 3\n3 l\n", "1>2 2>3 3>l", "`l` is not an integer"),
        ("9\n0 1\n1 0\n", "0>1 1>0 9", "line 1 was read as a cell"),
        ("a b red\nb a blue\n", "a>b=red b>a=blue", "third column"),
    ]);
}

#[test]
fn loops_and_repeats_get_one_warning() {
    let loaded = read("1 2 5\n1 2 6\n1 2 7\n3 3 8\n");
    assert_eq!(outline(&loaded.digraph), "1>2=5 3");
    assert_eq!(loaded.warnings, ["dropped 1 self-loop and merged 2 repeated arcs"]);
}

#[test]
fn adjacency_lists_are_known_by_content_and_else_by_extension() {
    assert_reads(&[
        ("1 2 3 4\n2 1\n3 1\n4\n", "1>2 1>3 1>4 2>1 3>1"),
        ("a b c\nb c\nc a\n", "a>b a>c b>c c>a"),
        ("#script.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n1 2 3\n2\n3\n", "1>2 1>3"),
    ]);
    assert_warns(&[("1 2 3\n2 3 1\n3 1 2\n", "1>2=3 2>3 3>1=2", "`3` was read as a weight")]);
    let either = "1 2 3\n2 3\n3 1\n";
    assert_refuses(&[(
        either,
        "line 1: `3` could be a weight or a second child, so the format may be edge list or adjacency list; --format edges or --format adjlist settles it",
    )]);
    assert_eq!(try_read(either, "a.ADJLIST.gz").unwrap().format, Format::AdjacencyList);
    assert_eq!(try_read(either, "a.edges").unwrap().format, Format::EdgeList);
    assert!(try_read(either, "a.csv").unwrap().warnings[0].contains("line 1: `3` was read as a weight"));
    assert_eq!(try_read("1 2 0.5\n", "a.adjlist").unwrap().format, Format::EdgeList);
}

#[test]
fn a_missing_value_is_no_cell() {
    assert_warns(&[
        ("\"from\",\"to\"\n\"NA\",\"EU\"\n\"US\",NA\n", "NA>EU US", "line 3: `NA` was read as a missing end"),
        ("from,to,weight\n1,2.0,5\nNULL,3,6\n4,nan,7\n", "1>2=5 3 4", "line 3: `NULL`"),
    ]);
    assert_reads(&[("NA,EU\nEU,NA\n", "NA>EU EU>NA"), ("null void\nvoid null\n", "null>void void>null")]);
}

#[test]
fn a_type_is_a_direction_or_gets_a_warning() {
    assert_reads(&[
        ("Source,Destination,Type\na,b,Non orienté\nb,c,Dirigé\n", "a>b b>a b>c"),
        ("from,to,directed\na,b,0\nb,c,1\n", "a>b b>a b>c"),
    ]);
    assert_warns(&[("source,target,type\na,b,Suuntaamaton\n", "a>b", "line 2: the type `Suuntaamaton`")]);
}

#[test]
fn a_table_that_only_looks_like_arcs_is_refused() {
    assert_refuses(&[
        ("3 3\n1 2\n2 3\n3 1\n", "line 1: this looks like a size line"),
        ("4 3\n1 2 7\n2 3 8\n3 1 9\n", "--header skips it"),
        ("2\n0 1\n1 0\n", "size line"),
        ("5\n3\n0 1\n1 2\n2 0\n", "size line"),
        ("3 2\n0 51 22\n1 13 94\n2 77 36\n0 1 12\n1 2 15\n", "size line"),
        ("nodes\na x 1\nb y 2\nc z 3\nlinks\na b 5\nb c 7\n", "line 6: a table of arcs seems to begin"),
        ("1 2\n2 3\nEOF\n", "line 3: `EOF` stands alone"),
        ("1 ash\n2 elm\n3 oak\n", "table of nodes"),
        ("1 0.5 0.25\n2 0.75 0.5\n3 0.1 0.3\n4 0.9 0.2\n", "measurements"),
        ("e 1 2\ne 2 3\ne 3 1\n", "`e` looks like a tag"),
        ("a pd b\na pd c\n", "`pd` looks like a relation"),
        ("4 3\n2 3 4\n1\n1 4 2 3 9\n1\n", "not clearly an edge list"),
        ("1 2 3 4\n2 3\n1 3\n", "line 1: this row has 4 fields, and line 2 has 2"),
    ]);
    assert_reads(&[
        ("1 ash\n1 elm\n2 ash\n", "1>ash 1>elm 2>ash"),
        ("a,x b,y\nb,y a,x\n", "a,x>b,y b,y>a,x"),
    ]);
    assert_warns(&[
        ("0 0 1\n1 0 2\n2 1 2\n3 2 0\n", "0>1 0>2 1>2 2>0", "read as the rows' numbers"),
        ("1 a b\n2 b c\n3 c a\n", "a>b b>c c>a", "read as the rows' numbers"),
    ]);
}

#[test]
fn counts_above_the_arcs_are_never_data_in_silence() {
    assert_refuses(&[
        ("3 3\na b\nb c\nc a\n", "line 1: this looks like a size line"),
        ("3,2\na,b,5\nb,c,6\n", "--header skips it"),
        ("3\na b\na c\n", "size line"),
        ("3\n2\na b\na c\n", "size line"),
        ("3 3 2\na b 5\nb c 6\n", "size line"),
        ("3 3\ne 1 2\ne 2 3\ne 3 1\n", "size line"),
        ("2 3\na b\nb c\n", "size line"),
    ]);
    let as_arc = "line 1 was read as an arc; if it counts the cells or arcs, --header skips it";
    assert_warns(&[
        ("3 2\n1 2\n2 3\n", "1>2 2>3 3>2", as_arc),
        ("9 3\n9 7\n8 9\n2 8\n", "2>8 8>9 9>3 9>7", as_arc),
        ("3 3 2\n1 2 5\n2 3 6\n", "1>2=5 2>3=6", as_arc),
        ("3 3\n10 20\n20 30\n30 10\n", "3 10>20 20>30 30>10", as_arc),
        ("3\n1 2\n2 3\n", "1>2 2>3", "line 1 was read as a cell"),
        ("2\n1 3\n3 1\n", "1>3 2 3>1", "line 1 was read as a cell"),
    ]);
    assert_reads(&[("2 1\n1 2\n", "1>2 2>1"), ("1 3\n2\n", "1>3 2"), ("1 2\na b\nb c\n", "1>2 a>b b>c")]);
}

#[test]
fn row_numbers_with_no_header_are_skipped_or_get_a_warning() {
    let doubt =
        "line 1: the first column was read as cells, though it may number the rows; --columns 1,2,3 or 2,3 ";
    assert_warns(&[
        ("1 10 20\n2 20 30\n3 30 10\n", "1>10=20 2>20=30 3>30=10", doubt),
        ("1,7,8\n2,7,9\n", "1>7=8 2>7=9", doubt),
        ("0 1 2\n1 2 3\n2 3 4\n", "0>1=2 1>2=3 2>3=4", doubt),
        ("1 1 2 5\n2 2 3 6\n3 3 1 7\n", "1 2 3", "--columns 1,2,3 or 2,3,4"),
        ("1 a b\n2 a c\n", "a>b a>c", "read as the rows' numbers"),
    ]);
    assert_reads(&[
        ("\"1\" 10 20\n\"2\" 10 30\n", "10>20 10>30"),
        ("1 2 4\n2 3 7\n3 4 2\n4 1 9\n", "1>2=4 2>3=7 3>4=2 4>1=9"),
    ]);
}

#[test]
fn what_other_programs_write_is_read_or_explained() {
    assert_warns(&[
        ("Roads\nu,v,km\na,b,2\nb,a,3\n", "a>b=2 b>a=3", "from the column `u` to `v`"),
        (",i,j,x\n0,2,3,8\n1,2,1,5\n2,3,0,4\n3,3,2,6\n", "2>1=5 2>3=8 3>0=4 3>2=6", "from the column `i`"),
        ("Roads\n\na,b\n", "Roads a>b", "line 1: `Roads` was read as a cell"),
        ("0,1,2\n5,6,7\n", "0>1=2 5>6=7", "line 1: `0 1 2` was read as an arc"),
        ("1 1 2 3 4\n2 3 3 4 1\n", "1 2>3=3", "transpose"),
    ]);
    assert_refuses(&[
        ("e 1 2\ne 1 3\n", "`e` looks like a tag"),
        ("1 pp 2\n1 pp 3\n2 pp 3\n", "`pp` looks like a relation"),
    ]);
    assert_reads(&[("Doe, J|Roe, R|2\nRoe, R|Doe, J|3\n", "Doe, J>Roe, R=2 Roe, R>Doe, J=3")]);
}

#[test]
fn a_doubtful_row_is_refused_with_its_line() {
    assert_refuses(&[
        ("Dear all, here is the file you wanted.\nIt has some words and no graph.\n", "prose"),
        ("Id,Label,class\n0,Ann,0\n1,Bob,1\n", "line 1: this looks like a table of nodes"),
        ("% bip unweighted\n1 1\n1 2\n", "bipartite"),
        (",2,5\n1,2,3\n2,3,4\n3,1,4\n", "line 1: this row has no source"),
        ("a -- b\n", "line 1: `--` is not a separator"),
        ("1-2\n2-1\n", "line 1: `1-2` would be one cell"),
        ("(1, 2)\n(2, 1)\n", "would be one cell"),
        ("[1, 2]\n[2, 1]\n", "brackets"),
        ("1: 2 3\n2: 1\n", "drop the colons"),
        ("New York Boston\nBoston New York\n", "names a cell"),
        ("a likes b\nb likes a\na hates c\n", "line 1: `b` names a cell"),
        ("1,2\n2,3\n3 1\n", "line 3: `3 1` has another separator"),
        ("1 2\n2 3\n3,1\n", "line 3: `3,1` has another separator"),
        ("from,to\na,b\n,c\n", "line 3: this row has no source"),
        ("from,to,weight\na,b,1\nTotal,,1\n", "line 3: this row has no target"),
        ("a,b\n#N/A,a\n", "line 2: the spreadsheet's error"),
        ("a #b\n#b a\n", "line 2: `#b` names a cell"),
        ("a -> b\nb ->\n", "line 2: an arrow needs"),
        ("a <-> b\n", "line 1: write one arc"),
        ("a -> b, c\n", "line 1: write one arc"),
        ("a b\n\"b a\n", "line 2: this quote is never closed"),
        ("a b {}\nb a {'weight': 2", "line 2: this `{` is never closed"),
        ("3 3 3\n1 2\n2 3\n3 1\n", "size line"),
    ]);
}
