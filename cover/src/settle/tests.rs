use super::*;
use crate::terms::Payouts;
use parasol_base::coins::Coins;
use parasol_claim::BasisPoints;

/// 100 below 90%, 250 below 80% and 600 below 70%, up to 1,000 in all.
fn payouts() -> Payouts {
    let tiers = [(9000, 100), (8000, 250), (7000, 600)];
    let tiers = tiers.map(|(threshold, payout)| (BasisPoints(threshold), Coins(payout))).into();
    Payouts { tiers, limit: Coins(1000) }
}

/// Digits are tiers from zero; `s` is sunny, `n` no data, `r` revoked and `?` silent.
fn tally(needed: usize, findings: &str) -> Tally {
    let finding = |letter: char| match (letter, letter.to_digit(10)) {
        (_, Some(tier)) => payouts().finding(0.85 - 0.1 * f64::from(tier)),
        ('n', _) => Finding::NoData,
        ('r', _) => Finding::Revoked,
        ('?', _) => Finding::Silent(String::new()),
        _ => payouts().finding(1.0),
    };
    Tally::of(needed, 3, (0..).zip(findings.chars().map(finding)).collect())
}

/// An open policy whose period has paid `paid`, and which may pay `limit` in all.
fn record(paid: Balance, limit: Balance) -> Record<()> {
    let mut record = payouts().one_period(Coins(limit));
    record.policy.as_mut().unwrap().periods[0].progress.paid = paid;
    record.progress[0].paid = paid;
    record
}

const fn pays(tier: usize, amount: Balance) -> Owed {
    Owed::Payout { tier, amount }
}

#[test]
fn a_period_that_is_over_is_owed_what_its_seats_agree_on() {
    use Owed::{Paid, Refund, Undecided};
    let sunny = Owed::NotBelow(tally(1, "s").not_below().unwrap());
    // The seats needed, their findings, what the period has paid, the limit, and what is owed.
    for (needed, findings, paid, limit, expected) in [
        // Tiers.
        (1, "s", 0, 1000, sunny),
        (1, "0", 0, 1000, pays(0, 100)),
        (1, "2", 0, 1000, pays(2, 600)),
        (1, "1", 100, 1000, pays(1, 150)),
        (1, "1", 250, 1000, Paid),
        (1, "0", 250, 1000, Paid),
        (1, "s", 100, 1000, Paid),
        (1, "?", 0, 1000, Undecided),
        (1, "?", 100, 1000, Undecided),
        // A quorum.
        (2, "201", 0, 1000, pays(1, 250)),
        (2, "2ss", 0, 1000, sunny),
        (2, "s?s", 0, 1000, sunny),
        (2, "s?0", 0, 1000, Undecided),
        (2, "0?2", 0, 1000, pays(0, 100)),
        (2, "0?2", 100, 1000, Undecided),
        (2, "0?0", 100, 1000, Paid),
        (3, "22s1s", 0, 1000, pays(1, 250)),
        // Notices.
        (1, "n", 0, 1000, Refund),
        (1, "n", 100, 1000, Paid),
        (2, "n11", 0, 1000, pays(1, 250)),
        (2, "n2s", 0, 1000, sunny),
        (2, "n2n", 0, 1000, Refund),
        (2, "nn?", 0, 1000, Refund),
        (2, "sn?", 0, 1000, Undecided),
        (2, "sn?", 100, 1000, Paid),
        // Revoked providers.
        (1, "r", 0, 1000, Refund),
        (1, "r", 100, 1000, Paid),
        (2, "r00", 0, 1000, pays(0, 100)),
        (2, "r2n", 0, 1000, Refund),
        (2, "rr?", 0, 1000, Refund),
        (2, "r2?", 0, 1000, Undecided),
        // The overall limit.
        (1, "2", 0, 400, pays(2, 400)),
        (1, "2", 250, 400, pays(2, 150)),
        (1, "2", 400, 400, Paid),
        (2, "2?1", 250, 250, Paid),
    ] {
        let found = owed(&record(paid, limit), 0, true, &tally(needed, findings));
        assert_eq!(found, expected, "{needed} of {findings}, with {paid} of {limit} paid");
    }
}

