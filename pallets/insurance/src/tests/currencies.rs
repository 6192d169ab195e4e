//! Policies in a currency, whose issuer freezes, blocks, burns and destroys.

use super::*;
use frame_support::traits::fungibles::InspectHold as _;
use sp_runtime::TokenError;

pub const ISSUER: u64 = 99;
pub const EUR: AssetId = 0;

type AssetError = pallet_assets::Error<Test>;

/// Admits a currency whose minimum is [`DUST`], and gives [`FUNDS`] of it to the usual parties.
pub fn admit(symbol: &str) -> Currency {
    let (id, root) = (pallet_currencies::Currencies::<Test>::count(), RuntimeOrigin::root());
    assert_ok!(Currencies::admit(
        root,
        bounded(symbol.bytes()),
        UpTo::new(),
        2,
        ISSUER,
        DUST,
        None
    ));
    for who in [INSURER, INSUREE, SPONSOR, STRANGER] {
        assert_ok!(Assets::mint(from(ISSUER), id, who, FUNDS));
    }
    pallet_currencies::Currencies::<Test>::get(id).unwrap()
}

/// Checks that the coins, and each currency, are all in some account or on some hold.
pub fn assert_conserved() {
    let accounts: Vec<_> = frame_system::Account::<Test>::iter().collect();
    let coins = accounts.iter().map(|(_, account)| account.data.free + account.data.reserved);
    assert_eq!(coins.sum::<Balance>(), Balances::total_issuance());
    for asset in 0..pallet_currencies::Currencies::<Test>::count() {
        let own = |who| Assets::balance(asset, who) + Holder::total_balance_on_hold(asset, who);
        assert_eq!(
            accounts.iter().map(|(who, _)| own(who)).sum::<Balance>(),
            Assets::total_supply(asset)
        );
    }
}

pub fn offer_funded(terms: Terms<u64>, funding: Funding) -> Result<PolicyId, DispatchError> {
    let id = funding.id(&terms, None, &INSURER);
    dispatch(from(INSURER), Call::offer_funded { terms, quorum: None, funding }).map(|_| id)
}

fn own(currency: &Currency) -> Funding {
    Funding { currency: Some(currency.clone()), bond: None }
}

fn open_in(currency: &Currency, terms: Terms<u64>) -> PolicyId {
    let (sponsor, insuree) = (terms.sponsor, terms.insuree);
    let id = offer_funded(terms, own(currency)).unwrap();
    sponsor.inspect(|sponsor| Insurance::sponsor(from(*sponsor), id).unwrap());
    assert_ok!(Insurance::accept(from(insuree), id));
    id
}

/// What an account can spend, less what it started with.
pub fn gain(who: u64) -> i128 {
    Assets::balance(EUR, who) as i128 - FUNDS as i128
}

pub fn owed(who: u64) -> Balance {
    Owed::<Test>::get(who, EUR).map_or(0, |debt| debt.amount)
}

pub fn collect(who: u64) -> Result<Pays, DispatchError> {
    dispatch(from(STRANGER), Call::collect_currency { who, currency: EUR })
}

#[test]
fn premium_subsidy_collateral_and_payout_are_all_in_the_currency() {
    run(|| {
        let id = open_in(&admit("EUR"), sponsored(terms_with(2, 1), 70, 30));
        assert_eq!([INSURER, INSUREE, SPONSOR].map(gain), [-2000, -140, -60]);
        assert_ok!(submit(claim(id, 0, 0)));
        assert_ok!(dispatch(from(STRANGER), notice(id, 1, 0, 1)));
        assert_eq!([INSURER, INSUREE, SPONSOR].map(gain), [-900, 930, -30]);
        assert_settled(&[]);
        let totals = CurrencyTotals::<Test>::get(INSURER, EUR);
        assert_eq!((totals.premiums_earned, totals.claims_paid), (100, 1000));
        assert_eq!(
            Insurers::<Test>::get(INSURER),
            Insurer { admitted: true, ..Default::default() }
        );
        assert_eq!(Backings::<Test>::get(id).currency, Some(EUR));
    });
}

