//! What a policy file says, for people and for scripts.

use crate::form::{DatumFor, Form};
use crate::policy_file::{PeriodOf, PolicyOf};
use crate::status::moment;
use crate::{printable, to_hex};
use parasol_base::coins::Coins;
use parasol_claim::{Datum, GapRule};
use parasol_files::output::Report;
use parasol_policy::Balance;
use serde_json::json;

impl<S: Form> PolicyOf<S> {
    /// The premium of all periods: the insuree's part and the sponsor's.
    pub fn premiums(&self) -> (Coins, Coins) {
        let sum = |part: fn(&PeriodOf<S>) -> Coins| {
            Coins(self.periods.iter().map(|period| part(period).0).fold(0, Balance::saturating_add))
        };
        (sum(|period| period.premium), sum(|period| period.subsidy))
    }

    fn plants(&self) -> serde_json::Value {
        json!(self.cover.sources.iter().filter_map(S::plant).collect::<Vec<_>>())
    }

    /// What one seat of a quorum has of its own, beside the first: the others can outvote that one.
    pub(crate) fn index_summary(&self, first: &PolicyOf<impl Form>) -> Report {
        let (in_words, sources): (Vec<_>, Vec<_>) =
            self.cover.sources.iter().map(S::describe).unzip();
        let expected: Vec<_> = self.periods.iter().map(|it| it.expected_kwh_per_m2).collect();
        let mut text: String =
            in_words.iter().map(|source| format!("Source      {source}\n")).collect();
        let unit = self.cover.unit();
        if self.plants() != first.plants() {
            text += "            NOTE: its plants or losses differ from the first seat's\n";
        }
        for ((period, own), other) in self.periods.iter().zip(&expected).zip(&first.periods) {
            let (days, percent) = (period.days, 100.0 * own / other.expected_kwh_per_m2);
            let unit = unit.words("kWh/m²");
            text += &format!(
                "            {days}, expects {own} {unit}: {percent:.0}% of the first seat's\n"
            );
        }
        let json = json!({
            "provider": self.provider(), "statement": DatumFor::<S>::STATEMENT,
            "size_class": self.class, "sources": sources, "expected_kwh_per_m2": expected,
        });
        Report { text, json: unit.json(json) }
    }

    /// The readable terms, site and dates included: what a party agrees to.
    pub fn summary(&self) -> Report {
        let (cover, (premium, subsidy)) = (&self.cover, self.premiums());
        let show = |amount: Coins| self.funded.currency.show(amount);
        let [what, unit] = ["sunlight", "kWh/m²"].map(|words| cover.unit().words(words));
        let mut text = format!(
            "Policy      {}\nInsurer     {}\nInsuree     {}\n",
            to_hex(self.id),
            self.insurer,
            self.insuree
        );
        text.extend(
            self.account_name
                .iter()
                .map(|name| format!("            derived at //parasol//{}\n", printable(name))),
        );
        text += &format!("Premium     {}\n", show(premium));
        text.extend(self.funded.bond.map(|bond| format!("Capital     bond {bond}\n")));
        text.extend(
            self.sponsor
                .iter()
                .map(|sponsor| format!("Sponsor     {sponsor} pays a further {}\n", show(subsidy))),
        );
        text.extend(
            self.members
                .iter()
                .map(|(account, shares)| format!("Paid to     {account}, {shares} shares\n")),
        );
        text.extend(self.payouts.tiers.iter().map(|(threshold, payout)| {
            let payout = show(*payout);
            format!("Pays        {payout} for a period below {threshold} of the expected {what}\n")
        }));
        text += &format!("Limit       {} in all\n", show(self.payouts.limit));
        for crate::cover::Place { site, weight } in &cover.places {
            text += &format!(
                "Site        {}, {} at {} m, weight {weight}, Linke turbidity {:?}\n",
                site.latitude, site.longitude, site.elevation_m, site.linke
            );
        }
        let (in_words, sources): (Vec<_>, Vec<_>) = cover.sources.iter().map(S::describe).unzip();
        text.extend(in_words.iter().map(|source| format!("Source      {source}\n")));
        let GapRule { tolerance_seconds, reach_seconds, limit } = cover.gaps;
        text += &format!(
            "Index       every {} minutes, times {}; days at UTC{}\n\
             Gaps        scans within {tolerance_seconds} s; a gap's reach is {reach_seconds} s, \
             then it copies another day; void past {limit} gaps\n",
            cover.every_minutes, cover.correction, cover.utc_offset
        );
        if cover.sources.iter().filter_map(S::plant).any(|plant| plant.is_wind()) {
            text += "            wind goes by days: one that lacks up to a quarter is scaled up, \
                     and any other is a gap\n";
        }
        let mut periods = Vec::new();
        for (number, period) in (1..).zip(&self.periods) {
            let PeriodOf { days, expected_kwh_per_m2: expected, premium, subsidy, .. } = period;
            let deadline = moment(period.deadline);
            let sponsored =
                self.sponsor.map_or(String::new(), |_| format!(", subsidy {}", show(*subsidy)));
            text += &format!(
                "Period {number:<4} {days}, expects {expected} {unit}, premium {}\
                 {sponsored}, claim by {deadline}\n",
                show(*premium)
            );
            periods.push(json!({
                "days": days, "expected_kwh_per_m2": expected, "deadline": deadline,
                "premium": premium, "subsidy": subsidy,
            }));
        }
        let (genesis, string) = (to_hex(self.genesis), to_hex(self.string));
        text += &format!("Chain       {genesis}\nKey {:<7} string {string}\n", self.key);
        text += &format!("Accept by   {}\n", moment(self.lapses_at));
        let json = json!({
            "policy": to_hex(self.id), "insurer": self.insurer, "insuree": self.insuree, "account_name": self.account_name, "sponsor": self.sponsor,
            "members": self.members, "premium": premium, "subsidy": subsidy, "tiers": self.payouts.tiers, "limit": self.payouts.limit,
            "statement": DatumFor::<S>::STATEMENT, "size_class": self.class, "sites": cover.places,
            "currency": self.funded.currency.symbol, "bond": self.funded.bond,
            "genesis": genesis, "key": self.key, "string": string,
            "sources": sources, "correction": cover.correction, "gaps": cover.gaps,
            "utc_offset": cover.utc_offset, "every_minutes": cover.every_minutes, "periods": periods, "lapses_at": moment(self.lapses_at),
        });
        Report { json: cover.unit().json(json), text }
    }
}
