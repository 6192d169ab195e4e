//! Benchmarks, with the validator set at its largest.

use crate::*;
use frame_benchmarking::v2::*;
use frame_support::pallet_prelude::*;
use sp_runtime::traits::TrailingZeroInput;

/// Fills the set but for `room` places, and returns the council's origin.
fn prepare<T: Config>(room: u32) -> Result<T::RuntimeOrigin, BenchmarkError> {
    let validators = (room..T::MaxValidators::get()).map(|index| account("validator", index, 0));
    Validators::<T>::put(BoundedVec::truncate_from(validators.collect()));
    T::AdminOrigin::try_successful_origin().map_err(|()| BenchmarkError::Weightless)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn add_validator() -> Result<(), BenchmarkError> {
        let (origin, who) = (prepare::<T>(1)?, account::<T::AccountId>("validator", 0, 0));
        let keys =
            T::Keys::decode(&mut TrailingZeroInput::zeroes()).map_err(|_| "keys are bytes")?;
        pallet_session::NextKeys::<T>::insert(&who, keys);
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, who.clone());
        assert!(Validators::<T>::get().contains(&who));
        Ok(())
    }

    #[benchmark]
    fn remove_validator() -> Result<(), BenchmarkError> {
        let origin = prepare::<T>(0)?;
        let who = account::<T::AccountId>("validator", T::MaxValidators::get() - 1, 0);
        let author = (account("validator", 0, 0), 0u32.into());
        Authors::<T>::put(BoundedVec::truncate_from(alloc::vec![author]));
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, who.clone());
        assert!(!Validators::<T>::get().contains(&who));
        Ok(())
    }

    #[benchmark]
    fn authorize_upgrade() -> Result<(), BenchmarkError> {
        let origin = prepare::<T>(0)?;
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, T::Hash::default());
        assert!(frame_system::Pallet::<T>::authorized_upgrade().is_some());
        Ok(())
    }

    #[benchmark]
    fn restart_finality() -> Result<(), BenchmarkError> {
        let origin = prepare::<T>(0)?;
        pallet_session::Validators::<T>::kill();
        // The call runs in block 1, and with no validators only its own block's report counts.
        frame_system::Pallet::<T>::set_block_number(1u32.into());
        Pallet::<T>::do_report_stall(0u32.into())?;
        #[extrinsic_call]
        _(origin as T::RuntimeOrigin, 10u32.into(), 0u32.into());
        assert!(Restart::<T>::exists());
        Ok(())
    }
}
