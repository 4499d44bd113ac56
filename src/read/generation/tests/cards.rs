//! Are the cards what the statements say, in every scope and after every refresh?

use std::cmp::Reverse;

use tempfile::tempdir;

use super::*;
use crate::base::ids::{SchemaId, SourceId};
use crate::index::testing::Turtles;
use crate::language::lexicon::Role;
use crate::read::generation::{Edge, Literals};
use crate::storage::graph::{Scope, View};
use crate::storage::schema::{Owner, schema_file};
use crate::storage::shard::language_rank;

/// Works out each part of a card from all the statements of a node.
struct Slow<'a>(NodeReader<'a>);

impl Slow<'_> {
    fn is_structural(&self, node: NodeId) -> bool {
        self.0.schema.is_structural(node).unwrap()
    }

    fn links(&self, node: NodeId) -> usize {
        let view = View::new(&self.0.generation.graph, self.0.scope);
        view.links_in_scope(node).unwrap()
    }

    fn outgoing(&self, node: NodeId) -> Vec<(Role, NodeId)> {
        let with_role = |edge: Edge| (self.0.role(&edge).unwrap(), edge.to);
        let edges = self.0.outgoing(node).unwrap();
        edges.into_iter().map(with_role).collect()
    }

    /// The role, the rank of the language and the text of each literal.
    fn texts(&self, node: NodeId) -> Vec<(Role, usize, String)> {
        let mut literals = Literals::new(self.0.generation);
        let attributes = self.0.attributes(node).unwrap();
        let read = attributes.iter().map(|attribute| {
            let (tag, text) = literals.read(attribute).unwrap();
            let language = language_rank(tag, self.0.generation.languages());
            (attribute.role, language, text.to_owned())
        });
        read.collect()
    }

    /// The names of which none is better than another.
    fn best_names(&self, node: NodeId) -> Vec<String> {
        let mut names = Vec::new();
        for (role, language, text) in self.texts(node) {
            let is_value = role == Role::Value && self.is_structural(node);
            names.push((
                if is_value { Role::Name } else { role },
                false,
                language,
                text,
            ));
        }
        for (role, label) in self.outgoing(node) {
            for (own, language, text) in self.texts(label) {
                if self.is_structural(label) && (own.is_naming() || own == Role::Value) {
                    names.push((role, true, language, text));
                }
            }
        }
        names.retain(|(role, .., text)| role.is_naming() && !text.trim().is_empty());
        let best = names
            .into_iter()
            .min_set_by_key(|(role, is_held, language, text)| {
                let is_alias = *role == Role::Alias;
                let is_number = is_alias && !text.contains(char::is_alphabetic);
                (
                    is_alias,
                    is_number,
                    *language,
                    *language == 0 && *is_held,
                    *role,
                )
            });
        best.into_iter().map(|name| name.3).collect()
    }

    fn classes(&self, node: NodeId) -> Vec<(SchemaId, SourceId)> {
        let mut classes = Vec::new();
        for (source, element) in self.0.elements(node).unwrap() {
            let shard = self.0.generation.shard(source).unwrap();
            for statement in shard
                .statements_of(element)
                .unwrap()
                .filter(|it| it.is_rdf_type())
            {
                let class = self
                    .0
                    .schema
                    .class(source, shard.as_resource(statement.object).unwrap());
                classes.push((class.unwrap().unwrap(), source));
            }
        }
        classes
    }

    fn class(&self, node: NodeId) -> Option<SchemaId> {
        let schema = self.0.schema;
        let classes = self.classes(node).into_iter().map(|it| it.0);
        classes.min_by_key(|&class| {
            let lacks_label = schema.label_of(class).unwrap().is_none();
            let depth = schema.ancestors(class).unwrap().len();
            (
                lacks_label,
                Reverse(depth),
                schema.class_in(class).unwrap().len(),
                class,
            )
        })
    }

    fn prominence(&self, node: NodeId) -> u32 {
        let links = self.links(node) + 2 * (self.0.elements(node).unwrap().len() - 1);
        let mut quarters = 4 * links;
        for (role, other) in self.outgoing(node) {
            quarters = match role {
                Role::Identity => quarters + 8,
                _ if self.is_structural(other) => quarters.saturating_sub(4),
                _ => quarters.saturating_sub(3),
            };
        }
        quarters as u32 / 4
    }

    fn owner(&self, node: NodeId, all: &[NodeId]) -> Option<Owner> {
        let mut links = Vec::new();
        for &subject in all
            .iter()
            .filter(|&&it| it != node && self.is_structural(node))
        {
            let own = self.outgoing(subject).into_iter().filter(|it| it.1 == node);
            links.extend(own.map(|(role, _)| (role, subject)));
        }
        if links.iter().any(|it| it.0 <= Role::Identifier) {
            links.retain(|it| it.0 <= Role::Identifier);
        }
        let is_only = links.iter().map(|it| it.1).all_equal();
        let (role, node) = links.into_iter().min_by_key(|&(role, owner)| {
            let kind = (role == Role::Broader, role.min(Role::Value));
            (
                kind,
                self.is_structural(owner),
                Reverse(self.links(owner)),
                owner,
                role,
            )
        })?;
        Some(Owner {
            node,
            role,
            is_only,
        })
    }

    fn is_marked(&self, node: NodeId) -> bool {
        let mut texts = self.texts(node).into_iter();
        texts.any(|(role, _, text)| role == Role::Deprecated && text == "true")
    }
}

