//! The log for a paper. It needs no package.

use std::io::{self, Write};

use super::row::{Row, Table, rules};

/// A `tabular` cannot break across pages, so a long log is a series of them.
const LINES_PER_TABULAR: usize = 36;
/// About how many characters of a multiset, as a program writes it, fill a line of its column.
const CHARACTERS_PER_LINE: usize = 30;
const HEADING: &str = r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}\noindent
\begin{tabular}{p{.06\linewidth}p{.08\linewidth}p{.14\linewidth}p{.14\linewidth}p{.2\linewidth}p{\dimexpr.38\linewidth-12\tabcolsep}}
\hline
Step & Cell & State & Rules & Sent & Content \\";
const FOOTING: &str = r"\hline
\end{tabular}\par\endgroup\medskip";

#[derive(Default)]
pub(super) struct Latex {
    /// About how many lines the open `tabular` has. None is open at 0.
    lines: usize,
    step: Option<u64>,
    last_lacking: String,
}

impl Latex {
    fn make_room(&mut self, lines: usize, out: &mut dyn Write) -> io::Result<()> {
        if self.lines + lines > LINES_PER_TABULAR {
            self.finish(out)?;
        }
        if self.lines == 0 {
            writeln!(out, "{HEADING}")?;
        }
        self.lines += lines;
        Ok(())
    }
}

impl Table for Latex {
    fn row(&mut self, row: &Row<'_>, out: &mut dyn Write) -> io::Result<()> {
        let (content, why) = (
            row.content(),
            row.why.as_ref().map_or(Vec::new(), |why| why.lines(row.spec, &mut self.last_lacking)),
        );
        let characters: usize = content.iter().map(|(symbol, _)| symbol.len()).sum();
        self.make_room(1 + characters / CHARACTERS_PER_LINE + why.len(), out)?;
        if self.step.replace(row.step) != Some(row.step) {
            write!(out, "\\hline\n{} ", row.step)?;
        }
        let applied = rules(row.spec, row.applied()).into_iter().map(|(label, times)| match times {
            1 => escape(&label),
            _ => format!("{}$^{{{times}}}$", escape(&label)),
        });
        let sent = row.sent().iter().map(|message| {
            let receivers = escape(&row.receivers(message)).replace(',', r",\allowbreak{}");
            format!(r"{} $\to$~{receivers}", multiset(&row.list(&message.symbols)))
        });
        let entries = [
            escape(&row.label(row.cell)),
            row.states().into_iter().map(escape).collect::<Vec<_>>().join(r" $\to$ "),
            applied.collect::<Vec<_>>().join(", "),
            sent.collect::<Vec<_>>().join("; "),
            multiset(&content),
        ];
        for entry in entries {
            // Justified lines would gape in columns so narrow.
            let ragged = if entry.contains(' ') { r"\raggedright " } else { "" };
            write!(out, "& {ragged}{entry} ")?;
        }
        writeln!(out, r"\tabularnewline")?;
        why.iter().try_for_each(|line| {
            writeln!(out, r"& \multicolumn{{5}}{{p{{.85\linewidth}}}}{{\itshape {}}} \\", escape(line))
        })
    }

    fn remark(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        self.finish(out)?;
        writeln!(out, r"\noindent {}\par\medskip", escape(text))
    }

    fn finish(&mut self, out: &mut dyn Write) -> io::Result<()> {
        if std::mem::take(self).lines > 0 { writeln!(out, "{FOOTING}") } else { Ok(()) }
    }
}

/// Arguments become subscripts and counts superscripts, as in the literature.
fn multiset(symbols: &[(String, u128)]) -> String {
    let item = |(symbol, count): &(String, u128)| {
        let (name, arguments) = symbol.strip_suffix(')').and_then(|it| it.split_once('(')).unzip();
        let below = arguments.map_or(String::new(), |arguments| format!("_{{{}}}", term(arguments)));
        let above = if *count == 1 { String::new() } else { format!("^{{{count}}}") };
        format!("${}{below}{above}$", term(name.unwrap_or(symbol)))
    };
    symbols.iter().map(item).collect::<Vec<_>>().join(" ")
}

/// Names, integers and the punctuation between them, in math mode.
fn term(text: &str) -> String {
    const PUNCTUATION: [char; 4] = ['(', ')', ',', '-'];
    let piece = |piece: &str| {
        let (word, rest) = piece.split_at(piece.trim_end_matches(PUNCTUATION).len());
        match word {
            _ if word.len() == 1 && word != "_" || word.bytes().all(|byte| byte.is_ascii_digit()) => {
                piece.to_owned()
            }
            _ if word.bytes().all(|byte| byte.is_ascii_alphanumeric()) => format!(r"\mathit{{{word}}}{rest}"),
            _ => format!(r"\textit{{{}}}{rest}", escape(word)),
        }
    };
    text.split_inclusive(PUNCTUATION).map(piece).collect()
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => escaped.extend(['\\', letter]),
            '\\' => escaped += r"\textbackslash{}",
            '^' => escaped += r"\textasciicircum{}",
            '~' => escaped += r"\textasciitilde{}",
            '<' => escaped += r"\textless{}",
            '>' => escaped += r"\textgreater{}",
            '|' => escaped += r"\textbar{}",
            '"' => escaped += r"\texttt{\char34}",
            // These would form ligatures with what stands beside them.
            '-' | '`' | '\'' => escaped.extend(['{', '}', letter]),
            _ => escaped.push(letter),
        }
    }
    escaped
}
