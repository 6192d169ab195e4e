//! Work that mostly waits, done side by side.

use anyhow::{Context, Result};

/// `work` for each item on a thread of its own, with the results in order. A failure waits for the
/// rest.
pub fn each<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = items.iter().map(|item| scope.spawn(|| work(item))).collect();
        let ended: Vec<_> = threads.into_iter().map(|thread| thread.join()).collect();
        ended.into_iter().map(|it| it.ok().context("a thread stopped")?).collect()
    })
}
