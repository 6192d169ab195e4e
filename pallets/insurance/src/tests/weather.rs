//! Policies whose every seat and period has weather of its own, and what can be proved of them.

use super::bonds::TRUSTEE;
use super::*;
use parasol_claim::second::synthetic::{Keys, Period};
use parasol_claim::Query;

/// Each step's threshold, and what it pays.
pub const STEPS: [(u16, Balance); 3] = [(9000, 300), (8000, 600), (7000, 1000)];
pub const TOP: u8 = STEPS.len() as u8;

/// The step that a seat's index reaches, or none if its provider has no data.
pub type Sky = Option<u8>;

fn data(seat: u8, sky: Sky) -> &'static (Period<'static>, SeatPeriod) {
    static ALL: LazyLock<Vec<(Period, SeatPeriod)>> = LazyLock::new(|| {
        let one = |number: usize| {
            let mut period = Period::new(Keys::smallest(), [69; 32], 1, 8, number as u64);
            period.sign_with(&provider(number / 4));
            period.terms.expected = period.terms.expected * 50 / (95 - 10 * (number as u128 % 4));
            let requests = bounded(period.requests.iter().map(Query::digest));
            let commitment = period.commitment();
            (period, SeatPeriod { commitment, requests })
        };
        (0..4 * MAX_SEATS as usize).map(one).collect()
    });
    &ALL[usize::from(4 * seat + sky.unwrap_or(0))]
}

#[derive(Clone)]
pub struct Deal {
    pub terms: Terms<u64>,
    pub needed: u8,
    /// For each period and seat.
    pub skies: Vec<Vec<Sky>>,
    pub funding: Funding,
    pub has_burden: bool,
    pub id: PolicyId,
}

impl Deal {
    /// With the burden on an insurer that pays in its own coins, for a premium of 100 a period.
    pub fn new(needed: u8, skies: &[&[Sky]]) -> Self {
        let terms = Terms { tiers: tiers(&STEPS), ..terms_with(skies.len() as u64, 1) };
        let (skies, funding) =
            (skies.iter().map(|it| it.to_vec()).collect(), Funding { currency: None, bond: None });
        Self { terms, needed, skies, funding, has_burden: true, id: [0; 32] }
    }

    /// Of one provider, with a period at each of those steps.
    pub fn at(steps: &[u8]) -> Self {
        let skies: Vec<_> = steps.iter().map(|step| [Some(*step)]).collect();
        Self::new(1, &skies.iter().map(|it| &it[..]).collect::<Vec<_>>())
    }

    pub fn seats(&self) -> u8 {
        self.skies[0].len() as u8
    }

    /// Its offer, whose id it then has.
    pub fn offer(&mut self) -> Call<Test> {
        let of_seat =
            |seat: u8| self.skies.iter().map(move |it| data(seat, it[usize::from(seat)]).1.clone());
        let (mut terms, mut quorum) = (self.terms.clone(), None);
        terms.class = SizeClass::NONE;
        for (period, own) in terms.periods.iter_mut().zip(of_seat(0)) {
            (period.commitment, period.requests) = (own.commitment, own.requests);
        }
        if self.seats() > 1 {
            let (blank, mut seats) = quorum::by_quorum(terms, self.needed, self.seats());
            (0..).zip(&mut seats.seats).for_each(|(at, seat)| seat.periods = bounded(of_seat(at)));
            (terms, quorum) = (blank, Some(seats));
        }
        let (funding, is_plain) =
            (self.funding.clone(), self.funding.backing() == Backing::default());
        let (id, call) = match quorum {
            _ if self.has_burden => (
                funding.burden_id(&terms, quorum.as_ref(), &INSURER),
                Call::offer_with_burden { terms, quorum, funding },
            ),
            None if is_plain => (terms.id(&INSURER), Call::offer { terms }),
            Some(quorum) if is_plain => {
                (quorum.id(&terms, &INSURER), Call::offer_quorum { terms, quorum })
            }
            _ => (
                funding.id(&terms, quorum.as_ref(), &INSURER),
                Call::offer_funded { terms, quorum, funding },
            ),
        };
        self.id = id;
        call
    }

    pub fn open(mut self) -> Self {
        assert_ok!(dispatch(from(INSURER), self.offer()));
        self.funding.bond.inspect(|_| Bonds::countersign(from(TRUSTEE), self.id).unwrap());
        self.terms.sponsor.inspect(|who| Insurance::sponsor(from(*who), self.id).unwrap());
        assert_ok!(Insurance::accept(from(self.terms.insuree), self.id));
        self
    }

    pub fn sky(&self, period: u8, seat: u8) -> Sky {
        self.skies[usize::from(period)][usize::from(seat)]
    }

    /// Those seats' proofs about a step's threshold, each in the direction that is true.
    pub fn votes(&self, period: u8, step: u8, seats: &[u8]) -> UpTo<Vote, MAX_SEATS> {
        bounded(seats.iter().map(|&seat| {
            let data = &data(seat, self.sky(period, seat)).0;
            let threshold = BasisPoints(STEPS[usize::from(step) - 1].0);
            let statement = data.true_statement(self.id, period, threshold);
            let endorsements = bounded(statement.sources.iter().map(|it| it.endorsement));
            Vote { seat, endorsements, proof: data.prove(&statement).unwrap() }
        }))
    }

    pub fn notices(&self, period: u8, seats: &[u8]) -> UpTo<SeatNotice, MAX_NOTICES> {
        bounded(seats.iter().map(|&seat| {
            let request = &data(seat, self.sky(period, seat)).0.requests[0];
            let Notice { signer, signature, .. } = Notice::sign(request, 8, &provider(seat.into()));
            SeatNotice { seat, request: 0, signer, signature }
        }))
    }

    /// A settlement with the proofs of the seats in `below` and `not_below`, and no notice.
    pub fn settlement(&self, period: u8, step: u8, below: &[u8], not_below: &[u8]) -> Settlement {
        let (below, not_below) =
            (self.votes(period, step, below), self.votes(period, step + 1, not_below));
        Settlement { policy: self.id, period, step, below, not_below, notices: UpTo::new() }
    }

    pub fn claim(&self, period: u8, step: u8, seats: &[u8]) -> Call<Test> {
        let (policy, tier, votes) = (self.id, step - 1, self.votes(period, step, seats));
        match votes.first().cloned().filter(|_| self.seats() == 1) {
            Some(Vote { endorsements, proof, .. }) => {
                Call::claim { claim: Claim { policy, period, tier, endorsements, proof } }
            }
            None => Call::claim_quorum { claim: QuorumClaim { policy, period, tier, votes } },
        }
    }

    pub fn void(&self, period: u8, seats: &[u8]) -> Call<Test> {
        let (policy, notices) = (self.id, self.notices(period, seats));
        match notices.first().cloned().filter(|_| self.seats() == 1) {
            Some(SeatNotice { signer, signature, .. }) => {
                Call::void_period { policy, period, source: 0, signer, signature }
            }
            None => Call::void_quorum_period { policy, period, notices },
        }
    }

    /// What has happened in each period.
    pub fn progress(&self) -> Vec<Progress> {
        match Policies::<Test>::get(self.id) {
            Some(policy) => policy.periods.iter().map(|period| period.progress).collect(),
            None => Outcomes::<Test>::get(self.id).unwrap().into_inner(),
        }
    }
}
