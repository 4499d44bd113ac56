//! Works out from the text of `src/` which module uses which.

use std::collections::BTreeMap;
use std::fs;
use std::iter::Peekable;
use std::path::Path;

/// The names on a path, such as `["storage", "shard"]`. The crate's root has none.
pub type Names = Vec<String>;

/// A path that a module names, from the root of the crate.
pub struct Named {
    pub path: Names,
    /// Whether it stands in a `use` declaration.
    is_import: bool,
}

/// What each module names.
pub struct Modules(pub BTreeMap<Names, Vec<Named>>);

impl Modules {
    /// Reads the files below a folder, less those that hold only tests.
    pub fn read(folder: &Path) -> Self {
        let mut files = Vec::new();
        add_files(folder, &[], &mut files);
        Self::of(files)
    }

    pub fn of(files: Vec<(Names, String)>) -> Self {
        let is_module = |path: &Names| files.iter().any(|(module, _)| module == path);
        let absolute = |module: &Names, path: Names| {
            let ups = path.iter().take_while(|name| *name == "super").count();
            let parent = &module[..module.len().checked_sub(ups)?];
            match path[0].as_str() {
                "crate" => Some(path[1..].to_vec()),
                "super" => Some([parent, &path[ups..]].concat()),
                _ => is_module(&[parent, &path[..1]].concat()).then(|| [parent, &path].concat()),
            }
        };
        let paths_of = |(module, text): &(Names, String)| {
            let named = paths(text).into_iter().filter_map(|(path, is_import)| {
                let path = absolute(module, path)?;
                Some(Named { path, is_import })
            });
            (module.clone(), named.collect())
        };
        Self(files.iter().map(paths_of).collect())
    }

    /// The module that defines what a path names, however often that is exported again.
    pub fn home(&self, path: &[String]) -> Names {
        let mut depth = 0;
        while depth < path.len() && self.0.contains_key(&path[..=depth]) {
            depth += 1;
        }
        let (module, rest) = path.split_at(depth);
        let mut imports = self.0[module].iter().filter(|named| named.is_import);
        match imports.find(|import| import.path.last() == rest.first()) {
            Some(import) => self.home(&import.path),
            None => module.to_vec(),
        }
    }

    /// Each module with each one that it uses.
    pub fn uses(&self) -> impl Iterator<Item = (&Names, Names)> {
        let modules = self.0.iter();
        modules
            .flat_map(move |(user, paths)| paths.iter().map(move |it| (user, self.home(&it.path))))
    }
}

fn add_files(folder: &Path, module: &[String], files: &mut Vec<(Names, String)>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = match name.as_str() {
            "tests" | "main" => continue,
            "lib" | "mod" => module.to_vec(),
            _ => [module, &[name]].concat(),
        };
        if path.is_dir() {
            add_files(&path, &inner, files);
        } else if path.extension().is_some_and(|it| it == "rs") {
            files.push((inner, fs::read_to_string(&path).unwrap()));
        }
    }
}

/// Every path of two or more names in a file, outside comments and tests, and whether it is
/// imported. Braces are multiplied out.
fn paths(text: &str) -> Vec<(Names, bool)> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|it| !it.trim_start().starts_with("//"));
    // `pub(in crate::a)` says who may use an item, and uses nothing.
    let mut spaced = lines
        .collect::<Vec<_>>()
        .join(" ")
        .replace("pub(in crate", "pub(in root");
    spaced = spaced.replace("::", " \u{1} ");
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let pieces = spaced.split_inclusive(|letter| !is_in_name(letter));
    let tokens = pieces.flat_map(|piece| {
        let name = piece.trim_end_matches(|letter| !is_in_name(letter));
        [name, piece[name.len()..].trim()]
    });
    let mut tokens = tokens.filter(|token| !token.is_empty()).peekable();
    let mut found = Vec::new();
    let mut previous = "";
    while let Some(first) = tokens.next() {
        if first.starts_with(is_in_name) && tokens.peek() == Some(&"\u{1}") {
            let mut paths = Vec::new();
            add_paths(vec![first.to_owned()], &mut tokens, &mut paths);
            found.extend(paths.into_iter().map(|path| (path, previous == "use")));
        }
        previous = first;
    }
    found
}

/// Reads the rest of a path that starts with `start`.
fn add_paths<'a>(
    start: Names,
    tokens: &mut Peekable<impl Iterator<Item = &'a str>>,
    found: &mut Vec<Names>,
) {
    let longer = |name: &str| [&start[..], &[name.to_owned()]].concat();
    if tokens.next_if_eq(&"\u{1}").is_none() {
        return found.push(start);
    }
    match tokens.next() {
        Some("{") => {
            while let Some(name) = tokens.next().filter(|&token| token != "}") {
                match name {
                    "," => {}
                    "as" => drop(tokens.next()),
                    "self" => found.push(start.clone()),
                    _ => add_paths(longer(name), tokens, found),
                }
            }
        }
        Some(name) => add_paths(longer(name), tokens, found),
        None => found.push(start),
    }
}
