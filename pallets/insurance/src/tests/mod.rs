//! The pallet against real balances, the real host function and real proofs of synthetic claims.

mod bonds;
mod claims;
mod currencies;
mod endings;
mod matrix;
mod model;
mod offers;
mod quorum;
mod random_calls;
mod registry;
mod second;
mod settlements;
mod sharing;
mod weather;

use crate::*;
use codec::Encode;
use frame_support::traits::fungible::{Inspect, InspectHold, Mutate};
use frame_support::traits::{ConstU128, Hooks, OnTimestampSet};
use frame_support::{
    assert_noop, assert_ok, derive_impl, dispatch::Pays, parameter_types, weights::Weight, PalletId,
};
use parasol_claim::synthetic::{self, provider};
use parasol_claim::{BasisPoints, Notice, SizeClass};
use parasol_policy::*;
use sp_runtime::{BuildStorage, DispatchError, DispatchResult};
use std::sync::LazyLock;

frame_support::construct_runtime!(
    pub enum Test {
        System: frame_system,
        Balances: pallet_balances,
        Assets: pallet_assets,
        Holder: pallet_assets_holder,
        Currencies: pallet_currencies,
        Insurance: crate,
        Bonds: pallet_bonds,
    }
);

#[derive_impl(frame_system::config_preludes::TestDefaultConfig)]
impl frame_system::Config for Test {
    type Block = frame_system::mocking::MockBlock<Test>;
    type AccountData = pallet_balances::AccountData<Balance>;
    type DbWeight = frame_support::weights::constants::ParityDbWeight;
}

#[derive_impl(pallet_balances::config_preludes::TestDefaultConfig)]
impl pallet_balances::Config for Test {
    type Balance = Balance;
    type AccountStore = System;
    type ExistentialDeposit = ConstU128<DUST>;
}

#[derive_impl(pallet_assets::config_preludes::TestDefaultConfig)]
impl pallet_assets::Config for Test {
    type Balance = Balance;
    type Currency = Balances;
    type CreateOrigin = frame_system::EnsureSigned<u64>;
    type ForceOrigin = frame_system::EnsureRoot<u64>;
    type MetadataDepositBase = ConstU128<0>;
    type MetadataDepositPerByte = ConstU128<0>;
    type Holder = Holder;
}

impl pallet_assets_holder::Config for Test {
    type RuntimeHoldReason = RuntimeHoldReason;
    type RuntimeEvent = RuntimeEvent;
}

impl pallet_currencies::Config for Test {
    type Assets = Assets;
    type AdminOrigin = frame_system::EnsureRoot<u64>;
    type WeightInfo = pallet_currencies::weights::Measured<Test>;
}

impl pallet_bonds::Config for Test {
    type Vault = Insurance;
    type WeightInfo = pallet_bonds::weights::Measured<Test>;
}

parameter_types! {
    pub const Pot: PalletId = PalletId(*b"parasol/");
    pub const IdleWeight: Weight = Weight::from_parts(100_000_000_000, u64::MAX);
}

impl Config for Test {
    type Currency = Balances;
    type Assets = Holder;
    type Currencies = Currencies;
    type Bonds = Bonds;
    type RuntimeHoldReason = RuntimeHoldReason;
    type AdminOrigin = frame_system::EnsureRoot<u64>;
    type PalletId = Pot;
    type DepositPerByte = ConstU128<1>;
    type KeptOutcomes = ConstU32<4>;
    type IdleWeight = IdleWeight;
    type WeightInfo = weights::Measured<Test>;
}

type E = Error<Test>;
type Weights = weights::Measured<Test>;

const INSURER: u64 = 1;
const INSUREE: u64 = 2;
const SPONSOR: u64 = 3;
const STRANGER: u64 = 4;
const PENNILESS: u64 = 5;
/// The existential deposit.
const DUST: Balance = 10;
const FUNDS: Balance = 1_000_000;
const START: Millis = 1_000_000;
const LAPSE: Millis = START + 10_000;
const DEADLINE: Millis = START + 100_000;
const TIMING: Timing =
    Timing { grid: 1000, outage: 60_000, min_grace: 100_000, max_grace: 500_000 };

/// The synthetic period with one to four sources. Its index is 50% of the expected one.
fn imagery(sources: usize) -> &'static synthetic::Period<'static> {
    static PERIODS: LazyLock<Vec<synthetic::Period>> = LazyLock::new(|| {
        (1..=4)
            .map(|sources| {
                synthetic::Period::new(synthetic::Keys::smallest(), [69; 32], sources, 8, 0)
            })
            .collect()
    });
    &PERIODS[sources - 1]
}

fn bounded<T, const N: u32>(items: impl IntoIterator<Item = T>) -> UpTo<T, N> {
    UpTo::truncate_from(items.into_iter().collect())
}

fn tiers(tiers: &[(u16, Balance)]) -> UpTo<Tier, MAX_TIERS> {
    bounded(
        tiers.iter().map(|(threshold, payout)| Tier {
            threshold: BasisPoints(*threshold),
            payout: *payout,
        }),
    )
}

/// `periods` periods, 100 s apart, that each pay 1000 below 90% for a premium of 100.
fn terms_with(periods: u64, sources: usize) -> Terms<u64> {
    let (commitment, requests) = (
        imagery(sources).commitment(),
        bounded(imagery(sources).requests.iter().map(|r| r.digest())),
    );
    let period = |i| PeriodTerms {
        commitment,
        requests: requests.clone(),
        deadline: DEADLINE + i * 100_000,
        premium: 100,
        subsidy: 0,
    };
    Terms {
        insuree: INSUREE,
        sponsor: None,
        key: 0,
        class: SizeClass::MIN,
        providers: bounded(0..sources as u32),
        tiers: tiers(&[(9000, 1000)]),
        limit: 1000 * Balance::from(periods),
        periods: bounded((0..periods).map(period)),
        members: UpTo::new(),
        lapses_at: LAPSE,
    }
}

