//! Private parametric insurance: policies, escrow, claims and payout.
//!
//! Money never leaves its owner's account until it is owed: collateral, premiums and deposits are
//! holds. The pallet's own account, the pot, keeps only the bonds' money, payouts on their way to
//! community members, and amounts that could not be delivered.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod assets;
mod batch;
mod claims;
mod clock;
mod community;
mod dues;
mod endings;
mod escrow;
mod funding;
#[cfg(any(feature = "try-runtime", test))]
mod invariants;
pub mod migrations;
mod offers;
mod outcomes;
mod payouts;
mod pool;
mod quorum;
mod registry;
mod settlements;
#[allow(missing_docs)]
pub mod weights;

#[cfg(feature = "runtime-benchmarks")]
mod benchmarking;
#[cfg(test)]
mod tests;

pub use community::{Community, Payout};
pub use pallet::*;
pub use weights::WeightInfo;

// The macro generates undocumented items.
#[allow(missing_docs)]
#[frame_support::pallet]
pub mod pallet {
    use super::*;
    use alloc::vec::Vec;
    use frame_support::traits::fungible::{Mutate, MutateHold};
    use frame_support::traits::fungibles;
    use frame_support::{pallet_prelude::*, PalletId};
    use frame_system::pallet_prelude::*;
    use parasol_claim::{KeyInfo, PublicKey, Signature, MAX_BATCH, MAX_KEY_BYTES};
    use parasol_policy::{Member, *};
    use sp_runtime::traits::BlakeTwo256;

    /// A policy of this runtime.
    pub type PolicyOf<T> = Policy<<T as frame_system::Config>::AccountId>;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(2);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config<Hash = <BlakeTwo256 as sp_runtime::traits::Hash>::Output>
    {
        /// The coin.
        type Currency: Mutate<Self::AccountId, Balance = Balance>
            + MutateHold<Self::AccountId, Reason = Self::RuntimeHoldReason>;
        /// The currencies' balances.
        type Assets: fungibles::MutateHold<
            Self::AccountId,
            AssetId = AssetId,
            Balance = Balance,
            Reason = Self::RuntimeHoldReason,
        >;
        /// Which currencies are admitted.
        type Currencies: pallet_currencies::Registry;
        /// The bonds' books.
        type Bonds: pallet_bonds::Capital<Self::AccountId>;
        /// The runtime's reasons for holds.
        type RuntimeHoldReason: From<HoldReason>;
        /// Who admits insurers, and registers providers and verifying keys.
        type AdminOrigin: EnsureOrigin<Self::RuntimeOrigin>;
        /// The source of the pot's account.
        #[pallet::constant]
        type PalletId: Get<PalletId>;
        /// The deposit for each stored byte of a policy or a community.
        #[pallet::constant]
        type DepositPerByte: Get<Balance>;
        /// How many of the latest ended policies keep their outcome on chain.
        #[pallet::constant]
        type KeptOutcomes: Get<u32>;
        /// The most weight that a block spends by itself on expiries and community payouts.
        type IdleWeight: Get<Weight>;
        /// Benchmarked weights.
        type WeightInfo: WeightInfo;
    }

    /// Why funds are on hold.
    #[pallet::composite_enum]
    pub enum HoldReason {
        /// What an insurer may still owe.
        Collateral,
        /// Premiums and subsidies that are not yet earned.
        Premium,
        /// Storage.
        Deposit,
        /// The bonds' capital and premiums, in the pot.
        Bond,
        /// Amounts of a currency that are in the pot on their way to someone.
        Owed,
    }

    /// Policies that are offered or open.
    #[pallet::storage]
    pub type Policies<T: Config> = StorageMap<_, Blake2_128Concat, PolicyId, PolicyOf<T>>;

    /// The currency and the bond of each policy that has either, for as long as it or its outcome is
    /// stored. Any other is in coins, on its insurer's own capital.
    #[pallet::storage]
    pub type Backings<T> = StorageMap<_, Blake2_128Concat, PolicyId, Backing, ValueQuery>;

    /// The policies whose insurer bears the burden of proof, for as long as each or its outcome is
    /// stored.
    #[pallet::storage]
    pub type Burdens<T> = StorageMap<_, Blake2_128Concat, PolicyId, ()>;

