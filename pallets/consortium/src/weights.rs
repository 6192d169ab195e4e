use frame_support::weights::Weight;
pub trait WeightInfo {
    fn add_validator() -> Weight;
    fn remove_validator() -> Weight;
    fn authorize_upgrade() -> Weight;
    fn restart_finality() -> Weight;
}
pub struct Measured<T>(core::marker::PhantomData<T>);
impl<T: frame_system::Config> WeightInfo for Measured<T> {
    fn add_validator() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn remove_validator() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn restart_finality() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn authorize_upgrade() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
