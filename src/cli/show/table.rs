//! How do columns line up when their cells hold colour and wide characters?

use console::{Alignment, measure_text_width, pad_str, style};
use itertools::Itertools;

/// Rows of `N` cells, already escaped, in columns as wide as their widest cell.
pub(super) struct Table<const N: usize> {
    alignments: [Alignment; N],
    rows: Vec<[String; N]>,
}

impl<const N: usize> Table<N> {
    /// A table of text, without headings.
    pub fn plain() -> Self {
        Self {
            alignments: [Alignment::Left; N],
            rows: Vec::new(),
        }
    }

    /// A table with a heading and an alignment for each column.
    pub fn headed(columns: [(&str, Alignment); N]) -> Self {
        Self {
            alignments: columns.map(|(_, alignment)| alignment),
            rows: vec![columns.map(|(heading, _)| style(heading).bold().to_string())],
        }
    }

    pub fn push(&mut self, row: [String; N]) {
        self.rows.push(row);
    }

    /// The table, with `indent` before each row and a line break after it.
    pub fn render(&self, indent: &str) -> String {
        render(&self.rows, &self.alignments, indent)
    }
}

/// The same for a number of columns that is not known beforehand.
pub(super) fn render(
    rows: &[impl AsRef<[String]>],
    alignments: &[Alignment],
    indent: &str,
) -> String {
    let width = |column: usize| {
        rows.iter()
            .map(|row| measure_text_width(&row.as_ref()[column]))
            .max()
    };
    let widths = (0..alignments.len())
        .map(|column| width(column).unwrap_or(0))
        .collect_vec();
    let mut text = String::new();
    for row in rows {
        let cells = itertools::izip!(row.as_ref(), &widths, alignments);
        let line = cells
            .map(|(cell, &width, &alignment)| pad_str(cell, width, alignment, None))
            .join("  ");
        text.extend([indent, line.trim_end(), "\n"]);
    }
    text
}
