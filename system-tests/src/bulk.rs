//! Thousands of synthetic policies and claims, sent without waiting for each.

use parasol::chain::{Call, Chain};
use parasol::{keys::Key, to_hex};
use parasol_claim::synthetic::{Keys, Period, INDEX};
use parasol_claim::{second, BasisPoints, SigningKey, SizeClass};
use parasol_files::strings::{development_key, StringFile, Strings};
use parasol_files::{document::Either, either};
use parasol_policy::{Claim, Funding, Millis, PeriodTerms, QuorumTerms, Terms, Tier, UpTo, UNIT};
use parasol_policy::{Settlement, Vote};
use rayon::prelude::*;
use serde_json::{json, Value};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

const THRESHOLD: BasisPoints = BasisPoints(9000);
/// What each policy pays.
pub const PAYOUT: u128 = 10 * UNIT;
/// What each policy costs.
pub const PREMIUM: u128 = UNIT;

/// One small policy, with data of its own.
pub struct Deal {
    /// Its terms.
    pub terms: Terms<parasol::Account>,
    /// Its id.
    pub id: [u8; 32],
    period: Either<Period<'static>, second::synthetic::Period<'static>>,
}

fn development_string() -> StringFile {
    Strings::default().find(&development_key().string).unwrap()
}

impl Deal {
    /// A policy of the first statement from Alice to `insuree`, on a development chain.
    pub fn new(genesis: [u8; 32], seed: u64, insuree: &Key, deadline: Millis) -> Self {
        static KEYS: LazyLock<Keys> =
            LazyLock::new(|| Keys::new(&mut development_string(), SizeClass::MIN));
        Self::on(Either::First(Period::new(&KEYS, genesis, 1, 16, seed)), insuree, deadline)
    }

    /// The same, of the second statement.
    pub fn of_values(genesis: [u8; 32], seed: u64, insuree: &Key, deadline: Millis) -> Self {
        use second::synthetic::{Keys, Period};
        static KEYS: LazyLock<Keys> = LazyLock::new(|| Keys::new(&mut development_string(), 16));
        Self::on(Either::Second(Period::new(&KEYS, genesis, 1, 16, seed)), insuree, deadline)
    }

    fn on(
        mut period: Either<Period<'static>, second::synthetic::Period<'static>>,
        insuree: &Key,
        deadline: Millis,
    ) -> Self {
        either!(&mut period, period => period.sign_with(&SigningKey::development()));
        let public = either!(&period, period => period.statement([0; 32], 0, THRESHOLD));
        let terms = Terms {
            insuree: insuree.account(),
            sponsor: None,
            key: 0,
            class: public.class,
            providers: UpTo::truncate_from(vec![0]),
            tiers: UpTo::truncate_from(vec![Tier { threshold: THRESHOLD, payout: PAYOUT }]),
            limit: PAYOUT,
            periods: UpTo::truncate_from(vec![PeriodTerms {
                commitment: public.terms,
                requests: UpTo::truncate_from(vec![public.sources[0].request]),
                deadline,
                premium: PREMIUM,
                subsidy: 0,
            }]),
            members: UpTo::new(),
            lapses_at: deadline,
        };
        Self { id: terms.id(&key("alice").account()), terms, period }
    }

    /// A true claim on it.
    pub fn claim(&self) -> Claim {
        let statement = either!(&self.period, period => period.statement(self.id, 0, THRESHOLD));
        let proof = either!(&self.period, period => period.prove(&statement)).unwrap();
        let endorsements = UpTo::truncate_from(vec![statement.sources[0].endorsement]);
        Claim { policy: self.id, period: 0, tier: 0, endorsements, proof }
    }

    /// Its true settlement, with a floor if one is wanted and the step has one.
    pub fn settlement(&self, has_floor: bool) -> Settlement {
        let Either::Second(period) = &self.period else { panic!("it is of the first statement") };
        let tiers = &self.terms.tiers;
        let step = tiers.iter().filter(|tier| tier.threshold > INDEX).count();
        let votes = |tier: Option<usize>| {
            let vote = |tier: &Tier| {
                let statement = period.true_statement(self.id, 0, tier.threshold);
                let endorsements = UpTo::truncate_from(vec![statement.sources[0].endorsement]);
                Vote { seat: 0, endorsements, proof: period.prove(&statement).unwrap() }
            };
            UpTo::truncate_from(tier.and_then(|it| tiers.get(it)).map(vote).into_iter().collect())
        };
        let (below, not_below) =
            (votes(step.checked_sub(1).filter(|_| has_floor)), votes(Some(step)));
        Settlement {
            policy: self.id,
            period: 0,
            step: step as u8,
            below,
            not_below,
            notices: UpTo::new(),
        }
    }
}

/// A development account's key.
pub fn key(name: &str) -> Key {
    Key::development(name).unwrap()
}

/// Signs each call with its key, in order of nonce.
pub fn sign<'a>(chain: &Chain, calls: impl IntoIterator<Item = (&'a Key, Call)>) -> Vec<Vec<u8>> {
    let (state, mut nonces) = (chain.state().unwrap(), BTreeMap::new());
    let sign = |(key, call): (&Key, Call)| {
        let next = || chain.rpc::<u32>("system_accountNextIndex", json!([key.account()])).unwrap();
        let nonce =
            nonces.entry(key.account()).and_modify(|nonce| *nonce += 1).or_insert_with(next);
        state.sign(key, &state.encode(&call).unwrap(), *nonce).unwrap()
    };
    calls.into_iter().map(sign).collect()
}

