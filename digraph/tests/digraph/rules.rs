//! Graph files whose attributes hold rules.

use crate::{assert_reads, assert_refuses};

const FILES: [&str; 5] = [
    "<graphml><key id='r' for='node' attr.name='rules'/><graph edgedefault='directed'>\n\
     <node id='a'><data key='r'>VALUE</data></node></graph></graphml>",
    "<gexf><graph><attributes class='node'><attribute id='0' title='Rules'/></attributes><nodes>\n\
     <node id='a'><attvalues><attvalue for='0' value='VALUE'/></attvalues></node></nodes></graph></gexf>",
    "graph [\n node [ id 1 label \"a\" rules \"VALUE\" ] ]",
    "digraph {\n a [rules=\"VALUE\"] }",
    "digraph {\n a [\"rules\" = \"VALUE\"] }",
];

#[test]
fn a_file_with_rules_is_no_plain_digraph() {
    for file in FILES {
        for rule in ["a/a->a;0", "a-&gt;a", r"a\to a"] {
            assert_refuses(&[(&file.replace("VALUE", rule), "line 2: this file holds rules")]);
        }
    }
}

#[test]
fn the_word_alone_is_harmless() {
    for file in FILES {
        assert_reads(&[(&file.replace("VALUE", "deny"), "a")]);
    }
    assert_reads(&[(r#"digraph { "rules" -> "b" -> rules }"#, "rules>b b>rules")]);
}
