//! The limits on what a desk's policies tie up.

use super::{key, standing, Book};
use anyhow::{ensure, Result};
use axum::http::StatusCode;
use parasol_base::denomination::Denomination;
use parasol_client::chain::{Purse, State};
use parasol_cover::{Account, Burden, Policy};
use parasol_database::{values, Tx, Value};
use parasol_files::past::km_between;
use parasol_policy::{Balance, Millis, UNIT};
use parasol_service::refuse;
use parasol_underwriting::retail::Catalogue;

/// The most offers that wait at once for an insuree's own key, in all and for one account. Each holds
/// a deposit.
const MAX_WAITING: i64 = 200;
const MAX_WAITING_EACH: i64 = 2;
/// More than the deposit of any policy that a product can have.
const DEPOSIT: Balance = 2 * UNIT;
/// No degree of latitude is shorter.
const KM_A_DEGREE: f64 = 110.0;
const WAITING: &str = "standing IN ('reserved', 'offered') AND is_sponsored = 0";

pub(super) struct Limits {
    total: Balance,
    unaccepted: Balance,
    /// The most within that many km of a new policy.
    around: Option<(Balance, f64)>,
}

/// What the parties have on chain.
#[derive(Clone, Copy, Default)]
pub(crate) struct Purses {
    pub insurer: Purse,
    /// The insurer's coins, for its deposits.
    pub coins: Balance,
    /// The insuree's, if it is to pay.
    pub insuree: Purse,
}

impl Purses {
    pub fn read(
        state: &State,
        currency: Denomination,
        insurer: &Account,
        insuree: Option<&Account>,
    ) -> Result<Self> {
        let purse = |account| state.purse(currency.asset, account);
        let insuree = insuree.map(purse).transpose()?.unwrap_or_default();
        Ok(Self { insurer: purse(insurer)?, coins: state.balance(insurer)?.free, insuree })
    }
}

impl Limits {
    pub fn of(file: &Catalogue, currency: Denomination) -> Result<Self> {
        let around = file.area.map(|it| anyhow::Ok((currency.read(it.limit)?, it.km)));
        let (total, unaccepted) =
            (currency.read(file.limits.total)?, currency.read(file.limits.unaccepted)?);
        Ok(Self { total, unaccepted, around: around.transpose()? })
    }
}

pub(super) fn micro(degrees: f64) -> i64 {
    (degrees * 1e6).round() as i64
}

/// Adds up amounts, each with how often it stands. One that is damaged counts for nothing, until the
/// chain has been asked again.
fn sum(start: Balance, amounts: impl IntoIterator<Item = (String, i64)>) -> Balance {
    let each = |(amount, times): (String, i64)| {
        amount.parse::<Balance>().unwrap_or(0).saturating_mul(times as Balance)
    };
    amounts.into_iter().map(each).fold(start, Balance::saturating_add)
}

/// `start`, and a column of the policies that `which` picks.
fn total(
    tx: &mut Tx,
    start: Balance,
    column: &str,
    which: &str,
    values: &[Value],
) -> Result<Balance> {
    let sql = format!("SELECT {column}, COUNT(*) FROM policies WHERE {which} GROUP BY {column}");
    Ok(sum(start, tx.all(&sql, values)?))
}

fn full(reason: &str) -> anyhow::Error {
    refuse(StatusCode::CONFLICT, reason)
}

fn is_counted(tx: &mut Tx, policy: &Policy) -> Result<bool> {
    Ok(standing(tx, &key(policy))?.is_some_and(|it| it != "ordered"))
}

impl Book {
    fn ensure_can_pay(&self, tx: &mut Tx, policy: &Policy, purse: Purse) -> Result<()> {
        let (own, insuree) =
            (format!("{WAITING} AND insuree = $1"), hex::encode(policy.terms().insuree.0));
        ensure!(
            tx.count(&format!("policies WHERE {own}"), values![insuree])? < MAX_WAITING_EACH,
            full("this account already has offers waiting; accept one, or let them lapse")
        );
        let premiums = total(tx, self.amounts(policy)?[0], "premium", &own, values![insuree])?;
        if purse.is_frozen || purse.free < premiums {
            let premiums = self.currency.show_units(premiums);
            let reason = format!("the account needs {premiums} free, for its waiting offers too");
            return Err(refuse(StatusCode::PAYMENT_REQUIRED, reason));
        }
        Ok(())
    }

