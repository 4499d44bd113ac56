//! Times the indexing of little or no change.

use std::fs;

use keyroute::{BuildOptions, Status};

use crate::Result;
use crate::stopwatch::Stopwatch;

/// Indexes again with nothing changed, and then with one more triple in the source of median size.
pub fn time(options: &BuildOptions, status: &Status) -> Result<()> {
    println!(
        "nothing changed: {:.2} s",
        keyroute::build(options, &())?.took_ms / 1e3
    );
    let mut by_size: Vec<_> = status.sources.iter().collect();
    by_size.sort_by_key(|source| source.triples);
    let median = by_size[by_size.len() / 2].name.as_str();
    let scratch = tempfile::tempdir()?;
    let home = options.config.canonicalize()?.with_file_name("");
    let extra = scratch.path().join("extra.nt");
    fs::write(&extra, "<urn:bench:a> <urn:bench:b> <urn:bench:c> .\n")?;
    let mut config: toml::Table = fs::read_to_string(&options.config)?.parse()?;
    for source in config["source"].as_array_mut().into_iter().flatten() {
        let dumps = source["dump"]
            .as_array()
            .cloned()
            .unwrap_or_else(|| vec![source["dump"].clone()]);
        let anchored = |dump: &str| {
            if dump.contains("://") {
                dump.to_owned()
            } else {
                home.join(dump).display().to_string()
            }
        };
        let mut dumps: Vec<_> = dumps
            .iter()
            .filter_map(toml::Value::as_str)
            .map(anchored)
            .collect();
        dumps
            .extend((source["name"].as_str() == Some(median)).then(|| extra.display().to_string()));
        source["dump"] = dumps.into();
    }
    let mut options = options.clone();
    options.config = scratch.path().join("sources.toml");
    fs::write(&options.config, config.to_string())?;
    println!(
        "{median} changed: {:.1} s",
        keyroute::build(&options, &Stopwatch::default())?.took_ms / 1e3
    );
    Ok(())
}