fn check_cards(nodes: NodeReader<'_>) {
    let slow = Slow(nodes);
    let all = nodes_in(nodes);
    for &node in &all {
        let card = nodes.card(node).unwrap();
        let names = slow.best_names(node);
        let name = nodes.own_name(node).unwrap();
        assert!(
            name.as_ref()
                .map_or(names.is_empty(), |it| names.contains(it)),
            "{name:?} {names:?}"
        );
        assert_eq!(card.class, slow.class(node));
        assert_eq!(nodes.classes(node).unwrap().to_vec(), slow.classes(node));
        assert!(card.prominence.abs_diff(slow.prominence(node)) <= card.prominence / 16);
        let owner = slow.owner(node, &all);
        assert_eq!(card.owner, owner);
        let named = owner.filter(|it| it.is_only && it.role <= Role::Identifier);
        let is_deprecated = slow.is_marked(node) || named.is_some_and(|it| slow.is_marked(it.node));
        assert_eq!(card.is_deprecated, is_deprecated);
        let links = slow.outgoing(node);
        assert_eq!(card.is_structural, slow.is_structural(node));
        assert_eq!(
            card.has_parts,
            links.iter().any(|it| slow.is_structural(it.1))
        );
        assert_eq!(
            card.is_described,
            !links.is_empty() || !slow.texts(node).is_empty()
        );
    }
}

#[test]
fn a_card_has_what_the_statements_in_scope_say() {
    for seed in 0..6 {
        let mut random = Rng::with_seed(seed);
        let folder = tempdir().unwrap();
        let index = Dumps::random(&mut random, 6, false).index(folder.path(), |_| true);
        let generation = index.generation();
        check_cards(NodeReader::new(generation, &Scope::All).unwrap());
        for _ in 0..4 {
            let scope = Scope::of(generation.sources().filter(|_| random.u8(..3) > 0));
            check_cards(NodeReader::new(generation, &scope).unwrap());
        }
    }
}

#[test]
fn a_refresh_writes_the_schema_file_that_is_made_without_the_earlier_one() {
    let mut random = Rng::with_seed(1);
    let mut dumps = Dumps::random(&mut random, 20, false);
    let folder = tempdir().unwrap();
    let mut is_present = [true; 20];
    let mut patched = 0;
    for _ in 0..60 {
        let source = random.usize(..20);
        match random.u8(..6) {
            0 => is_present[source] ^= true,
            1 | 2 => {
                let doomed = random.usize(..dumps.sources[source].len());
                dumps.sources[source].remove(doomed);
            }
            _ => (0..3).for_each(|_| dumps.add_statement(&mut random, source)),
        }
        let index = dumps.index(folder.path(), |source| is_present[source]);
        let generation = index.generation();
        patched += usize::from(generation.manifest.contents.patch.is_some());
        let path = generation.path.join(schema_file(&[]));
        let written = fs::read(&path).unwrap();
        fs::remove_file(&path).unwrap();
        let reopened = Index::open(folder.path().join(".keyroute")).unwrap();
        reopened.generation().schema().unwrap();
        assert!(fs::read(&path).unwrap() == written);
    }
    assert!(patched > 30, "{patched} patched");
}

#[test]
fn the_label_of_a_deprecated_concept_is_deprecated_while_the_source_that_says_so_is_in_scope() {
    let turtles = Turtles::new(&[
        ":fern xl:prefLabel :l1 . :l1 a xl:Label ; xl:literalForm 'fern' .",
        ":fern owl:deprecated true .",
    ]);
    let generation = turtles.index.generation();
    for (scope, expected) in [(Scope::All, true), (Scope::of([SourceId(0)]), false)] {
        let nodes = NodeReader::new(generation, &scope).unwrap();
        let label = nodes.identified("http://example.org/l1").unwrap()[0];
        assert_eq!(nodes.card(label).unwrap().is_deprecated, expected);
    }
}
