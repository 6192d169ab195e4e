//! The state machine's currencies, their issuer and its bonds.

use super::super::bonds::TRUSTEE;
use super::super::currencies::{assert_conserved, ISSUER};
use super::*;
use frame_support::storage::{with_transaction, TransactionOutcome};
use frame_support::traits::fungibles::InspectHold as _;

type AssetCall = pallet_assets::Call<Test>;
type BondCall = pallet_bonds::Call<Test>;

pub const CURRENCIES: [&str; 2] = ["EUR", "USD"];

fn all_bonds() -> Vec<(BondId, Bond<u64>)> {
    pallet_bonds::Bonds::<Test>::iter().collect()
}

/// What an account has, or waits for.
fn wealth(currency: Option<AssetId>, who: u64) -> Balance {
    let Some(asset) = currency else {
        return Balances::total_balance(&who) + Deferred::<Test>::get(who);
    };
    let owed = Owed::<Test>::get(who, asset).map_or(0, |debt| debt.amount);
    Assets::balance(asset, who) + Holder::total_balance_on_hold(asset, &who) + owed
}

impl Machine {
    fn currency(&mut self) -> Option<Currency> {
        pallet_currencies::Currencies::<Test>::get(self.rng.gen_range(0..3))
    }

    /// One of the latest.
    fn bond(&mut self) -> BondId {
        pallet_bonds::Bonds::<Test>::count().saturating_sub(self.rng.gen_range(1..4))
    }

    pub fn funding(&mut self) -> Option<Funding> {
        let is_open =
            |(_, bond): &(_, Bond<u64>)| bond.phase(Now::<Test>::get()) == Phase::Underwriting;
        let (bonds, any) = (all_bonds().into_iter(), self.rng.gen_bool(0.1));
        match bonds
            .filter(|it| any || is_open(it))
            .choose(&mut self.rng)
            .filter(|_| self.rng.gen_bool(0.5))
        {
            Some((id, bond)) => Some(Funding { currency: bond.terms.currency, bond: Some(id) }),
            None => self.currency().map(|it| Funding { currency: Some(it), bond: None }),
        }
    }

    fn bond_terms(&mut self) -> BondTerms<u64> {
        let (now, note) = (Now::<Test>::get(), *[77, 400, 900].choose(&mut self.rng).unwrap());
        BondTerms {
            currency: self.currency(),
            trustee: TRUSTEE,
            first_loss: self.rng.gen_range(1..200),
            target: 7 * note,
            note,
            policy_cap: self.rng.gen_range(3 * note..7 * note),
            investor_share: BasisPoints(self.rng.gen_range(0..=10_000)),
            subscribe_until: now + 40_000,
            underwrite_until: now + 500_000,
            matures_at: now + 650_000,
        }
    }

    pub fn bond_call(&mut self, policy: PolicyId) -> (u64, RuntimeCall) {
        let (bond, anyone) = (self.bond(), self.rng.gen_range(ACCOUNTS));
        let (investor, notes) = (self.rng.gen_range(1..=4), self.rng.gen_range(0..4));
        let latest = pallet_bonds::Bonds::<Test>::count().saturating_sub(1);
        let trustee = *[TRUSTEE, TRUSTEE, TRUSTEE, INSURER].choose(&mut self.rng).unwrap();
        let (who, call) = match self.rng.gen_range(0..1000) {
            0..3 => (INSURER, BondCall::issue { terms: self.bond_terms() }),
            3..6 => (trustee, BondCall::close { bond }),
            6..250 => (investor, BondCall::subscribe { bond: latest, notes }),
            250..270 => (investor, BondCall::transfer { bond, to: anyone, notes }),
            270..750 => (trustee, BondCall::countersign { policy }),
            750..800 => (trustee, BondCall::allow_cancel { policy }),
            _ => (anyone, BondCall::redeem { bond: bond.saturating_sub(notes), who: anyone }),
        };
        (who, call.into())
    }

