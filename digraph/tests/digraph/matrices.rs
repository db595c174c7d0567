use psquad_digraph::Format;

use crate::{assert_reads, assert_refuses, read, try_read};

#[test]
fn a_bare_matrix_numbers_its_cells_from_one() {
    assert_reads(&[
        ("0 1 0\n0 0 1\n1 0 0\n", "1>2 2>3 3>1"),
        ("3\n0,2.5,0\n0,0,7\n4,0,0\n", "1>2=2.5 2>3=7 3>1=4"),
        ("0 inf 2.000e+00\n0 0 0\n0 NaN 0\n", "1>3=2 2"),
        ("FALSE;TRUE;FALSE\nFALSE;FALSE;1,5\nFALSE;FALSE;FALSE\n", "1>2 2>3=1.5"),
    ]);
    assert_reads(&[(
        "My matrix\n1 1 0 0\n0 0 1 0\n0 0 0 1\n1 0 0 0\n",
        "1>2 2>3 3>4 4>1; dropped 1 self-loop",
    )]);
}

#[test]
fn totals_and_printed_matrices_are_refused_by_name() {
    assert_refuses(&[
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "totals"),
        (",a,b,c,Sum\na,0,1,0,1\nb,0,0,1,1\nc,1,0,0,1\n", "totals"),
        ("0 1 1 2\n0 0 1 1\n1 0 0 1\n1 1 2 4\n", "totals"),
        (",a,b,c,Degree\na,0,5,0,1\nb,0,0,7,1\nc,2,0,0,1\nDegree,1,1,1,\n", "totals"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\nIn,1,1,1\n", "totals"),
        ("[[0 1]\n [1 0]]\n", "as NumPy prints it"),
        ("array([[0., 1.],\n       [1., 0.]])\n", "as NumPy prints it"),
        ("     [,1] [,2]\n[1,]    0    1\n[2,]    1    0\n", "as R prints it"),
    ]);
}

#[test]
fn names_may_stand_above_or_beside_it() {
    assert_reads(&[
        (",a,b\na,0,1\nb,1,0\n", "a>b b>a"),
        (",0,1,2\n0,0,1,0\n1,0,0,1\n2,1,0,0\n", "0>1 1>2 2>0"),
        ("0,1,2\n0,1,0\n0,0,1\n1,0,0\n", "0>1 1>2 2>0"),
        (";a;b;c\na;;x;\nb;;;x\nc;x;;\n", "a>b b>c c>a"),
        ("\ta\tb\tc\nc\t7\t\t\na\t\t5\t\nb\t\t\t\n", "a>b=5 c>a=7"),
        ("\ta\tb\tc\na\t\t2\t3\nb\t4\t\t5\nc\t6\t7\t\n", "a>b=2 a>c=3 b>a=4 b>c=5 c>a=6 c>b=7"),
        ("from/to,source,target\nsource,0,3\ntarget,0,0\n", "source>target=3"),
        ("b,a,\n1,0,a\n0,2,b\n", "a>b b>a=2"),
        (",a,b,Remarks\na,0,1,checked\nb,2,0,\n", "a>b b>a=2"),
        ("a b c\n0 1 0\n0 0 1\n1 0 0\n", "a>b b>c c>a"),
        ("node0,node1,node2\n0,1,0\n0,0,1\n1,0,0\n", "node0>node1 node1>node2 node2>node0"),
        ("a 0 1 0\nb 0 0 1\nc 1 0 0\n", "a>b b>c c>a"),
        (",a,b,c\n0,0,1,0\n1,0,0,1\n2,1,0,0\n", "a>b b>c c>a"),
        ("\"\",\"V1\",\"V2\",\"V3\"\n\"1\",NA,1,0\n\"2\",0,NA,1\n\"3\",1,0,NA\n", "1>2 2>3 3>1"),
        (
            "\"old.mill\" \"X2nd\" \"c\"\n\"old mill\" 0 1 0\n\"2nd\" 0 0 1\n\"c\" 0 0 0\n",
            "old mill>2nd 2nd>c",
        ),
    ]);
}

#[test]
fn a_matrix_larger_than_the_sample_is_checked_to_its_end() {
    let row = |from: usize| {
        (0..400).map(|to| if to == (from + 1) % 400 { "1 " } else { "0 " }).collect::<String>() + "\n"
    };
    let text: String = (0..400).map(row).collect();
    assert_eq!(read(&text).digraph.diameter_bounds(u64::MAX).exact(), Some(399));
    assert_refuses(&[
        (&text[..text.len() - 9], "line 400: the matrix has 400 rows"),
        (&text[801..], "not square"),
    ]);
}

#[test]
fn what_is_not_square_is_no_edge_list_either() {
    assert_refuses(&[
        (",a,b,c\na,0,1,0\nb,0,0,#REF!\nc,1,0,0\n", "line 3: `#REF!` in the matrix is no number"),
        ("0 1 0 0\n0 0 1 0\n", "not square"),
        ("0 7 0 0\n0 0 2 0\n0 0 0 5\n", "not square"),
        ("0\n1 0\n0 1 0\n", "not square"),
        (",a,b,c\na,0,1,0\nd,0,0,1\nc,1,0,0\n", "other names"),
        (",u1,u2,u3\ns1,1,0,1\ns2,0,1,1\ns3,1,1,0\n", "other names"),
    ]);
}

#[test]
fn a_small_square_may_be_arcs() {
    assert_reads(&[
        ("0 1\n1 0\n", "0>1 1>0"),
        ("0 1 1\n0 2 1\n2 0 1\n", "0>1 0>2 2>0"),
        ("1 2 4 1991\n1 3 2 1995\n2 4 9 1995\n4 2 2 1991\n", "1>2 1>3 2>4 4>2"),
        ("1 2\n1 3\n2 3\n", "1>2 1>3 2>3"),
        ("source target w\n0 1 2\n1 0 1\n2 1 0\n", "0>1=2 1>0 2>1=0"),
    ]);
    let either = "0 5\n3 0\n";
    assert_refuses(&[(
        either,
        "edge list or adjacency matrix; --format edges or --format matrix settles it",
    )]);
    let format = |name| try_read(either, name).unwrap().format;
    assert_eq!(["a.edges", "a.mat"].map(format), [Format::EdgeList, Format::Matrix]);
    assert_reads(&[("1 1\n1 0\n", "1>0; dropped 1 self-loop")]);
}
