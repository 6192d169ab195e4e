use frame_support::weights::Weight;
pub trait WeightInfo {
    fn offer(_p: u32, _m: u32) -> Weight;
    fn sponsor() -> Weight;
    fn accept() -> Weight;
    fn withdraw() -> Weight;
    fn check_claim(_p: u32, _s: u32) -> Weight;
    fn verify_claim(_s: u32) -> Weight;
    fn verify_batch(_n: u32) -> Weight;
    fn settle(_p: u32) -> Weight;
    fn settle_shared(_p: u32) -> Weight;
    fn costliest_invalid_claim() -> Weight;
    fn costliest_invalid_batch() -> Weight;
    fn void_period() -> Weight;
    fn void_policy() -> Weight;
    fn cancel() -> Weight;
    fn keep() -> Weight;
    fn expire(_p: u32) -> Weight;
    fn split_payout() -> Weight;
    fn collect() -> Weight;
    fn set_insurer() -> Weight;
    fn register_provider() -> Weight;
    fn rotate_provider() -> Weight;
    fn revoke_provider() -> Weight;
    fn activate_key() -> Weight;
    fn tick() -> Weight;
}
pub struct Measured<T>(core::marker::PhantomData<T>);
impl<T: frame_system::Config> WeightInfo for Measured<T> {
    fn offer(_p: u32, _m: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn sponsor() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn accept() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn withdraw() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn check_claim(_p: u32, _s: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn verify_claim(_s: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn verify_batch(_n: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn settle(_p: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn settle_shared(_p: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn costliest_invalid_claim() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn costliest_invalid_batch() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn void_period() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn void_policy() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn cancel() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn keep() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn expire(_p: u32) -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn split_payout() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn collect() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn set_insurer() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn register_provider() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn rotate_provider() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn revoke_provider() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn activate_key() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
    fn tick() -> Weight {
        Weight::from_parts(1_000_000_000, 0)
    }
}