    pub fn issuer_call(&mut self) -> (u64, RuntimeCall) {
        let (id, who) = (self.rng.gen_range(0..2), self.rng.gen_range(1..=6));
        let who = if self.rng.gen_bool(0.05) { Insurance::pot() } else { who };
        let amount = *[DUST, 500, FUNDS, Balance::MAX].choose(&mut self.rng).unwrap();
        let call = match self.rng.gen_range(0..100) {
            0..3 => AssetCall::freeze { id, who },
            3..6 => AssetCall::block { id, who },
            6..36 => AssetCall::thaw { id, who },
            36..39 => AssetCall::freeze_asset { id },
            39..65 => AssetCall::thaw_asset { id },
            65..68 => AssetCall::burn { id, who, amount },
            68..70 => AssetCall::force_transfer { id, source: who, dest: STRANGER, amount },
            70..85 => AssetCall::mint { id, beneficiary: who, amount: amount.min(FUNDS) },
            // Without a hold it would succeed, and leave nothing to test.
            85..90 if held_in(id) > 0 => AssetCall::start_destroy { id },
            _ => {
                let call = AssetCall::transfer_all { id, dest: STRANGER, keep_alive: false };
                return (self.rng.gen_range(5..=12), call.into());
            }
        };
        (ISSUER, call.into())
    }

    /// Checks that each currency is all there, and changed only by what its issuer announced.
    pub fn check_money(&mut self) {
        for event in System::read_events_for_pallet::<pallet_assets::Event<Test>>() {
            match event {
                pallet_assets::Event::Issued { asset_id, amount, .. } => {
                    self.supplies[asset_id as usize] += amount
                }
                pallet_assets::Event::Burned { asset_id, balance, .. } => {
                    self.supplies[asset_id as usize] -= balance
                }
                _ => {}
            }
        }
        assert_eq!([0, 1].map(Assets::total_supply), self.supplies);
        assert_conserved();
    }
}

fn held_in(asset: AssetId) -> Balance {
    let accounts = ACCOUNTS.chain([Insurance::pot()]);
    accounts.map(|who| Holder::total_balance_on_hold(asset, &who)).sum()
}

/// Settles the top tier of every open period at once, checks what arrives, and takes it all back.
pub fn assert_all_could_be_paid(any: &Claim) {
    let pay_all = || {
        for (id, policy) in Policies::<Test>::iter().filter(|(_, it)| it.stage == Stage::Open) {
            let (currency, tier) =
                (Backings::<Test>::get(id).currency, policy.tiers.len() as u8 - 1);
            let (before, premium) = (wealth(currency, policy.insuree), policy.pending_premiums());
            for period in 0..policy.periods.len() as u8 {
                if Policies::<Test>::get(id)
                    .is_some_and(|it| it.payable(period.into(), tier.into()) > 0)
                {
                    let claim = Claim { policy: id, period, tier, ..any.clone() };
                    let mut batch = Default::default();
                    assert_ok!(Insurance::pay_claim(&claim, &mut batch));
                    assert_ok!(batch.conclude(Ok(Pays::No)));
                }
            }
            let own_subsidy = if policy.sponsor == Some(policy.insuree) { premium.1 } else { 0 };
            let payout = if policy.is_community { 0 } else { policy.collateral() };
            assert_eq!(wealth(currency, policy.insuree) + premium.0 + own_subsidy, before + payout);
        }
        assert_ok!(Insurance::check_invariants());
        TransactionOutcome::Rollback(Ok::<_, DispatchError>(()))
    };
    with_transaction(pay_all).unwrap();
}

/// With every policy ended: redeems every bond, thaws everything and collects it.
pub fn wind_up() {
    let bonds = all_bonds();
    let count = |test: fn(&Bond<u64>) -> bool| bonds.iter().filter(|(_, bond)| test(bond)).count();
    assert!(count(|it| it.losses > it.terms.first_loss) > 1, "no loss reached the investors");
    assert!(count(|it| it.sold < it.terms.notes()) > 0, "no target was missed");
    for (id, _) in bonds {
        ACCOUNTS.for_each(|who| _ = Bonds::redeem(from(STRANGER), id, who));
    }
    assert!(all_bonds().iter().all(|(_, bond)| bond.is_redeemed()));
    for asset in [0, 1] {
        _ = Assets::thaw_asset(from(ISSUER), asset);
        for who in ACCOUNTS {
            _ = Assets::thaw(from(ISSUER), asset, who);
            assert_ok!(Assets::mint(from(ISSUER), asset, who, DUST));
            _ = dispatch(from(STRANGER), Call::collect_currency { who, currency: asset });
        }
        assert_eq!(held_in(asset), 0);
        assert_ok!(Assets::start_destroy(from(ISSUER), asset));
        (0..5).for_each(|_| _ = Assets::destroy_accounts(from(STRANGER), asset));
        assert_ok!(Assets::finish_destroy(from(STRANGER), asset));
    }
}
