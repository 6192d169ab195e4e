//! The books, the folders and the plans, in SQLite and in PostgreSQL. The statements are SYNTHETIC.

use crate::bank::pretend::{iban, Bank, Line, IBAN};
use crate::bank::{Cents, Holder};
use crate::books::{self, cases, erasure, Books, Order, Stage, State, Sum};
use crate::plan::{catch_up, Item, Plan, Step};
use crate::{inbox, outbox, Decision, Settings};
use parasol_base::time;
use parasol_claim::Secret;
use parasol_database::{scratch, values, Database};
use parasol_policy::Exchange;
use std::path::Path;

const PREMIUM: Cents = Cents(1600);
const OWN: i64 = 10_000;
const SWEEP: Step = Step::Sweep { stray: Cents(0) };

struct Counter {
    bank: Bank,
    settings: Settings,
    database: Database,
    /// What the plans have minted, less what they have burnt.
    supply: i64,
}

fn settings(folder: &Path) -> Settings {
    let text = format!("currency = 'EUR'\nname = 'Issuer'\niban = '{IBAN}'");
    Settings::parse(&text, &folder.join("gateway.toml")).unwrap()
}

fn on_both(test: impl Fn(&mut Counter)) {
    let root = tempfile::tempdir().unwrap();
    for (at, place) in scratch(root.path()).unwrap().iter().enumerate() {
        let folder = root.path().join(at.to_string());
        let database = Database::open(place, &books::FORMAT).unwrap();
        let sql = "INSERT INTO books (genesis, asset, iban, serial, own, read_at) VALUES ('', 0, '', 0, 0, 0)";
        database.write(|tx| tx.run(sql, &[])).unwrap();
        let bank = Bank::new(&folder, Cents(OWN)).unwrap();
        let mut counter = Counter { bank, settings: settings(&folder), database, supply: 0 };
        counter.gets([]);
        test(&mut counter);
        counter.assert_balanced();
    }
}

impl Counter {
    fn order(&self, number: u8, seconds_left: i64) -> Order {
        let until = time::now() + seconds_left;
        let order = Order::new(&Secret([number; 32]), [number; 32], [1; 32].into(), PREMIUM, until);
        self.database.write(|tx| order.add(tx)).unwrap();
        order
    }

    fn take_in(&self) {
        inbox::take_in(&self.settings.statements, IBAN, &self.database).unwrap();
    }

    fn deliver(&self, name: &str, text: &str) {
        std::fs::write(self.settings.statements.join(name), text).unwrap();
        self.take_in();
    }

    fn gets<const N: usize>(&mut self, lines: [Line; N]) {
        self.bank.send(lines.into()).unwrap();
        self.take_in();
        self.assert_balanced();
    }

    /// What the bank pays out next, in order.
    fn payments(&mut self) -> Vec<(String, i64)> {
        outbox::pay(&self.settings, &self.database).unwrap();
        let mut paid: Vec<_> =
            self.bank.pay().unwrap().into_iter().map(|it| (it.iban, -it.amount.0)).collect();
        self.take_in();
        self.assert_balanced();
        paid.sort_by_key(|(iban, amount)| (iban[4..].to_owned(), *amount));
        paid
    }

    fn books(&self) -> Books {
        self.database.read(Books::read).unwrap()
    }

    fn held(&self) -> Vec<Sum> {
        self.database.read(|tx| Sum::find(tx, "state = 'held' ORDER BY iban", &[])).unwrap()
    }

