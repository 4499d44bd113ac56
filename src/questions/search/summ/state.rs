//! What SUMM knows of one keyword's distances, and what it has done for all of them.

use fixedbitset::FixedBitSet;

use super::Opening;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::base::paged::{Paged, PagedSet};
use crate::questions::search::SourceWork;
use crate::storage::shard::{Cell, LocatedCell, Summary};

/// The flag of a node that is in [`Wave::reached`].
const REACHED: u8 = 1 << 7;
/// The flag of a node that is counted in [`Tally::nodes_visited`].
const VISITED: u8 = 1 << 6;
/// The flag of a node that is linked to a hub whose partitions were opened without being entered.
const BESIDE_HUB: u8 = 1 << 5;
const FLAGS: u8 = REACHED | VISITED | BESIDE_HUB;

/// The bounds on a node's distance from a keyword. When they are equal, no link has to be read.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeBounds {
    /// The lower bound, and the [`FLAGS`].
    lower_and_flags: u8,
    /// The upper bound is stored inverted, so that there is none by default.
    inverted_upper: u8,
}

impl NodeBounds {
    #[inline]
    pub(super) fn lower(self) -> u8 {
        self.lower_and_flags & !FLAGS
    }

    /// Returns the upper bound, which is `u8::MAX` if there is none.
    #[inline]
    pub(super) fn upper(self) -> u8 {
        !self.inverted_upper
    }

    /// Whether the node is in [`Wave::reached`]. If not, it lies beyond [`Wave::spread_to`].
    #[inline]
    pub(super) fn is_reached(self) -> bool {
        self.lower_and_flags & REACHED != 0
    }

    #[inline]
    pub(super) fn set_lower(&mut self, bound: u8) {
        self.lower_and_flags = bound | self.lower_and_flags & FLAGS;
    }

    #[inline]
    pub(super) fn tighten_upper(&mut self, bound: u8) {
        self.inverted_upper = self.inverted_upper.max(!bound);
    }

    /// Marks the node as reached, with at least this lower bound. Returns false, and changes nothing,
    /// if it is reached already.
    #[inline]
    pub(super) fn reach(&mut self, bound: u8) -> bool {
        let is_new = !self.is_reached();
        if is_new {
            self.set_lower(self.lower().max(bound));
            self.lower_and_flags |= REACHED;
        }
        is_new
    }

    /// Whether a path may reach the node without an arrival at any of its cells.
    #[inline]
    pub(super) fn is_beside_hub(self) -> bool {
        self.lower_and_flags & BESIDE_HUB != 0
    }

    #[inline]
    pub(super) fn set_beside_hub(&mut self) {
        self.lower_and_flags |= BESIDE_HUB;
    }

    /// Marks the node as visited, and returns whether this is the first time.
    #[inline]
    pub(super) fn visit(&mut self) -> bool {
        let is_new = self.lower_and_flags & VISITED == 0;
        self.lower_and_flags |= VISITED;
        is_new
    }
}

/// How far the summary-level search has got with a cell.
#[derive(Clone, Copy, Default)]
pub(super) struct CellState {
    /// A lower bound on the length of any path that reaches a member by a link of the cell's
    /// partition, or 0 if the keyword has not arrived.
    pub arrival: u8,
    /// Whether the keyword has been passed on to the adjacent cells. A later pass could only give
    /// larger bounds.
    pub has_spread: bool,
}

/// What the next summary-level step would cost, and what has been spent to avoid it.
#[derive(Default)]
pub(super) struct Postponement {
    /// How many of [`Wave::waiting`] have been counted.
    pub counted: usize,
    /// What passing the keyword on from those would cost, in links.
    pub cost: usize,
    /// How many links have been read in place of the step.
    pub links_read: usize,
}

/// The spread of one keyword.
pub(super) struct Wave {
    /// How far the summary-level search has gone. It is less than the radius while steps are postponed.
    pub spread_to: u8,
    pub postponement: Postponement,
    pub nodes: Paged<NodeBounds>,
    pub cells: Paged<CellState>,
    /// The keyword's matches, the nodes that other sources have reached, and the members of the cells
    /// that it has arrived at.
    pub reached: Vec<ResourceId>,
    /// Those of them that lead into other partitions, and have not entered them yet.
    pub waiting: Vec<ResourceId>,
    /// Those of them that may still have to be reported to other sources.
    pub on_border: Vec<ResourceId>,
    /// The cells that the keyword arrived at in the last step, each with an upper bound on the distance
    /// of its partition's root.
    pub frontier: Vec<(LocatedCell, u8)>,
}

impl Wave {
    pub(super) fn new(summary: &Summary, nodes: usize) -> Self {
        Self {
            spread_to: 0,
            postponement: Postponement::default(),
            nodes: Paged::new(nodes),
            cells: Paged::new(summary.cells()),
            reached: Vec::new(),
            waiting: Vec::new(),
            on_border: Vec::new(),
            frontier: Vec::new(),
        }
    }

    #[inline(always)]
    pub(super) fn lower_bound(&self, node: ResourceId) -> u8 {
        let bounds = self.nodes.get(node.0);
        let unreached = u8::from(!bounds.is_reached()) * (self.spread_to + 1);
        bounds.lower().max(unreached)
    }
}

/// The work that has been done for all keywords.
pub(super) struct Tally {
    pub nodes_visited: u64,
    pub portals_bounded: u64,
    /// The partitions that the summary-level search has entered.
    pub entered: PagedSet,
    /// The cells in which some member's links have been read.
    pub read: PagedSet,
}

impl Tally {
    pub(super) fn new(summary: &Summary) -> Self {
        Self {
            nodes_visited: 0,
            portals_bounded: 0,
            entered: PagedSet::new(summary.partitions()),
            read: PagedSet::new(summary.cells()),
        }
    }

    /// Returns the partitions in which links have been read.
    pub(super) fn opened(&self, summary: &Summary) -> Result<PagedSet> {
        let mut opened = PagedSet::new(summary.partitions());
        for &cell in self.read.members() {
            opened.insert(summary.partition(Cell(cell))?.0);
        }
        Ok(opened)
    }

    pub(super) fn work(&self, summary: &Summary) -> Result<SourceWork> {
        let opened = self.opened(summary)?;
        let entered = self.entered.members().iter();
        let pruned = entered.filter(|&&it| !opened.contains(it)).count() as u64;
        let opened = opened.members().len() as u64;
        Ok(SourceWork {
            nodes_visited: self.nodes_visited,
            portals_bounded: self.portals_bounded,
            partitions_considered: opened + pruned,
            partitions_opened: opened,
            partitions_pruned: pruned,
            bytes: 0,
        })
    }
}

/// The search for one keyword: its wave, and what it shares with the other keywords.
pub(super) struct KeywordSearch<'a> {
    pub summary: &'a Summary,
    /// The nodes that other searched sources have too.
    pub border: &'a FixedBitSet,
    pub opening: Opening,
    pub wave: &'a mut Wave,
    pub tally: &'a mut Tally,
}