/// Puts signed transactions into the node's pool.
pub fn send(chain: &Chain, extrinsics: &[Vec<u8>]) {
    extrinsics.iter().for_each(|extrinsic| {
        drop(chain.rpc::<Value>("author_submitExtrinsic", json!([to_hex(extrinsic)])).unwrap())
    });
}

/// Signs and sends calls, and waits until the last is finalised.
pub fn submit<'a>(chain: &Chain, calls: impl IntoIterator<Item = (&'a Key, Call)>) {
    // A transaction that arrives as a block is imported can miss the pool's new view. Those after
    // it then wait in the queue of future ones, which drops what it has no room for.
    const AT_A_TIME: usize = 500;
    let mut calls = calls.into_iter().peekable();
    while calls.peek().is_some() {
        let some: Vec<_> = calls.by_ref().take(AT_A_TIME).collect();
        let senders: BTreeSet<_> = some.iter().map(|(key, _)| key.account()).collect();
        let landed = || {
            let best = chain.best_state().unwrap();
            senders.iter().map(|who| best.balance(who).unwrap().nonce as usize).sum::<usize>()
        };
        let all = landed() + some.len();
        send(chain, &sign(chain, some));
        crate::dwindles("they are in blocks", || all - landed());
    }
    let best =
        chain.state_at(chain.rpc("chain_getBlockHash", json!([])).unwrap()).unwrap().number();
    crate::eventually("they are finalised", || {
        (chain.state().unwrap().number() > best).then_some(())
    });
}

/// Opens a policy for each of `insurees`, who must have funds, with the deadline that `deadline`
/// gives once the imagery is made.
pub fn open(chain: &Chain, insurees: &[Key], deadline: impl FnOnce() -> Millis) -> Vec<Deal> {
    Book::default().open(chain, insurees, deadline)
}

/// Makes all of one account's calls, many to a transaction.
pub fn submit_together(chain: &Chain, key: &Key, calls: impl IntoIterator<Item = Call>) {
    let (state, calls) = (chain.state().unwrap(), calls.into_iter().collect::<Vec<_>>());
    submit(chain, calls.chunks(50).map(|some| (key, state.all_of(some.to_vec()).unwrap())));
}

/// What many policies have in common. By default they are of the first statement, in coins.
#[derive(Default)]
pub struct Book {
    /// Whether they are of the second.
    pub weighs_values: bool,
    /// Their currency, and their bond, whose trustee is Charlie.
    pub funding: Option<Funding>,
    /// Whether the insurer bears the burden, which takes a `funding`.
    pub has_burden: bool,
    /// Who pays the whole premium, if not the insuree.
    pub sponsor: Option<Key>,
    /// Their thresholds, if not the one that [`Deal::claim`] is for. Each pays [`PAYOUT`] more.
    pub thresholds: Vec<u16>,
}

impl Book {
    /// Gives a deal its terms and its id, and returns its offer.
    fn offer(&self, Deal { terms, id, .. }: &mut Deal, deadline: Millis) -> Call {
        let (insurer, period) = (key("alice").account(), &mut terms.periods[0]);
        (terms.lapses_at, period.deadline) = (deadline, deadline);
        if let Some(sponsor) = &self.sponsor {
            (terms.sponsor, period.premium, period.subsidy) = (Some(sponsor.account()), 0, PREMIUM);
        }
        if !self.thresholds.is_empty() {
            let tier = |(step, it): (u128, &u16)| Tier {
                threshold: BasisPoints(*it),
                payout: step * PAYOUT,
            };
            terms.tiers = UpTo::truncate_from((1..).zip(&self.thresholds).map(tier).collect());
            terms.limit = self.thresholds.len() as u128 * PAYOUT;
        }
        let Some(funding) = &self.funding else {
            *id = terms.id(&insurer);
            return Call::insurance("offer", terms);
        };
        let name;
        (*id, name) = match self.has_burden {
            true => (funding.burden_id(terms, None, &insurer), "offer_with_burden"),
            false => (funding.id(terms, None, &insurer), "offer_funded"),
        };
        Call::insurance(name, (terms, None::<QuorumTerms>, funding))
    }

    /// As [`open`].
    pub fn open(
        &self,
        chain: &Chain,
        insurees: &[Key],
        deadline: impl FnOnce() -> Millis,
    ) -> Vec<Deal> {
        let (genesis, make) = (
            chain.genesis().unwrap(),
            if self.weighs_values { Deal::of_values } else { Deal::new },
        );
        let make = |(seed, insuree)| make(genesis, seed as u64, insuree, 0);
        let mut deals: Vec<_> = insurees.par_iter().enumerate().map(make).collect();
        let deadline = deadline();
        submit_together(chain, &key("alice"), deals.iter_mut().map(|it| self.offer(it, deadline)));
        if self.funding.as_ref().is_some_and(|it| it.bond.is_some()) {
            submit_together(
                chain,
                &key("charlie"),
                deals.iter().map(|it| Call::bonds("countersign", it.id)),
            );
        }
        if let Some(sponsor) = &self.sponsor {
            submit_together(
                chain,
                sponsor,
                deals.iter().map(|it| Call::insurance("sponsor", it.id)),
            );
        }
        submit(
            chain,
            insurees.iter().zip(&deals).map(|(who, it)| (who, Call::insurance("accept", it.id))),
        );
        deals
    }
}
