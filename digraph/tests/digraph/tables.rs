use psquad_digraph::Format;

use crate::{assert_reads, assert_refuses, outline, read, try_read};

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
        ("a b 1,5\na c 2,5\n", "a>b=1.5 a>c=2.5"),
        ("Doe, J;Roe, R\nDoe, J;Poe, E\n", "Doe, J>Roe, R Doe, J>Poe, E"),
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
        ("'old mill' “the gate”\n'tis 'old mill'\n", "old mill>the gate 'tis>old mill"),
        ("(0, 0) (0, 1) {}\n(0, 1) (0, 0) {}\n", "(0, 0)>(0, 1) (0, 1)>(0, 0)"),
    ]);
}

#[test]
fn weights() {
    assert_reads(&[
        ("1 2 2.0\n2 3 1e3\n3 1 -4\n", "1>2=2 2>3=1000 3>1=-4"),
        ("1 2 1,5\n2 1 2,0\n", "1>2=1.5 2>1=2"),
        (
            "a b {'x': {'weight': 9}, 'y': \"it's, 'weight': 8\", 'weight': np.int64(3)}\nb a {}\n",
            "a>b=3 b>a=none",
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
    assert_reads(&[
        ("u,v\n1,2\n2,1\n", "1>2 2>1"),
        ("id,who,whom\n1,a,b\n2,b,a\n", "a>b b>a"),
        ("weight,u,v\n7,1,2\n", "1>2=7"),
        ("LINK,A,B,cost\n0,21,22,6\n1,22,21,4\n", "21>22=6 22>21=4"),
        ("station1,station2,line\n11,12,3\n12,13,3\n", "11>12=3 12>13=3"),
        ("km,boss,worker\n70,1,2\n80,2,3\n90,3,1\n", "1>2=70 2>3=80 3>1=90"),
        ("start_time,end_time,start_station,end_station\nearly,late,a,b\n", "a>b"),
        ("start,end,sender,receiver\nMay,June,a,b\n", "a>b"),
        ("Source Node Target Node Weight\n1 2 7\n", "1>2=7"),
        ("who,whom,km\na,b,2\nb,a,3\n", "a>b=2 b>a=3"),
        ("Roads\nu,v,km\na,b,2\nb,a,3\n", "a>b=2 b>a=3"),
        ("Ring of two\n1 2\n2 1\n", "1>2 2>1"),
        ("Ring of two\n\na,b\nb,a\n", "a>b b>a"),
        ("My network\nfrom to\na b\n", "a>b"),
        ("Details,,Values\nsource,target,weight\na,b,2\n", "a>b=2"),
        ("V1,V2\na,b\nb,a\n", "a>b b>a"),
        ("0,1\na,b\nb,a\n", "a>b b>a"),
        ("V1,V2\nV3,V4\nV4,V5\nV6,V7\n", "V1>V2 V3>V4 V4>V5 V6>V7"),
        ("1 2\n3 4\n5\n", "1>2 3>4 5"),
        ("a,b\nc,d\n", "a>b c>d"),
        ("u v\nv w\nw u\n", "u>v v>w w>u"),
        ("0,1,2\n1,2,5\n2,0,6\n", "0>1=2 1>2=5 2>0=6"),
        ("0,1\n1,2\n2,0\n", "0>1 1>2 2>0"),
        ("x,y,5\na,b,6\nb,a,7\n", "x>y=5 a>b=6 b>a=7"),
    ]);
}

#[test]
fn an_opening_row_that_may_be_data_or_not_is_refused() {
    assert_refuses(&[
        (
            "Station A,Station B\na,b\nb,a\n",
            "line 1: `Station A Station B` has nothing to do with the other rows, so it may be an arc or a header; --header skips it, and --no-header reads it as data",
        ),
        ("Footpaths,\na,b\nb,a\n", "may be a cell or a title"),
        ("Ring of two\na,b\nb,a\n", "may be a cell or a title"),
        ("0,1\n5,6\n6,5\n", "--header"),
        ("0,1\n1,2\n2,1\n", "the header that pandas makes up"),
        ("0,1,2\n0,3,7\n3,1,7\n", "the header that pandas makes up"),
        ("A,B,km\nA,C,3\nC,B,4\n", "has a word where the other rows have numbers"),
        ("source,target\nsource,a\na,target\n", "may be a header or an arc"),
        ("Target Node Source Node\n1 2\n2 3\n", "names the target first"),
        ("year,count\n1990,4\n1991,7\n", "line 1: the header `year count` does not say which columns"),
        ("x,y\n1,2\n2,3\n3,1\n", "--columns FROM,TO"),
        ("node,degree\n1,2\n2,1\n3,1\n", "--columns FROM,TO"),
        ("p,q,r\n1,2,3\n2,3,1\n3,1,2\n1,3,2\n", "may be the columns `p,q`, `p,r` or `q,r`"),
        ("from,to,km\nplace,place,km\na,b,2\nb,a,3\n", "line 2: `place place km` may hold units"),
        ("Id,Label\n0,Ann\n1,Bob\n\nSource,Target\n0,1\n", "line 5: a table of arcs seems to begin"),
    ]);
}

#[test]
fn a_note_below_the_arcs_is_no_cell() {
    assert_refuses(&[
        ("from,to\na,b\n\nSaved on Monday\n", "line 4: `Saved on Monday` may be a cell or a note"),
        ("from,to\na,b\n(1 row)\n", "may be a cell or a note"),
        ("a b\nb a\nSaved on Monday\n", "line 3"),
        ("from,to\n1,2\n2,3\nTotal,5\n", "line 4: `Total 5` may be a row of totals"),
        (
            "from,to\na,b\nb,c\nc,a\n\nname,age\na,5\n",
            "line 6: `name age` may be an arc, a note, or the header of another table",
        ),
        ("from,to\na,b\nDoe, J,b\n", "line 3: this row has 3 fields, and the table has 2 columns"),
        (
            "a -> b\nb -> a\nNote that traffic flows left -> right\n",
            "line 3: `Note that traffic flows left` may be one name, or prose",
        ),
        ("First a -> b\nthen b -> c\n", "prose round an arrow"),
        ("a -> b\nb -> c slowly\nc -> a\n", "prose round an arrow"),
    ]);
}

#[test]
fn a_comment_on_direction_is_obeyed_or_refused() {
    assert_reads(&[
        ("% sym unweighted\n1 2\n", "1>2 2>1"),
        ("# Weighted, undirected\n1 2 4\n", "1>2=4 2>1=4"),
        ("# Undirected graph: roads.txt\n1 2\n", "1>2 2>1"),
        ("An undirected network\nfrom,to\na,b\n", "a>b b>a"),
        ("# undirected\n0 1 0\n0 0 1\n0 0 0\n", "1>2 2>1 2>3 3>2"),
        ("# Directed graph\n1 2\n", "1>2"),
        ("1 2\n# undirected\n", "1>2 2>1"),
        ("# made from an undirected graph\n1 2\n2 1\n", "1>2 2>1"),
    ]);
    assert_refuses(&[
        (
            "# roads\n# made from an undirected graph\n1 2\n",
            "line 2: `made from an undirected graph` leaves unclear whether the graph is undirected; give --directed or --undirected",
        ),
        ("# not undirected\n1 2\n", "unclear"),
        ("# directed: false\n1 2\n", "unclear"),
        ("# Directed graph\n# undirected\n1 2\n", "unclear"),
    ]);
}

#[test]
fn adjacency_lists_are_known_by_content_and_else_by_extension() {
    assert_reads(&[
        ("1 2 3 4\n2 1\n3 1\n4\n", "1>2 1>3 1>4 2>1 3>1"),
        ("a b c\nb c\nc a\n", "a>b a>c b>c c>a"),
        ("#script.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n1 2 3\n2\n3\n", "1>2 1>3"),
    ]);
    let either = "1 2 3\n2 3\n3 1\n";
    assert_refuses(&[
        (
            either,
            "line 1: `3` could be a weight, a label or a second child, so the format may be edge list or adjacency list; --format edges or --format adjlist settles it",
        ),
        ("1 2 3\n2 3 1\n3 1 2\n", "--format adjlist"),
        ("p,q\nq,r,s\nr,p\n", "--format adjlist"),
        ("a 2\nb\nc\nd 1\ne\n", "multiline"),
        ("a 2\nb 5\nc 6\nb 1\nc 4\nc 1\na 3\n", "multiline"),
        ("node,neighbours\n1,2,3\n2,3\n3,1\n", "--format adjlist"),
        ("1 -> 2 3\n2 -> 3\n3 -> 1\n", "a weight or a second child"),
        ("from,to\na,b;c\nb,c\nc,a\n", "a list of cells"),
    ]);
    assert_eq!(try_read(either, "a.ADJLIST.gz").unwrap().format, Format::AdjacencyList);
    assert_eq!(try_read(either, "a.edges").unwrap().format, Format::EdgeList);
    assert!(try_read(either, "a.csv").is_err());
    assert_eq!(try_read("1 2 0.5\n", "a.adjlist").unwrap().format, Format::EdgeList);
}

#[test]
fn row_numbers_are_not_cells() {
    assert_reads(&[
        ("\"from\"\t\"to\"\n\"1\"\t2\t1\n\"2\"\t1\t2\n", "1>2 2>1"),
        ("\"from\" \"to\"\n\"2\" \"a\" \"b\"\n\"7\" \"b\" \"a\"\n", "a>b b>a"),
        ("from,to\n\"1\",\"2\",7\n\"2\",\"1\",8\n", "1>2=7 2>1=8"),
    ]);
    assert_reads(&[
        ("from\tto\tweight\n1\ta\tb\t2\n2\tb\ta\t3\n", "a>b=2 b>a=3"),
        ("from to\n1 a b\n2 a c\n", "a>b a>c"),
        ("from to\n1 10 20\n2 20 10\n", "10>20 20>10"),
        ("\"V1\" \"V2\"\n\"1\" 10 20\n\"2\" 20 10\n", "10>20 20>10"),
        ("\"\",\"V1\",\"V2\"\n\"1\",\"a\",\"b\"\n\"2\",\"b\",\"a\"\n", "a>b b>a"),
        (",0,1\n0,10,20\n1,20,30\n2,30,10\n", "10>20 20>30 30>10"),
        ("Unnamed: 0,u,v,km\n0,10,20,5\n1,20,10,6\n", "10>20=5 20>10=6"),
        (",i,j,x\n0,2,3,8\n1,2,1,5\n2,3,0,4\n3,3,2,6\n", "2>1=5 2>3=8 3>0=4 3>2=6"),
        ("\"1\" 10 20\n\"2\" 10 30\n", "10>20 10>30"),
        ("0 0 1\n1 0 2\n2 1 2\n3 2 0\n", "0>1 0>2 1>2 2>0"),
        ("1 a b\n2 b c\n3 c a\n", "a>b b>c c>a"),
        ("1 2 4\n2 3 7\n3 4 2\n4 1 9\n", "1>2=4 2>3=7 3>4=2 4>1=9"),
        ("1 2 1\n2 3 2\n3 1 3\n", "1>2 2>3=2 3>1=3"),
    ]);
    let doubt = "the first column may hold cells or number the rows; give --columns 1,2,3 or --columns 2,3";
    assert_refuses(&[
        ("1,7,8\n2,7,9\n", doubt),
        ("1 10 20\n2 20 30\n3 30 10\n", "--format"),
        ("1,Ann,Smith\n2,Bob,Smith\n", doubt),
        ("from to\n1 2 3\n2 3 1\n3 1 2\n", doubt),
        ("from to\n1 10 5\n2 11 6\n", doubt),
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
fn cells_may_have_the_names_of_columns() {
    assert_reads(&[
        ("source sink\nsink source\n", "source>sink sink>source"),
        ("source a\na sink\nsource sink\n", "source>a source>sink a>sink"),
        ("node1 node2\nnode3 node4\n", "node1>node2 node3>node4"),
        ("a b\nb a\nstart end\n", "a>b b>a start>end"),
        ("a b\nb a\nc\n", "a>b b>a c"),
        ("from,to\nsource,a\na,sink\nsource,sink\n", "source>a source>sink a>sink"),
        ("a b\nb a\n1 2\n", "a>b b>a 1>2"),
        ("a b\nb 5\n", "a>b b>5"),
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
}

#[test]
fn loops_and_repeats_get_one_remark() {
    let loaded = read("1 2 5\n1 2 5\n1 2 5\n3 3 8\n");
    assert_eq!(outline(&loaded.digraph), "1>2=5 3");
    assert_eq!(loaded.warnings, ["dropped 1 self-loop and merged 2 repeated arcs"]);
}

#[test]
fn a_missing_value_is_no_cell() {
    assert_reads(&[("NA,EU\nEU,NA\n", "NA>EU EU>NA"), ("null void\nvoid null\n", "null>void void>null")]);
    assert_reads(&[
        ("\"from\",\"to\"\n\"NA\",\"EU\"\n\"US\",NA\n", "NA>EU US; dropped 1 arc that lacks an end"),
        ("from,to,weight\n1,2.0,5\nNULL,3,6\n4,nan,7\n", "1>2=5 3 4; dropped 2 arcs that lack an end"),
    ]);
    assert_refuses(&[(
        "from,to\nash,elm\nelm,NA\n",
        "line 3: `NA` may be a cell, or stand for a missing end",
    )]);
}

#[test]
fn a_type_is_a_direction_or_a_kind_of_link() {
    assert_reads(&[
        ("Source,Destination,Type\na,b,Non orienté\nb,c,Dirigé\n", "a>b b>a b>c"),
        ("from,to,directed\na,b,0\nb,c,1\n", "a>b b>a b>c"),
        ("from,to,two-way\na,b,yes\nb,c,no\n", "a>b b>a b>c"),
    ]);
    assert_reads(&[("source,target,type\na,b,road\nb,c,ferry\n", "a>b b>c")]);
    assert_refuses(&[
        (
            "Source,Target,Type,Id\na,b,Suuntaamaton,0\n",
            "line 2: the type `Suuntaamaton` is neither Directed nor Undirected; give --directed or",
        ),
        ("source,target,type\na,b,Directed\nb,c,Undirectd\n", "line 3: the type `Undirectd`"),
    ]);
}

#[test]
fn a_table_that_only_looks_like_arcs_is_refused() {
    assert_refuses(&[
        ("3 3\n1 2\n2 3\n3 1\n", "line 1: this may be a size line"),
        ("4 3\n1 2 7\n2 3 8\n3 1 9\n", "--header skips it"),
        ("2\n0 1\n1 0\n", "size line"),
        ("5\n3\n0 1\n1 2\n2 0\n", "size line"),
        ("3 2\n0 51 22\n1 13 94\n2 77 36\n0 1 12\n1 2 15\n", "size line"),
        ("nodes\na x 1\nb y 2\nc z 3\nlinks\na b 5\nb c 7\n", "line 6: a table of arcs seems to begin"),
        ("1 2\n2 3\nEOF\n", "line 3: `EOF` may be a cell or a note"),
        ("1 ash\n2 elm\n3 oak\n", "table of nodes"),
        ("1 0.5 0.25\n2 0.75 0.5\n3 0.1 0.3\n4 0.9 0.2\n", "measurements"),
        ("e 1 2\ne 2 3\ne 3 1\n", "`e` looks like a tag"),
        ("a pd b\na pd c\n", "`pd` may be a cell, or a relation"),
        ("4 3\n2 3 4\n1\n1 4 2 3 9\n1\n", "line 4: this row has 5 fields"),
        ("1 2 3 4\n2 3\n1 3\n", "line 1: this row has 4 fields, and line 2 has 2"),
    ]);
    assert_reads(&[
        ("1 ash\n1 elm\n2 ash\n", "1>ash 1>elm 2>ash"),
        ("a,x b,y\nb,y a,x\n", "a,x>b,y b,y>a,x"),
    ]);
}

#[test]
fn counts_above_the_arcs_are_never_data_in_silence() {
    assert_refuses(&[
        ("3 3\na b\nb c\nc a\n", "line 1: this may be a size line"),
        ("3,2\na,b,5\nb,c,6\n", "--header skips it"),
        ("3\na b\na c\n", "size line"),
        ("3\n2\na b\na c\n", "size line"),
        ("3 3 2\na b 5\nb c 6\n", "size line"),
        ("3 3\ne 1 2\ne 2 3\ne 3 1\n", "tag of DIMACS"),
        ("2 3\na b\nb c\n", "--header skips it"),
    ]);

    assert_reads(&[
        ("2 1\n1 2\n", "1>2 2>1"),
        ("1 3\n3 1\n2\n", "1>3 2 3>1"),
        ("2 1\n3 4\n5 6\n", "2>1 3>4 5>6"),
    ]);
    let counts = [
        "3 2\n1 2\n2 3\n",
        "9 3\n9 7\n8 9\n2 8\n",
        "3 3 2\n1 2 5\n2 3 6\n",
        "3 3\n10 20\n20 30\n30 10\n",
        "3\n1 2\n2 3\n",
        "2\n1 3\n3 1\n",
    ];
    assert_refuses(&counts.map(|text| (text, "line 1: this may be a size line")));
}

#[test]
fn what_other_programs_write_is_read_or_explained() {
    assert_refuses(&[
        ("e 1 2\ne 1 3\n", "`e` looks like a tag"),
        ("1 pp 2\n1 pp 3\n2 pp 3\n", "`pp` may be a cell, or a relation"),
    ]);
    assert_reads(&[("Doe, J|Roe, R|2\nRoe, R|Doe, J|3\n", "Doe, J>Roe, R=2 Roe, R>Doe, J=3")]);
    assert_reads(&[("a b red\nb a blue\na c red\n", "a>b a>c b>a")]);
    assert_refuses(&[
        ("4 1 2 3 4\n2 3 3 4 1\n", "transpose"),
        ("```text\n1 2\n```\n", "line 1: this is a Markdown code fence"),
    ]);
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

#[test]
fn closing_words_and_punctuation_make_no_cells() {
    assert_refuses(&[
        ("a -> b\nb -> a\nThanks!\n", "line 3: `Thanks!` may be a cell or a note"),
        ("a -> b\nb -> a\nEND\n", "line 3: `END` may be a cell or a note"),
        ("a,b\nb,a\nDone.\n", "line 3: `Done.` may be a cell or a note"),
        ("a -> b\nb -> c\nc -> a.\n", "line 3: `a` and `a.` look alike"),
        ("a b\nb c\nc a!\n", "line 3: `a` and `a!` look alike"),
    ]);
    assert_reads(&[("a -> END\nEND\n", "a>END"), ("Jr.,Sr.\nSr.,Jr.\nDr.\n", "Jr.>Sr. Sr.>Jr. Dr.")]);
}

#[test]
fn columns_of_one_name_are_offered_by_number() {
    assert_refuses(&[
        ("from,to,,from,to\na,b,,c,d\nb,c,,d,a\n", "`1,2`"),
        ("from,to,,from,to\na,b,,c,d\n", "`4,5`"),
    ]);
}
