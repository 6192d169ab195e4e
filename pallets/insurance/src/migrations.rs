//! Upgrades of the pallet's storage.

use crate::{Config, Pallet};
use frame_support::{migrations::VersionedMigration, traits::UncheckedOnRuntimeUpgrade};

/// From version 1, in which every amount is in coins, to version 2, in which `Backings` says what a
/// policy's are in. Having no entry there means coins on the insurer's own capital, so no record
/// is rewritten, and released clients, which check each record's layout, go on reading them.
pub type ToVersion2<T> =
    VersionedMigration<1, 2, KeepRecords<T>, Pallet<T>, <T as frame_system::Config>::DbWeight>;

/// The step of [`ToVersion2`].
pub struct KeepRecords<T>(core::marker::PhantomData<T>);

impl<T: Config> UncheckedOnRuntimeUpgrade for KeepRecords<T> {
    #[cfg(feature = "try-runtime")]
    fn post_upgrade(_: alloc::vec::Vec<u8>) -> Result<(), sp_runtime::TryRuntimeError> {
        Pallet::<T>::check_invariants()
    }
}
