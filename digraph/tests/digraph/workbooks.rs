//! Workbooks. The system tests read those that pandas writes.

use std::io::{Cursor, Write};

use psquad_digraph::{GraphLimits, LimitExceeded};

use crate::options::pick;

/// An `.ods` file with these sheets, each given as its name and its rows with commas between the cells.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut content = "<office:document-content><office:body><office:spreadsheet>".to_owned();
    for (name, rows) in sheets {
        content += &format!("<table:table table:name='{name}'>");
        for row in rows.lines() {
            content += "<table:table-row>";
            for cell in row.split(',') {
                content += &match cell.parse::<f64>() {
                    Ok(number) => {
                        format!("<table:table-cell office:value-type='float' office:value='{number}'/>")
                    }
                    Err(_) if cell.is_empty() => "<table:table-cell/>".to_owned(),
                    Err(_) => format!(
                        "<table:table-cell office:value-type='string'><text:p>{cell}</text:p></table:table-cell>"
                    ),
                };
            }
            content += "</table:table-row>";
        }
        content += "</table:table>";
    }
    content += "</office:spreadsheet></office:body></office:document-content>";
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ])
}

/// An `.xlsx` file of one sheet, whose first row has the arc from 1 to 2 in Y1 and Z1, and then this cell.
fn xlsx(cell: &str) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!("<Relationships><Relationship Id='s' Type='{kind}' Target='{target}'/></Relationships>")
    };
    let row = format!("<row r='1'><c r='Y1'><v>1</v></c><c r='Z1'><v>2</v></c>{cell}</row>");
    zipped(&[
        ("_rels/.rels", &relation("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", &relation("worksheet", "worksheets/sheet1.xml")),
        (
            "xl/workbook.xml",
            "<workbook><sheets><sheet name='Roads' sheetId='1' r:id='s'/></sheets></workbook>",
        ),
        ("xl/worksheets/sheet1.xml", &format!("<worksheet><sheetData>{row}</sheetData></worksheet>")),
    ])
}

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, text) in files {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).expect("writing to memory");
        zip.write_all(text.as_bytes()).expect("writing to memory");
    }
    zip.finish().expect("writing to memory").into_inner()
}

#[test]
fn a_sheet_is_a_table_like_any_other() {
    for (rows, expected) in [
        ("Roads\n,\n,From,To,km\n,old mill,a;b,4\n,a;b,old mill,5", "old mill>a;b=4 a;b>old mill=5"),
        (",a,b\na,,2\nb,3,", "a>b=2 b>a=3"),
        ("1 2\n2 1", "1>2 2>1"),
    ] {
        assert_eq!(pick(workbook(&[("Sheet1", rows), ("Sheet2", "")]), None), expected);
    }
    assert!(
        pick(workbook(&[("Sheet1", ",\n,\nfrom,to\n,b")]), None)
            .starts_with("f: line 4: this row has no source")
    );
}

#[test]
fn of_several_tables_one_must_be_named() {
    let both = workbook(&[("Roads", "1,2\n2,1"), ("Notes", "Saved on Monday"), ("Rail", "3,4")]);
    let refusal =
        "f: the workbook has several filled sheets, `Roads` and `Rail`; name one of them, as in `f#Roads`";
    assert_eq!(pick(both.clone(), None), refusal);
    assert_eq!(pick(both.clone(), Some("rail")), "3>4");
    assert!(pick(both, Some("Air")).contains("no sheet is called `Air`; it has `Roads`, `Notes`, `Rail`"));
    assert_eq!(pick(workbook(&[("Notes", "Saved on Monday"), ("Rail", "3,4")]), None), "3>4");
}

#[test]
fn a_workbook_keeps_to_the_limit_once_unpacked_and_is_refused_if_cut() {
    let bytes = workbook(&[("Sheet1", &"1,2\n".repeat(1000))]);
    let limits = GraphLimits { max_file_bytes: 50_000, ..GraphLimits::default() };
    assert!(bytes.len() < 50_000);
    assert_eq!(psquad_digraph::read(bytes.clone(), "", &limits), Err(LimitExceeded::FileSize(50_000).into()));
    assert!(pick(&bytes[..bytes.len() / 2], None).contains("damaged workbook"));
}

#[test]
fn a_formula_needs_its_result() {
    let refusal = "f: AA1 holds the formula `=Z1*2`, but not its result; open the workbook in a spreadsheet and save it";
    for sheet in [None, Some("Roads")] {
        assert_eq!(pick(xlsx("<c r='AA1'><f>Z1*2</f><v/></c>"), sheet), refusal);
    }
    assert_eq!(pick(xlsx("<c r='AA1'><f>Z1*2</f><v>4</v></c>"), None), "1>2=4");
    assert_eq!(pick(xlsx("<c r='AA1' t='str'><f>T(Z1)</f><v></v></c>"), None), "1>2");
}
