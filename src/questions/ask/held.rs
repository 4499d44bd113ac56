//! Keeps the work that the limits of one question have put off, for the audit of a page.

use std::rc::Rc;

use super::runs::Unread;
use super::tree::Tree;
use crate::questions::matches::TextMatch;

/// The work that limits have held back, and that can still be done to see whether it gives any answer.
#[derive(Default)]
pub(super) struct Held {
    pub unread: Vec<Unread>,
    /// The matches whose trees were not allowed to grow.
    pub matches: Vec<Rc<TextMatch>>,
    /// The members of classes that were not allowed to grow, as they would have been without that limit.
    pub members: Vec<Tree>,
    /// Settled trees for which there was no room to grow.
    pub tips: Vec<Rc<Tree>>,
}
