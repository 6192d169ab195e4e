//! A sponsored community's whole year, under `watch`.

use parasol::demo::{synthetic_radiance, Process};
use parasol::policy_file::PolicyFile;
use parasol::terms::TermsFile;
use parasol_files::document::Document;
use parasol_policy::UNIT;
use parasol_system_tests::{amount, eventually, World, INDEX, SITE, TOKEN};

/// From February. Against a clear sky, 0.25 gives about 77%, 0.48 about 55% and 0.8 about 25%.
/// The provider has no imagery of July.
const CLOUD: [f64; 12] = [0.0, 0.25, 0.0, 0.8, 0.48, f64::NAN, 0.0, 0.25, 0.0, 0.0, 0.48, 0.0];
const PAYOUTS: [u128; 3] = [100 * UNIT, 250 * UNIT + 1, 600 * UNIT];
const SHARES: [u128; 3] = [1, 2, 4];

fn write_terms(world: &World, members: &[String]) {
    let cloudiness = |day: jiff::civil::Date| {
        if day < jiff::civil::date(2019, 2, 1) {
            0.0
        } else {
            CLOUD[(day.month() as usize + 10) % 12]
        }
    };
    let imagery = synthetic_radiance(SITE, "2018-02-01..2020-02-01".parse().unwrap(), cloudiness);
    world.write(
        "radiance.csv",
        imagery.lines().filter(|row| !row.contains("NaN")).collect::<Vec<_>>().join("\n"),
    );
    let members: Vec<_> = members
        .iter()
        .zip(SHARES)
        .map(|(account, shares)| format!("{{ account = '{account}', shares = {shares} }}"))
        .collect();
    let terms = format!(
        "insurer = 'alice'\ncover = '2019-02-01..2020-02-01'\nperiods = 'monthly'\nutc_offset = '-07:00'\nevery_minutes = 60\nbackdated = true
        premium = 120\nsponsor = {{ account = 'charlie', share = '100%' }}\noverall_limit = 3000\noffer_valid = '2m'\nclaim_within = '1m'
        tier = [{{ threshold = '88%', payout = 100 }}, {{ threshold = '66%', payout = '250.000000000001' }}, {{ threshold = '40%', payout = 600 }}]
        member = [{}]{}",
        members.join(", "),
        INDEX.replace("2019-01-01..", "2018-02-01..")
    );
    world.write("terms.toml", &terms);
    let parsed = TermsFile::load(&world.path("terms.toml")).unwrap();
    let cover = parsed.cover().unwrap().0;
    let clear: Vec<_> = parsed
        .periods()
        .unwrap()
        .into_iter()
        .map(|days| cover.model(days).unwrap().clear_kwh_per_m2())
        .collect();
    world.write("terms.toml", format!("expected_kwh_per_m2 = {clear:?}\n{terms}"));
}

/// Everything that an observer of the chain and of the logs has.
fn public_record(world: &World) -> Vec<u8> {
    let chain = world.chain();
    let blocks = (1..=chain.state().unwrap().number())
        .flat_map(|number| chain.extrinsics(chain.block_hash(number).unwrap()).unwrap());
    blocks
        .chain(["node.log", "provider.log", "watch.log"].map(|log| world.read(log).into_bytes()))
        .flatten()
        .collect()
}

fn secrets(policy: &PolicyFile) -> Vec<Vec<u8>> {
    let mut secrets: Vec<Vec<u8>> = ["35.123", "106.654", "2019-", TOKEN].map(Vec::from).into();
    for period in &policy.periods {
        let request = &period.requests[0];
        secrets.extend(
            [&request.salt, &period.index.blinding]
                .iter()
                .flat_map(|secret| [secret.0.to_vec(), hex::encode(secret.0).into()]),
        );
        secrets.extend(
            [request.times[0], policy.end_of(period), 1000 * policy.end_of(period)]
                .map(|time| time.to_le_bytes().to_vec()),
        );
        secrets.extend(
            [period.index.expected, period.index.intercept]
                .map(|total| total.to_le_bytes().to_vec()),
        );
        secrets.push(codec::Encode::encode(&request.cells[0])[..8].to_vec());
    }
    secrets
}

