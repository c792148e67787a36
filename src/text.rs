//! Users' names, made safe to show.

/// Neither a line of text nor XML can hold control characters.
pub(crate) fn printable(name: &str) -> String {
    name.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        "\u{fffd}",
    )
}

/// Makes a name safe between the tags of SVG and HTML.
pub(crate) fn escaped(name: &str) -> String {
    printable(name)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

/// A name of more than `most` characters keeps its end, which is where paths differ.
pub(crate) fn tail(name: &str, most: usize) -> String {
    let excess = name.chars().count().saturating_sub(most);
    if excess == 0 {
        name.to_owned()
    } else {
        format!("…{}", name.chars().skip(excess + 1).collect::<String>())
    }
}

/// The lines of a table, each indented. Columns of numbers are flush right.
pub(crate) fn aligned<const N: usize>(rows: &[[String; N]], is_number: [bool; N]) -> Vec<String> {
    /// A longer name pushes only its own line out.
    const WIDEST: usize = 200;
    let widths: [usize; N] = std::array::from_fn(|column| {
        let lengths = rows.iter().map(|row| row[column].chars().count());
        lengths.max().unwrap_or(0).min(WIDEST)
    });
    let mut lines = Vec::new();
    for row in rows {
        let mut line = String::new();
        for (column, cell) in row.iter().enumerate() {
            let width = widths[column];
            if is_number[column] {
                line += &format!("  {cell:>width$}");
            } else {
                line += &format!("  {cell:width$}");
            }
        }
        lines.push(line.trim_end().to_owned());
    }
    lines
}

/// A name as one field of a CSV file. An apostrophe in front keeps a spreadsheet from running it as a formula.
pub(crate) fn csv_field(name: &str) -> String {
    if name.is_empty() {
        return String::new();
    }
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) {
        "'"
    } else {
        ""
    };
    // Spreadsheets in many countries split at semicolons.
    let style = if name.contains(';') {
        csv::QuoteStyle::Always
    } else {
        csv::QuoteStyle::Necessary
    };
    let mut writer = csv::WriterBuilder::new()
        .quote_style(style)
        .buffer_capacity(64)
        .from_writer(Vec::new());
    writer
        .write_record([format!("{guard}{}", printable(name))])
        .expect("it is written to memory");
    let line = writer.into_inner().expect("it is written to memory");
    String::from_utf8_lossy(&line)
        .trim_end_matches('\n')
        .to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_stays_one_field_of_text() {
        let names = [
            "a[3]",
            "a,b",
            "a;b",
            "say \"hi\"",
            " =1+1",
            "two\nlines",
            "",
        ];
        let fields = [
            "a[3]",
            "\"a,b\"",
            "\"a;b\"",
            "\"say \"\"hi\"\"\"",
            "' =1+1",
            "two\u{fffd}lines",
            "",
        ];
        assert_eq!(names.map(csv_field), fields);
    }
}
