//! How much of a build did each machine do?

use console::Alignment::{Left, Right};

use super::table::Table;
use crate::cli::units;
use crate::{Effort, Share};

fn efforts(share: &Share) -> [Effort; 4] {
    [share.parse, share.link, share.keywords, share.pairs]
}

fn cpu_ms(share: &Share) -> f64 {
    efforts(share).iter().map(|effort| effort.cpu_ms).sum()
}

fn bytes_sent(share: &Share) -> u64 {
    efforts(share).iter().map(|effort| effort.bytes_sent).sum()
}

/// A row for each machine, with the processor time of each stage.
pub(in crate::cli) fn shares(shares: &[Share]) -> String {
    let mut table = Table::headed([
        ("Machine", Left),
        ("Sources", Right),
        ("Ranges", Right),
        ("Parsing", Right),
        ("Linking", Right),
        ("Keywords", Right),
        ("Pairs", Right),
        ("Of all CPU", Right),
        ("Sent", Right),
    ]);
    let all: f64 = shares.iter().map(cpu_ms).sum();
    for share in shares {
        let [parse, link, keywords, pairs] = efforts(share).map(|it| units::time(it.cpu_ms));
        table.push([
            share.worker.as_deref().unwrap_or("this one").to_owned(),
            units::number(share.sources),
            units::number(share.ranges),
            parse,
            link,
            keywords,
            pairs,
            format!("{:.0}%", 100.0 * cpu_ms(share) / all.max(f64::MIN_POSITIVE)),
            units::bytes(bytes_sent(share)),
        ]);
    }
    // The table goes to standard error, where all control characters are escaped.
    console::strip_ansi_codes(&table.render("")).into_owned()
}

/// One worker's share, as a clause for its log.
pub(in crate::cli) fn share(share: &Share) -> String {
    format!(
        "parsed {} and {}, used {} of CPU, and sent {}",
        units::counted(share.sources, "source"),
        units::counted(share.ranges, "range"),
        units::time(cpu_ms(share)),
        units::bytes(bytes_sent(share)),
    )
}