#[test]
fn nothing_is_owed_before_a_period_is_over_or_after_its_deadline() {
    let (open, mut offered) = (record(0, 1000), record(0, 1000));
    offered.policy.as_mut().unwrap().stage = Stage::Offered { lapses_at: 0, sponsored: true };
    let late = Record { passed: vec![true], ..open.clone() };
    let progress = vec![parasol_policy::Progress { paid: 0, ending: Some(Ending::Expired) }];
    let ended = Record { policy: None, progress, ..open.clone() };
    for (record, period, is_over, expected) in [
        (&open, 0, false, Owed::Running),
        (&open, 1, true, Owed::NotOpen),
        (&offered, 0, true, Owed::NotOpen),
        (&late, 0, true, Owed::Overdue),
        (&ended, 0, true, Owed::Ended(Ending::Expired)),
    ] {
        for findings in ["2", "n", "s", "?"] {
            assert_eq!(owed(record, period, is_over, &tally(1, findings)), expected, "{findings}");
        }
    }
}

#[test]
fn a_revoked_providers_answer_does_not_count() {
    let mut tally = tally(2, "r2?");
    tally.enter(0, payouts().finding(0.5), Vec::new());
    assert_eq!(owed(&record(0, 1000), 0, true, &tally), Owed::Undecided);
}

#[test]
fn a_replay_pays_by_the_same_rule_up_to_the_limit() {
    assert_eq!(payouts().replay(1, [0.9, 0.89, f64::NAN, 0.75].map(|it| vec![it])), Coins(350));
    assert_eq!(payouts().replay(1, vec![vec![0.6]; 3]), Coins(1000));
    let periods = [vec![0.6, 0.95, 0.85], vec![0.6, 1.0, 1.0]];
    assert_eq!(payouts().replay(2, periods), Coins(100));
}

#[test]
fn the_outcome_is_the_highest_tier_that_a_quorum_reaches() {
    for (needed, findings, tier, is_void, is_settled, dissenters) in [
        (2, "201", Some(1), false, true, vec![0, 1]),
        (2, "2ss", None, false, true, vec![0]),
        (2, "1?1", Some(1), false, true, vec![1]),
        (2, "0?1", Some(0), false, false, vec![1, 2]),
        (2, "s?s", None, false, true, vec![1]),
        (2, "s?0", None, false, false, vec![1]),
        (2, "sn?", None, false, false, vec![2]),
        (2, "0ns", None, false, true, vec![0, 1]),
        (2, "n2r", None, true, true, vec![1, 2]),
        (3, "2n2r0", Some(0), false, true, vec![0, 1, 2, 3]),
    ] {
        let tally = tally(needed, findings);
        let found: Vec<_> = tally.dissenters().map(|(provider, _)| *provider).collect();
        assert_eq!(
            (tally.tier(), tally.is_void(), tally.is_settled(), found),
            (tier, is_void, is_settled, dissenters),
            "{findings}"
        );
        let logged = tally.discreet_dissent().concat();
        assert!(!logged.contains("tier") && !logged.contains("threshold"), "{logged}");
    }
}

#[test]
fn a_period_is_settled_at_what_it_is_owed_and_higher_only_by_an_insurer_in_haste() {
    // The seats needed, their findings and what the period has paid. Then the step for anyone, with
    // `f` if it needs a floor; for anyone in haste; and for the insurer at each degree of haste.
    for (needed, findings, paid, expected) in [
        (1, "s", 0, "0 0 0 0 0"),
        (1, "1", 0, "2f 2f 2 2 2"),
        (1, "2", 0, "3f 3f 3 3 3"),
        (1, "1", 250, "2 2 2 2 2"),
        (1, "?", 0, "- - - - 3"),
        (1, "n", 0, "- - - - -"),
        (1, "n", 100, "0 0 0 0 0"),
        (2, "s?s", 0, "0 0 0 0 0"),
        (2, "s?1", 0, "- - - 2 2"),
        (2, "0?1", 0, "- - - 2 2"),
        (2, "0?2", 100, "- - - - 3"),
        (2, "n2s", 0, "0 0 0 0 0"),
        (2, "r21", 0, "2f 2f 2 2 2"),
        (2, "sn?", 0, "- 0 - 0 0"),
        (2, "n2n", 0, "- - - - -"),
    ] {
        let found = |record: &Record<()>, is_insurer, haste| {
            let it = closing(record, 0, &tally(needed, findings), Settler { is_insurer, haste });
            it.map_or("-".into(), |it| {
                format!("{}{}", it.step, if it.needs_floor { "f" } else { "" })
            })
        };
        let (mut record, hastes) = (record(paid, 1000), [Haste::None, Haste::BelowTop, Haste::Any]);
        let anyone = [Haste::None, Haste::Any].map(|haste| found(&record, false, haste));
        let insurer = hastes.map(|haste| found(&record, true, haste));
        assert_eq!([&anyone[..], &insurer].concat().join(" "), expected, "{findings} {paid}");
        record.funding.bond = Some(0);
        assert_eq!(found(&record, true, Haste::Any), anyone[1], "{findings} on a bond");
    }
}
