//! Orders one source's roots by what is cheap to know, so that few of them need to be traced.
//!
//! A common word gives a hundred thousand roots the same score. Each source puts them in an order that
//! does not depend on `k`, and `ties` then compares the names of the first few from each source.

use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use super::corrected::CorrectedCopy;
use super::protocol::Alternatives;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::language::text::spelling::CompoundNumbers;
use crate::language::text::{Analyser, Grade, words_in_order};

/// How many of a source's tied roots are compared by their names. Tests use a low value, so that their
/// small graphs have more.
pub(super) const SHORTLIST: usize = if cfg!(test) { 3 } else { 24 };
/// How many tied roots are read, to find a name under a predicate that the shard takes for a note.
const MAX_READ: usize = 400;
/// How many tied roots are read, to find those that have a keyword such as `14.2` as that number.
const MAX_READ_FOR_NUMBERS: usize = 20_000;
/// A root with more statements than this is not read, as it is no mere label or appellation.
const MAX_LABEL_STATEMENTS: usize = 12;
/// The grade of a keyword that a root does not mention as it was typed.
const NO_MENTION: u32 = Grade::TEXT.0 as u32 + 1;

/// How promising a root is: its score, the sum of its mentions' grades, and its links. Lower is better.
type Promise = (u32, u32, Reverse<usize>, ResourceId);

/// Chooses among the roots of one shard.
pub(super) struct Shortlist {
    copy: Arc<CorrectedCopy>,
    /// For each keyword and each of its words as typed, the elements that mention the word, ascending.
    mentions: Vec<Vec<Vec<(ResourceId, Grade)>>>,
    /// The words of all keywords as typed, sorted.
    words: Vec<String>,
    /// For each keyword that has a number of several parts, its index, its words and those numbers.
    numbers: Vec<(usize, Vec<String>, CompoundNumbers)>,
}

impl Shortlist {
    pub(super) fn new(copy: Arc<CorrectedCopy>, keywords: &[Alternatives]) -> Result<Self> {
        let shard = &copy.shard;
        let typed = keywords
            .iter()
            .map(|alternatives| alternatives.first().map_or(&[][..], Vec::as_slice));
        let mentions_of = |word: &String| -> Result<Vec<_>> {
            Ok(match shard.mentions.words.find(word)? {
                Some(position) => shard.mentions.of(position)?.collect(),
                None => Vec::new(),
            })
        };
        let mentions = typed.clone().map(|it| it.iter().map(mentions_of).collect());
        let numbers = typed.clone().enumerate().map(|(keyword, words)| {
            (
                keyword,
                words.to_vec(),
                CompoundNumbers::of(&words.join(" ")),
            )
        });
        Ok(Self {
            numbers: numbers.filter(|it| !it.2.is_empty()).collect(),
            mentions: mentions.collect::<Result<_>>()?,
            words: typed.flatten().cloned().sorted().collect(),
            copy,
        })
    }

    /// Returns the indexes of the roots that can be among the best `k`, by score and then the most
    /// promising first. Each root is given as its element and its distances.
    pub(super) fn choose(&self, roots: &[(ResourceId, Vec<u8>)], k: usize) -> Result<Vec<usize>> {
        let mut ranked = Vec::with_capacity(roots.len());
        let mut neighbours = Vec::new();
        for (index, (node, distances)) in roots.iter().enumerate() {
            ranked.push((self.promise(*node, distances, &mut neighbours)?, index));
        }
        ranked.sort_unstable();
        let mut chosen = Vec::new();
        for tied in ranked.chunk_by_mut(|a, b| a.0.0 == b.0.0) {
            if chosen.len() >= k {
                break;
            }
            if tied.len() > SHORTLIST && tied[0].0.0 == 0 {
                self.promote_labels(tied)?;
            }
            if tied.len() > SHORTLIST && !self.numbers.is_empty() {
                self.promote_numbers(tied, roots)?;
            }
            chosen.extend(tied.iter().take(k.max(SHORTLIST)).map(|&(_, index)| index));
        }
        Ok(chosen)
    }

    /// `neighbours` is a buffer that is reused from one root to the next.
    fn promise(
        &self,
        node: ResourceId,
        distances: &[u8],
        neighbours: &mut Vec<ResourceId>,
    ) -> Result<Promise> {
        let grade_of = |(words, &distance): (&Vec<Vec<(ResourceId, Grade)>>, &u8)| {
            let grades = words.iter().filter(|_| distance == 0).map(|mentions| {
                let found = mentions.binary_search_by_key(&node, |mention| mention.0);
                found.map_or(NO_MENTION, |index| mentions[index].1.0.into())
            });
            grades.max().unwrap_or(NO_MENTION)
        };
        let grades = self.mentions.iter().zip(distances).map(grade_of).sum();
        let score = distances.iter().copied().map(u32::from).sum();
        // A neighbour is listed for each partition that links it, and a refresh changes the partitions.
        neighbours.clear();
        self.copy
            .for_each_neighbour(node, |it| neighbours.push(it))?;
        neighbours.sort_unstable();
        neighbours.dedup();
        Ok((score, grades, Reverse(neighbours.len()), node))
    }

    /// Moves forward the first few roots that have the keywords' numbers as they were typed.
    fn promote_numbers(
        &self,
        tied: &mut [(Promise, usize)],
        roots: &[(ResourceId, Vec<u8>)],
    ) -> Result<()> {
        let mut analyser = Analyser::default();
        let mut promoted = 0;
        for position in 0..tied.len().min(MAX_READ_FOR_NUMBERS) {
            let (node, distances) = &roots[tied[position].1];
            let mut has_numbers = false;
            for (_, words, numbers) in self.numbers.iter().filter(|it| distances[it.0] == 0) {
                let evidence = self.copy.shard.evidence(*node, words, &mut analyser)?;
                has_numbers |= evidence.is_some_and(|it| numbers.are_in(&it.excerpt.text));
            }
            if has_numbers {
                tied[promoted..=position].rotate_right(1);
                promoted += 1;
            }
            if promoted == MAX_READ {
                break;
            }
        }
        Ok(())
    }

    /// Moves forward the small nodes that have just the keywords as a text. The shard grades a SKOS-XL
    /// label or an appellation as a note, and it has few links, so it would otherwise come last.
    fn promote_labels(&self, tied: &mut [(Promise, usize)]) -> Result<()> {
        let note_grades = u32::from(Grade::TEXT.0) * self.mentions.len() as u32;
        let name_grades =
            u32::from(Grade::of_name(self.words.len()).0) * self.mentions.len() as u32;
        // An accent or a symbol takes more bytes than what it is folded to.
        let max_bytes = 3 * self.words.iter().map(|word| word.len() + 1).sum::<usize>();
        let mut literals = self.copy.shard.literal_reader();
        let mut read = 0;
        for ((_, grades, _, node), _) in tied.iter_mut().filter(|it| it.0.1 == note_grades) {
            let statements = self.copy.shard.statements_of(*node)?;
            let statements = statements.take(MAX_LABEL_STATEMENTS + 1).collect_vec();
            if statements.len() > MAX_LABEL_STATEMENTS {
                continue;
            }
            for statement in statements {
                if self.copy.shard.as_resource(statement.object).is_none() {
                    let text = literals.text(statement.object)?.1;
                    let words = || words_in_order(text).into_iter().sorted();
                    if text.len() <= max_bytes && words().eq(self.words.iter().map(String::as_str))
                    {
                        *grades = name_grades;
                    }
                }
            }
            read += 1;
            if read == MAX_READ {
                break;
            }
        }
        tied.sort();
        Ok(())
    }
}
