//! A pretend bank, for demos and tests. It moves no money: it writes a SYNTHETIC statement of what
//! it is told, and of the payment files that it finds.

use super::{xml::Element, Cents};
use anyhow::{Context, Result};
use parasol_base::{document, time};
use quick_xml::escape::escape;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The gateway's account there. Its bank code is no bank's.
pub const IBAN: &str = "DE36000000000000000000";

/// A line of a statement.
#[derive(Clone, Debug, Default)]
pub struct Line {
    /// Below zero, it leaves the gateway's account.
    pub amount: Cents,
    /// The other account's holder.
    pub name: String,
    /// Its IBAN, or nothing.
    pub iban: String,
    /// What the payer wrote.
    pub text: String,
    /// The payer's id for it.
    pub end_to_end: String,
    /// Whether it undoes another.
    pub is_return: bool,
    /// More XML for its details.
    pub more: String,
}

/// The bank, with one account.
pub struct Bank {
    /// The gateway's folder for statements.
    pub statements: PathBuf,
    /// And for payment files.
    pub payments: PathBuf,
    /// What the account holds.
    pub balance: Cents,
    /// How many statements there have been.
    pub sequence: u32,
    /// All that it has booked.
    pub lines: Vec<Line>,
}

/// The IBAN of a customer's account there.
pub fn iban(customer: u32) -> String {
    // D is 13 and E is 14.
    format!("DE{:02}{customer:018}", 98 - (u64::from(customer) * 1_000_000 + 131_400) % 97)
}

fn signed(amount: Cents) -> String {
    let sign = if amount.0 < 0 { "DBIT" } else { "CRDT" };
    format!("<Amt Ccy=\"EUR\">{}</Amt><CdtDbtInd>{sign}</CdtDbtInd>", Cents(amount.0.abs()))
}

impl Line {
    /// A transfer from a customer.
    pub fn from(customer: u32, amount: Cents, text: &str) -> Self {
        let (name, iban) = (format!("Pretend customer {customer}"), iban(customer));
        Self { amount, name, iban, text: text.into(), ..Self::default() }
    }

    /// The line that undoes it.
    pub fn undone(&self) -> Self {
        Self { amount: Cents(-self.amount.0), is_return: true, ..self.clone() }
    }

    fn xml(&self, today: &str, number: usize) -> String {
        let party = if (self.amount.0 > 0) != self.is_return { "Dbtr" } else { "Cdtr" };
        let [name, iban, text, id] =
            [&self.name, &self.iban, &self.text, &self.end_to_end].map(escape);
        format!(
            "<Ntry>{}<RvslInd>{}</RvslInd><Sts><Cd>BOOK</Cd></Sts><BookgDt><Dt>{today}</Dt></BookgDt>\
             <AcctSvcrRef>{number}</AcctSvcrRef>\
             <NtryDtls><TxDtls><Refs><EndToEndId>{id}</EndToEndId></Refs>{}<RltdPties><{party}><Pty>\
             <Nm>{name}</Nm><PstlAdr><StrtNm>Pretend Street</StrtNm></PstlAdr></Pty></{party}>\
             <{party}Acct><Id><IBAN>{iban}</IBAN></Id></{party}Acct></RltdPties>\
             <RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>\n",
            signed(self.amount),
            self.is_return,
            self.more
        )
    }
}

impl Bank {
    /// For a gateway whose two folders are in `folder`, and whose issuer has that much of its own.
    pub fn new(folder: &Path, balance: Cents) -> Result<Self> {
        let [statements, payments] = ["statements", "payments"].map(|name| folder.join(name));
        document::make_folder(&statements).and(document::make_folder(&payments))?;
        Ok(Self { statements, payments, balance, sequence: 0, lines: Vec::new() })
    }

    /// Books some lines, and gives their statement without delivering it.
    pub fn book(&mut self, lines: Vec<Line>) -> String {
        let (opening, today) = (self.balance, time::date_of(time::now()).to_string());
        self.balance = lines.iter().map(|it| it.amount).chain([opening]).sum();
        self.sequence += 1;
        let balance = |code, amount| {
            let kind = format!("<Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>");
            format!("<Bal>{kind}{}<Dt><Dt>{today}</Dt></Dt></Bal>\n", signed(amount))
        };
        let entries: String =
            lines.iter().zip(self.lines.len()..).map(|(it, at)| it.xml(&today, at)).collect();
        self.lines.extend(lines);
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- SYNTHETIC: from a pretend bank. -->\n\
             <Document xmlns=\"urn:iso:std:iso:20022:tech:xsd:camt.053.001.08\"><BkToCstmrStmt><Stmt>\
             <Id>PRETEND-{0}</Id><ElctrncSeqNb>{0}</ElctrncSeqNb>\
             <Acct><Id><IBAN>{IBAN}</IBAN></Id><Ccy>EUR</Ccy></Acct>\n{1}{2}{entries}</Stmt></BkToCstmrStmt></Document>\n",
            self.sequence,
            balance("OPBD", opening),
            balance("CLBD", self.balance),
        )
    }

    /// Books some lines, and delivers their statement.
    pub fn send(&mut self, lines: Vec<Line>) -> Result<()> {
        let statement = self.book(lines);
        let path = self.statements.join(format!("{:06}.xml", self.sequence));
        document::create(&path, |file| Ok(file.write_all(statement.as_bytes())?))
    }

    /// Takes the payment files that are there, and makes their transfers. It gives those.
    pub fn pay(&mut self) -> Result<Vec<Line>> {
        let mut lines = Vec::new();
        for entry in self.payments.read_dir()? {
            let path = entry?.path();
            if path.extension().is_none_or(|it| it != "xml") {
                continue;
            }
            for transfer in
                Element::parse(&std::fs::read_to_string(&path)?)?.within(&["CdtTrfTxInf"])
            {
                let Cents(amount) =
                    transfer.text_at(&["Amt/InstdAmt"]).parse().context("in a payment")?;
                let [name, iban, text, end_to_end] =
                    ["Cdtr/Nm", "CdtrAcct/Id/IBAN", "RmtInf/Ustrd", "PmtId/EndToEndId"]
                        .map(|path| transfer.text_at(&[path]));
                lines.push(Line {
                    amount: Cents(-amount),
                    name,
                    iban,
                    text,
                    end_to_end,
                    ..Line::default()
                });
            }
            std::fs::remove_file(path)?;
        }
        if !lines.is_empty() {
            self.send(lines.clone())?;
        }
        Ok(lines)
    }
}
