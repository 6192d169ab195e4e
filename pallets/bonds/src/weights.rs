//! Weights for `pallet_bonds`. Not yet measured.

use frame_support::{traits::Get, weights::Weight};

pub trait WeightInfo {
    fn issue() -> Weight;
    fn subscribe() -> Weight;
    fn transfer() -> Weight;
    fn countersign() -> Weight;
    fn allow_cancel() -> Weight;
    fn close() -> Weight;
    fn redeem() -> Weight;
}

pub struct Measured<T>(core::marker::PhantomData<T>);
impl<T: frame_system::Config> WeightInfo for Measured<T> {
    fn issue() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn subscribe() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn transfer() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn countersign() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn allow_cancel() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn close() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn redeem() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
}
