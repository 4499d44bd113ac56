//! Cuts sources out of the text of a `sources.toml`, and leaves every other byte as it is.

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::DeValue;

use super::document::Document;
use super::{nearest, spaces};
use crate::base::error::{Error, Result};

/// Returns `text`, the content of the file at `path`, without the sources called `names`.
///
/// Only the syntax of the file has to be right, so that a source with a mistake can be removed.
pub(crate) fn without_sources(path: &Path, text: &str, names: &[String]) -> Result<String> {
    let plain = spaces::plain(text);
    let contents = Document::new(path, &plain).parse()?;
    let sources = contents.get_ref().get("source");
    let sources = sources.and_then(|sources| sources.get_ref().as_array());
    let sources =
        Vec::from_iter(sources.into_iter().flatten().filter_map(|source| {
            Some((source.get_ref().get("name")?.get_ref().as_str()?, source))
        }));
    let known = || sources.iter().map(|(name, _)| *name);
    if let Some(unknown) = names.iter().find(|name| known().all(|it| it != *name)) {
        let whole = known().find(|name| unknown.starts_with(&format!("{name}/")));
        let advice = match (whole, nearest(unknown, known())) {
            (Some(whole), _) => format!("the parts of `{whole}` can only be removed together"),
            (_, Some(near)) => format!("did you mean `{near}`?"),
            _ => "give the `name` of one of its [[source]] tables".to_owned(),
        };
        return Err(Error::input(format_args!(
            "{} has no source named `{unknown}`; {advice}",
            path.display()
        )));
    }

    let mut cuts = Vec::new();
    for (_, source) in sources
        .iter()
        .filter(|(it, _)| names.iter().any(|name| name == it))
    {
        add_cuts(&plain, source, &mut cuts);
    }
    cuts.sort_by_key(|cut| cut.start);
    let mut kept = String::new();
    let mut position = 0;
    for cut in cuts {
        kept += &text[position..cut.start.max(position)];
        position = position.max(cut.end);
    }
    kept += &text[position..];
    Document::new(path, &spaces::plain(&kept)).parse()?;
    Ok(kept)
}

/// Adds the stretches of `text` that a table takes up. There are several if it has tables with
/// headers of their own, such as `[source.headers]`.
fn add_cuts(text: &str, table: &Spanned<DeValue<'_>>, cuts: &mut Vec<Range<usize>>) {
    let span = table.span();
    if text[span.start..].starts_with('{') {
        let after_comma = text[span.end..].trim_start().strip_prefix(',');
        cuts.push(span.start..after_comma.map_or(span.end, |rest| text.len() - rest.len()));
        return;
    }
    let last_value = end_of_values(text, table, cuts);
    let start = line_start(text, span.start);
    let end = line_end(text, last_value);
    // The blank line above goes too, unless it is needed to set off what follows.
    let above = line_start(text, start.saturating_sub(1));
    let is_blank = |line: Range<usize>| text[line].trim().is_empty();
    let has_spare_line = is_blank(above..start) && is_blank(end..line_end(text, end));
    cuts.push(if has_spare_line { above } else { start }..end);
}

/// Where the last value under the header of `table` ends.
fn end_of_values(text: &str, table: &Spanned<DeValue<'_>>, cuts: &mut Vec<Range<usize>>) -> usize {
    let mut end = table.span().end;
    for value in table
        .get_ref()
        .as_table()
        .into_iter()
        .flat_map(|it| it.values())
    {
        if !value.get_ref().is_table() {
            end = end.max(value.span().end);
        } else if text[value.span().start..].starts_with('[') {
            add_cuts(text, value, cuts);
        } else {
            end = end.max(end_of_values(text, value, cuts));
        }
    }
    end
}

fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |at| at + 1)
}

/// The offset just after the line feed that follows `offset`.
fn line_end(text: &str, offset: usize) -> usize {
    let line_feed = text[offset..].find('\n');
    line_feed.map_or(text.len(), |at| offset + at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn without_b(text: &str) -> String {
        without_sources(Path::new("sources.toml"), text, &["b".to_owned()]).unwrap()
    }

    #[test]
    fn a_table_goes_with_all_its_values_and_nothing_else() {
        let before = "# mine\n[[source]]\nname\u{a0}= 'a' # first\n";
        let after = "\n# third\n[[source]]\nname = 'c'\n[graph]\nd_max = 2";
        for table in [
            "[[source]]\nname = 'b'\n",
            "  [[ source ]] # second\ndump = [\n 'x', # one\n\n 'y',\n] # two\nname = 'b' # last\n",
            "[[source]]\nname = 'b'\ndescription = '''\n[[source]]\nname = 'c'\n'''\n",
            "[[source]]\nname = 'b'\nheaders.A = 'x'\nheaders.B = 'y'\n",
            "[[source]]\nname = 'b'\nheaders = { A = 'x' }\n",
            "[[source]]\nname = 'b'\n\n[source.headers]\nA = 'x'\n",
        ] {
            for line_end in ["\n", "\r\n"] {
                let text = format!("{before}\n{table}{after}").replace('\n', line_end);
                let expected = format!("{before}{after}").replace('\n', line_end);
                assert_eq!(without_b(&text), expected, "{table}");
            }
        }
    }

    #[test]
    fn an_inline_table_goes_with_its_comma() {
        assert_eq!(
            without_b("source = [{ name = 'b' },{ name = 'a' },{ name = 'b' }]"),
            "source = [{ name = 'a' },]"
        );
    }
}
