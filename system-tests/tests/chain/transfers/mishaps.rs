//! Two desks that share their limits, a visitor who cheats, the cap, and books that are wrong.

use super::*;
use parasol_cover::to_hex;
use parasol_gateway::bank::pretend::iban;

/// The gateway is on SQLite here, and the desks on PostgreSQL.
const GATEWAY: usize = 0;
const DESKS: usize = 1;

impl Town {
    fn call(&self, route: &str, body: Option<Value>) -> (u16, String) {
        let agent = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .build()
            .new_agent();
        let url = format!("http://127.0.0.1:{}/{route}", self.gateway_port);
        eventually("the gateway answers", || {
            let reply = body
                .as_ref()
                .map_or_else(|| agent.get(&url).call(), |it| agent.post(&url).send(it.to_string()));
            let mut reply = reply.ok().filter(|it| it.status() != 503)?;
            Some((reply.status().as_u16(), reply.body_mut().read_to_string().ok()?))
        })
    }

    fn awaits_metric(&self, line: &str) {
        let line = format!("\nparasol_gateway_{line}\n");
        eventually(&line, || self.call("metrics", None).1.contains(&line).then_some(()));
    }

    /// Has the bank make payments until a customer has gained that much.
    fn awaits_gain(&mut self, customer: u32, gain: i64) {
        eventually("the bank pays", || {
            self.bank.pay().ok().filter(|_| self.gain_of(customer) == gain)
        });
    }

    /// Runs a statement on the gateway's database.
    fn sql(&self, statement: &str) {
        let connect =
            "import sqlite3, sys; sqlite3.connect(sys.argv[1], 600, isolation_level=None)";
        let script = format!(
            "python3 -c '{connect}.execute(sys.argv[2])' {} \"{statement}\"",
            self.databases[GATEWAY]
        );
        self.world.run(&script).succeeded();
    }

    /// Brings an order's lapse forward, in place of waiting for two weeks.
    fn lapse(&self, order: &Bought) {
        self.sql(&format!(
            "UPDATE orders SET until = 1 WHERE policy = '{}'",
            hex::encode(order.policy.id())
        ));
    }
}

/// Five order where there is room for two, and three pay.
fn two_desks_sell_only_what_one_could_and_the_rest_goes_back(
    town: &mut Town,
    buyers: &[Buyer; 2],
) -> Bought {
    let mut orders: Vec<_> =
        (0..5).map(|at| buy(&buyers[at % 2], [at as u8; 32]).unwrap()).collect();
    town.sql("VACUUM INTO 'old.sqlite'");
    town.bank
        .send((1..=3).zip(&orders).map(|(customer, it)| it.paid_by(customer, 0)).collect())
        .unwrap();
    town.awaits_metric("open_orders 2");
    let stage = |it: &Bought| retried(|| buyers[0].status(&it.receipt)).unwrap().stage;
    let refused = orders.iter().position(|it| stage(it) == "paid").unwrap();
    let logs = || town.world.read("first.log") + &town.world.read("second.log");
    eventually("a desk says why", || {
        logs().contains("which is paid for: the insurer has sold all").then_some(())
    });
    assert!(buy(&buyers[1], [9; 32]).err().unwrap().contains("sold all the cover"));
    assert_eq!(
        town.world.json("parasol policy list --account alice")["policies"]
            .as_array()
            .unwrap()
            .len(),
        2
    );

    [refused, 3].into_iter().for_each(|at| town.lapse(&orders[at]));
    town.bank.send(vec![orders[3].paid_by(4, 0)]).unwrap();
    [refused as u32 + 1, 4].into_iter().for_each(|customer| town.awaits_gain(customer, 0));
    assert_eq!([refused, 3, 4].map(|at| stage(&orders[at])), ["lapsed", "lapsed", "unpaid"]);
    orders.swap_remove(usize::from(refused == 0))
}