    fn cases(&self) -> Vec<&'static str> {
        let mut kinds: Vec<_> =
            self.database.read(cases::list).unwrap().iter().map(|it| it.kind).collect();
        kinds.sort();
        kinds
    }

    fn resolve(&self, kind: &str, decision: Decision, to: Option<u32>) -> Result<(), String> {
        let case = self
            .database
            .read(cases::list)
            .unwrap()
            .into_iter()
            .find(|it| it.kind == kind)
            .unwrap();
        let to = to.map(|customer| Holder::new("Named by the bank", &iban(customer)).unwrap());
        let resolved =
            self.database.write(|tx| cases::resolve(tx, &case.id, &decision, to.as_ref()));
        self.assert_balanced();
        resolved.map_err(|error| format!("{error:#}"))
    }

    /// Has the chain make one move.
    fn exchange(&mut self, step: Step, order: &Order, amount: Cents) {
        let (serial, item) =
            (self.books().serial as u64 + 1, Item { step, tag: order.tag, amount });
        self.supply += if item.is_mint() { amount.0 } else { -amount.0 };
        let plan = Plan { serial, mark: [serial as u8; 16], items: vec![item] };
        assert!(self.database.write(|tx| plan.record(tx)).unwrap());
        for _ in 0..2 {
            self.database
                .write(|tx| catch_up(tx, &Exchange { serial, mark: plan.mark, made: 1 }))
                .unwrap();
        }
    }

    fn cover(&mut self, order: &Order) {
        let sum = self.held().into_iter().find(|it| it.tag == order.key()).unwrap().id;
        self.exchange(
            Step::Cover { sum, policy: order.policy, parts: vec![PREMIUM] },
            order,
            PREMIUM,
        );
    }

    #[track_caller]
    fn assert_balanced(&self) {
        let totals = [[State::Due, State::Written], [State::Held, State::Case]];
        let [unpaid, unmatched] =
            totals.map(|it| self.database.read(|tx| Sum::total(tx, it)).unwrap().0);
        assert_eq!(self.books().balance.0, self.supply + unpaid + unmatched + self.books().own.0);
    }
}

fn paying(customer: u32, cents: i64, order: &Order) -> Line {
    Line::from(customer, Cents(cents), &order.reference)
}

#[test]
fn too_little_too_much_twice_and_too_late_go_back_to_whoever_sent_them() {
    on_both(|it| {
        let [order, old] = [it.order(1, 99), it.order(2, -1)];
        it.gets([
            paying(1, 1599, &order),
            paying(2, 1750, &order),
            paying(3, 1600, &order),
            paying(4, 1600, &old),
        ]);
        assert_eq!(
            it.payments(),
            [(iban(1), 1599), (iban(2), 150), (iban(3), 1600), (iban(4), 1600)]
        );
        it.cover(&order);
        it.gets([paying(5, 1600, &order)]);
        assert_eq!(it.payments(), [(iban(5), 1600)]);

        // Only the transfer that bought the cover says where its payout goes.
        it.exchange(SWEEP, &order, Cents(900));
        it.exchange(Step::Back, &order, Cents(100));
        assert_eq!(it.payments(), [(iban(2), 100), (iban(2), 900)]);
        assert!(it.payments().is_empty() && it.cases().is_empty() && it.books().own.0 == OWN);
    });
}

#[test]
fn what_names_no_order_or_no_account_or_is_in_another_currency_waits_for_an_operator() {
    on_both(|it| {
        let [first, second, third] = [1, 2, 3].map(|number| it.order(number, 99));
        let slip = format!("{}X{}", &first.reference[..9], &first.reference[10..]);
        let more = "<AmtDtls><InstdAmt><Amt Ccy=\"CHF\">15</Amt></InstdAmt></AmtDtls>".into();
        it.gets([
            Line::from(1, PREMIUM, &slip),
            Line::from(2, Cents(700), "<b>=cmd|' /c calc'!A0</b> \u{1b}[2J"),
            Line { iban: String::new(), ..paying(3, 1600, &second) },
            Line { more, ..paying(4, 1600, &third) },
        ]);
        assert_eq!(it.cases(), ["mistyped", "no_account", "no_reference", "other_currency"]);
        assert!(it.held().is_empty() && it.payments().is_empty());
        let listed = it.database.read(cases::list).unwrap();
        let of = |kind| listed.iter().find(|it| it.kind == kind).unwrap();
        assert_eq!(of("mistyped").order.as_ref(), Some(&first.reference));
        assert_eq!(of("no_reference").text, "<b>=cmd|' /c calc'!A0</b> [2J");

        let towards = |order: &Order| Decision::Order(order.reference.to_lowercase());
        assert!(it
            .resolve("mistyped", Decision::Refund, Some(9))
            .unwrap_err()
            .contains("only to the account"));
        assert!(it
            .resolve("mistyped", Decision::Order(slip), None)
            .unwrap_err()
            .contains("no order has"));
        assert!(it
            .resolve("no_account", towards(&second), None)
            .unwrap_err()
            .contains("give --iban"));
        it.resolve("mistyped", towards(&first), None).unwrap();
        it.resolve("no_account", towards(&second), Some(3)).unwrap();
        it.resolve("other_currency", Decision::Refund, None).unwrap();
        it.resolve("no_reference", Decision::Own, None).unwrap();
        assert_eq!((it.payments(), it.held().len()), (vec![(iban(4), 1600)], 2));
        assert_eq!((it.books().own.0, it.cases().len()), (OWN + 700, 0));
        let again = it
            .database
            .write(|tx| cases::resolve(tx, &of("other_currency").id, &Decision::Refund, None));
        assert!(again.unwrap_err().to_string().contains("no open case"));
    });
}

