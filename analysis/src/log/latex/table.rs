//! Any table of text and numbers, in LaTeX.

use super::escape;

/// A `tabular` whose columns after the first `left` are set flush right.
pub fn latex_table(header: &[&str], left: usize, rows: impl Iterator<Item = Vec<String>>) -> String {
    let field = |text: &str| match text.parse::<i128>() {
        Ok(number) if number < 0 => format!("${number}$"),
        // In braces, a `[` or a `*` cannot be taken for a part of the `\\` before it.
        _ if text.starts_with(['[', '*']) => format!("{{{}}}", escape::text(text)),
        _ => escape::text(text),
    };
    let line = |fields: Vec<String>| format!("{} \\\\\n", fields.join(" & "));
    let columns: String = (0..header.len()).map(|nth| if nth < left { 'l' } else { 'r' }).collect();
    let head = line(header.iter().map(|name| field(name)).collect());
    let body: String = rows.map(|row| line(row.iter().map(|text| field(text)).collect())).collect();
    let table =
        format!("\\begin{{tabular}}{{{columns}}}\n\\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}\n");
    escape::definitions(&table) + &table
}