    /// Who decides each policy that a quorum decides.
    #[pallet::storage]
    pub type Quorums<T> = StorageMap<_, Blake2_128Concat, PolicyId, Quorum>;

    /// What each provider of such a policy is asked, and the commitment to its weights.
    #[pallet::storage]
    pub type Seats<T> =
        StorageMap<_, Blake2_128Concat, PolicyId, UpTo<Seat, MAX_SEATS>, ValueQuery>;

    /// Each policy under its next deadline, big-endian, so that the first key is the next one due.
    /// One that ends earlier keeps its place, and so its outcome, until then.
    #[pallet::storage]
    pub type Agenda<T> = StorageMap<_, Identity, ([u8; 8], PolicyId), ()>;

    /// What happened to the policies that ended most recently.
    #[pallet::storage]
    pub type Outcomes<T> = StorageMap<_, Blake2_128Concat, PolicyId, Outcome>;

    /// Those of them that have left the agenda, in a ring.
    #[pallet::storage]
    pub type OutcomeRing<T> = StorageMap<_, Twox64Concat, u32, PolicyId>;

    /// The ring's next place.
    #[pallet::storage]
    pub type NextOutcome<T> = StorageValue<_, u32, ValueQuery>;

    /// Communities, kept until their policy has ended and their last payout is split.
    #[pallet::storage]
    pub type Communities<T: Config> =
        StorageMap<_, Blake2_128Concat, PolicyId, Community<T::AccountId>>;

    /// Each community's members.
    #[pallet::storage]
    pub type Members<T: Config> = StorageMap<
        _,
        Blake2_128Concat,
        PolicyId,
        UpTo<Member<T::AccountId>, MAX_MEMBERS>,
        ValueQuery,
    >;

    /// Payouts waiting to be split, by their place in the queue.
    #[pallet::storage]
    pub type Payouts<T> = StorageMap<_, Twox64Concat, u64, Payout>;

    /// The currency of each of those that is not in coins.
    #[pallet::storage]
    pub type PayoutCurrencies<T> = StorageMap<_, Twox64Concat, u64, AssetId>;

    /// The queue's first place, and the one after its last.
    #[pallet::storage]
    pub type PayoutQueue<T> = StorageValue<_, (u64, u64), ValueQuery>;

    /// Amounts that were too small to open their recipient's account. See `collect`.
    #[pallet::storage]
    pub type Deferred<T: Config> =
        StorageMap<_, Blake2_128Concat, T::AccountId, Balance, ValueQuery>;

    /// The insurer whose deposit pays for an entry of `Deferred`, and how much of it.
    #[pallet::storage]
    pub type DeferredDeposits<T: Config> =
        StorageMap<_, Blake2_128Concat, T::AccountId, (T::AccountId, Balance)>;

    /// Amounts of a currency that could not be delivered. See `collect_currency`.
    #[pallet::storage]
    pub type Owed<T: Config> = StorageDoubleMap<
        _,
        Blake2_128Concat,
        T::AccountId,
        Twox64Concat,
        AssetId,
        Debt<T::AccountId>,
    >;

    /// Each insurer's totals in each currency. Those in coins are in `Insurers`.
    #[pallet::storage]
    pub type CurrencyTotals<T: Config> = StorageDoubleMap<
        _,
        Blake2_128Concat,
        T::AccountId,
        Twox64Concat,
        AssetId,
        Totals,
        ValueQuery,
    >;

    /// Everyone who was ever admitted as an insurer.
    #[pallet::storage]
    pub type Insurers<T: Config> =
        StorageMap<_, Blake2_128Concat, T::AccountId, Insurer, ValueQuery>;

    /// Providers, numbered from zero.
    #[pallet::storage]
    pub type Providers<T> = CountedStorageMap<_, Twox64Concat, ProviderId, Provider>;

    /// Every key that a provider has had: whose it is, and its generation.
    #[pallet::storage]
    pub type ProviderKeys<T> = StorageMap<_, Blake2_128Concat, PublicKey, (ProviderId, u32)>;

    /// Verifying keys, numbered from zero. The last one is active.
    #[pallet::storage]
    pub type Keys<T> = CountedStorageMap<_, Twox64Concat, KeyId, KeyInfo>;

    /// Each verifying key's bytes.
    #[pallet::storage]
    pub type KeyBytes<T> = StorageMap<_, Twox64Concat, KeyId, UpTo<u8, MAX_KEY_BYTES>>;