#[test]
fn a_payment_that_comes_back_or_is_never_made_is_paid_again_only_when_an_operator_says() {
    on_both(|it| {
        let order = it.order(1, 99);
        it.gets([paying(1, 1000, &order)]);
        it.payments();
        it.gets([it.bank.lines[1].undone()]);
        assert_eq!((it.cases(), it.payments()), (vec!["returned"], vec![]));
        it.resolve("returned", Decision::Refund, Some(7)).unwrap();

        // The bank takes the file, and pays nothing.
        outbox::pay(&it.settings, &it.database).unwrap();
        std::fs::remove_dir_all(&it.settings.payments)
            .and(std::fs::create_dir(&it.settings.payments))
            .unwrap();
        it.database.write(|tx| tx.run("UPDATE sums SET since = since - 12 * 86400", &[])).unwrap();
        it.gets([Line::from(9, Cents(-30), "Rent")]);
        assert_eq!(it.cases(), ["debit", "not_paid"]);
        it.resolve("not_paid", Decision::Refund, None).unwrap();
        assert_eq!(it.payments(), [(iban(7), 1000)]);
        assert_ne!(it.bank.lines[1].end_to_end, it.bank.lines[4].end_to_end);
        assert_eq!(it.books().own.0, OWN - 30);
    });
}

#[test]
fn a_recall_takes_what_is_still_here_or_else_the_issuers_and_holds_the_payout() {
    on_both(|it| {
        let [first, second] = [1, 2].map(|number| it.order(number, 99));
        let [early, late] = [paying(1, 1700, &first), paying(2, 1600, &second)];
        it.gets([early.clone(), late.clone(), early.undone()]);
        assert_eq!((it.held().len(), it.cases().len(), it.payments().len()), (1, 0, 0));

        it.cover(&second);
        it.exchange(SWEEP, &second, Cents(500));
        it.gets([Line { text: String::new(), ..late.undone() }]);
        it.exchange(SWEEP, &second, Cents(400));
        assert_eq!((it.books().own.0, it.payments()), (OWN - 1600, vec![]));
        assert_eq!(it.cases(), ["after_recall", "after_recall", "recall"]);
        assert!(it
            .resolve("recall", Decision::Refund, None)
            .unwrap_err()
            .contains("holds no money"));
        for kind in it.cases() {
            it.resolve(kind, Decision::Own, None).unwrap();
        }
        assert_eq!(it.books().own.0, OWN - 1600 + 900);
    });
}

#[test]
fn a_transfer_that_is_recalled_after_a_part_went_back_is_not_refunded_as_well() {
    on_both(|it| {
        let line = paying(1, 1601, &it.order(1, 99));
        it.gets([line.clone()]);
        it.payments();
        it.gets([line.undone()]);
        assert_eq!((it.cases(), it.held().len()), (vec!["after_recall", "recall"], 0));
    });
}

#[test]
fn what_a_stranger_puts_in_an_orders_account_is_not_paid_out_with_its_payout() {
    on_both(|it| {
        let order = it.order(1, 99);
        it.gets([paying(1, 1600, &order)]);
        it.cover(&order);
        it.exchange(Step::Sweep { stray: Cents(700) }, &order, Cents(900));
        assert_eq!((it.payments(), it.cases()), (vec![(iban(1), 200)], vec!["stray"]));
    });
}