    fn has_time_for(&self, tx: &mut Tx, policy: &Policy) -> Result<bool> {
        let sql = "SELECT is_borne, deadline, CAST(SUM(seats) AS BIGINT) FROM periods GROUP BY is_borne, deadline";
        let shown = |(is_borne, deadline, seats): (i64, i64, i64)| {
            let burden = if is_borne == 1 { Burden::Insurer } else { Burden::Insuree };
            ((deadline as Millis, burden), seats as usize)
        };
        let terms = policy.terms();
        let mut own = terms.periods.iter().map(|it| (it.deadline, terms.burden));
        let mut work: Vec<_> = tx.all(sql, &[])?.into_iter().map(shown).collect();
        work.extend(own.clone().map(|period| (period, policy.seats().len())));
        Ok(own.all(|period| self.timetable.has_time(period, work.iter().copied())))
    }

    /// A policy that is paid by transfer takes no part of `unaccepted`, so no one can keep it out by
    /// filling that.
    pub(super) fn ensure_room(&self, tx: &mut Tx, policy: &Policy, purses: &Purses) -> Result<()> {
        if is_counted(tx, policy)? {
            return Ok(());
        }
        let ([_, new], is_order) = (self.amounts(policy)?, policy.terms().sponsor.is_some());
        if !is_order {
            self.ensure_can_pay(tx, policy, purses.insuree)?;
        }
        let all = total(tx, new, "collateral", "standing IN ('reserved', 'offered', 'open')", &[])?;
        ensure!(
            all <= self.limits.total,
            full("the insurer has sold all the cover that it can for now")
        );
        ensure!(
            self.has_time_for(tx, policy)?,
            full("the insurer has sold all the cover that it could settle in time")
        );
        ensure!(
            is_order
                || total(tx, new, "collateral", WAITING, &[])? <= self.limits.unaccepted
                    && tx.count(&format!("policies WHERE {WAITING}"), &[])? < MAX_WAITING,
            full("too many offers are waiting to be accepted; try again later")
        );
        // The chain would refuse the offer, and the desk would pay its fee.
        let (needed, own) =
            (total(tx, new, "collateral", "standing = 'reserved'", &[])?, purses.insurer);
        ensure!(
            !own.is_frozen && own.free > needed && purses.coins >= DEPOSIT,
            full("the insurer has too little money free to offer this cover")
        );
        Ok(())
    }

    /// A refusal tells where others live, so only a policy that the desk has priced may ask.
    pub(super) fn ensure_room_around(&self, tx: &mut Tx, policy: &Policy) -> Result<()> {
        let Some((most, km)) = self.limits.around else { return Ok(()) };
        if is_counted(tx, policy)? {
            return Ok(());
        }
        // One whose sites were never read counts in every area.
        let nowhere = "is_damaged = 1 AND standing IN ('reserved', 'offered', 'open')
                       AND NOT EXISTS (SELECT 1 FROM places WHERE policy = id)";
        let everywhere = total(tx, self.amounts(policy)?[1], "collateral", nowhere, &[])?;
        for own in policy.terms().places.iter().map(|it| it.degrees()) {
            let sql = "SELECT latitude, longitude, collateral, COUNT(*) FROM places JOIN policies ON id = policy
                       WHERE latitude BETWEEN $1 AND $2 GROUP BY latitude, longitude, collateral";
            let [south, north] = [-km, km].map(|km| micro(own[0] + km / KM_A_DEGREE));
            let band = tx.all::<(i64, i64, String, i64)>(sql, values![south, north])?.into_iter();
            let near =
                band.filter(|it| km_between([it.0, it.1].map(|it| it as f64 / 1e6), own) <= km);
            ensure!(
                sum(everywhere, near.map(|it| (it.2, it.3))) <= most,
                full("the insurer has sold all the cover that it can in this area")
            );
        }
        Ok(())
    }
}
