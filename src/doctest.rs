//! The sample federation, for the examples in the documentation. This is no part of the library's
//! interface: it works only in a checkout, and panics elsewhere.

use std::fs;
use std::ops::Deref;

use tempfile::TempDir;

use crate::{BuildOptions, Index, Rows, SparqlOptions};

/// An index of the sample, which is deleted when it is dropped.
#[derive(Debug)]
pub struct SampleIndex {
    index: Index,
    _folder: TempDir,
}

impl Deref for SampleIndex {
    type Target = Index;

    fn deref(&self) -> &Index {
        &self.index
    }
}

/// A temporary folder with `sources.toml` and the sample's dumps.
pub fn federation() -> TempDir {
    let copy = || {
        let folder = TempDir::new()?;
        fs::copy("sources.toml", folder.path().join("sources.toml"))?;
        fs::create_dir(folder.path().join("sample"))?;
        for entry in fs::read_dir("sample")? {
            let dump = entry?.path();
            fs::copy(&dump, folder.path().join(&dump))?;
        }
        Ok::<_, std::io::Error>(folder)
    };
    copy().expect("examples run in the root of the package")
}

/// Builds and opens an index of the sample.
pub fn index() -> SampleIndex {
    let folder = federation();
    let options = BuildOptions::new(folder.path().join("sources.toml"));
    crate::build(&options, &()).expect("the sample can be indexed");
    SampleIndex {
        index: Index::open(folder.path().join(".keyroute")).expect("the index was just built"),
        _folder: folder,
    }
}

/// The rows of a query on the sample.
pub fn rows() -> Rows {
    let options = SparqlOptions {
        run: true,
        ..SparqlOptions::default()
    };
    let translation = index().sparql(&["stanford", "faculty"], &options);
    let rows = translation.ok().and_then(|translation| translation.rows);
    rows.expect("the sample has rows for these keywords")
}
