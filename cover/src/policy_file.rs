//! The policy file: everything that the two parties agreed, secrets included.

pub use crate::deadlines::MIN_CLAIM_SECONDS;

use crate::address;
use crate::cover::{CoverOf, Source, ValueSource};
use crate::form::{DatumFor, Form};
use crate::funding::Funded;
use crate::keys::Key;
use crate::strings::StringSource;
use crate::terms::Payouts;
use crate::Account;
use anyhow::{anyhow, ensure, Context, Result};
use parasol_base::coins::Coins;
use parasol_base::document::{Document, Either};
use parasol_base::time::DateRange;
use parasol_claim::{Commitment, Datum, Hash, Query, Secret, SizeClass};
use parasol_files::radiance::Radiance;
use parasol_policy::{KeyId, Member, Millis, PeriodTerms, PolicyId, ProviderId, Terms, Tier, UpTo};
use serde::{Deserialize, Serialize};

/// The most that a calibration which passes the check can move an index, as a share of its expected
/// sunlight.
const MAX_CALIBRATION_EFFECT: f64 = 0.0002;

/// A policy of the first statement: version 1 of the file.
pub type PolicyFile = PolicyOf<Source>;
/// One of its periods.
pub type Period = PeriodOf<Source>;
/// A policy of the second statement: version 2.
pub type ValuePolicy = PolicyOf<ValueSource>;
/// A policy of either.
pub type AnyPolicy = Either<PolicyFile, ValuePolicy>;

/// One period of a policy.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
pub struct PeriodOf<S: Form> {
    /// Its days.
    pub days: DateRange,
    /// The sunlight that the thresholds are shares of.
    pub expected_kwh_per_m2: f64,
    /// The last moment for a claim, in Unix milliseconds.
    pub deadline: Millis,
    /// The insuree's part of its premium.
    pub premium: Coins,
    /// The sponsor's part.
    pub subsidy: Coins,
    /// The commitment to `index`.
    #[serde(with = "hex")]
    pub commitment: Commitment,
    /// The integers that decide a claim.
    pub index: S::Terms,
    /// What each source is asked.
    pub requests: Vec<S::Request>,
}

/// A drafted policy. Without this file no claim can be made, and with it anyone learns the site.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound = "")]
pub struct PolicyOf<S: Form> {
    /// Its id on chain, which covers all the public terms.
    #[serde(with = "hex")]
    pub id: PolicyId,
    /// The chain's genesis hash.
    #[serde(with = "hex")]
    pub genesis: Hash,
    /// The id of the reference string.
    #[serde(with = "hex")]
    pub string: Hash,
    /// The number of the verifying key.
    pub key: KeyId,
    /// The size class, which is zero for the second statement.
    pub class: SizeClass,
    /// Who pays claims.
    #[serde(deserialize_with = "address::one")]
    pub insurer: Account,
    /// Who is covered.
    #[serde(deserialize_with = "address::one")]
    pub insuree: Account,
    /// The name under which the insuree's account is derived from its own key, if it is.
    pub account_name: Option<String>,
    /// Who pays the subsidies.
    #[serde(default, deserialize_with = "address::optional")]
    pub sponsor: Option<Account>,
    /// The community, with each member's shares.
    #[serde(deserialize_with = "address::with_shares")]
    pub members: Vec<(Account, u32)>,
    /// The last moment to accept, in Unix milliseconds.
    pub lapses_at: Millis,
    /// What its amounts are in, and whose capital it is on.
    #[serde(default, skip_serializing_if = "Funded::is_plain")]
    pub funded: Funded,
    /// What it pays.
    pub payouts: Payouts,
    /// Where and how sunlight is measured.
    pub cover: CoverOf<S>,
    /// Its periods.
    pub periods: Vec<PeriodOf<S>>,
}

impl<S: Form> Document for PolicyOf<S> {
    const FORMAT: &'static str = "parasol-policy";
    const VERSION: u32 = DatumFor::<S>::STATEMENT;
    const LATEST: u32 = 4;

    fn validate(&self) -> Result<()> {
        self.funded.ensure_plain().and_then(|()| self.ensure_intact())
    }
}

impl<S: Form> PolicyOf<S> {
    /// Fails unless its parts agree with each other and with its id.
    pub(crate) fn ensure_intact(&self) -> Result<()> {
        let intact = || {
            self.validate_index()?;
            ensure!(self.id_by_terms()? == self.id, "its terms do not match its id");
            Ok(())
        };
        intact().context("this policy file is corrupted")
    }
}

