//! The rules of settling, written apart from the pallet's code, against it in seeded random orders.

use super::bonds::TRUSTEE;
use super::weather::{Deal, Sky, STEPS, TOP};
use super::*;
use frame_support::traits::fungibles::InspectHold as _;
use rand::{seq::IteratorRandom, seq::SliceRandom, Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use std::collections::BTreeMap;

const POLICIES: u64 = 240;
const MEMBERS: [u64; 2] = [6, 7];
const PAYER: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Account {
    paid: Balance,
    is_over: bool,
    is_refunded: bool,
}

struct Model {
    rng: ChaCha20Rng,
    deal: Deal,
    periods: Vec<Account>,
    /// Each revoked seat, and when.
    revoked: BTreeMap<u8, Millis>,
    /// What came about, to show that every rule was tried.
    seen: Vec<&'static str>,
}

fn random_deal(rng: &mut ChaCha20Rng) -> Deal {
    let (needed, seats) = *[(1, 1), (1, 1), (2, 2), (2, 3), (2, 3), (3, 5)].choose(rng).unwrap();
    let mut period = |_| {
        let usual = rng.gen_range(0..=TOP);
        let mut sky = || {
            *[Some(usual), Some(usual), Some(usual), Some(rng.gen_range(0..=TOP)), None]
                .choose(rng)
                .unwrap()
        };
        (0..seats).map(|_| sky()).collect()
    };
    let skies: [Vec<Sky>; 3] = [0, 1, 2].map(&mut period);
    let mut deal = Deal::new(needed, &skies.each_ref().map(|it| &it[..]));
    deal.terms.limit = *[1000, 1300, 2000].choose(rng).unwrap();
    // So that the last deadline is within the bond's life.
    (0..).zip(&mut deal.terms.periods).for_each(|(at, it)| it.deadline = DEADLINE + at * 50_000);
    if rng.gen_bool(0.4) {
        let premium = *[0, 60].choose(rng).unwrap();
        deal.terms =
            Terms { sponsor: Some(PAYER), ..sponsored(deal.terms, premium, 100 - premium) };
    }
    if rng.gen_bool(0.3) {
        deal.terms.members = bounded(MEMBERS.map(|account| Member { account, shares: 1 }));
    }
    let currency = rng.gen_bool(0.5).then(|| currencies::admit("EUR"));
    assert_ok!(Balances::transfer_keep_alive(from(STRANGER), PAYER, 1000));
    currency
        .iter()
        .for_each(|it| Assets::mint(from(currencies::ISSUER), it.id, PAYER, 1000).unwrap());
    deal.funding = Funding { currency, bond: None };
    deal.has_burden = rng.gen_bool(0.7);
    deal
}

impl Model {
    fn spare(&self) -> usize {
        usize::from(self.deal.seats() - self.deal.needed)
    }

    fn deadline(&self, period: usize) -> Millis {
        self.deal.terms.periods[period].deadline
    }

    fn is_open(&self, period: u8) -> bool {
        !self.periods[usize::from(period)].is_over
            && Now::<Test>::get() <= self.deadline(period.into())
    }

    fn lost_at(&self) -> Option<Millis> {
        let mut times: Vec<_> = self.revoked.values().copied().collect();
        times.sort();
        times.get(self.spare()).copied()
    }

    fn total(&self) -> Balance {
        self.periods.iter().map(|it| it.paid).sum()
    }

    fn due(&self, period: u8, step: u8) -> Balance {
        let worth = step.checked_sub(1).map_or(0, |tier| STEPS[usize::from(tier)].1);
        let more = worth.saturating_sub(self.periods[usize::from(period)].paid);
        more.min(self.deal.terms.limit - self.total())
    }

    fn pay(&mut self, period: u8, step: u8, ends: bool) {
        let due = self.due(period, step);
        let own = &mut self.periods[usize::from(period)];
        own.paid += due;
        own.is_over = ends || step == TOP;
        if self.total() == self.deal.terms.limit {
            self.seen.push("the limit");
            self.periods.iter_mut().for_each(|it| it.is_over = true);
        }
    }

    fn refund(&mut self, period: usize) {
        let own = &mut self.periods[period];
        if !own.is_over {
            (own.is_over, own.is_refunded) = (true, own.paid == 0);
        }
    }

    fn pass_deadlines(&mut self) {
        for period in 0..self.periods.len() {
            let deadline = self.deadline(period);
            if self.periods[period].is_over || Now::<Test>::get() <= deadline {
                continue;
            }
            match (self.lost_at().is_some_and(|at| at <= deadline), self.deal.has_burden) {
                (true, _) => self.refund(period),
                (false, has_burden) => {
                    self.pay(period as u8, if has_burden { TOP } else { 0 }, true)
                }
            }
            self.seen.push(if self.periods[period].paid > 0 && self.deal.has_burden {
                "silence"
            } else {
                "an expiry"
            });
        }
    }

    fn end(&mut self) {
        self.pass_deadlines();
        (0..self.periods.len()).for_each(|period| self.refund(period));
    }

    /// Whether each of these seats is unrevoked, and has such a sky.
    fn all(&self, period: u8, seats: &[u8], is_so: impl Fn(Sky) -> bool) -> bool {
        seats.iter().all(|it| !self.revoked.contains_key(it) && is_so(self.deal.sky(period, *it)))
    }

    /// Up to `most` seats with data: nearly always those that would help.
    fn pick(&mut self, period: u8, most: usize, helps: impl Fn(u8) -> bool) -> Vec<u8> {
        let is_careless = self.rng.gen_bool(0.2);
        let is_picked = |seat: &u8| {
            let is_sound = |step| helps(step) && !self.revoked.contains_key(seat);
            self.deal.sky(period, *seat).is_some_and(|step| is_careless || is_sound(step))
        };
        let seats: Vec<_> = (0..self.deal.seats()).filter(is_picked).collect();
        let mut seats = seats.into_iter().choose_multiple(&mut self.rng, most);
        seats.sort();
        seats
    }

    fn without_data(&mut self, period: u8) -> Vec<u8> {
        let mut seats: Vec<_> =
            (0..self.deal.seats()).filter(|it| self.deal.sky(period, *it).is_none()).collect();
        seats.retain(|seat| {
            self.rng.gen_bool(if self.revoked.contains_key(seat) { 0.2 } else { 0.8 })
        });
        seats.truncate(MAX_NOTICES as usize);
        seats
    }

    /// Makes a call, which must succeed exactly if `holds`.
    #[track_caller]
    fn send(&mut self, who: u64, call: Call<Test>, holds: bool, what: &'static str) -> bool {
        assert_eq!(dispatch(from(who), call.clone()).is_ok(), holds, "{what}: {call:?}");
        self.seen.push(if holds { what } else { "a refusal" });
        holds
    }

    fn claim(&mut self, period: u8) {
        let (step, needed) = (self.rng.gen_range(1..=TOP), usize::from(self.deal.needed));
        let seats = self.pick(period, needed, |own| own >= step);
        let holds = self.is_open(period)
            && self.due(period, step) > 0
            && seats.len() == needed
            && self.all(period, &seats, |sky| sky >= Some(step));
        if self.send(STRANGER, self.deal.claim(period, step, &seats), holds, "a claim") {
            self.pay(period, step, false);
        }
    }

    fn settle(&mut self, period: u8) {
        let (who, needed) =
            (*[INSURER, STRANGER].choose(&mut self.rng).unwrap(), usize::from(self.deal.needed));
        let near = self.deal.sky(period, 0).filter(|_| self.rng.gen_bool(0.6));
        let step = near.unwrap_or_else(|| self.rng.gen_range(0..=TOP));
        let floors = if step > 0 && self.rng.gen_bool(0.6) { needed } else { 0 };
        let ceilings = if step < TOP { self.spare() + 1 } else { 0 };
        let below = self.pick(period, floors, |own| own >= step);
        let not_below = self.pick(period, ceilings, |own| own <= step);
        let notices = self.without_data(period);

        let (out, is_on_a_bond) =
            (notices.len() + self.revoked.len(), self.deal.funding.bond.is_some());
        let is_own_money = who == INSURER && !is_on_a_bond || self.due(period, step) == 0;
        let holds = self.is_open(period)
            && self.lost_at().is_none()
            && (out <= self.spare() || self.periods[usize::from(period)].paid > 0)
            && (step == TOP || out + not_below.len() > self.spare())
            && (below.len() == needed || below.is_empty() && is_own_money)
            && self.all(period, &below, |sky| sky >= Some(step))
            && self.all(period, &not_below, |sky| sky <= Some(step))
            && self.all(period, &notices, |_| true);
        let what = match (is_on_a_bond, who) {
            _ if step < TOP && not_below.len() <= self.spare() => "a settlement with seats out",
            (true, _) => "a settlement on a bond",
            (false, INSURER) => "the insurer's settlement",
            _ => "a stranger's settlement",
        };
        let settlement = Settlement {
            notices: self.deal.notices(period, &notices),
            ..self.deal.settlement(period, step, &below, &not_below)
        };
        if self.send(who, Call::settle { settlement }, holds, what) {
            self.pay(period, step, true);
            // Whoever settles, no true claim is lost.
            let is_higher = |seat: &u8| self.all(period, &[*seat], |sky| sky > Some(step));
            assert!((0..self.deal.seats()).filter(is_higher).count() < needed);
        }
    }

    fn void(&mut self, period: u8) {
        let notices = self.without_data(period);
        let holds = self.is_open(period)
            && self.periods[usize::from(period)].paid == 0
            && notices.len() + self.revoked.len() > self.spare()
            && (self.deal.seats() > 1 || !notices.is_empty())
            && self.all(period, &notices, |_| true);
        if self.send(STRANGER, self.deal.void(period, &notices), holds, "a notice") {
            self.refund(period.into());
        }
    }

    fn step(&mut self) {
        let (period, policy) = (self.rng.gen_range(0..3), self.deal.id);
        match self.rng.gen_range(0..100) {
            0..20 => self.claim(period),
            20..55 => self.settle(period),
            55..65 => self.void(period),
            65..70 => {
                let seat = self.rng.gen_range(0..self.deal.seats());
                _ = Insurance::revoke_provider(RuntimeOrigin::root(), seat.into());
                self.revoked.entry(seat).or_insert(Now::<Test>::get());
            }
            70..76 => {
                if self.send(
                    STRANGER,
                    Call::void_policy { policy },
                    self.lost_at().is_some(),
                    "a revocation",
                ) {
                    self.end();
                }
            }
            76..78 => {
                self.deal
                    .funding
                    .bond
                    .inspect(|_| Bonds::allow_cancel(from(TRUSTEE), policy).unwrap());
                for who in [INSURER, INSUREE] {
                    self.send(who, Call::cancel { policy }, true, "a cancellation");
                }
                self.end();
            }
            78..92 => set_time(Now::<Test>::get() + self.rng.gen_range(1..=12) * 5000),
            _ => {
                idle();
                self.pass_deadlines();
            }
        }
        let on_chain: Vec<_> =
            self.deal.progress().iter().map(|it| (it.paid, it.ending.is_some())).collect();
        assert_eq!(
            on_chain,
            self.periods.iter().map(|it| (it.paid, it.is_over)).collect::<Vec<_>>()
        );
        assert_ok!(Insurance::check_invariants());
    }
}

/// What an account can spend of a currency. It has nothing on hold, of that or of coins.
fn wealth(currency: Option<AssetId>, who: u64) -> i128 {
    assert_eq!(Balances::total_balance_on_hold(&who) + Holder::total_balance_on_hold(0, &who), 0);
    currency.map_or_else(|| Balances::balance(&who), |asset| Assets::balance(asset, who)) as i128
}

/// Takes one policy to its end, and returns what came about.
fn live_through(seed: u64) -> Vec<&'static str> {
    let mut rng = ChaCha20Rng::seed_from_u64(seed);
    let mut deal = random_deal(&mut rng);
    let currency = deal.funding.backing().currency;
    // On a bond, the insurer and its investors carry the risk together.
    let groups =
        [&[INSURER, SPONSOR, STRANGER][..], &[INSUREE], &[PAYER], &MEMBERS[..1], &MEMBERS[1..]];
    let balances =
        || groups.map(|group| group.iter().map(|who| wealth(currency, *who)).sum::<i128>());
    let before = balances();
    if rng.gen_bool(0.3) {
        (deal.funding, deal.has_burden) = (bonds::funded(deal.funding.currency.take()), false);
    }
    let periods = vec![Account::default(); 3];
    let mut model =
        Model { rng, deal: deal.open(), periods, revoked: BTreeMap::new(), seen: vec![] };
    while model.periods.iter().any(|it| !it.is_over) {
        model.step();
    }
    set_time(Now::<Test>::get() + 1_000_000);
    idle();
    model.deal.funding.bond.inspect(|_| bonds::redeem_all());

    let (terms, paid) = (&model.deal.terms, model.total() as i128);
    let earned = model.periods.iter().filter(|it| !it.is_refunded).count() as i128;
    let [premium, subsidy] =
        [terms.periods[0].premium, terms.periods[0].subsidy].map(|it| earned * it as i128);
    let each_member = if terms.members.is_empty() { 0 } else { paid / 2 };
    let gains = [
        premium + subsidy - paid,
        paid - 2 * each_member - premium,
        -subsidy,
        each_member,
        each_member,
    ];
    assert_eq!(balances(), std::array::from_fn(|at| before[at] + gains[at]), "seed {seed}");
    assert_eq!(
        wealth(currency, Insurance::pot()),
        if currency.is_some() { 0 } else { DUST as i128 }
    );
    model.seen.extend((each_member > 0).then_some("a community's payout"));
    model.seen
}

#[test]
fn in_any_order_each_gets_what_the_rules_say_and_nothing_stays_held() {
    let mut seen = BTreeMap::<_, u32>::new();
    for seed in 0..POLICIES {
        run(|| live_through(seed).into_iter().for_each(|it| *seen.entry(it).or_default() += 1));
    }
    assert!(seen.len() == 13 && seen.values().all(|count| *count >= 10), "{seen:?}");
}
