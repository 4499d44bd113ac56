//! Draws one measure of the four models as an SVG line chart.

use itertools::Itertools;

/// Told apart by colour, also by those who see few, and by dashes where the lines coincide.
pub(super) const STROKES: [(&str, &str); 4] = [
    ("#d55e00", "2 4"),
    ("#e69f00", "10 5"),
    ("#009e73", "5 5"),
    ("#0072b2", "none"),
];

const LEFT: f64 = 46.0;
const RIGHT: f64 = 326.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 172.0;

/// `lines` has a value, or none, for each of `xs`. The axis starts at 0.
pub(super) fn chart(title: &str, x_name: &str, xs: &[usize], lines: &[Vec<Option<f64>>]) -> String {
    let top = top_for(lines);
    let x_of = |index: usize| LEFT + (RIGHT - LEFT) * (index as f64 + 0.5) / xs.len() as f64;
    let y_of = |value: f64| BOTTOM - (BOTTOM - TOP) * value / top;
    let mut svg = format!(
        "<figure><figcaption>{title}</figcaption><svg viewBox='0 0 340 212' role='img' aria-label='{title}'>"
    );
    for value in (0..=4).map(|quarter| top * f64::from(quarter) / 4.0) {
        let y = y_of(value);
        svg += &format!(
            "<path class='grid' d='M{LEFT} {y}H{RIGHT}'/><text x='40' y='{}' text-anchor='end'>{value}</text>",
            y + 4.0
        );
    }
    for (index, x) in xs.iter().enumerate() {
        svg += &format!(
            "<text x='{:.1}' y='188' text-anchor='middle'>{x}</text>",
            x_of(index)
        );
    }
    for (line, (colour, dashes)) in lines.iter().zip(STROKES).rev() {
        let points = || {
            line.iter()
                .enumerate()
                .filter_map(|(index, value)| Some((x_of(index), y_of((*value)?), (*value)?)))
        };
        let path = points().map(|(x, y, _)| format!("{x:.1},{y:.1}")).join(" ");
        svg += &format!(
            "<polyline points='{path}' fill='none' stroke='{colour}' stroke-width='2' stroke-dasharray='{dashes}'/>"
        );
        svg.extend(points().map(|(x, y, value)| {
            format!("<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{colour}'><title>{value:.3}</title></circle>")
        }));
    }
    svg + &format!("<text x='186' y='206' text-anchor='middle'>{x_name}</text></svg></figure>")
}

/// The least power of two, from 1, that no value is above: its quarters are short numbers.
fn top_for(lines: &[Vec<Option<f64>>]) -> f64 {
    lines
        .iter()
        .flatten()
        .flatten()
        .fold(1.0_f64, |top, &value| top.max(value))
        .log2()
        .ceil()
        .exp2()
}