fn at_most<T, const N: u32>(items: impl Iterator<Item = T>, what: &str) -> Result<UpTo<T, N>> {
    items.collect::<Vec<_>>().try_into().map_err(|_| anyhow!("a policy has at most {N} {what}"))
}

fn is_close(a: u128, b: u128) -> bool {
    a.abs_diff(b) <= 1 + a / 1_000_000
}

fn is_close_weight((a, b): (&i128, &i128)) -> bool {
    a.signum() * b.signum() >= 0 && is_close(a.unsigned_abs(), b.unsigned_abs())
}

impl<S: Form> PolicyOf<S> {
    /// Checks the limits on its cover, and that its weights match its requests.
    pub(crate) fn validate_index(&self) -> Result<()> {
        self.cover.validate()?;
        for period in &self.periods {
            ensure!(period.expected_kwh_per_m2 > 0.0, "a period expects no sunlight");
            period.requests.iter().try_for_each(Query::validate)?;
            let integers = S::integers(&period.index);
            let lengths = integers.weights.iter().map(Vec::len);
            ensure!(
                lengths.eq(period.requests.iter().map(|request| request.scope().samples())),
                "its weights do not match its requests"
            );
        }
        Ok(())
    }

    /// The provider of its first source, which for a quorum's seat is that of all.
    pub fn provider(&self) -> ProviderId {
        self.cover.sources.first().map_or(0, S::provider)
    }

    /// The id that it has on chain, unless it is a quorum's seat.
    pub(crate) fn id_by_terms(&self) -> Result<PolicyId> {
        let terms = self.terms()?;
        Ok(match self.funded.on_chain()? {
            Some(funding) => funding.id(&terms, None, &self.insurer),
            None => terms.id(&self.insurer),
        })
    }

    /// The public terms.
    pub fn terms(&self) -> Result<Terms<Account>> {
        let units = |amount| self.funded.currency.units(amount);
        let tier = |&(threshold, payout): &(_, _)| Ok(Tier { threshold, payout: units(payout)? });
        let tiers = self.payouts.tiers.iter().map(tier).collect::<Result<Vec<_>>>()?;
        let period = |period: &PeriodOf<S>| {
            let requests = at_most(period.requests.iter().map(Query::digest), "sources")?;
            Ok(PeriodTerms {
                commitment: period.commitment,
                requests,
                deadline: period.deadline,
                premium: units(period.premium)?,
                subsidy: units(period.subsidy)?,
            })
        };
        let terms = Terms {
            insuree: self.insuree,
            sponsor: self.sponsor,
            key: self.key,
            class: self.class,
            providers: at_most(self.cover.sources.iter().map(S::provider), "sources")?,
            tiers: at_most(tiers.into_iter(), "tiers")?,
            limit: units(self.payouts.limit)?,
            periods: at_most(
                self.periods.iter().map(period).collect::<Result<Vec<_>>>()?.into_iter(),
                "periods",
            )?,
            members: at_most(
                self.members
                    .iter()
                    .map(|(account, shares)| Member { account: *account, shares: *shares }),
                "members",
            )?,
            lapses_at: self.lapses_at,
        };
        terms.validate()?;
        Ok(terms)
    }

    /// From the first period's first day to the last one's end.
    pub fn days(&self) -> Result<DateRange> {
        let (first, last) =
            self.periods.first().zip(self.periods.last()).context("the policy has no period")?;
        Ok(DateRange { from: first.days.from, to: last.days.to })
    }

    /// The Unix time at which a period is over.
    pub fn end_of(&self, period: &PeriodOf<S>) -> i64 {
        period.days.span(self.cover.utc_offset).end
    }

    /// The key that signs as the insuree: the one derived from `key` for this policy, or `key` itself.
    pub fn insuree_key(&self, key: &Key) -> Option<Key> {
        let derived = self.account_name.as_ref().map(|name| key.for_policy(name));
        derived.into_iter().chain([key.clone()]).find(|key| key.account() == self.insuree)
    }

    /// The request that the readable terms imply for one source.
    pub fn request(&self, model: &S::Model, source: usize, salt: Secret) -> S::Request {
        S::request(self, model, source, salt)
    }

