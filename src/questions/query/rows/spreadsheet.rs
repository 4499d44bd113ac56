//! Keeps a spreadsheet from running a value as a formula. `web/export.js` has the same rule.

/// The signs that begin a formula, with the wide forms that spreadsheets in East Asia also take.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

fn is_formula(text: &str) -> bool {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let has_sign = text.trim_start().starts_with(FORMULA_SIGNS);
    (has_sign && !is_number) || text.starts_with(['\t', '\r'])
}

/// CSV has no escapes, so a cell that would be a formula gets the apostrophe that marks text.
pub(super) fn csv_cell(text: &str) -> String {
    let mark = if is_formula(text) { "'" } else { "" };
    // Some spreadsheets also split at semicolons and tabs.
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        format!("\"{mark}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{mark}{text}")
    }
}

/// Escapes the first character of a literal that would be a formula, which leaves it the same term.
pub(super) fn tsv_cell(cell: &str) -> String {
    let literal = cell.strip_prefix('"').and_then(|it| it.rsplit_once('"'));
    let Some((text, rest)) = literal.filter(|(text, _)| is_formula(text)) else {
        return cell.to_owned();
    };
    let mut letters = text.chars();
    let first = letters.next().map_or(0, u32::from);
    format!("\"\\u{first:04X}{}\"{rest}", letters.as_str())
}
