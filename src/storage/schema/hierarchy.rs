//! Walks the hierarchy of classes and predicates. Only a term's parents and its own wordings are stored,
//! so the writer and the reader both derive the rest here.

use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::ids::SchemaId;
use crate::language::lexicon::Role;

/// A term has at most this many ancestors, the nearest.
pub(super) const MAX_ANCESTORS: usize = 24;
/// How many wordings of each ancestor a term inherits.
const MAX_INHERITED: usize = 2;

pub(crate) type Ancestors = SmallVec<[SchemaId; MAX_ANCESTORS]>;

/// The ancestors of a term, nearest first. A cycle in the data ends the walk.
pub(super) fn ancestors<'a>(
    term: SchemaId,
    parents_of: impl Fn(SchemaId) -> Result<&'a [u32]>,
) -> Result<Ancestors> {
    let mut found = Ancestors::new();
    let mut child = Some(term);
    let mut next = 0;
    while let Some(current) = child {
        for parent in parents_of(current)?.iter().copied().map(SchemaId) {
            if found.len() == MAX_ANCESTORS {
                return Ok(found);
            }
            if parent != term && !found.contains(&parent) {
                found.push(parent);
            }
        }
        child = found.get(next).copied();
        next += 1;
    }
    Ok(found)
}

/// Splits a stored list of wordings, in which each is a length and then so many stems.
pub(super) fn split_wordings(mut stored: &[u32]) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || {
        let length = *stored.split_off_first()?;
        stored.split_off(..length as usize)
    })
}

/// The stems of each wording of a term, and whether it is inherited. Its own come first.
pub(super) fn wordings<'a>(
    term: SchemaId,
    role: Role,
    ancestors: &[SchemaId],
    stored_of: impl Fn(SchemaId) -> Result<&'a [u32]>,
) -> Result<Vec<(&'a [u32], bool)>> {
    let own = split_wordings(stored_of(term)?);
    let mut found = Vec::from_iter(own.map(|stems| (stems, false)));
    // Vocabularies put name predicates under all sorts of others, whose words say nothing of a name.
    for &ancestor in ancestors.iter().filter(|_| !role.is_naming()) {
        for stems in split_wordings(stored_of(ancestor)?).take(MAX_INHERITED) {
            if found.iter().all(|&(known, _)| known != stems) {
                found.push((stems, true));
            }
        }
    }
    Ok(found)
}
