//! Insurers, providers and verifying keys.

use crate::{Config, Development, Error, Event, GenesisConfig, Insurers, KeyBytes, Keys, Pallet};
use crate::{ProviderKeys, Providers, TimingRules};
use codec::DecodeAll;
use frame_support::pallet_prelude::*;
use frame_support::traits::fungible::{Inspect, Mutate};
use parasol_claim::{PublicKey, MAX_KEYS, MAX_KEY_BYTES};
use parasol_policy::{Provider, ProviderId, Source, UpTo, MAX_NAME_BYTES};

impl<T: Config> Pallet<T> {
    pub(crate) fn build_genesis(config: &GenesisConfig<T>) -> DispatchResult {
        ensure!(config.timing.grid > 0, "the deadline grid is zero");
        TimingRules::<T>::put(config.timing);
        Development::<T>::put(config.development);
        if T::Currency::balance(&Self::pot()) == 0 {
            T::Currency::mint_into(&Self::pot(), T::Currency::minimum_balance())?;
        }
        config.insurers.iter().for_each(|insurer| Self::do_set_insurer(insurer.clone(), true));
        for (name, key) in &config.providers {
            let name = name.clone().try_into().map_err(|_| "a provider's name is too long")?;
            let key = PublicKey::decode_all(&mut &key[..])
                .map_err(|_| "a provider's key is malformed")?;
            Self::do_register_provider(name, key)?;
        }
        config.key.iter().try_for_each(|key| {
            Self::do_activate_key(key.clone().try_into().map_err(|_| Error::<T>::MalformedKey)?)
        })
    }

    pub(crate) fn do_set_insurer(insurer: T::AccountId, admitted: bool) {
        Insurers::<T>::mutate(&insurer, |standing| standing.admitted = admitted);
        Self::deposit_event(Event::InsurerSet { insurer, admitted });
    }

    /// The provider, unless it is unknown or revoked.
    pub(crate) fn trusted(id: ProviderId) -> Result<Provider, Error<T>> {
        let provider = Providers::<T>::get(id).ok_or(Error::UnknownProvider)?;
        ensure!(provider.revoked_at.is_none(), Error::ProviderRevoked);
        Ok(provider)
    }

    /// Checks that `signer` is the source's pinned key or a later one.
    pub(crate) fn check_signer(source: &Source, signer: &PublicKey) -> Result<(), Error<T>> {
        Self::trusted(source.provider)?;
        ensure!(
            ProviderKeys::<T>::get(signer).is_some_and(|key| source.is_served_by(key)),
            Error::WrongSigner
        );
        Ok(())
    }

    fn store_with_new_key(id: ProviderId, provider: Provider) -> DispatchResult {
        let key = provider.key;
        ensure!(!ProviderKeys::<T>::contains_key(key), Error::<T>::ProviderKeyInUse);
        ensure!(key != PublicKey::DEVELOPMENT || Development::<T>::get(), Error::<T>::ForgeableKey);
        ProviderKeys::<T>::insert(key, (id, provider.generation));
        Providers::<T>::insert(id, provider);
        Self::deposit_event(Event::ProviderKeySet { provider: id, key });
        Ok(())
    }

    pub(crate) fn do_register_provider(
        name: UpTo<u8, MAX_NAME_BYTES>,
        key: PublicKey,
    ) -> DispatchResult {
        Self::store_with_new_key(
            Providers::<T>::count(),
            Provider { name, key, generation: 0, revoked_at: None },
        )
    }

    pub(crate) fn do_rotate_provider(id: ProviderId, key: PublicKey) -> DispatchResult {
        let provider = Self::trusted(id)?;
        Self::store_with_new_key(
            id,
            Provider { key, generation: provider.generation.saturating_add(1), ..provider },
        )
    }

    pub(crate) fn do_revoke_provider(id: ProviderId) -> DispatchResult {
        Providers::<T>::insert(
            id,
            Provider { revoked_at: Some(Self::clock()), ..Self::trusted(id)? },
        );
        Self::deposit_event(Event::ProviderRevoked { provider: id });
        Ok(())
    }

    pub(crate) fn do_activate_key(bytes: UpTo<u8, MAX_KEY_BYTES>) -> DispatchResult {
        let key = Keys::<T>::count();
        ensure!(key < MAX_KEYS, Error::<T>::TooManyKeys);
        let info = parasol_host::parasol_verifier::inspect_key(&bytes).map_err(Error::<T>::from)?;
        ensure!(!info.forgeable || Development::<T>::get(), Error::<T>::ForgeableKey);
        Keys::<T>::insert(key, info);
        KeyBytes::<T>::insert(key, bytes);
        Self::deposit_event(Event::KeyActivated { key, string: info.string });
        Ok(())
    }
}