    /// The key that commits to any of its periods' weights.
    pub(crate) fn weights_key(&self, strings: &impl StringSource) -> Result<S::Key> {
        let requests = self.periods.iter().flat_map(|period| &period.requests);
        let longest = requests.map(|request| request.scope().samples()).max().unwrap_or(0);
        S::key(&mut strings.find(&self.string)?, self.class, longest, self.cover.sources.len())
    }

    /// Checks that the commitments, requests and weights are the ones that the readable terms imply,
    /// so that whoever drafted the file cannot have hidden another policy in it.
    pub fn check_with(&self, strings: &impl StringSource, progress: &dyn Fn()) -> Result<()> {
        self.ensure_intact()?;
        self.check_index(strings, progress)
    }

    /// As [`Self::check_with`], for a policy or a seat that is valid.
    pub(crate) fn check_index(
        &self,
        strings: &impl StringSource,
        progress: &dyn Fn(),
    ) -> Result<()> {
        S::check(self)?;
        let key = self.weights_key(strings)?;
        ensure!(
            self.periods.array_windows().all(|[a, b]| a.days.to == b.days.from),
            "the periods do not follow one another"
        );
        for (number, period) in (1..).zip(&self.periods) {
            let checked = self.check_period(period, &key);
            checked.with_context(|| format!("do not trust this policy: period {number}"))?;
            progress();
        }
        Ok(())
    }

    fn check_period(&self, period: &PeriodOf<S>, key: &S::Key) -> Result<()> {
        ensure!(
            S::commit(&period.index, self.class, key) == Some(period.commitment),
            "its commitment is not to its weights"
        );
        ensure!(
            self.end_of(period) + MIN_CLAIM_SECONDS <= (period.deadline / 1000) as i64,
            "its deadline leaves less than three days to claim"
        );
        let model = self.cover.model(period.days)?;
        let as_agreed = |(source, request): (usize, &S::Request)| {
            *request == self.request(&model, source, request.scope().salt.clone())
        };
        ensure!(
            period.requests.iter().enumerate().all(as_agreed),
            "it asks for other imagery than the terms describe"
        );
        let implied = S::round(&model, period.expected_kwh_per_m2, Secret([0; 32]))?;
        let [stored, implied] = [&period.index, &implied].map(S::integers);
        let mut weights = stored.weights.iter().flatten().zip(implied.weights.iter().flatten());
        ensure!(
            weights.all(is_close_weight) && is_close(stored.intercept, implied.intercept),
            "its weights are not the ones that the terms describe"
        );
        ensure!(
            is_close(stored.expected, implied.expected),
            "its expected sunlight is not the one shown"
        );
        Ok(())
    }
}

impl PolicyFile {
    /// Checks the calibrations against one's own radiance history, for each source and place.
    pub fn check_calibration(&self, files: &[Vec<Radiance>]) -> Result<()> {
        let mut own_cover = self.cover.clone();
        for (source, files) in own_cover.sources.iter_mut().zip(files) {
            let longitude = source.calibrations[0].satellite_longitude;
            let own = self.cover.calibrate(source, longitude, files, self.days()?)?;
            for (stored, own) in source.calibrations.iter().zip(&own) {
                let hours =
                    |calibration: &'_ parasol_irradiance::heliosat::Calibration| -> Vec<(u8, f64)> {
                        calibration
                            .ground_albedo
                            .iter()
                            .flat_map(|(month, curve)| {
                                curve.iter().map(|[hour, _]| (*month, *hour))
                            })
                            .collect()
                    };
                let agrees = |(month, hour): (u8, f64)| {
                    stored
                        .ground_at(month, hour)
                        .zip(own.ground_at(month, hour))
                        .is_some_and(|(a, b)| (a - b).abs() < 0.002)
                };
                let same = stored.satellite_longitude == longitude
                    && hours(stored).into_iter().chain(hours(own)).all(agrees);
                ensure!(same, "do not trust this policy: its ground albedo is not what this radiance history gives");
            }
            source.calibrations = own;
        }
        // Differences that each pass could still all lean one way.
        for (number, period) in (1..).zip(&self.periods) {
            let (stored, own) = (self.cover.model(period.days)?, own_cover.model(period.days)?);
            let share = stored.most_apart(&own) / period.expected_kwh_per_m2;
            ensure!(
                share <= MAX_CALIBRATION_EFFECT,
                "do not trust this policy: its ground albedo is not what this radiance history \
                 gives, and can move the index of period {number} by {:.2}%",
                100.0 * share
            );
        }
        Ok(())
    }
}