    /// Whether this is a development chain, which accepts forgeable verifying keys.
    #[pallet::storage]
    pub type Development<T> = StorageValue<_, bool, ValueQuery>;

    /// How deadlines work.
    #[pallet::storage]
    pub type TimingRules<T> = StorageValue<_, Timing, ValueQuery>;

    /// The time of the latest block.
    #[pallet::storage]
    pub type Now<T> = StorageValue<_, Millis, ValueQuery>;

    /// Set while the deadline clock stands still after an outage.
    #[pallet::storage]
    pub type Paused<T> = StorageValue<_, Pause>;

    /// In a pause: the time of one of its blocks, and for how long blocks have been made since.
    #[pallet::storage]
    pub type Uptime<T> = StorageValue<_, (Millis, Millis)>;

    /// The time of the first of the full blocks that have come in a row, if the latest was one.
    #[pallet::storage]
    pub type FullSince<T> = StorageValue<_, Millis>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(super) fn deposit_event)]
    pub enum Event<T: Config> {
        /// `insurer` offered `policy` to `insuree`, and has `collateral` on hold for it.
        Offered {
            policy: PolicyId,
            insurer: T::AccountId,
            insuree: T::AccountId,
            collateral: Balance,
        },
        /// The sponsor of `policy` has `subsidy` on hold.
        Sponsored { policy: PolicyId, subsidy: Balance },
        /// The insuree accepted `policy`, and has `premium` on hold.
        Accepted { policy: PolicyId, premium: Balance },
        /// `period` of `policy` reached `tier` (both from zero), and the insurer paid `amount`.
        ClaimPaid { policy: PolicyId, period: u8, tier: u8, amount: Balance },
        /// The claim or settlement at `index` in a batch was refused with `error`.
        ClaimRefused { index: u32, error: DispatchError },
        /// `period` of `policy` can pay no more, because of `ending`.
        PeriodEnded { policy: PolicyId, period: u8, ending: Ending },
        /// `policy` has ended, having paid `paid` in all.
        Closed { policy: PolicyId, paid: Balance },
        /// `by` wants to cancel `policy`. The other party can agree until `until`.
        CancelProposed { policy: PolicyId, by: T::AccountId, until: Millis },
        /// The proposal to cancel `policy` was taken back.
        CancelRetracted { policy: PolicyId },
        /// A payout of `amount` has been split among all the members of `policy`.
        PayoutSplit { policy: PolicyId, amount: Balance },
        /// `amount` is too small to open the account of `who`, and is kept for `collect`.
        PaymentDeferred { who: T::AccountId, amount: Balance },
        /// `who` received the `amount` that was kept for it.
        Collected { who: T::AccountId, amount: Balance },
        /// After an outage or a run of full blocks, no deadline passes before `until`.
        DeadlinesPaused { until: Millis },
        /// `insurer` may make new offers if `admitted`, and otherwise may not.
        InsurerSet { insurer: T::AccountId, admitted: bool },
        /// `provider` now signs with `key`.
        ProviderKeySet { provider: ProviderId, key: PublicKey },
        /// No signature of `provider` counts any longer.
        ProviderRevoked { provider: ProviderId },
        /// New policies use verifying key `key`, from the reference string with the id `string`.
        KeyActivated { key: KeyId, string: [u8; 32] },
        /// `who` received `amount` of `currency` out of a hold.
        Delivered { who: T::AccountId, currency: AssetId, amount: Balance },
        /// `who` cannot receive `amount` of `currency` now, so it is kept for `collect_currency`.
        Undelivered { who: T::AccountId, currency: AssetId, amount: Balance },
        /// `period` of `policy` was settled at `step`, of which 0 pays nothing.
        Settled { policy: PolicyId, period: u8, step: u8 },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The account is not an admitted insurer.
        NotAnInsurer,
        /// The insurer and the insuree are the same account.
        SameParty,
        /// There must be a tier; thresholds must fall and payouts rise, all above zero.
        BadTiers,
        /// The limit is below the top tier's payout.
        LimitTooLow,
        /// There must be a period, and deadlines must not go back.
        BadPeriods,
        /// There must be a provider, and one request and one endorsement for each.
        BadSources,
        /// A sponsor needs a subsidy, and a subsidy needs a sponsor.
        BadSponsor,
        /// Every member needs at least one share.
        BadMembers,
        /// The premiums add up to more than any account can hold.
        AmountTooLarge,
        /// A deadline is off the chain's grid, before the offer lapses, or over ten years away.
        BadDeadline,
        /// The verifying key is not the active one. Draft the policy again.
        KeyNotActive,
        /// The size class does not exist, or the verifying key does not serve it.
        BadSizeClass,
        /// These exact terms have been offered before.
        AlreadyOffered,
        /// There is no such policy: it was never offered, or has ended.
        UnknownPolicy,
        /// This account has no such role in the policy.
        NotAParty,
        /// The policy has already been accepted.
        AlreadyOpen,
        /// The policy has not been accepted.
        NotOpen,
        /// The time to accept the offer has passed.
        OfferLapsed,
        /// The subsidies are already on hold.
        AlreadySponsored,
        /// The sponsor must put the subsidies on hold first.
        NotSponsored,
        /// The policy has no such period, tier or source.
        OutOfRange,
        /// The period has ended.
        PeriodEnded,
        /// The period's deadline has passed.
        DeadlinePassed,
        /// The period has already paid this tier or, for a notice, any tier.
        AlreadyPaid,
        /// No deadline of this policy has passed.
        NothingDue,
        /// This party has already proposed to cancel.
        AlreadyProposed,
        /// This party has no proposal to cancel.
        NoProposal,
        /// No payout is waiting to be split.
        NothingToSplit,
        /// Nothing is kept for this account, or it is still too little to open the account.
        NothingToCollect,
        /// There is no such provider.
        UnknownProvider,
        /// The provider has been revoked.
        ProviderRevoked,
        /// No provider of this policy has been revoked, or a quorum of them remains.
        ProviderNotRevoked,
        /// This key has already been registered for a provider.
        ProviderKeyInUse,
        /// The key that signed does not serve this source of this policy.
        WrongSigner,
        /// The chain holds as many verifying keys as it can.
        TooManyKeys,
        /// A live chain refuses development keys, whose proofs and signatures anyone can forge.
        ForgeableKey,
        /// The verifying key does not decode.
        MalformedKey,
        /// A commitment is not a valid point.
        MalformedCommitment,
        /// The provider's signature does not cover this data and this policy's request.
        BadSignature,
        /// The proof is not a valid encoding.
        MalformedProof,
        /// The proof does not hold.
        InvalidProof,
        /// A batch needs at least one claim.
        EmptyBatch,
        /// A quorum is more than half of 2 to 5 providers, and at most all of them.
        BadQuorum,
        /// Two seats have one provider, or providers that share a key.
        SameProvider,
        /// Policies that a quorum decides have calls of their own for claims and notices.
        WrongKindOfPolicy,
        /// A claim needs exactly as many proofs as the quorum, from rising seats.
        NoQuorum,
        /// The notices, from rising seats, and the revoked providers still leave a quorum.
        TooFewNotices,
        /// The currency is unknown or suspended, or has another symbol or other decimals.
        CurrencyNotAdmitted,
        /// A policy with neither a currency nor a bond is offered with `offer` or `offer_quorum`.
        NoFunding,
        /// The issuer has stopped payments in the currency or to the account, or this is too little to open it.
        StillUndeliverable,
        /// Only the second statement has a converse, so a policy of the first cannot be settled.
        NoConverse,
        /// A bond's investors would pay for the insurer's silence, so it cannot bear the burden.
        BurdenOnBond,
        /// The proofs of "not below", the notices and the revoked providers, from different seats, still leave a higher claim.
        NoCeiling,
        /// Only an insurer on its own capital can pay a step without a quorum's proofs of "below".
        NoFloor,
        /// These notices void the period, so its premium must be refunded.
        PeriodIsVoid,
        /// A batch of settlements has at most 64 proofs, all under one verifying key.
        BadBatch,
    }

    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        /// Whether forgeable verifying keys are accepted.
        pub development: bool,
        /// How deadlines work.
        pub timing: Timing,
        /// The first insurers.
        pub insurers: Vec<T::AccountId>,
        /// The first providers: each one's name and SCALE-encoded key.
        pub providers: Vec<(Vec<u8>, Vec<u8>)>,
        /// The first verifying key.
        pub key: Option<Vec<u8>>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            Pallet::<T>::build_genesis(self).expect("the insurance genesis is invalid");
        }
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            // Spent when the block's timestamp is set, and at its end.
            T::WeightInfo::tick()
        }

        fn on_finalize(_: BlockNumberFor<T>) {
            Self::note_room();
        }

        fn on_idle(_: BlockNumberFor<T>, remaining: Weight) -> Weight {
            let budget = remaining.min(T::IdleWeight::get());
            let spent = Self::split_while(budget / 2);
            spent.saturating_add(Self::expire_while(budget.saturating_sub(spent)))
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> Result<(), sp_runtime::TryRuntimeError> {
            Self::check_invariants()
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Offer a policy, as an admitted insurer. The collateral and a deposit go on hold.
        #[pallet::call_index(0)]
        #[pallet::weight(Pallet::<T>::offer_weight(terms, false))]
        pub fn offer(origin: OriginFor<T>, terms: Terms<T::AccountId>) -> DispatchResult {
            Self::do_offer(ensure_signed(origin)?, terms)
        }

        /// Put an offer's subsidies on hold, as its sponsor.
        #[pallet::call_index(1)]
        #[pallet::weight(T::WeightInfo::sponsor().max(T::WeightInfo::accept_funded()))]
        pub fn sponsor(origin: OriginFor<T>, policy: PolicyId) -> DispatchResult {
            Self::do_sponsor(ensure_signed(origin)?, policy)
        }

        /// Accept an offer, as its insuree. The premium goes on hold. If the sponsor pays all of
        /// it, this needs no funds and costs no fee.
        #[pallet::call_index(2)]
        #[pallet::weight(T::WeightInfo::accept().max(T::WeightInfo::accept_funded()).saturating_add(T::WeightInfo::quorum_upkeep()))]
        #[pallet::feeless_if(|origin: &OriginFor<T>, policy: &PolicyId| -> bool {
            ensure_signed(origin.clone())
                .is_ok_and(|who| Pallet::<T>::acceptable(&who, policy).is_ok_and(|p| p.is_gift()))
        })]
        pub fn accept(origin: OriginFor<T>, policy: PolicyId) -> DispatchResult {
            Self::do_accept(ensure_signed(origin)?, policy)
        }

        /// Withdraw an offer that has not been accepted, as its insurer, its sponsor or its
        /// bond's trustee.
        #[pallet::call_index(3)]
        #[pallet::weight(Pallet::<T>::with_upkeep(T::WeightInfo::withdraw()))]
        pub fn withdraw(origin: OriginFor<T>, policy: PolicyId) -> DispatchResult {
            Self::do_withdraw(ensure_signed(origin)?, policy)
        }

        /// Submit a claim, from any account. A valid one pays the insuree and costs no fee.
        #[pallet::call_index(4)]
        #[pallet::weight(Pallet::<T>::most_weight(core::slice::from_ref(claim)))]
        pub fn claim(origin: OriginFor<T>, claim: Claim) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_claim(claim)
        }

        /// Submit up to 64 claims under one pairing check. The valid ones pay, each refusal is an
        /// event, and the call is free only if none is refused.
        #[pallet::call_index(5)]
        #[pallet::weight(Pallet::<T>::most_weight(claims))]
        pub fn claim_batch(
            origin: OriginFor<T>,
            claims: UpTo<Claim, MAX_BATCH>,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_claim_batch(&claims)
        }

        /// Void a period with the "no data" notice of one of its sources, from any account. Its
        /// premium goes back to whoever paid. Free on success.
        #[pallet::call_index(6)]
        #[pallet::weight(T::WeightInfo::void_period().saturating_add(Pallet::<T>::funding_weight()))]
        pub fn void_period(
            origin: OriginFor<T>,
            policy: PolicyId,
            period: u8,
            source: u8,
            signer: PublicKey,
            signature: Signature,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_void_period(policy, period.into(), source.into(), signer, signature)?;
            Ok(Pays::No.into())
        }

        /// Void a policy whose provider was revoked, or too many of its quorum, from any account.
        /// Each side gets its own money back. Free on success.
        #[pallet::call_index(7)]
        #[pallet::weight(Pallet::<T>::with_overdue(T::WeightInfo::void_policy()))]
        pub fn void_policy(origin: OriginFor<T>, policy: PolicyId) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_void_policy(policy)?;
            Ok(Pays::No.into())
        }

        /// Propose to cancel an open policy, or agree to the other party's proposal within a day.
        /// Cancelling gives up every claim not yet made, and refunds the premiums not yet earned.
        #[pallet::call_index(8)]
        #[pallet::weight(Pallet::<T>::with_overdue(T::WeightInfo::cancel()))]
        #[pallet::feeless_if(|origin: &OriginFor<T>, policy: &PolicyId| -> bool {
            ensure_signed(origin.clone()).is_ok_and(|who| {
                Pallet::<T>::cancellable(&who, policy).is_ok_and(|p| Pallet::<T>::cancels_free(&p, &who))
            })
        })]
        pub fn cancel(origin: OriginFor<T>, policy: PolicyId) -> DispatchResult {
            Self::do_cancel(ensure_signed(origin)?, policy)
        }

        /// Take back one's own proposal to cancel.
        #[pallet::call_index(9)]
        #[pallet::feeless_if(|origin: &OriginFor<T>, policy: &PolicyId| -> bool {
            ensure_signed(origin.clone()).is_ok_and(|who| {
                Pallet::<T>::retractable(&who, policy).is_ok_and(|p| p.is_gift() && p.insuree == who)
            })
        })]
        pub fn keep(origin: OriginFor<T>, policy: PolicyId) -> DispatchResult {
            Self::do_keep(ensure_signed(origin)?, policy)
        }

        /// End a lapsed offer, or the periods past their deadline, from any account. Blocks with
        /// room to spare do this by themselves. Free on success.
        #[pallet::call_index(10)]
        #[pallet::weight(Pallet::<T>::with_overdue(T::WeightInfo::expire(MAX_PERIODS)))]
        pub fn expire(origin: OriginFor<T>, policy: PolicyId) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            let mut batch = batch::Batch::default();
            let result = Self::do_expire(policy, &mut batch);
            batch.conclude(result.map(|()| Pays::No))
        }

        /// Pay the next 50 members of the oldest community payout, from any account. Blocks with
        /// room to spare do this by themselves. Free on success.
        #[pallet::call_index(11)]
        #[pallet::weight(Pallet::<T>::split_weight())]
        pub fn split_payout(origin: OriginFor<T>) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_split()?;
            Ok(Pays::No.into())
        }

        /// Deliver what is kept for `who`, from any account, once that account exists or the
        /// amount can open it. Free on success.
        #[pallet::call_index(12)]
        #[pallet::weight(Pallet::<T>::collect_weight())]
        pub fn collect(origin: OriginFor<T>, who: T::AccountId) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_collect(who)?;
            Ok(Pays::No.into())
        }

        /// Admit an insurer, or stop it making new offers. Its policies carry on. Council only.
        #[pallet::call_index(13)]
        pub fn set_insurer(
            origin: OriginFor<T>,
            insurer: T::AccountId,
            admitted: bool,
        ) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_set_insurer(insurer, admitted);
            Ok(())
        }

        /// Register a provider under the next number. Council only.
        #[pallet::call_index(14)]
        pub fn register_provider(
            origin: OriginFor<T>,
            name: UpTo<u8, MAX_NAME_BYTES>,
            key: PublicKey,
        ) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_register_provider(name, key)
        }

        /// Give a provider a new key. The old one still serves policies already open. Council only.
        #[pallet::call_index(15)]
        pub fn rotate_provider(
            origin: OriginFor<T>,
            provider: ProviderId,
            key: PublicKey,
        ) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_rotate_provider(provider, key)
        }

        /// Stop accepting any key of a provider, for good. Council only.
        #[pallet::call_index(16)]
        pub fn revoke_provider(origin: OriginFor<T>, provider: ProviderId) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_revoke_provider(provider)
        }

        /// Make a verifying key the one for new policies. Others keep theirs. Council only.
        #[pallet::call_index(17)]
        pub fn activate_key(origin: OriginFor<T>, key: UpTo<u8, MAX_KEY_BYTES>) -> DispatchResult {
            T::AdminOrigin::ensure_origin(origin)?;
            Self::do_activate_key(key)
        }

        /// As `offer`, for a policy that a quorum of providers decides. `terms` then have no
        /// providers, no requests, and zeros for the class and the commitments.
        #[pallet::call_index(18)]
        #[pallet::weight(Pallet::<T>::offer_weight(terms, true))]
        pub fn offer_quorum(
            origin: OriginFor<T>,
            terms: Terms<T::AccountId>,
            quorum: QuorumTerms,
        ) -> DispatchResult {
            Self::do_offer_quorum(ensure_signed(origin)?, terms, quorum)
        }

        /// As `claim`, with a proof from each provider of a quorum.
        #[pallet::call_index(19)]
        #[pallet::weight(Pallet::<T>::most_weight_of(core::slice::from_ref(claim)))]
        pub fn claim_quorum(
            origin: OriginFor<T>,
            claim: QuorumClaim,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_claim(claim)
        }

        /// As `claim_batch`, for up to 12 such claims.
        #[pallet::call_index(20)]
        #[pallet::weight(Pallet::<T>::most_weight_of(claims))]
        pub fn claim_quorum_batch(
            origin: OriginFor<T>,
            claims: UpTo<QuorumClaim, MAX_QUORUM_BATCH>,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_claim_batch(&claims)
        }

        /// As `void_period`, with notices from so many providers that, with those that are
        /// revoked, too few remain for a quorum.
        #[pallet::call_index(21)]
        #[pallet::weight(T::WeightInfo::void_quorum_period().saturating_add(Pallet::<T>::funding_weight()))]
        pub fn void_quorum_period(
            origin: OriginFor<T>,
            policy: PolicyId,
            period: u8,
            notices: UpTo<SeatNotice, MAX_NOTICES>,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_void_quorum_period(policy, period.into(), &notices)?;
            Ok(Pays::No.into())
        }

        /// As `offer` or, with a quorum, `offer_quorum`, for a policy in a currency or on a bond. One
        /// on a bond can be accepted only after `bonds.countersign`.
        #[pallet::call_index(22)]
        #[pallet::weight(Pallet::<T>::funded_offer_weight(terms, quorum.is_some()))]
        pub fn offer_funded(
            origin: OriginFor<T>,
            terms: Terms<T::AccountId>,
            quorum: Option<QuorumTerms>,
            funding: Funding,
        ) -> DispatchResult {
            Self::do_offer_funded(ensure_signed(origin)?, terms, quorum, funding)
        }

        /// As `collect`, for what is kept in a currency.
        #[pallet::call_index(23)]
        pub fn collect_currency(
            origin: OriginFor<T>,
            who: T::AccountId,
            currency: AssetId,
        ) -> DispatchResultWithPostInfo {
            ensure_signed(origin)?;
            Self::do_collect_currency(who, currency)?;
            Ok(Pays::No.into())
        }

        /// As `offer_funded`, with the burden of proof on the insurer: a period that is not settled
        /// by its deadline pays its top step. `funding` has no bond, and need have no currency.
        #[pallet::call_index(24)]
        #[pallet::weight(Pallet::<T>::funded_offer_weight(terms, quorum.is_some()).saturating_add(T::DbWeight::get().writes(1)))]
        pub fn offer_with_burden(
            origin: OriginFor<T>,
            terms: Terms<T::AccountId>,
            quorum: Option<QuorumTerms>,
            funding: Funding,
        ) -> DispatchResult {
            Self::do_offer_with_burden(ensure_signed(origin)?, terms, quorum, funding)
        }

        /// End a period at the step that it is owed, from any account. That step is paid, and the
        /// rest of its collateral is freed. Free on success.
        #[pallet::call_index(25)]
        #[pallet::weight(Pallet::<T>::settle_weight(settlement))]
        pub fn settle(origin: OriginFor<T>, settlement: Settlement) -> DispatchResultWithPostInfo {
            Self::do_settle(&ensure_signed(origin)?, &settlement)
        }

        /// Submit up to 64 settlements, with up to 64 proofs under one verifying key. One false
        /// proof fails them all. Any other refusal is an event, and the call is free only with none.
        #[pallet::call_index(26)]
        #[pallet::weight(Pallet::<T>::settle_batch_weight(settlements))]
        pub fn settle_batch(
            origin: OriginFor<T>,
            settlements: UpTo<Settlement, MAX_BATCH>,
        ) -> DispatchResultWithPostInfo {
            Self::do_settle_batch(&ensure_signed(origin)?, &settlements)
        }
    }
}
