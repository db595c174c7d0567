//! Which weights a program that reads `WEIGHT` gets, and when it is refused the file.

use psquad_digraph::{OutputFormat, Reader};

use crate::{outline, read};

fn weighed(text: &str) -> Result<String, String> {
    let reader = Reader { ignores_weights: false, ..Reader::default() };
    reader.read(text, "").map(|loaded| outline(&loaded.digraph)).map_err(|error| error.to_string())
}

fn graphml(keys: &str, data: &str) -> String {
    format!(
        "<graphml>{keys}<graph edgedefault='directed'><node id='1'/><node id='2'/>\
         <edge source='1' target='2'>{data}</edge></graph></graphml>"
    )
}

#[test]
fn it_is_called_weight_or_is_the_only_other_number() {
    for text in [
        "from,to,opened,weight\n1,2,1999,6\n",
        "id,from,to,distance\n4,1,2,6\n",
        "from,to,opened,road,km\n1,2,1999-05-01,A7,6\n",
        "1 2 6\n1 2 6\n",
        "1 2 {'cost': 6, 'road': 'A7'}\n",
        "digraph { 1 -> 2 [label=6, penwidth=2] }",
        "digraph { 1 -> 2 [label=9, weight=6] }",
        "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ id 0 source 1 target 2 dist 6 graphics [ width 2 ] ] ]",
        "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight NP.FLOAT64(6.0) ] ]",
        r#"{"links": [{"source": 1, "target": 2, "key": 0, "cost": 6}]}"#,
        &graphml("<key id='d' for='edge' attr.name='length'/>", "<data key='d'>6</data>"),
    ] {
        assert_eq!(weighed(text).as_deref(), Ok("1>2=6"), "{text}");
    }
}

#[test]
fn weights_in_doubt_are_refused_only_to_a_program_that_reads_them() {
    let late = "1;2;5\n".repeat(1500) + "2;1;1.000\n";
    for (text, words) in [
        ("from,to,opened,distance\na,b,1999,40\n", "could be in `opened` or `distance`; --weight-from"),
        ("from,to,opened,distance\na,b,1999,40 km\n", "`opened` or `distance`"),
        ("from,to,year,time\na,b,1990,0:30\nb,a,1991,0:45\n", "`year` or `time`"),
        ("from,to,year,time\na,b,1990,1h 30min\n", "`year` or `time`"),
        ("1 2 5 1999\n2 1 6 2004\n1 3 5 2011\n", "`column 3` or `column 4`"),
        ("digraph { a -> b [label=6]; b -> a [len=2] }", "`label` or `len`"),
        ("digraph { a -> b [label=6]; b -> a [weight=2] }", "`a -> b` has an empty weight"),
        ("from,to,weight_a,weight_b\na,b,4,1\n", "`weight_a` or `weight_b`"),
        ("1 2\n2 1\n", "the file has no weights; --unit-weights makes them 1"),
        ("from,to,road\na,b,A7\n", "no weights"),
        ("digraph { a -> b }", "no weights"),
        ("&AO\n", "no weights"),
        (r#"{"links": [{"source": 1, "target": 2, "weight": null}]}"#, "no weights"),
        (&graphml("", ""), "no weights"),
        ("from,to,weight\n1,2,5\n2,1,\n", "the arc `2 -> 1` has an empty weight"),
        ("1 2 9\n1 2 2\n2 1 5\n", "the arc `1 -> 2` has two weights, `9` and `2`"),
        ("1 2 1\n1 2 2\n", "two weights"),
        ("graph { a -- b [weight=2]; b -- a [weight=3] }", "two weights"),
        (&late, "on line 1501 the arc `2 -> 1` has the weight `1.000`"),
        ("from,to,weight\n1,2,\"1,000\"\n", "`1,000`"),
        (";a;b\na;0;1.500\nb;2;0\n", "`1.500`"),
    ] {
        let error = weighed(text).expect_err(text);
        assert!(error.contains(words), "{error} for {text:?}");
        // Nor does converting the file settle the doubt.
        let digraph = read(text).digraph;
        for format in [OutputFormat::EdgeList, OutputFormat::Dot, OutputFormat::GraphMl, OutputFormat::Json] {
            let converted = digraph.export(format).unwrap().to_string();
            assert!(weighed(&converted).is_err(), "{converted}");
        }
    }
}

#[test]
fn a_dot_is_a_decimal_point_unless_it_may_group_thousands() {
    assert_eq!(weighed("1,2,3.000\n").unwrap(), "1>2=3");
    assert_eq!(weighed("1;2;0.125\n2;1;1.25\n").unwrap(), "1>2=0.125 2>1=1.25");
    assert!(weighed("from;to\n999;1.000\n").unwrap_err().contains("line 2: the cell `1.000`"));
}
