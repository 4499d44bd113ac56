use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;

use super::forest::TreeId;
use super::*;
use crate::base::ids::ResourceId;
use crate::index::testing::{FAR, Source, distances};
use crate::settings::config::GraphSettings;
use crate::storage::shard::{Cell, Shard, ShardSettings};

fn settings(alpha: u8) -> ShardSettings {
    ShardSettings::new(&GraphSettings {
        alpha,
        ..GraphSettings::default()
    })
}

/// Dense enough for cycles, with hubs, untyped nodes and links from a node to itself.
fn random_source(random: &mut Rng) -> Source {
    let nodes = random.usize(2..40);
    let mut source = Source::random(random, nodes, nodes);
    source.links.extend(
        (0..random.usize(..2 * nodes)).map(|_| (random.usize(..nodes), random.usize(..nodes))),
    );
    source
}

/// Its links, in both directions, and the cells of its members.
type ReadPartition = (Vec<(usize, usize)>, Vec<(usize, Cell)>);

fn partitions_of(shard: &Shard) -> Vec<ReadPartition> {
    let summary = &shard.summary;
    let mut partitions = vec![(Vec::new(), Vec::new()); summary.partitions()];
    for node in (0..shard.elements()).map(ResourceId) {
        let (cells, mut neighbours) = summary.links_by_partition(node).unwrap();
        for (cell, count) in cells {
            let (links, members) = &mut partitions[summary.partition(cell).unwrap().0 as usize];
            let within = neighbours.by_ref().take(count);
            links.extend(within.map(|other| (node.index(), other.index())));
            members.push((node.index(), cell));
        }
    }
    partitions
}

/// Checks all that a search relies on, against the shard's own triples.
fn check(shard: &Shard, alpha: u8) {
    let summary = &shard.summary;
    let mut stated = BTreeSet::new();
    shard
        .for_each_link(|a, b| stated.extend([(a.index(), b.index()), (b.index(), a.index())]))
        .unwrap();
    stated.retain(|(a, b)| a != b);
    let partitions = partitions_of(shard);
    assert_eq!(
        BTreeSet::from_iter(partitions.iter().flat_map(|(links, _)| links.clone())),
        stated
    );
    for (links, members) in partitions {
        let &(root, first_cell) = members.iter().min_by_key(|(_, cell)| *cell).unwrap();
        let cells = members
            .iter()
            .map(|(_, cell)| *cell)
            .unique_by(|cell| cell.0)
            .collect_vec();
        let position = |cell: Cell| (cell.0 - first_cell.0) as usize;
        let adjacent = |&cell: &Cell| {
            summary
                .adjacent(summary.locate(cell).unwrap())
                .unwrap()
                .map(move |other| (position(cell), position(other.cell)))
        };
        let in_shape = distances(cells.len(), &cells.iter().flat_map(adjacent).collect_vec());
        let truly = distances(shard.elements() as usize, &links);
        let depth = |cell| u32::from(summary.depth(summary.locate(cell).unwrap()).unwrap());
        for (&(a, cell_a), &(b, cell_b)) in members.iter().cartesian_product(&members) {
            assert!(depth(cell_a) == truly[root][a] && depth(cell_a) <= alpha.into());
            let lower = in_shape[position(cell_a)][position(cell_b)];
            assert!(depth(cell_a).abs_diff(depth(cell_b)) <= lower && lower <= truly[a][b]);
            assert!(truly[a][b] <= depth(cell_a) + depth(cell_b) && truly[a][b] < FAR);
        }
        for &(node, cell) in &members {
            let node = ResourceId(node as u32);
            let is_portal = summary.cells_with(node).unwrap().count() > 1;
            let (portals, mut members) = summary.members(cell).unwrap();
            assert_eq!(
                members.position(|it| it == node).unwrap() < portals,
                is_portal
            );
        }
    }
}

#[test]
fn every_bound_holds_against_the_true_distance() {
    let mut random = Rng::with_seed(1);
    for alpha in (1..=5).cycle().take(100) {
        check(&random_source(&mut random).shard(&settings(alpha)).0, alpha);
    }
}

#[test]
fn every_link_is_in_exactly_one_partition() {
    let mut random = Rng::with_seed(2);
    for alpha in (1..=5).cycle().take(100) {
        let tables = Tables::new(random_source(&mut random).builder(), &settings(alpha));
        let links = Links::of(&tables);
        let mut partitions = Partitions::new(links.nodes());
        partitions.cut(&links, alpha, &mut Forest::new(tables.class_starts.len()));
        let mut covered = Vec::new();
        for partition in &partitions.list {
            let members = &partitions.members[partition.members.clone()];
            for member in members.iter().filter(|member| member.is_expanded) {
                for &(_, object) in links.from(member.node) {
                    assert!(members.iter().any(|other| other.node == object));
                    covered.push((member.node, object));
                }
            }
        }
        covered.sort_unstable();
        assert_eq!(
            covered,
            tables
                .links()
                .map(|link| (link.subject, link.object))
                .collect_vec()
        );
    }
}

#[test]
fn a_core_drops_the_branches_that_map_into_others() {
    let mut forest = Forest::new(3);
    let [_, middle, leaf] = [0, 1, 2].map(TreeId);
    let deep = forest.core(&mut (1, vec![(7, leaf), (7, leaf)]));
    let root = forest.core(&mut (0, vec![(5, middle), (5, deep), (6, middle)]));
    assert_eq!(*forest.tree(root).branches, [(5, deep), (6, middle)]);
    let part = forest.core(&mut (0, vec![(5, middle)]));
    let other = forest.core(&mut (0, vec![(6, deep)]));
    let summaries = forest.summarise([part, other, root].into_iter());
    assert_eq!(
        [summaries[&part], summaries[&other], summaries[&root]],
        [root, other, root]
    );
}

#[test]
fn partitions_of_one_kind_share_one_summary() {
    // A hundred stars with one to three leaves, and one shared leaf.
    let mut source = Source::default();
    for star in (4..404).step_by(4) {
        source.links.extend(
            (1..=star % 3 + 1)
                .map(|leaf| (star, star + leaf))
                .chain([(star, 0)]),
        );
        source.classes.insert(star, 1);
    }
    let size = source.shard(&settings(3)).1.summary;
    assert_eq!((size.partitions, size.portals, size.trees), (100, 1, 1));
}

#[test]
fn a_summary_stays_sound_through_a_series_of_updates() {
    let mut random = Rng::with_seed(3);
    let mut carried_over = 0;
    let mut all = 0;
    for alpha in (1..=4).cycle().take(20) {
        let mut source = Source::random(&mut random, 80, 80);
        let mut shard = source.shard(&settings(alpha)).0;
        for _ in 0..8 {
            source.edit(&mut random, 80);
            let counts;
            (shard, counts) = source.shard_after(Some(&shard), &settings(alpha));
            check(&shard, alpha);
            carried_over += counts.summary.carried_over;
            all += counts.summary.partitions;
        }
    }
    assert!(
        all / 2 < carried_over && carried_over < all,
        "{carried_over} of {all}"
    );
}