#[test]
fn an_offer_must_describe_an_admitted_currency_truly() {
    run(|| {
        let (euro, dollar) = (admit("EUR"), admit("USD"));
        let open = open_in(&dollar, terms());
        assert_ok!(Currencies::set_suspended(RuntimeOrigin::root(), dollar.id, true));
        for currency in [
            Currency { decimals: 6, ..euro.clone() },
            Currency { symbol: dollar.symbol.clone(), ..euro.clone() },
            Currency { id: 7, ..euro.clone() },
            dollar,
        ] {
            assert_noop!(offer_funded(terms_with(2, 1), own(&currency)), E::CurrencyNotAdmitted);
        }
        assert_noop!(offer_funded(terms(), Funding { currency: None, bond: None }), E::NoFunding);
        assert_ok!(submit(claim(open, 0, 0)));
        let dear = Terms { tiers: tiers(&[(9000, FUNDS)]), limit: FUNDS, ..terms() };
        assert_noop!(offer_funded(dear, own(&euro)), TokenError::FundsUnavailable);
    });
}

#[test]
fn only_the_council_admits_and_no_symbol_serves_twice() {
    use pallet_currencies::Error::*;
    run(|| {
        admit("EUR");
        let try_as = |origin, symbol: &str, decimals| {
            Currencies::admit(
                origin,
                bounded(symbol.bytes()),
                UpTo::new(),
                decimals,
                ISSUER,
                1,
                Some(1),
            )
        };
        assert_noop!(try_as(from(INSURER), "USD", 2), DispatchError::BadOrigin);
        assert_noop!(Currencies::set_suspended(from(ISSUER), EUR, true), DispatchError::BadOrigin);
        assert_noop!(Currencies::set_fee_rate(from(ISSUER), EUR, None), DispatchError::BadOrigin);
        let root = RuntimeOrigin::root;
        for (symbol, decimals, error) in [
            ("EUR", 2, SymbolInUse::<Test>),
            ("PSL", 12, SymbolInUse),
            ("", 2, BadSymbol),
            ("eur", 2, BadSymbol),
            ("=1+1", 2, BadSymbol),
            ("USD", 13, TooManyDecimals),
        ] {
            assert_noop!(try_as(root(), symbol, decimals), error);
        }
        assert_noop!(Currencies::set_fee_rate(root(), EUR, Some(0)), ZeroRate::<Test>);
        assert_noop!(Currencies::set_fee_rate(root(), 9, None), UnknownCurrency::<Test>);
        (0..8).for_each(|number| try_as(root(), &format!("C{number}"), 0).unwrap());
        assert_noop!(Currencies::set_fee_rate(root(), EUR, Some(1)), TooManyFeeCurrencies::<Test>);
    });
}

#[test]
fn collateral_stays_good_whatever_the_issuer_does_to_the_insurer() {
    run(|| {
        let id = open_in(&admit("EUR"), terms());
        assert_ok!(Assets::burn(from(ISSUER), EUR, INSURER, Balance::MAX));
        assert_noop!(
            Assets::force_transfer(from(ISSUER), EUR, INSURER, ISSUER, 500),
            AssetError::BalanceLow
        );
        assert_noop!(Assets::start_destroy(from(ISSUER), EUR), AssetError::ContainsHolds);
        assert_ok!(Assets::block(from(ISSUER), EUR, INSURER));
        assert_ok!(submit(claim(id, 0, 0)));
        assert_eq!((gain(INSUREE), owed(INSURER)), (900, 100));
    });
}

