//! Weights for `pallet_currencies`. Not yet measured.

use frame_support::{traits::Get, weights::Weight};

pub trait WeightInfo {
    fn admit() -> Weight;
    fn set_suspended() -> Weight;
    fn set_fee_rate() -> Weight;
    fn charge_fee() -> Weight;
}

pub struct Measured<T>(core::marker::PhantomData<T>);
impl<T: frame_system::Config> WeightInfo for Measured<T> {
    fn admit() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn set_suspended() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn set_fee_rate() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
    fn charge_fee() -> Weight {
        T::DbWeight::get().reads_writes(8, 6)
    }
}