fn terms() -> Terms<u64> {
    terms_with(1, 1)
}

fn sponsored(mut terms: Terms<u64>, premium: Balance, subsidy: Balance) -> Terms<u64> {
    terms
        .periods
        .iter_mut()
        .for_each(|period| (period.premium, period.subsidy) = (premium, subsidy));
    Terms { sponsor: Some(SPONSOR), ..terms }
}

fn from(who: u64) -> RuntimeOrigin {
    RuntimeOrigin::signed(who)
}

fn offer(terms: Terms<u64>) -> PolicyId {
    let id = terms.id(&INSURER);
    assert_ok!(Insurance::offer(from(INSURER), terms));
    id
}

fn open(terms: Terms<u64>) -> PolicyId {
    let (sponsor, insuree, id) = (terms.sponsor, terms.insuree, offer(terms));
    sponsor.inspect(|sponsor| {
        assert_ok!(Insurance::sponsor(from(*sponsor), id));
    });
    assert_ok!(Insurance::accept(from(insuree), id));
    id
}

fn claim_for(
    policy: PolicyId,
    period: u8,
    tier: u8,
    threshold: BasisPoints,
    sources: usize,
) -> Claim {
    let statement = imagery(sources).statement(policy, period, threshold);
    let endorsements = bounded(statement.sources.iter().map(|source| source.endorsement));
    Claim { policy, period, tier, endorsements, proof: imagery(sources).prove(&statement).unwrap() }
}

/// A true claim on a stored policy.
fn claim(id: PolicyId, period: u8, tier: u8) -> Claim {
    let policy = Policies::<Test>::get(id).unwrap();
    claim_for(id, period, tier, policy.tiers[usize::from(tier)].threshold, policy.sources.len())
}

fn submit(claim: Claim) -> DispatchResult {
    Insurance::claim(from(STRANGER), claim).map(drop).map_err(|error| error.error)
}

fn notice(policy: PolicyId, period: u8, source: u8, sources: usize) -> Call<Test> {
    let request = &imagery(sources).requests[usize::from(source)];
    let Notice { signer, signature, .. } = Notice::sign(request, 8, &provider(source.into()));
    Call::void_period { policy, period, source, signer, signature }
}

fn dispatch(origin: RuntimeOrigin, call: Call<Test>) -> Result<Pays, DispatchError> {
    let result = sp_runtime::traits::Dispatchable::dispatch(RuntimeCall::Insurance(call), origin);
    result.map(|info| info.pays_fee).map_err(|error| error.error)
}

/// Moves to `time` with no outage on the way, and does no idle work.
fn set_time(time: Millis) {
    Now::<Test>::put(time - 1);
    Insurance::on_timestamp_set(time);
}

fn idle() -> Weight {
    Insurance::on_idle(1, Weight::MAX)
}

fn held(reason: HoldReason, who: u64) -> Balance {
    Balances::balance_on_hold(&reason.into(), &who)
}

/// Checks that nothing is on hold, and what each account has gained since the start.
#[track_caller]
fn assert_settled(gains: &[(u64, i128)]) {
    for who in [INSURER, INSUREE, SPONSOR, STRANGER] {
        let gain = gains.iter().find(|(account, _)| *account == who).map_or(0, |(_, gain)| *gain);
        assert_eq!(Balances::total_balance_on_hold(&who), 0, "account {who}");
        assert_eq!(Balances::balance(&who) as i128 - FUNDS as i128, gain, "account {who}");
    }
}

fn endings(id: PolicyId) -> Vec<Option<Ending>> {
    let stored = Policies::<Test>::get(id)
        .map(|policy| policy.periods.iter().map(|period| period.progress).collect());
    let progress: Vec<Progress> =
        stored.unwrap_or_else(|| Outcomes::<Test>::get(id).unwrap().into_inner());
    progress.iter().map(|progress| progress.ending).collect()
}

fn genesis() -> GenesisConfig<Test> {
    GenesisConfig {
        development: true,
        timing: TIMING,
        insurers: vec![INSURER],
        providers: (0..5)
            .map(|index| (b"synthetic".to_vec(), provider(index).public().encode()))
            .collect(),
        key: Some(synthetic::Keys::smallest().verifying.clone()),
    }
}

/// Runs a test, then checks the invariants and that no money was made or lost.
fn run_funded(insurer: Balance, test: impl FnOnce()) {
    let balances = vec![(INSURER, insurer), (INSUREE, FUNDS), (SPONSOR, FUNDS), (STRANGER, FUNDS)];
    let balances = pallet_balances::GenesisConfig { balances, ..Default::default() };
    let storage = RuntimeGenesisConfig { balances, insurance: genesis(), ..Default::default() }
        .build_storage();
    sp_io::TestExternalities::new(storage.unwrap()).execute_with(|| {
        System::set_block_number(1);
        Insurance::on_timestamp_set(START);
        let issuance = Balances::total_issuance();
        test();
        assert_ok!(Insurance::check_invariants());
        currencies::assert_conserved();
        assert_eq!(Balances::total_issuance(), issuance);
    });
}

fn run(test: impl FnOnce()) {
    run_funded(FUNDS, test);
}

/// Changes an account's balance against the stranger's, so that issuance stays.
fn leave(who: u64, amount: Balance) {
    let spare = Balances::balance(&who) - amount;
    assert_ok!(<Balances as Mutate<u64>>::transfer(
        &who,
        &STRANGER,
        spare,
        frame_support::traits::tokens::Preservation::Expendable
    ));
}
