//! Writes a path index, reusing what it can of the previous one.
//!
//! A start node keeps its path ids, and its entries in the columns, if its paths are exactly as
//! they were. The paths of all other start nodes get new ids and are written to a new layer. That
//! one rule covers inserted, deleted and relabelled nodes and edges, and changed limits.

use std::path::Path;
use std::time::Instant;

use bytesize::ByteSize;
use itertools::Itertools;

use super::columns::{ColumnWriter, HalfColumn};
use super::common_words::CommonWords;
use super::digraph::Digraph;
use super::numbering::Numbering;
use super::rows::{Block, Rows};
use super::suffixes::Suffixes;
use super::templates::TemplateCounter;
use super::tensor::{Contents, Tensor};
use super::{Limits, PathCoverage, PathIndexBuild};
use crate::base::deadline::milliseconds_since;
use crate::base::error::{Error, Result};
use crate::base::progress::{Progress, Stage};
use crate::storage::path_folders::{PATH_CONTENTS, PATH_ROWS_FILE, path_layer_name};
use crate::storage::shard::Shard;
use crate::storage::store::{Buffer, FileWriter, Packed, SpillMap, free_bytes, link_folder};

/// An index with this many layers is rebuilt instead of updated, as a query reads every layer.
const MAX_LAYERS: usize = 6;
/// An upper estimate of the disk space for one run of paths in a column.
const RUN_BYTES: u64 = 24;
/// An upper estimate of the disk space for one term.
const TERM_BYTES: u64 = 64;

/// The previous index and its folder, if there is one.
pub(super) type Previous<'a> = Option<(&'a Tensor, &'a Path)>;

/// Writes the path index of `shard` into the empty `folder`.
pub(super) fn build(
    shard: &Shard,
    limits: Limits,
    previous: Previous<'_>,
    folder: &Path,
    progress: &dyn Progress,
) -> Result<PathIndexBuild> {
    let started = Instant::now();
    progress.start(Stage::PathCount, 2);
    let graph = Digraph::new(
        shard,
        Numbering::new(shard, previous.map(|(old, _)| &old.numbering))?,
    )?;
    progress.advance(Stage::PathCount, 1);
    let max_length = limits.max_nodes();
    let max_paths = limits.max_paths(shard.triples());
    let suffixes = Suffixes::within_limits(&graph, &shard.predicates()?, max_length, max_paths).ok_or_else(|| {
        Error::input(format_args!("the source has over {max_paths} paths even if each is cut after one triple; raise --max-paths"))
    })?;
    progress.finish(Stage::PathCount);

    let updated = previous.map(|(old, _)| Layout::new(&suffixes, Some(old)));
    let (previous, layout) = match updated.transpose()? {
        Some(layout) if layout.is_worth_keeping() => (previous, layout),
        _ => (None, Layout::new(&suffixes, None)?),
    };
    let mut layers = Vec::new();
    if let Some((old, old_folder)) = previous {
        layers.clone_from(&old.contents.layers);
        (0..layers.len())
            .map(path_layer_name)
            .try_for_each(|name| link_folder(&old_folder.join(&name), &folder.join(&name)))?;
    }
    let writer = ColumnWriter::new(&suffixes, &layout.blocks[layout.kept_blocks..]);
    check_disk_space(
        folder,
        writer.runs() * RUN_BYTES + graph.numbering.len() as u64 * TERM_BYTES,
    )?;
    if writer.runs() > 0 {
        layers.push(writer.write(&folder.join(path_layer_name(layers.len())), progress)?);
    }
    drop(writer);

    let counter = TemplateCounter::new(&suffixes);
    let ids = layout
        .blocks
        .iter()
        .map(|block| block.first..block.first + suffixes.forks[block.root as usize].paths);
    let contents = Contents {
        shard: shard.digest(),
        limits,
        coverage: PathCoverage {
            paths: layout.paths,
            templates: counter.templates,
            longest: suffixes
                .root_forks()
                .map(|root| root.height)
                .max()
                .unwrap_or(0),
            cut_paths: suffixes.root_forks().map(|root| u64::from(root.cut)).sum(),
            triples_left_out: suffixes.triples_left_out,
            max_length,
            max_paths,
        },
        layers,
        ids: ids
            .coalesce(|a, b| {
                if a.end == b.start {
                    Ok(a.start..b.end)
                } else {
                    Err((a, b))
                }
            })
            .collect(),
        next_id: layout.next_id,
    };
    let mut file = FileWriter::create(&folder.join(PATH_ROWS_FILE))?;
    file.json(PATH_CONTENTS, &contents)?;
    graph.numbering.write(&mut file)?;
    Rows::write(&mut file, &suffixes, &layout.blocks, graph.numbering.len())?;
    Packed::write(
        &mut file,
        "counts",
        counts(&suffixes, graph.numbering.len()).iter().copied(),
    )?;
    counter.write(&mut file)?;
    CommonWords::write(&mut file, shard, &graph.numbering)?;
    Ok(PathIndexBuild {
        kept_paths: layout.kept_paths,
        written_paths: layout.paths - layout.kept_paths,
        bytes: file.finish()?
            + contents
                .layers
                .iter()
                .flatten()
                .map(|file| file.bytes)
                .sum::<u64>(),
        took_ms: milliseconds_since(started),
    })
}

