//! Are the meetings those that a reading of every path gives, in the same order and with the same paths?

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;

use super::brute_force::{Graph, edit, random_triple, turtle};
use crate::base::ids::{ColumnId, PathId, SourceId};
use crate::index::testing::Indexed;
use crate::language::text::Grade;
use crate::questions::paths::Limits;
use crate::questions::paths::folder::IndexFolder;
use crate::questions::paths::meetings::{Meeting, Meetings};
use crate::questions::paths::tensor::Tensor;

/// Returns the least cost of each column, and the first path that gives it.
fn connections(
    tensor: &Tensor,
    matches: &[(ColumnId, Grade)],
) -> BTreeMap<ColumnId, (usize, PathId)> {
    let mut best = BTreeMap::new();
    for id in tensor.contents.ids.iter().cloned().flatten().map(PathId) {
        let columns = tensor.row(id).unwrap().columns;
        for &(matched, grade) in matches {
            let Some(position) = columns.iter().position(|&it| it == matched) else {
                continue;
            };
            for (index, &column) in columns.iter().enumerate() {
                let found = (Grade::COUNT * index.abs_diff(position) + grade.index(), id);
                let known = best.entry(column).or_insert(found);
                *known = found.min(*known);
            }
        }
    }
    best
}

fn slow_meetings(tensor: &Tensor, matches: &[Vec<(ColumnId, Grade)>]) -> Vec<Meeting> {
    let keywords = matches
        .iter()
        .map(|it| connections(tensor, it))
        .collect_vec();
    let shared = keywords[0].keys().filter_map(|&node| {
        let best: Option<Vec<_>> = keywords.iter().map(|it| it.get(&node).copied()).collect();
        let (costs, paths): (Vec<_>, Vec<_>) = best?.into_iter().unzip();
        Some((costs.iter().sum::<usize>(), node, paths))
    });
    let distinct = shared.sorted().unique_by(|it| it.2.clone());
    distinct
        .map(|(_, node, paths)| Meeting { node, paths })
        .collect()
}

#[test]
fn any_matches_meet_as_in_a_list_of_all_paths() {
    let mut random = Rng::with_seed(1);
    let mut compared = 0;
    for nodes in [5, 15, 30].repeat(3) {
        let mut graph =
            Graph::from_iter((0..10 + nodes).map(|_| random_triple(&mut random, nodes)));
        let mut indexed = Indexed::new(&turtle(&graph));
        for length in [32, 32, 3] {
            let generation = indexed.generation();
            let limits = Limits {
                length: Some(length),
                paths: None,
            };
            let folder = IndexFolder::new(generation.shard_path(SourceId(0)), None);
            let shard = generation.shard(SourceId(0)).unwrap();
            let tensor = folder.open(shard, limits, &()).unwrap().0;
            for _ in 0..40 {
                let mut matches = vec![Vec::new(); random.usize(2..=3)];
                for matches in &mut matches {
                    for _ in 0..random.usize(1..6) {
                        let column = ColumnId(random.u32(..tensor.numbering.len() as u32));
                        matches.push((column, Grade(random.u8(..Grade::COUNT as u8))));
                    }
                }
                let found = Meetings::new(&tensor, &matches).unwrap();
                let found = found.map(Result::unwrap).collect_vec();
                assert_eq!(found, slow_meetings(&tensor, &matches), "{matches:?}");
                compared += found.len();
            }
            edit(&mut graph, &mut random, nodes);
            indexed.refresh(&turtle(&graph));
        }
    }
    assert!(compared > 1000, "{compared}");
}
