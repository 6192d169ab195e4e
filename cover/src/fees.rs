//! What an insuree's account must have beyond its premium. A valid claim is free, but its fee must
//! be advanced.

use parasol_base::denomination::Denomination;
use parasol_policy::{Balance, UNIT};

/// What an account is given beyond the premium: to exist, and for fees.
const MARGIN: Balance = UNIT / 4;
/// With less than this it counts as short.
const LEAST_MARGIN: Balance = MARGIN / 5;
/// A fee is at least one unit of a currency, and there is one each to accept, claim and send.
const TRANSACTIONS: Balance = 3;

/// What an account has, and how its policy's currency stands.
#[derive(Clone, Copy)]
pub struct Means {
    /// The policy's currency.
    pub currency: Denomination,
    /// What is free of that.
    pub free: Balance,
    /// What is free of the chain's own coin.
    pub coins: Balance,
    /// The least that an account can hold of the currency.
    pub minimum: Balance,
    /// What one coin of fees costs in it, if it pays fees.
    pub fee_rate: Option<Balance>,
}

impl Means {
    /// What must stay of the currency: the least that will do, and the usual.
    fn cushion(&self) -> [Balance; 2] {
        let margins = [LEAST_MARGIN, MARGIN];
        match self.rate() {
            _ if self.currency.is_coin() => margins,
            Some(rate) => margins.map(|coins| {
                let fees = coins.saturating_mul(rate).div_ceil(UNIT).max(TRANSACTIONS);
                fees.saturating_add(self.minimum)
            }),
            None => [self.minimum; 2],
        }
    }

    /// The rate, if fees will be paid in the currency. An account that has coins pays with them.
    fn rate(&self) -> Option<Balance> {
        self.fee_rate.filter(|_| self.coins < LEAST_MARGIN)
    }

    /// What is missing of each kind of money, to pay so many units of the currency.
    pub fn lacking(&self, units: Balance) -> Vec<(Denomination, Balance)> {
        let [least, usual] = self.cushion().map(|cushion| cushion.saturating_add(units));
        let own = (self.free < least).then(|| (self.currency, usual - self.free));
        let needs_coins =
            !self.currency.is_coin() && self.fee_rate.is_none() && self.coins < LEAST_MARGIN;
        own.into_iter()
            .chain(needs_coins.then(|| (Denomination::COIN, MARGIN - self.coins)))
            .collect()
    }

    /// What the account can send away of the currency, and still be able to claim.
    pub fn spare(&self) -> Balance {
        self.free.saturating_sub(self.cushion()[1])
    }
}

#[cfg(test)]
#[test]
fn an_account_is_topped_up_in_whatever_will_pay_its_fees() {
    let (coin, euro) =
        (Denomination::COIN, Denomination::named("EUR".parse().unwrap(), 2).unwrap());
    for (currency, free, coins, fee_rate, lacking) in [
        (coin, 0, 0, None, vec![(coin, 1000 + MARGIN)]),
        (coin, 1000 + LEAST_MARGIN, 1000 + LEAST_MARGIN, None, vec![]),
        (euro, 0, 0, Some(100), vec![(euro, 1000 + 1 + 25)]),
        (euro, 1006, 0, Some(100), vec![]),
        (euro, 0, 0, Some(1), vec![(euro, 1000 + 1 + 3)]),
        (euro, 0, UNIT, Some(100), vec![(euro, 1001)]),
        (euro, 1001, 7, None, vec![(coin, MARGIN - 7)]),
    ] {
        let means = Means { currency, free, coins, minimum: 1, fee_rate };
        assert_eq!(means.lacking(1000), lacking);
        assert!(Means { free: free - means.spare(), ..means }.lacking(0).len() <= lacking.len());
    }
}