/// The assignment of path ids to start nodes.
struct Layout {
    /// The blocks, sorted by id, so that those kept from the previous index come first.
    blocks: Buffer<Block>,
    kept_blocks: usize,
    kept_paths: u64,
    paths: u64,
    next_id: u32,
    previous_layers: usize,
}

impl Layout {
    /// Gives each start node its old ids if `old` has a block with the same hash, and new ids
    /// otherwise.
    fn new(suffixes: &Suffixes, old: Option<&Tensor>) -> Result<Self> {
        let known = old
            .map(|old| old.rows.blocks())
            .transpose()?
            .into_iter()
            .flatten();
        let mut known: SpillMap<u64, u32> = known.map(|block| (block.hash, block.first)).collect();
        let mut layout = Self {
            blocks: Buffer::default(),
            kept_blocks: 0,
            kept_paths: 0,
            paths: 0,
            next_id: old.map_or(1, |old| old.contents.next_id),
            previous_layers: old.map_or(0, |old| old.contents.layers.len()),
        };
        for (&root, fork) in suffixes.roots.iter().zip(suffixes.root_forks()) {
            let hash = Block::hash_of(fork.hash);
            let kept = known.remove(&hash);
            layout.blocks.push(Block {
                first: kept.unwrap_or(layout.next_id),
                root,
                hash,
            });
            layout.paths += u64::from(fork.paths);
            if kept.is_some() {
                layout.kept_blocks += 1;
                layout.kept_paths += u64::from(fork.paths);
            } else {
                layout.next_id += fork.paths;
            }
        }
        layout.blocks.sort_unstable();
        Ok(layout)
    }

    /// Whether to update the previous index rather than rebuild it. It is rebuilt once it has too
    /// many layers, or a third of its ids belong to removed paths.
    fn is_worth_keeping(&self) -> bool {
        self.previous_layers < MAX_LAYERS && u64::from(self.next_id) <= self.paths + self.paths / 2
    }
}

/// Returns the number of paths in each half of each column.
fn counts(suffixes: &Suffixes, columns: usize) -> Buffer<u32> {
    let mut counts = Buffer::filled(0, 2 * columns);
    let prefix_counts = suffixes.prefix_counts(suffixes.roots.iter().copied());
    for (fork, prefixes) in prefix_counts.into_iter().enumerate() {
        counts[HalfColumn::of_fork(suffixes, fork).index()] +=
            prefixes * suffixes.forks[fork].paths;
    }
    counts
}

/// Fails if `bytes` is more than half of the free disk space.
fn check_disk_space(folder: &Path, bytes: u64) -> Result<()> {
    let free = free_bytes(folder)?;
    if bytes > free / 2 {
        let cause = format!(
            "they may take {}, which is over half of the {} that are free; lower --max-paths or --max-length",
            ByteSize(bytes),
            ByteSize(free)
        );
        return Err(Error::io("write the paths to", folder, cause));
    }
    Ok(())
}
