//! A card for each node: its name, class, owner, prominence and flags, and the thing that it is one node of.
//!
//! [`Rules`] work a card out from the sources of a scope. A build applies them to all sources and stores the
//! result in a [`CardTable`]. A query that leaves out a source on which a card rests applies them again.
//! docs/internals/things.md explains the rules.

mod card;
mod evidence;
mod facts;
mod identity;
mod make;
mod name;
mod owner;
mod row;
mod structure;
mod table;

pub(crate) use card::{Card, NameLiteral, Owner, ThingId, ThingNodes};
pub(crate) use facts::{Rules, Sources};
pub(crate) use owner::OwningLink;
pub(crate) use row::Row;
pub(crate) use table::CardTable;
