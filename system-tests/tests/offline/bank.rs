//! Real banks' statements, and payment files against the real schemas.

use parasol_gateway::bank::pain::{Payment, Version};
use parasol_gateway::bank::pretend::{iban, Bank, Line};
use parasol_gateway::bank::{Cents, Holder};
use parasol_system_tests::{real_data, World};
use serde_json::{json, Value};

#[test]
fn every_real_statement_has_its_entries_its_totals_and_its_verdict() {
    let Some(folder) = real_data("bank") else { return };
    let (world, list) =
        (World::default(), std::fs::read_to_string(format!("{folder}/SOURCES.tsv")).unwrap());
    let rows = list
        .lines()
        .map(|it| it.split('\t').collect::<Vec<_>>())
        .filter(|it| it[0].ends_with(".xml"));
    // Added up from the files with Python's decimal, in the list's order.
    let debits =
        ["928.00", "400.00", "11.00", "4753.74", "20.97", "21.53", "7.00", "0.00", "200000.00"];
    let mut seen = Vec::new();
    for (row, debits) in rows.zip(debits) {
        let read = world.json(&format!("parasol gateway statement {folder}/{}", row[0]));
        let entries = read["entries"].as_array().unwrap();
        let credits = entries.iter().filter(|it| it["is_credit"] == true).count();
        let sum: Cents = row[6].split(' ').next().unwrap().parse().unwrap();
        let verdict = |it: &Value| match (it["is_notification"] == true, it["fault"].is_null()) {
            (true, _) => "n/a",
            (_, true) => "yes",
            _ => "no",
        };
        let verdicts: Vec<_> = read["statements"].as_array().unwrap().iter().map(verdict).collect();
        assert_eq!(
            json!([
                entries.len().to_string(),
                read["credits"],
                credits.to_string(),
                verdicts.join(","),
                read["debits"]
            ]),
            json!([row[5], sum, row[7], row[10], debits]),
            "{}",
            row[0]
        );
        seen.push(read);
    }
    assert_eq!(seen.len(), 9);
    let [abn, ubs] = [&seen[0]["entries"], &seen[4]["entries"]];
    assert_eq!(abn[3]["transfers"].as_array().unwrap().len(), 10);
    assert_eq!(
        json!([abn[12]["is_credit"], abn[12]["transfers"][0]["is_return"]]),
        json!([false, true])
    );
    assert_eq!(
        json!([abn[1]["transfers"][0]["iban"], ubs[1]["transfers"][0]["name"]]),
        json!(["NL46ABNA0499998748", "Finanz AG"])
    );
    assert!(ubs[1]["transfers"][0]["references"][0].as_str().unwrap().starts_with("RF38"));
    assert!(!abn.to_string().contains("Adres"), "an entry's free text can hold an address");
}

#[test]
fn a_file_that_is_no_statement_is_refused_with_the_cause_and_a_payers_text_stays_text() {
    let world = World::default();
    let text = "</Ustrd>\u{1b}]0;x\u{7}\u{202e} & co";
    let sound =
        Bank::new(&world.path(""), Cents(0)).unwrap().book(vec![Line::from(1, Cents(150), text)]);
    let laughs =
        "<!DOCTYPE a [<!ENTITY b \"ha\"><!ENTITY c SYSTEM \"file:sound.xml\">]>\n<Document";
    world.write("sound.xml", sound.replace("<Document", laughs).replace(" co<", " co&b;&c;<"));
    let shown = world.run("parasol gateway statement sound.xml").succeeded().stdout;
    assert!(shown.contains("</Ustrd> ]0;x & co??\n") && shown.contains("adds up"), "{shown}");
    for (text, cause) in [
        (sound[..500].to_owned(), "cut short"),
        (":20:STARTUMS".into(), "ask the bank for camt.053"),
        (sound.replace("Stmt>", "Rpt>"), "camt.052"),
        (sound.replace("</Nm>", "</Name>"), "line 6 is not XML"),
        (
            sound.replace(">1.50</Amt><CdtDbtInd>CRDT</CdtDbtInd><Rv", ">1,50</Amt><Rv"),
            "in entry 1: \"1,50\" is no amount",
        ),
        (sound.replace("CRDT</CdtDbtInd><Rv", "C</CdtDbtInd><Rv"), "neither CRDT nor DBIT"),
        ("<a>".repeat(100_000), "nested over 40 deep"),
    ] {
        world.write("bad.xml", text);
        world.run("parasol gateway statement bad.xml").failed(1, cause);
    }
}

#[test]
fn payment_files_pass_their_schemas_whatever_the_payee_is_called() {
    let Some(folder) = real_data("bank") else { return };
    let (world, long) = (World::default(), "Ж".repeat(90));
    let names = ["Müller & Söhne <GmbH>", "]]></Nm><Nm>\"x\"", &long, "株式会社"];
    let payment = |(at, name): (u32, &str)| Payment {
        id: format!("PARASOL-{at:016x}"),
        to: Holder::new(name, &iban(at)).unwrap(),
        amount: Cents(1 + 999 * i64::from(at)),
        text: name.repeat(9),
    };
    let (payments, from): (Vec<_>, _) =
        ((0..).zip(names).map(payment).collect(), Holder::new("Issuer", &iban(9)).unwrap());
    for (version, schema) in [(Version::Nine, "09"), (Version::Three, "03")] {
        for bic in ["", "TESTDEFFXXX"] {
            world.write(
                "file.xml",
                version.write("PARASOL-1", (&from, bic), &payments, 1_800_000_000),
            );
            world
                .run(&format!(
                    "xmllint --nonet --noout --schema {folder}/pain.001.001.{schema}.xsd file.xml"
                ))
                .succeeded();
            let file = world.read("file.xml");
            assert!(
                file.contains("<Nm>Muller + Sohne GmbH</Nm>")
                    && file.contains("<CtrlSum>59.98</CtrlSum>"),
                "{file}"
            );
        }
    }
}
