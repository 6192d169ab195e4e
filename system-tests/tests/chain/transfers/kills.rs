//! Two hundred orders, with the desk and the gateway killed after every step and in the middle of some.

use super::*;
use parasol_cover::status::Status;
use parasol_policy::Ending;
use parasol_system_tests::dwindles;
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const ORDERS: u32 = 200;
/// The desk is on SQLite here, and the gateway on PostgreSQL.
const DESK: usize = 0;
const GATEWAY: usize = 1;

/// Each point, and whether a service that reaches it has done something that it will not do again.
const GATEWAY_STEPS: [(&str, bool); 7] = [
    ("statement booked", true),
    ("exchange planned", true),
    ("exchange made", true),
    ("exchange booked", true),
    ("payments drafted", false),
    ("payments recorded", true),
    ("payments delivered", true),
];
const DESK_STEPS: [(&str, bool); 4] = [
    ("orders reserved", false),
    ("orders offered", true),
    ("settling begun", false),
    ("settling done", true),
];

/// Starts a service again whenever it has crashed, until `is_over`, and counts its crashes at each
/// point. It crashes at every step, but at one that it would repeat only once. One run in four is
/// also cut off at a random time.
fn torment(
    world: &World,
    (name, command): (&str, String),
    steps: &[(&str, bool)],
    is_over: &AtomicBool,
) -> BTreeMap<String, u32> {
    let (mut rng, mut crashes, mut spared) =
        (ChaCha8Rng::seed_from_u64(name.len() as u64), BTreeMap::new(), BTreeSet::new());
    while !is_over.load(Relaxed) {
        let points: Vec<_> =
            steps.iter().map(|it| it.0).filter(|it| !spared.contains(it)).collect();
        let process =
            world.spawn(name, &format!("PARASOL_CRASH_AT='{}' {command}", points.join(",")));
        let cut = rng
            .gen_bool(0.25)
            .then(|| Instant::now() + Duration::from_millis(rng.gen_range(300..3000)));
        while process.status().unwrap().is_none()
            && !is_over.load(Relaxed)
            && cut.is_none_or(|it| Instant::now() < it)
        {
            std::thread::sleep(Duration::from_millis(50));
        }
        let log = world.read(&format!("{name}.log"));
        let last = log
            .rsplit_once("crashed at ")
            .filter(|_| process.status().unwrap().is_some_and(|it| it.code() == Some(137)));
        let Some(&(point, has_moved_on)) =
            last.and_then(|(_, rest)| steps.iter().find(|it| rest.starts_with(it.0)))
        else {
            continue;
        };
        *crashes.entry(point.to_owned()).or_default() += 1;
        if has_moved_on {
            spared.clear();
        } else {
            spared.insert(point);
        }
    }
    crashes
}

/// Each service is killed now and then, the desk just before it would answer.
fn order_all(town: &Town, port: u16, rng: &mut ChaCha8Rng) -> Vec<Bought> {
    let start = |crash: &str| {
        let desk = format!("PARASOL_CRASH_AT='{crash}' {}", town.desk_service(DESK, port));
        (
            town.world.spawn("desk", &desk),
            town.world.spawn("gateway", &town.gateway_service(GATEWAY)),
        )
    };
    let mut running = start("");
    let buyers = MONTHS.map(|month| town.buyer(port, month));
    let mut all = Vec::new();
    for _ in 0..ORDERS {
        let (buyer, seed) = (&buyers[[0, 0, 1, 1, 1, 2][rng.gen_range(0..6)]], rng.gen());
        if rng.gen_ratio(1, 50) {
            drop(running);
            running = start("order stored");
            let (_, policy) = retried(|| buyer.draft(Secret(rng.gen()))).unwrap();
            eventually("the desk crashes", || {
                running.0.status().unwrap().or(buyer.tell_desk(&policy).ok().and(None))
            });
            drop(running);
            running = start("");
            retried(|| buyer.tell_desk(&policy)).unwrap();
        }
        all.push(buy(buyer, seed).unwrap());
    }
    assert!(town.world.read("desk.log").contains("crashed at order stored"));
    all
}

/// Some pay too little first, too much or twice.
fn pay_all(bank: &mut Bank, orders: &[Bought], rng: &mut ChaCha8Rng) {
    for (first, orders) in (1..).step_by(40).zip(orders.chunks(40)) {
        let lines = (first..).zip(orders).flat_map(|(customer, order)| {
            let amounts =
                [&[-1, 0][..], &[250], &[0, 0]].get(rng.gen_range(0..12)).copied().unwrap_or(&[0]);
            amounts.iter().map(move |more| order.paid_by(customer, *more))
        });
        bank.send(lines.collect()).unwrap();
    }
}