#[test]
fn twelve_periods_three_tiers_a_sponsor_and_three_members_end_with_the_calculated_balances() {
    let mut world = World::default();
    let new = |name: &str| {
        world.json(&format!("parasol account new {name}.key"))["account"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let members = [new("first"), new("second"), "ferdie".into()];
    new("insuree");
    write_terms(&world, &members);
    world.start_provider(&[]);
    world.provider = None;
    world.json(
        "parasol-provider complete --store store --site 35.123456,-106.654321 \
         --days 2019-06-01..2019-09-01",
    );
    world.start_node();
    let everyone = ["alice", "charlie", "dave", &members[0], &members[1], &members[2]];
    let before = everyone.map(|who| world.total(who));

    world.json(
        "mkdir book; parasol policy draft terms.toml --out book/year.policy --key-file insuree.key",
    );
    let offer_fee = amount(&world.json("parasol policy offer book/year.policy --dev alice")["fee"]);
    let sponsor_fee =
        amount(&world.json("parasol policy sponsor book/year.policy --dev charlie")["fee"]);
    world.json("parasol policy accept book/year.policy --key-file insuree.key");

    // The watcher starts while the provider is down, and is killed once it has been paid something.
    let watch = |world: &World| {
        Process::start(
            &mut world.shell("exec parasol watch book --interval 1 --until-done --dev dave"),
            &world.path("watch.log"),
        )
        .unwrap()
    };
    let first = watch(&world);
    eventually("it reports the outage", || {
        world.read("watch.log").contains("did not answer").then_some(())
    });
    world.start_provider(&[]);
    eventually("it has claimed", || world.read("watch.log").contains(" paid: ").then_some(()));
    drop(first);
    let second = watch(&world);
    assert!(eventually("the policy has ended", || second.status().unwrap()).success());

    let payout = |cloud: &f64| {
        [0.25, 0.48, 0.8].iter().position(|level| level == cloud).map(|tier| PAYOUTS[tier])
    };
    let payouts: Vec<u128> = CLOUD.iter().filter_map(payout).collect();
    let (paid, earned) = (payouts.iter().sum::<u128>(), 110 * UNIT);
    let up_to = |shares: u128| payouts.iter().map(|payout| payout * shares / 7).sum::<u128>();
    let gains = [earned, 0, 0, up_to(1), up_to(3) - up_to(1), paid - up_to(3)];
    let losses = [paid + offer_fee, earned + sponsor_fee, 0, 0, 0, 0];
    let expected: [u128; 6] =
        std::array::from_fn(|index| before[index] + gains[index] - losses[index]);
    assert_eq!(everyone.map(|who| world.total(who)), expected, "{}", world.read("watch.log"));
    assert!(everyone
        .iter()
        .all(|who| world.json(&format!("parasol account show {who}"))["held"] == "0"));
    let policy = PolicyFile::load(&world.path("book/year.policy")).unwrap();
    assert_eq!(world.total(&policy.insuree.to_string()), 0, "the insuree never needed funds");

    let record = public_record(&world);
    let is_public = |bytes: &[u8]| record.windows(bytes.len()).any(|window| window == bytes);
    assert!(
        is_public(&policy.periods[0].commitment)
            && !secrets(&policy).iter().any(|secret| is_public(secret))
    );

    world.json("parasol report book/year.policy --out page.html");
    let page = world.read("page.html");
    assert!(
        ["1300 PSL", "Paid 600 PSL", "Void, refunded", "Enough sun", "<polyline"]
            .iter()
            .all(|text| page.contains(text)),
        "{page}"
    );
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains("<script"));
}
