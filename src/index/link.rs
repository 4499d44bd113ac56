//! Which nodes of different sources are one thing.

use super::Index;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::questions::link::{self, LinkOptions, Linkset};

impl Index {
    /// Proposes links between the nodes of different sources that are likely to be one thing, and that no source has linked.
    ///
    /// It changes nothing: [`LinkFiles`](crate::LinkFiles) saves the links. The same index and options give the same links.
    /// It ends with [`ErrorKind::Stopped`](crate::ErrorKind::Stopped) once `progress` asks it to stop.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let linkset = index.link(&Default::default(), &())?;
    /// assert!(linkset.links.iter().all(|link| link.a.source != link.b.source));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn link(&self, options: &LinkOptions, progress: &dyn Progress) -> Result<Linkset> {
        link::link(&self.generation, options, progress)
    }
}