#[test]
fn an_undeliverable_payout_waits_out_of_the_issuers_reach() {
    type Step = fn() -> DispatchResult;
    let ways: [(Step, Step); 3] = [
        (|| Assets::block(from(ISSUER), EUR, INSUREE), || Assets::thaw(from(ISSUER), EUR, INSUREE)),
        (|| Assets::freeze_asset(from(ISSUER), EUR), || Assets::thaw_asset(from(ISSUER), EUR)),
        // With the supply at its most, the assets pallet refuses every credit.
        (
            || Assets::mint(from(ISSUER), EUR, ISSUER, Balance::MAX - Assets::total_supply(EUR)),
            || Assets::burn(from(ISSUER), EUR, ISSUER, Balance::MAX),
        ),
    ];
    for (stop, resume) in ways {
        run(|| {
            let id = open_in(&admit("EUR"), terms());
            assert_ok!(stop());
            assert_ok!(submit(claim(id, 0, 0)));
            assert_eq!((gain(INSUREE), owed(INSUREE)), (-100, 1000));
            assert_noop!(collect(INSUREE), E::StillUndeliverable);
            assert!(Assets::burn(from(ISSUER), EUR, Insurance::pot(), 1000).is_err());
            assert_noop!(Assets::start_destroy(from(ISSUER), EUR), AssetError::ContainsHolds);
            assert_ok!(Insurance::check_invariants());

            assert_ok!(resume());
            assert_eq!(collect(INSUREE), Ok(Pays::No));
            assert_noop!(collect(INSUREE), E::NothingToCollect);
            _ = collect(INSURER);
            assert_eq!([INSURER, INSUREE].map(gain), [-900, 900]);
            assert_settled(&[]);
            assert_ok!(Assets::start_destroy(from(ISSUER), EUR));
        });
    }
}

#[test]
fn a_frozen_currency_holds_up_no_other_payout_and_no_expiry() {
    run(|| {
        let euro = admit("EUR");
        let members = bounded([INSUREE, SPONSOR].map(|account| Member { account, shares: 1 }));
        let shared = Terms { members, ..terms() };
        let (first, second) = (open_in(&euro, shared.clone()), open(shared));
        let expiring = open_in(&euro, terms());
        assert_ok!(Assets::freeze_asset(from(ISSUER), EUR));
        assert_ok!(submit(claim(first, 0, 0)));
        assert_ok!(submit(claim(second, 0, 0)));
        set_time(DEADLINE + 1);
        idle();
        assert_eq!(endings(expiring), [Some(Ending::Expired)]);
        assert_eq!([INSURER, INSUREE, SPONSOR].map(owed), [1200, 500, 500]);
        assert_eq!(Balances::balance(&SPONSOR), FUNDS + 500);
    });
}

#[test]
fn a_blocked_member_costs_the_others_nothing_and_too_little_waits_for_an_account() {
    run(|| {
        let shares = [(INSUREE, 500), (SPONSOR, 495), (PENNILESS, 5)];
        let members = bounded(shares.map(|(account, shares)| Member { account, shares }));
        let id = open_in(&admit("EUR"), Terms { members, ..terms() });
        assert_ok!(Assets::block(from(ISSUER), EUR, INSUREE));
        assert_ok!(submit(claim(id, 0, 0)));
        idle();
        assert_eq!((gain(SPONSOR), owed(INSUREE), owed(PENNILESS)), (495, 500, 5));
        assert_ok!(Assets::transfer(from(SPONSOR), EUR, PENNILESS, DUST));
        assert_ok!(collect(PENNILESS));
        assert_eq!(Assets::balance(EUR, PENNILESS), DUST + 5);
    });
}

#[test]
fn the_upgrade_from_version_1_changes_no_record_and_its_policies_pay() {
    use frame_support::traits::{GetStorageVersion, OnRuntimeUpgrade, StorageVersion};
    run(|| {
        let id = open(terms());
        let before = Policies::<Test>::get(id);
        StorageVersion::new(1).put::<Insurance>();
        migrations::ToVersion2::<Test>::on_runtime_upgrade();
        assert_eq!(Insurance::on_chain_storage_version(), Insurance::in_code_storage_version());
        assert_eq!(
            (Policies::<Test>::get(id), Backings::<Test>::contains_key(id)),
            (before, false)
        );
        assert_ok!(submit(claim(id, 0, 0)));
        assert_settled(&[(INSURER, -900), (INSUREE, 900)]);
    });
}
