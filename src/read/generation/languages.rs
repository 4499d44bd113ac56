//! Says in which languages one request wants its names.

use itertools::Itertools;

use super::Generation;

/// The languages that a request asks for, and after them those of the index. The default asks for none.
#[derive(Clone, Default)]
pub(crate) struct Languages {
    all: Vec<String>,
    /// How many of them were asked for.
    asked: usize,
}

impl Languages {
    /// A tag with a region also stands for its language, unless that has a place of its own among the `asked`.
    pub(crate) fn new(generation: &Generation, asked: &[impl AsRef<str>]) -> Self {
        let tags = asked.iter().map(|it| it.as_ref().trim().to_lowercase());
        let tags = tags.filter(|tag| !tag.is_empty()).collect_vec();
        if tags.is_empty() {
            return Self::default();
        }
        let mut all = Vec::new();
        for (index, tag) in tags.iter().enumerate() {
            all.push(tag.as_str());
            let language = main_language(tag);
            if tags[index + 1..]
                .iter()
                .all(|it| main_language(it) != language)
            {
                all.push(language);
            }
        }
        let asked = all.iter().unique().count();
        all.extend(generation.languages().iter().map(String::as_str));
        Self {
            all: all.into_iter().unique().map(str::to_owned).collect(),
            asked,
        }
    }

    pub(super) fn all(&self) -> &[String] {
        &self.all
    }

    pub(super) fn asked(&self) -> &[String] {
        &self.all[..self.asked]
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.asked == 0
    }
}

/// The language of a tag, without its region or script.
pub(crate) fn main_language(tag: &str) -> &str {
    tag.split('-').next().unwrap_or(tag)
}
