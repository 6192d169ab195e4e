//! Fees in a currency, and what neither an issuer nor the council can change.

use super::*;

type Asset = pallet_assets::Call<Runtime>;
type Listing = pallet_currencies::Call<Runtime>;

pub const EUR: AssetId = 0;

/// Admits euros that Dave issues, at one for each coin of fees. Eve, who has no coins, gets 100.
pub fn admit_euros() -> Currency {
    let [symbol, name] = [&b"EUR"[..], b"Euro"].map(<[u8]>::to_vec);
    let admit = Listing::admit {
        symbol: UpTo::truncate_from(symbol),
        name: UpTo::truncate_from(name),
        decimals: 2,
        issuer: Dave.to_account_id(),
        minimum: 1,
        fee_rate: Some(100),
    };
    assert_eq!(enact(&[Alice], admit), Some(Ok(())));
    for (who, amount) in [(Eve, 10_000), (Alice, 1_000_000)] {
        let mint = Asset::mint { id: EUR.into(), beneficiary: who.to_account_id().into(), amount };
        assert_eq!(apply(Dave, mint).0, Ok(()));
    }
    pallet_currencies::Currencies::<Runtime>::get(EUR).unwrap()
}

pub fn euros(who: Key) -> Balance {
    Assets::balance(EUR, who.to_account_id())
}

/// Applies a call of Eve's, and returns its result and the cents that were burnt.
fn by_eve(call: impl Into<RuntimeCall>) -> (DispatchResult, Balance) {
    let (supply, coins) = (Assets::total_supply(EUR), Balances::total_issuance());
    let result = Executive::apply_extrinsic(signed(Eve, call, 0)).expect("the extrinsic is valid");
    assert_eq!((Balances::total_issuance(), Balances::balance(&Eve.to_account_id())), (coins, 0));
    (result, supply - Assets::total_supply(EUR))
}

#[test]
fn an_insuree_with_no_coins_accepts_claims_for_free_and_moves_its_payout() {
    run(&[Alice], || {
        let funding = Funding { currency: Some(admit_euros()), bond: None };
        let (imagery, mut terms) = gift(0);
        (terms.insuree, terms.sponsor, terms.limit) = (Eve.to_account_id(), None, 100_000);
        (terms.periods[0].premium, terms.periods[0].subsidy, terms.tiers[0].payout) =
            (5000, 0, 100_000);
        let policy = funding.id(&terms, None, &Alice.to_account_id());
        assert_eq!(apply(Alice, Insure::offer_funded { terms, quorum: None, funding }).0, Ok(()));
        assert_eq!(euros(Alice), 900_000, "an account that has coins pays its fee with them");

        assert_eq!(by_eve(Insure::accept { policy }), (Ok(()), 1));
        let claim = claim_on(&imagery, policy);
        let forged = Claim { proof: claim_on(&imagery, [0; 32]).proof, ..claim.clone() };
        assert!(matches!(by_eve(Insure::claim { claim: forged }), (Err(_), 1)));
        assert_eq!(by_eve(Insure::claim { claim }), (Ok(()), 0));
        let (id, dest) = (EUR.into(), Ferdie.to_account_id().into());
        assert_eq!(by_eve(Asset::transfer_all { id, dest, keep_alive: true }), (Ok(()), 1));
        assert_eq!([Eve, Ferdie].map(euros), [1, 10_000 - 5000 + 100_000 - 3 - 1]);
    });
}

#[test]
fn a_frozen_account_or_a_currency_with_no_rate_pays_no_fee_and_sends_nothing() {
    use sp_runtime::transaction_validity::InvalidTransaction::Payment;
    run(&[Alice], || {
        admit_euros();
        let remark = || frame_system::Call::remark { remark: vec![] };
        let attempt = || Executive::apply_extrinsic(signed(Eve, remark(), 0));
        let (id, who) = (EUR.into(), || Eve.to_account_id().into());
        assert_eq!(apply(Dave, Asset::freeze { id, who: who() }).0, Ok(()));
        assert_eq!(attempt(), Err(Payment.into()));
        assert_eq!(apply(Dave, Asset::thaw { id, who: who() }).0, Ok(()));
        assert_eq!(by_eve(remark()), (Ok(()), 1));
        assert_eq!(
            enact(&[Alice], Listing::set_fee_rate { currency: EUR, rate: None }),
            Some(Ok(()))
        );
        assert_eq!(attempt(), Err(Payment.into()));
        assert_eq!(euros(Eve), 9999);
    });
}

#[test]
fn no_one_else_creates_an_asset_changes_its_decimals_or_takes_it_over() {
    run(&[Alice], || {
        admit_euros();
        let (id, alice) = (EUR.into(), || Alice.to_account_id().into());
        let rename = Asset::set_metadata { id, name: vec![], symbol: b"EUR".into(), decimals: 6 };
        for call in [rename, Asset::clear_metadata { id }] {
            assert_eq!(
                apply(Dave, call).0,
                Err(frame_system::Error::<Runtime>::CallFiltered.into())
            );
        }
        let create = Asset::create { id: 1.into(), admin: alice(), min_balance: 1 };
        assert_eq!(apply(Alice, create).0, Err(DispatchError::BadOrigin));
        let seize = Asset::force_asset_status {
            id,
            owner: alice(),
            issuer: alice(),
            admin: alice(),
            freezer: alice(),
            min_balance: 1,
            is_sufficient: true,
            is_frozen: false,
        };
        assert_eq!(enact(&[Alice], seize), Some(Err(DispatchError::BadOrigin)));
    });
}

#[test]
fn a_refund_does_not_reopen_an_account_that_its_call_closed() {
    run(&[Alice], || {
        admit_euros();
        let (who, advance) =
            (Eve.to_account_id(), Currencies::advance_fee(&Eve.to_account_id(), UNIT));
        let dest = Ferdie.to_account_id().into();
        Assets::transfer_all(RuntimeOrigin::signed(who.clone()), EUR.into(), dest, false).unwrap();
        Currencies::settle_fee(&who, advance.unwrap(), 0);
        assert!(!System::account_exists(&who), "its nonce would be zero, and its calls replayable");
    });
}
