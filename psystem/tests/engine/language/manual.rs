//! The examples of the manual give the results that stand under them.

use crate::support::load;

const MANUAL: &str = include_str!("../../../../docs/reference/language.md");

#[test]
fn each_example_ends_as_the_manual_says() {
    let blocks: Vec<&str> = MANUAL.split("```").skip(1).step_by(2).collect();
    let examples = blocks.windows(2).filter_map(|pair| Some((pair[0].strip_prefix("psys\n")?, pair[1])));
    let mut checked = 0;
    for (text, expected) in examples {
        let graph = text.strip_prefix("# psquad run ").unwrap().split(' ').next().unwrap();
        let setup = load(text).on(graph);
        let finished = setup.finish().unwrap();
        let cells: String = (1..).zip(setup.cells()).map(|(id, cell)| format!("{id}: {cell}\n")).collect();
        assert_eq!(
            format!("text\n{} after {} steps\n{cells}", finished.outcome, finished.steps),
            expected,
            "{text}"
        );
        checked += 1;
    }
    assert_eq!(checked, 8);
}