#[test]
fn a_statement_counts_once_and_in_its_place_and_only_if_it_adds_up() {
    on_both(|it| {
        let order = it.order(1, 99);
        let [first, second] =
            [1, 2].map(|customer| it.bank.book(vec![paying(customer, 100, &order)]));
        it.deliver("second.xml", &second);
        assert!(it.books().gap.contains("opens at 101.00") && it.payments().is_empty());
        it.deliver("half.xml", &first[..first.len() / 2]);
        it.deliver("edited.xml", &first.replace(">1.00<", ">1.01<"));
        it.deliver("francs.xml", &first.replace("EUR", "CHF"));
        it.deliver("stranger.xml", &first.replace(IBAN, &iban(5)));
        assert_eq!((it.cases(), it.payments()), (vec!["statement"; 3], vec![]));
        it.deliver("half.xml", &first);
        assert_eq!((it.books().gap.as_str(), it.payments().len()), ("", 2));

        // The balance is now what the first opened at.
        it.deliver("again.xml", &first);
        it.deliver("renamed.xml", &first.replace("PRETEND-2", "FETCHED-AGAIN"));
        assert_eq!((it.cases().len(), it.payments().len()), (5, 0));

        // One that changes no balance leaves only a gap in the numbers.
        let level = it.bank.book(vec![paying(3, 50, &order), Line::from(9, Cents(-50), "Rent")]);
        it.gets([paying(4, 70, &order)]);
        assert_eq!((it.cases().len(), it.payments()), (6, vec![(iban(4), 70)]));
        it.deliver("late.xml", &level);
        it.deliver("altered.xml", &level.replace(&iban(3), &iban(8)));
        assert_eq!(it.payments(), [(iban(3), 50)]);
        assert_eq!(it.settings.statements.join("refused").read_dir().unwrap().count(), 4);
    });
}

#[test]
fn a_notification_moves_nothing_but_names_the_transfers_of_a_batch() {
    on_both(|it| {
        let [first, second] = [1, 2].map(|number| it.order(number, 99));
        let part = |customer, order: &Order| {
            format!(
                "<TxDtls><AmtDtls><TxAmt><Amt Ccy=\"EUR\">16</Amt></TxAmt></AmtDtls><RltdPties><Dbtr><Nm>Payer</Nm></Dbtr>\
                 <DbtrAcct><Id><IBAN>{}</IBAN></Id></DbtrAcct></RltdPties><RmtInf><Strd><CdtrRefInf><Ref>{}</Ref>\
                 </CdtrRefInf></Strd></RmtInf></TxDtls>",
                iban(customer),
                order.reference
            )
        };
        let with = |statement: &str, details: &str| {
            let (before, rest) = statement.split_once("<NtryDtls>").unwrap();
            format!("{before}<NtryDtls>{details}{}", &rest[rest.find("</NtryDtls>").unwrap()..])
        };
        let (lump, batch) = (
            it.bank.book(vec![Line::from(0, Cents(3200), "")]),
            "<Btch><NbOfTxs>2</NbOfTxs></Btch>",
        );
        it.deliver(
            "054.xml",
            &with(&lump, &(part(1, &first) + &part(2, &second))).replace("Stmt>", "Ntfctn>"),
        );
        assert!(it.held().is_empty());
        it.deliver("053.xml", &with(&lump, batch));
        assert_eq!(it.held().iter().map(|it| it.amount).collect::<Vec<_>>(), [PREMIUM; 2]);

        // A bank may book a whole payment file as one, and charge for it.
        it.gets([paying(3, 5, &first), paying(4, 6, &first)]);
        outbox::pay(&it.settings, &it.database).unwrap();
        let file = it.settings.payments.read_dir().unwrap().next().unwrap().unwrap().path();
        let id =
            format!("<Btch><PmtInfId>{}</PmtInfId></Btch>", file.file_stem().unwrap().display());
        let debit = it.bank.book(vec![Line::from(0, Cents(-11), ""), Line::from(0, Cents(-2), "")]);
        let charge = "<BkTxCd><Domn><Fmly><SubFmlyCd>CHRG</SubFmlyCd></Fmly></Domn></BkTxCd></Ntry>\n</Stmt>";
        it.deliver("debit.xml", &with(&debit, &id).replace("</Ntry>\n</Stmt>", charge));
        let unpaid = it.database.read(|tx| Sum::total(tx, [State::Due, State::Written])).unwrap();
        assert_eq!((unpaid.0, it.books().own.0, it.cases().len()), (0, OWN - 2, 0));
    });
}