fn assert_each_has_its_due(town: &Town, orders: &[Bought]) {
    let (chain, ids): (_, Vec<_>) =
        (town.world.chain(), orders.iter().map(|it| it.policy.id()).collect());
    let (state, mut outcomes, mut insurers) = (chain.state().unwrap(), BTreeSet::new(), CAPITAL);
    for ((customer, order), status) in (1..).zip(orders).zip(state.statuses(&ids).unwrap()) {
        let Status::Ended(periods) = status else { panic!("order {customer} has not ended") };
        let is_void = periods[0].ending == Some(Ending::Voided);
        let gain = if is_void { 0 } else { periods[0].paid as i64 - order.premium.0 };
        assert_eq!(town.gain_of(customer), gain, "order {customer}");
        outcomes.insert(gain.signum());
        insurers -= gain;
    }
    assert_eq!(outcomes.len(), 3, "some were dull, some sunny and some void");
    // Only the till's minimum is left beside the insurer's.
    assert_eq!(
        [town.insurers_euros(), state.listing(0).unwrap().supply as i64],
        [insurers, insurers + 10]
    );
    let minted: u128 = state.teller(0).unwrap().minted.iter().sum();
    assert_eq!(minted as i64, orders.iter().map(|it| it.premium.0).sum::<i64>() + 10);
    let ids: Vec<_> =
        town.bank.lines.iter().filter(|it| it.amount.0 < 0).map(|it| &it.end_to_end).collect();
    assert_eq!(ids.len(), ids.iter().collect::<BTreeSet<_>>().len());
}

fn assert_neither_knows_the_others_secrets(town: &Town, order: &Bought) {
    let [desk, gateway] = [DESK, GATEWAY].map(|it| town.dump(it));
    let [desk_log, gateway_log] = ["desk.log", "gateway.log"].map(|it| town.world.read(it));
    let payer = [
        "Pretend customer",
        &parasol_gateway::bank::pretend::iban(1),
        &order.reference.replace(' ', ""),
    ];
    for words in payer {
        assert!(
            gateway.contains(words)
                && ![&desk, &desk_log, &gateway_log].iter().any(|it| it.contains(words)),
            "{words}"
        );
    }
    let site = ["35.123456", "35123456", "106.654321", "106654321"];
    assert!(site.iter().any(|it| desk.contains(it)));
    for words in site.into_iter().chain(["2019-0"]) {
        assert!(
            ![&gateway, &gateway_log, &desk_log].iter().any(|it| it.contains(words)),
            "{words}"
        );
    }
    let seed = serde_json::to_value(&order.receipt).unwrap()["seed"].as_str().unwrap().to_owned();
    for words in ["Pretend Street", &seed, &hex::encode(order.receipt.ticket().0)] {
        assert!(
            ![&desk, &desk_log, &gateway, &gateway_log].iter().any(|it| it.contains(words)),
            "{words}"
        );
    }
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn nothing_is_minted_burnt_or_paid_twice_and_nothing_is_lost() {
    let (mut town, port, mut rng) =
        (Town::new(90_000, 90_000), free_port().unwrap(), ChaCha8Rng::seed_from_u64(29));
    let orders = order_all(&town, port, &mut rng);
    assert_eq!(town.world.json("parasol policy list --account alice")["policies"], json!([]));
    pay_all(&mut town.bank, &orders, &mut rng);

    let services =
        [("desk", town.desk_service(DESK, port)), ("gateway", town.gateway_service(GATEWAY))];
    let (settle, books) =
        (town.desk(DESK) + " --settle-now", town.gateway(GATEWAY) + " reconcile --json");
    let (Town { world, bank, .. }, is_over) = (&mut town, AtomicBool::new(false));
    let crashes = std::thread::scope(|scope| {
        let (world, stop, [desk, gateway]) = (&*world, SetOnDrop(&is_over), services);
        let desk = scope.spawn(|| torment(world, desk, &DESK_STEPS, &is_over));
        let gateway = scope.spawn(|| torment(world, gateway, &GATEWAY_STEPS, &is_over));
        let (chain, ids): (_, Vec<_>) =
            (world.chain(), orders.iter().map(|it| it.policy.id()).collect());
        dwindles("every policy has ended", || {
            std::thread::sleep(Duration::from_secs(2));
            bank.pay().unwrap();
            world.run(&settle);
            let left = |it: &Status| {
                ["ended", "open", "awaiting sponsor"]
                    .iter()
                    .position(|word| *word == it.word())
                    .unwrap_or(3)
            };
            chain
                .state()
                .and_then(|it| it.statuses(&ids))
                .map_or(usize::MAX, |all| all.iter().map(left).sum())
        });
        let insurers =
            chain.state().unwrap().purse(Some(0), &parse_account("alice").unwrap()).unwrap().free
                as i64;
        dwindles("all that they paid has left the bank", || {
            std::thread::sleep(Duration::from_secs(1));
            bank.pay().unwrap();
            let found = world.run(&books);
            let owed = |it: Value| {
                cents(&it["supply"]) - insurers - 10
                    + cents(&it["unpaid"])
                    + cents(&it["unmatched"])
            };
            if found.code == Some(0) {
                owed(found.json()).unsigned_abs() as usize
            } else {
                usize::MAX
            }
        });
        drop(stop);
        [desk, gateway].map(|it| it.join().unwrap())
    });
    assert_eq!(
        crashes.each_ref().map(BTreeMap::len),
        [DESK_STEPS.len(), GATEWAY_STEPS.len()],
        "{crashes:?}"
    );
    assert_each_has_its_due(&town, &orders);
    let books = town.reconcile(GATEWAY).succeeded().json();
    assert_eq!([cents(&books["bank"]), cents(&books["own"])], [town.bank.balance.0, OWN - 10]);
    assert_eq!(town.world.json(&(town.gateway(GATEWAY) + " cases"))["cases"], json!([]));
    assert_neither_knows_the_others_secrets(&town, &orders[0]);
}
