//! What a currency's teller can and cannot do.

use super::currencies::{admit_euros, euros, EUR};
use super::*;
use frame_support::traits::fungibles::Mutate;
use pallet_tellers::Error::*;

type Tell = pallet_tellers::Call<Runtime>;

const HOUR: Millis = 3_600_000;
const HOME: Tag = [7; 16];

fn one_time(tag: Tag) -> AccountId {
    one_time_account(EUR, &tag).unwrap()
}

fn name(who: Key, cap: Balance) -> Tell {
    Tell::set_teller { currency: EUR, key: Some(who.to_account_id()), cap }
}

fn teller() -> Teller<AccountId> {
    pallet_tellers::Tellers::<Runtime>::get(EUR)
}

fn numbered(serial: u64, moves: &[Move<AccountId>]) -> Tell {
    let moves = UpTo::truncate_from(moves.to_vec());
    Tell::exchange { currency: EUR, serial, mark: [serial as u8; 16], moves }
}

/// Which of its moves the next exchange makes.
fn made(who: Key, moves: &[Move<AccountId>]) -> u64 {
    assert_eq!(apply(who, numbered(teller().last.serial + 1, moves)).0, Ok(()));
    teller().last.made
}

fn mint(amount: Balance) -> Move<AccountId> {
    Move::Mint { to: Ferdie.to_account_id(), amount }
}

fn refused(error: pallet_tellers::Error<Runtime>) -> DispatchResult {
    Err(error.into())
}

#[test]
fn it_mints_no_more_than_its_cap_in_any_24_hours_and_no_exchange_twice() {
    run(&[Alice], || {
        admit_euros();
        assert_eq!(apply(Bob, name(Bob, 100)).0, refused(NotTheIssuer));
        assert_eq!(apply(Bob, numbered(1, &[mint(1)])).0, refused(NotTheTeller));
        assert_eq!(apply(Dave, name(Bob, 100)).0, Ok(()));
        Insurance::on_timestamp_set(2 * HOUR - 1);
        assert_eq!(made(Bob, &[mint(60), mint(41), mint(Balance::MAX), mint(10)]), 0b1001);
        for serial in [0, 1, 3] {
            assert_eq!(apply(Bob, numbered(serial, &[mint(1)])).0, refused(OutOfTurn));
        }
        Insurance::on_timestamp_set(10 * HOUR);
        assert_eq!(made(Bob, &[mint(31), mint(30)]), 0b10);

        // Another key inherits the day's total, and the first has no more say.
        assert_eq!(apply(Dave, name(Charlie, 100)).0, Ok(()));
        assert_eq!(apply(Bob, numbered(3, &[])).0, refused(NotTheTeller));
        Insurance::on_timestamp_set(26 * HOUR - 1);
        assert_eq!(made(Charlie, &[mint(1)]), 0);
        Insurance::on_timestamp_set(26 * HOUR);
        assert_eq!(made(Charlie, &[mint(71), mint(70)]), 0b10);
        Insurance::on_timestamp_set(900 * HOUR);
        assert_eq!(made(Charlie, &[mint(100), mint(1)]), 0b01);
        assert_eq!((euros(Ferdie), teller().last.mark), (270, [5; 16]));
    });
}

#[test]
fn it_opens_a_cover_whole_or_not_at_all_and_burns_its_payout_exactly() {
    run(&[Alice], || {
        let funding = Funding { currency: Some(admit_euros()), bond: None };
        assert_eq!(apply(Dave, name(Bob, 9000)).0, Ok(()));
        let (imagery, mut terms) = gift(0);
        (terms.insuree, terms.sponsor, terms.limit) = (one_time(HOME), Some(one_time(TILL)), 8000);
        (terms.periods[0].subsidy, terms.tiers[0].payout) = (1600, 8000);
        let policy = funding.id(&terms, None, &Alice.to_account_id());
        assert_eq!(apply(Alice, Insure::offer_funded { terms, quorum: None, funding }).0, Ok(()));

        // The till has another household's refund, which must not make up for a short premium.
        let (supply, refund) = (Assets::total_supply(EUR), 500);
        let cover = |tag, amount| Move::Cover { tag, policy, amount };
        let moves = [
            Move::Mint { to: one_time(TILL), amount: refund },
            cover(HOME, 1599),
            cover(HOME, 1601),
            cover([8; 16], 1600),
            cover(HOME, 1600),
            cover(HOME, 1600),
        ];
        assert_eq!(made(Bob, &moves), 0b010001);
        assert_eq!(Assets::total_supply(EUR), supply + refund + 1600);

        assert_eq!(apply(Bob, Insure::claim { claim: claim_on(&imagery, policy) }).0, Ok(()));

        // Nor can the payout become another policy's premium.
        let (_, mut terms) = gift(1);
        (terms.insuree, terms.sponsor, terms.limit) = (one_time(HOME), Some(one_time(TILL)), 9000);
        (terms.periods[0].premium, terms.periods[0].subsidy, terms.tiers[0].payout) =
            (7000, 1, 9000);
        let funding =
            Funding { currency: pallet_currencies::Currencies::<Runtime>::get(EUR), bond: None };
        let policy = funding.id(&terms, None, &Alice.to_account_id());
        assert_eq!(apply(Alice, Insure::offer_funded { terms, quorum: None, funding }).0, Ok(()));
        assert_eq!(made(Bob, &[Move::Cover { tag: HOME, policy, amount: 1 }]), 0);

        let burn = |amount| Move::Burn { tag: HOME, amount };
        assert_eq!(made(Bob, &[burn(8001), burn(8000), burn(1)]), 0b010);
        assert_eq!(Assets::total_supply(EUR), supply + refund + 1600 - 8000);
        assert_eq!(pallet_currencies::Burnt::<Runtime>::get(EUR), 0);
    });
}

#[test]
fn dust_and_fees_are_counted_as_the_issuers() {
    run(&[Alice], || {
        admit_euros();
        assert_eq!(apply(Dave, name(Bob, 0)).0, Ok(()));
        pallet_assets::Asset::<Runtime>::mutate(EUR, |it| it.as_mut().unwrap().min_balance = 50);
        Assets::mint_into(EUR, &one_time(HOME), 1020).unwrap();
        assert_eq!(made(Bob, &[Move::Burn { tag: HOME, amount: 1000 }]), 1);
        assert_eq!(pallet_currencies::Burnt::<Runtime>::get(EUR), 20);
        let remark = frame_system::Call::remark { remark: Vec::new() };
        assert_eq!(Executive::apply_extrinsic(signed(Eve, remark, 0)), Ok(Ok(())));
        assert_eq!(pallet_currencies::Burnt::<Runtime>::get(EUR), 20 + 10_000 - euros(Eve));
        assert!(euros(Eve) < 10_000);
    });
}