#[test]
fn a_damaged_record_holds_up_no_other() {
    on_both(|it| {
        let [first, second] = [1, 2].map(|number| it.order(number, 99));
        it.gets([paying(1, 10, &first), paying(2, 20, &first)]);
        let damage = |tx: &mut parasol_database::Tx| {
            tx.run("UPDATE sums SET iban = 'DE00' WHERE amount = 10", &[])?;
            tx.run("UPDATE orders SET parts = '[' WHERE tag = $1", values![first.key()])
        };
        it.database.write(damage).unwrap();
        it.gets([paying(3, 1600, &first), paying(4, 1600, &second)]);
        assert_eq!((it.payments(), it.held().len()), (vec![(iban(2), 20)], 1));
        assert_eq!(it.cases(), ["mistyped", "no_account"]);
    });
}

#[test]
fn books_that_have_missed_an_exchange_go_no_further() {
    on_both(|it| {
        let stranger = Exchange { serial: 1, mark: [9; 16], made: 1 };
        let error = it.database.write(|tx| catch_up(tx, &stranger)).err().unwrap();
        assert!(error.to_string().contains("they are an old copy") && it.books().serial == 0);
    });
}

#[test]
fn who_paid_is_erased_once_nothing_is_owed_to_them() {
    on_both(|it| {
        let [over, running, unpaid] = [1, 2, 3].map(|number| it.order(number, 99));
        it.gets([
            paying(1, 1600, &over),
            paying(2, 1600, &running),
            Line::from(3, Cents(5), "Who?"),
        ]);
        [&over, &running].into_iter().for_each(|order| it.cover(order));
        it.exchange(SWEEP, &over, Cents(100));
        let end = |order: &Order, stage: Stage| {
            let sql = "UPDATE orders SET stage = $2, until = 0 WHERE tag = $1";
            it.database.write(|tx| tx.run(sql, values![order.key(), stage.word()])).unwrap()
        };
        end(&over, Stage::Ended);
        end(&unpaid, Stage::Lapsed);
        let known = |it: &Counter, before| {
            it.database.write(|tx| erasure::erase(tx, before)).unwrap();
            let sql = "SELECT iban FROM orders UNION SELECT iban FROM sums";
            let all = it.database.read(|tx| tx.all::<(String,)>(sql, &[])).unwrap();
            (1..=3).filter(|customer| all.contains(&(iban(*customer),))).collect::<Vec<_>>()
        };
        assert_eq!(known(it, time::now() + 9), [1, 2, 3], "the first is still owed its payout");
        it.payments();
        assert_eq!(
            (known(it, time::now() - 9), known(it, time::now() + 9)),
            (vec![1, 2, 3], vec![2, 3])
        );
        assert_eq!(it.database.read(|tx| tx.count("orders", &[])).unwrap(), 1);

        it.database.forget().and(inbox::erase(&it.settings.statements, time::now() + 9)).unwrap();
        assert_eq!(it.settings.statements.join("read").read_dir().unwrap().count(), 0);
        for path in it
            .database
            .file()
            .iter()
            .flat_map(|it| [it.to_path_buf(), it.with_extension("sqlite-wal")])
        {
            // By another process, since closing the file here would drop SQLite's locks.
            let has = |text: &str| {
                std::process::Command::new("grep")
                    .args(["-qa", text])
                    .arg(&path)
                    .status()
                    .unwrap()
                    .success()
            };
            assert!(!has(&iban(1)) && has(&iban(2)) == (path.extension().unwrap() == "sqlite"));
        }
    });
}

#[test]
fn the_first_version_of_its_books_and_settings_still_opens() {
    let (folder, samples) = (
        tempfile::tempdir().unwrap(),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../system-tests/fixtures/v11"),
    );
    for name in ["gateway.toml", "gateway.sqlite"] {
        std::fs::copy(samples.join(name), folder.path().join(name)).unwrap();
    }
    let settings = Settings::load(&folder.path().join("gateway.toml")).unwrap();
    let database = Database::open(&settings.database, &books::FORMAT).unwrap();
    let open = database.read(|tx| Order::find(tx, "stage = 'open'", &[])).unwrap();
    assert!(
        open.len() == 2
            && open.iter().all(|it| it.parts == [it.premium] && it.iban.starts_with("DE"))
    );
    let held = database.read(|tx| Sum::total(tx, [State::Held, State::Case])).unwrap();
    assert_eq!((held.0, database.read(Books::read).unwrap().own.0), (1, 4990));
}
