//! Whether a node's finalised view is recent enough to conclude anything from.

use super::{Chain, Failure};
use anyhow::Result;
use parasol_base::time;
use parasol_cover::freshness::{is_fresh, MAX_LAG_BLOCKS};
use std::time::Duration;

impl Chain {
    /// What is wrong with the view, if anything.
    fn staleness(&self) -> Result<Option<String>> {
        let ((number, hash), best) = (self.finalised()?, self.best_state()?);
        let lag = best.number().saturating_sub(number);
        let is_lagging = lag > MAX_LAG_BLOCKS;
        let age = match self.state_at(hash).and_then(|state| state.time()) {
            Ok(millis) => Some(time::now() - (millis / 1000) as i64),
            // The node has pruned it.
            Err(_) if is_lagging => None,
            Err(error) => return Err(error),
        };
        let view = match age {
            Some(age) if is_fresh(age, lag, best.timing()?.outage) => return Ok(None),
            _ if number == 0 => "still at genesis, and so older than any policy".into(),
            Some(age) => format!("block {number}, which is {age} s old"),
            None => format!("block {number}, which is hours old"),
        };
        Ok(Some(match is_lagging {
            true => format!("{view}, with {lag} blocks after it that are not finalised"),
            false => format!("{view}; check its peers and this machine's clock"),
        }))
    }

    /// Fails, and says how old the view is, if the node is cut off, or blocks or finality have
    /// stopped. A node that has just started gets a few seconds.
    pub fn ensure_fresh(&self) -> Result<()> {
        for _ in 0..10 {
            if self.staleness()?.is_none() {
                return Ok(());
            }
            std::thread::sleep(Duration::from_millis(500));
        }
        let Some(view) = self.staleness()? else { return Ok(()) };
        let cause = format!("the finalised view of the node at {} is stale: {view}", self.url);
        Err(Failure::NotSent(cause).into())
    }
}