fn a_cent_buys_nothing(town: &mut Town, buyer: &Buyer) -> Bought {
    let (receipt, policy) = retried(|| buyer.draft(Secret([20; 32]))).unwrap();
    retried(|| buyer.tell_desk(&policy)).unwrap();
    let (ticket, insurer) = (receipt.ticket(), policy.terms().insurer);
    let placing = |premium| {
        Some(
            json!({ "ticket": ticket, "policy": to_hex(policy.id()), "insurer": insurer, "premium": premium }),
        )
    };
    let reference = town.call("v1/place", placing("0.01")).1.parse::<Value>().unwrap()["slip"]
        ["reference"]
        .clone();
    assert_eq!(
        ["0.02", "0.001", "0"].map(|it| town.call("v1/place", placing(it)).0),
        [409, 422, 422]
    );
    let order = Bought {
        receipt,
        policy,
        reference: reference.as_str().unwrap().into(),
        premium: Cents(1),
    };
    town.bank.send(vec![order.paid_by(20, 0)]).unwrap();
    order
}

fn it_relays_only_an_orders_own_claims_and_pays_for_few_false_ones(town: &Town, order: &Bought) {
    let relay = |name: &str, arguments: &[u8]| {
        town.call("v1/claim", Some(json!({ "ticket": order.receipt.ticket(), "name": name, "arguments": to_hex(arguments) })))
    };
    let id = order.policy.id();
    assert_eq!(
        [relay("cancel", &id), relay("void_policy", &[7; 32]), relay("claim", &id)].map(|it| it.0),
        [422; 3]
    );
    assert_eq!(town.call("v1/status", Some(json!({ "ticket": "00".repeat(32) }))).0, 404);
    let statuses = std::thread::scope(|scope| {
        [(); 12].map(|()| scope.spawn(|| relay("void_policy", &id).0)).map(|it| it.join().unwrap())
    });
    assert_eq!(
        [409, 403].map(|status| statuses.iter().filter(|it| **it == status).count()),
        [10, 2]
    );
}

fn capital_comes_only_from_its_own_account_and_within_the_cap(town: &mut Town) {
    let operator = town.gateway(GATEWAY);
    let link =
        town.world.json(&format!("{operator} link charlie --iban {} --name Insurer", iban(30)));
    let (reference, charlie) =
        (link["reference"].as_str().unwrap(), parse_account("charlie").unwrap());
    town.bank
        .send(vec![Line::from(31, Cents(700), reference), Line::from(30, Cents(90_000), reference)])
        .unwrap();
    let minted = eventually("some is minted", || Some(town.euros(&charlie)).filter(|it| *it > 0));
    assert!((4000..5000).contains(&minted), "it leaves covers half of the cap, and took {minted}");
    let case = &town.world.json(&format!("{operator} cases"))["cases"][0];
    assert_eq!(case["kind"], "other_payer");
    town.world.json(&format!("{operator} resolve {} --refund", case["id"]));
    town.world.json("parasol currency teller EUR eve --daily-cap 2000 --dev dave");
    eventually("the rest is minted", || (town.euros(&charlie) == 90_000).then_some(()));
    town.world.json(&format!("parasol account send {} '250 EUR' --dev charlie", link["account"]));
    town.awaits_gain(30, 25_000 - 90_000);
    town.awaits_gain(31, 0);
}

fn a_cent_that_is_minted_by_hand_or_a_missing_statement_fails_the_proof(town: &mut Town) {
    // A fee that is burnt is the issuer's gain, and no difference.
    let own = cents(&town.reconcile(GATEWAY).succeeded().json()["own"]);
    let fee = town.world.json(
        "parasol account send $(parasol account new poor.key) '9 EUR' --dev charlie >&2
        parasol account send charlie '1 EUR' --key-file poor.key",
    );
    assert!(cents(&town.reconcile(GATEWAY).succeeded().json()["own"]) > own, "{fee}");

    town.world.json("parasol currency mint EUR charlie 0.01 --dev dave");
    assert_eq!(town.reconcile(GATEWAY).failed(7, "").json()["difference"], "-0.01");
    town.awaits_metric("reconciled 0");
    town.world.json(&(town.gateway(GATEWAY) + " issued 0.01"));
    town.awaits_metric("reconciled 1");

    let missing = town.bank.book(vec![Line::from(40, Cents(-OWN), "Dividend")]);
    town.bank.send(vec![Line::from(40, Cents(-100), "More")]).unwrap();
    town.awaits_metric("statement_gap 1");
    town.world.run(&(town.gateway(GATEWAY) + " reconcile")).failed(7, "a statement is missing");
    town.world.write("statements/late.xml", missing);
    town.awaits_metric("statement_gap 0");
    town.world.run(&(town.gateway(GATEWAY) + " reconcile")).failed(7, "not all backed");
}

