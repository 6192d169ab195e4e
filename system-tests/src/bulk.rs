//! Thousands of synthetic policies and claims, sent without waiting for each.

use parasol::chain::{Call, Chain};
use parasol::{keys::Key, to_hex};
use parasol_claim::synthetic::{Keys, Period};
use parasol_claim::{second, BasisPoints, SigningKey, SizeClass};
use parasol_files::strings::{development_key, StringFile, Strings};
use parasol_files::{document::Either, either};
use parasol_policy::{Claim, Funding, Millis, PeriodTerms, QuorumTerms, Terms, Tier, UpTo, UNIT};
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
    open_with(Deal::new, None, chain, insurees, deadline)
}

/// As [`open`], with deals from `make`, and in coins unless they have a `funding`.
pub fn open_with(
    make: fn([u8; 32], u64, &Key, Millis) -> Deal,
    funding: Option<&Funding>,
    chain: &Chain,
    insurees: &[Key],
    deadline: impl FnOnce() -> Millis,
) -> Vec<Deal> {
    let (genesis, alice) = (chain.genesis().unwrap(), key("alice"));
    let mut deals: Vec<_> = insurees
        .par_iter()
        .enumerate()
        .map(|(seed, insuree)| make(genesis, seed as u64, insuree, 0))
        .collect();
    let deadline = deadline();
    for Deal { terms, id, .. } in &mut deals {
        (terms.lapses_at, terms.periods[0].deadline) = (deadline, deadline);
        let insurer = alice.account();
        *id = funding.map_or_else(|| terms.id(&insurer), |it| it.id(terms, None, &insurer));
    }
    let offer = |Deal { terms, .. }: &Deal| match funding {
        Some(funding) => Call::insurance("offer_funded", (terms, None::<QuorumTerms>, funding)),
        None => Call::insurance("offer", terms),
    };
    submit(chain, deals.iter().map(|deal| (&alice, offer(deal))));
    submit(
        chain,
        insurees
            .iter()
            .zip(&deals)
            .map(|(insuree, deal)| (insuree, Call::insurance("accept", deal.id))),
    );
    deals
}
