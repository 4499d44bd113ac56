//! Reads the stored pairs of a query's keywords within one link, which cover their matches in names.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Instant;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::{Query, Trace};
use crate::base::deadline::milliseconds_since;
use crate::base::error::Result;
use crate::read::keyword::Keyword;
use crate::storage::kerg::{Level, NearPosting};

/// The near pairs of two keywords, with the elements of each that are in one.
struct Read {
    posting: Rc<NearPosting>,
    elements: [RoaringBitmap; 2],
}

/// What has been read for a query, by the indexes of two keywords with the lower first.
#[derive(Default)]
pub(super) struct NearPairs(RefCell<BTreeMap<[usize; 2], Option<Rc<Read>>>>);

/// What the near pairs say about the witnesses that match only in names and lie within one link.
pub(super) enum NearWitnesses {
    /// The index cannot tell.
    Unknown,
    None,
    /// Each has its matches among these elements of each keyword.
    Among(Vec<RoaringBitmap>),
}

impl NearPairs {
    fn read(&self, query: &Query<'_>, pair: [usize; 2]) -> Result<Option<Rc<Read>>> {
        if let Some(known) = self.0.borrow().get(&pair) {
            return Ok(known.clone());
        }
        let keywords = pair.map(|index| &query.keywords[index]);
        let is_named = |side: usize, element| {
            let (names, _) = keywords[side].names_and_others();
            names.iter().any(|graded| graded.contains(element))
        };
        let mut read = None;
        if let Some(mut posting) = Keyword::near_pairs(query.generation, keywords)? {
            let elements = posting.narrow(&query.generation.graph, is_named)?;
            let posting = Rc::new(posting);
            read = Some(Rc::new(Read { posting, elements }));
        }
        self.0.borrow_mut().insert(pair, read.clone());
        Ok(read)
    }

    /// Returns the near pairs of two keywords, if they have all that connects these of their elements
    /// within `limit`.
    /// The keyword with the lower index is on the first side.
    pub(super) fn covering(
        &self,
        query: &Query<'_>,
        sides: [(usize, &RoaringBitmap); 2],
        limit: u8,
    ) -> Result<Option<Rc<NearPosting>>> {
        let has_only_names = |(keyword, elements): (usize, &RoaringBitmap)| {
            let (_, others) = query.keywords[keyword].names_and_others();
            others.iter().all(|graded| graded.is_disjoint(elements))
        };
        if !query.uses_stored || limit > 1 || !sides.into_iter().all(has_only_names) {
            return Ok(None);
        }
        let [(a, _), (b, _)] = sides;
        let read = self.read(query, [a.min(b), a.max(b)])?;
        Ok(read.map(|read| Rc::clone(&read.posting)))
    }

    /// Reads the pairs of one keyword after another, rarest first, until some keyword has no element
    /// left. In that case no join follows, so the postings are recorded here.
    pub(super) fn witnesses(&self, query: &Query<'_>, trace: &mut Trace) -> Result<NearWitnesses> {
        let is_unnamed = |it: &Keyword| it.names_and_others().0.iter().all(RoaringBitmap::is_empty);
        if query.keywords.iter().any(is_unnamed) {
            return Ok(NearWitnesses::None);
        }
        if !query.uses_stored {
            return Ok(NearWitnesses::Unknown);
        }
        let mut domains: Vec<RoaringBitmap> = Vec::new();
        let mut steps = Vec::new();
        for pair in (0..query.keywords.len()).array_combinations() {
            let started = Instant::now();
            let Some(read) = self.read(query, pair)? else {
                return Ok(NearWitnesses::Unknown);
            };
            for (keyword, elements) in pair.into_iter().zip(&read.elements) {
                match domains.get_mut(keyword) {
                    Some(domain) => *domain &= elements,
                    None => domains.push(elements.clone()),
                }
            }
            steps.push((pair, read, milliseconds_since(started)));
            if domains.iter().any(RoaringBitmap::is_empty) {
                for (pair, read, took_ms) in steps {
                    let bytes = read.posting.stored_bytes();
                    let connections = || read.posting.len();
                    trace.record(query, (pair, Level::Element), bytes, took_ms, connections);
                }
                return Ok(NearWitnesses::None);
            }
        }
        Ok(NearWitnesses::Among(domains))
    }
}
