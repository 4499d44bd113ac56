//! Something that can become a source, and the TOML that makes it one.

use std::path::Path;

use itertools::Itertools;

use crate::settings::config::About;

/// A dump or an endpoint that the user gave, or a dataset of a catalogue.
#[derive(Default)]
pub(crate) struct Dataset {
    /// What messages call it, and what the source's name is made of.
    pub title: String,
    /// The locations of its dumps, as `sources.toml` is to have them.
    pub dumps: Vec<String>,
    pub endpoint: Option<String>,
    pub about: About,
}

impl Dataset {
    /// Its `[[source]]` table, under the name `name`.
    pub(crate) fn table(&self, name: &str) -> String {
        let quoted = |text: &str| toml::Value::from(text).to_string();
        let dump = match &self.dumps[..] {
            [] => None,
            [dump] => Some(quoted(dump)),
            dumps => {
                let lines = dumps.iter().map(|dump| format!("  {},\n", quoted(dump)));
                Some(format!("[\n{}]", String::from_iter(lines)))
            }
        };
        let settings = [
            ("name", Some(quoted(name))),
            ("dump", dump),
            ("sparql", self.endpoint.as_deref().map(quoted)),
            ("title", self.about.title.as_deref().map(quoted)),
            ("description", self.about.description.as_deref().map(quoted)),
            ("licence", self.about.licence.as_deref().map(quoted)),
            ("homepage", self.about.homepage.as_deref().map(quoted)),
        ];
        let mut lines = settings
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
        format!("[[source]]\n{}", lines.join(""))
    }
}

/// An absolute path as a `sources.toml` in `config_folder` is to have it: relative if it lies in
/// that folder, and otherwise absolute.
pub(crate) fn setting_for(absolute: &Path, config_folder: &Path) -> String {
    let real_folder = config_folder.canonicalize();
    let relative = absolute
        .strip_prefix(config_folder)
        .ok()
        .or_else(|| absolute.strip_prefix(real_folder.ok()?).ok());
    match relative {
        Some(relative) if relative.as_os_str().is_empty() => ".".to_owned(),
        Some(relative) if relative.starts_with("~") => format!("./{}", relative.display()),
        _ => relative.unwrap_or(absolute).display().to_string(),
    }
}
