//! The keyword index (KS), and which sources, classes or elements connect two keywords (the
//! D-, S- and E-KERG of Tran, Zhang and Studer, "Summary Models for Routing Keywords to Linked
//! Data Sources").

mod budget;
mod bulk;
mod codec;
mod costliest;
mod estimate;
mod flood;
mod keywords;
mod level;
mod posting;
mod stored;
mod vocabulary;

pub(crate) use budget::{PairSettings, write_pairs};
pub(crate) use keywords::{WordPosting, write_keywords};
pub(crate) use level::{Group, Level};
pub(crate) use posting::{KeyCursor, PairPosting};
pub(crate) use stored::{StoredWord, stored_posting};
pub(crate) use vocabulary::Vocabulary;