/// The copy is from when the orders were placed. Since then two covers have paid.
fn an_old_copy_of_the_books_pays_nothing_again(town: &mut Town) {
    let operator = "parasol gateway --database old.sqlite";
    town.world.run(&format!("{operator} --once --dev eve")).failed(1, "they are an old copy");
    town.world.json(&format!("{operator} resume"));
    let cases = town.world.json(&format!("{operator} --once --dev eve"))["cases"].clone();
    let missing = cases.as_array().unwrap().iter().filter(|it| it["kind"] == "missing");
    assert_eq!(missing.map(|it| cents(&it["amount"])).collect::<Vec<_>>(), [1600; 2], "{cases:#}");
    assert!(town.bank.pay().unwrap().is_empty());
}

/// The issuer has frozen the currency when they are settled.
fn a_payout_that_the_chain_keeps_is_a_case_until_it_is_collected(town: &mut Town) {
    let (operator, before) = (town.gateway(GATEWAY), town.bank.balance.0);
    town.world
        .run(&format!(
            "parasol currency freeze EUR --all --dev dave; {} --settle-now",
            town.desk(DESKS)
        ))
        .succeeded();
    town.awaits_metric("cases 2");
    town.world.json("parasol currency thaw EUR --all --dev dave");
    for case in town.world.json(&format!("{operator} cases"))["cases"].as_array().unwrap() {
        let collect = case["text"].as_str().unwrap().split('`').nth(1).unwrap();
        town.world
            .run(&format!("{collect} --dev bob; {operator} resolve {} --own", case["id"]))
            .succeeded();
    }
    eventually("both are paid", || {
        town.bank.pay().ok().filter(|_| town.bank.balance.0 == before - 3200)
    });
    town.awaits_metric("open_orders 0");
}

#[test]
fn what_goes_wrong_ends_in_cover_a_refund_or_a_case() {
    let (mut town, ports) = (Town::new(40, 100), [(); 2].map(|()| free_port().unwrap()));
    town.world
        .run(&(town.gateway(GATEWAY) + " --once --dev bob"))
        .failed(1, "parasol currency teller EUR");
    let gateway = town.world.spawn("gateway", &town.gateway_service(GATEWAY));
    let _desks = [("first", ports[0]), ("second", ports[1])]
        .map(|(name, port)| town.world.spawn(name, &town.desk_service(DESKS, port)));
    let buyers = ports.map(|port| town.buyer(port, MONTHS[0]));

    let cheat = a_cent_buys_nothing(&mut town, &buyers[0]);
    let covered = two_desks_sell_only_what_one_could_and_the_rest_goes_back(&mut town, &buyers);
    assert_eq!(
        town.world.chain().state().unwrap().status(&cheat.policy.id()).unwrap().word(),
        "not on chain"
    );
    town.world
        .run(&(town.gateway(GATEWAY) + " --once --dev eve"))
        .failed(1, "another gateway is using");
    it_relays_only_an_orders_own_claims_and_pays_for_few_false_ones(&town, &covered);
    capital_comes_only_from_its_own_account_and_within_the_cap(&mut town);

    // Its files serve the other commands.
    assert_eq!(town.world.json(&(town.desk(DESKS) + " --export out"))["exported"], 2);
    town.world
        .json(&format!("parasol policy check out/{}.policy", hex::encode(covered.policy.id())));
    a_payout_that_the_chain_keeps_is_a_case_until_it_is_collected(&mut town);
    a_cent_that_is_minted_by_hand_or_a_missing_statement_fails_the_proof(&mut town);
    drop(gateway);
    an_old_copy_of_the_books_pays_nothing_again(&mut town);
}
