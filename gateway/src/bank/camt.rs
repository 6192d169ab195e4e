//! Statements (camt.053) and notifications (camt.054), in any version.
//!
//! Banks break their own schemas, so only what decides an amount is required. No address is read.

pub use super::xml::CutShort;

use super::{compact, reference, xml::Element, Cents};
use anyhow::{bail, ensure, Context, Result};
use jiff::civil::Date;
use parasol_base::text::quoted;
use serde::{Deserialize, Serialize};

/// The largest file, in MiB.
pub const MAX_MIB: u64 = 64;

/// One account's statement or notification.
#[derive(Serialize)]
pub struct Statement {
    /// What the bank calls it.
    pub id: String,
    /// Its number in the bank's series.
    pub sequence: Option<u32>,
    /// The account's IBAN, or else its number.
    pub account: String,
    /// The account's currency.
    pub currency: String,
    /// Whether it only tells of entries, which a statement will have again.
    pub is_notification: bool,
    /// The booked balance before it.
    pub opening: Option<Balance>,
    /// The booked balance after it.
    pub closing: Option<Balance>,
    /// Its entries.
    #[serde(skip)]
    pub entries: Vec<Entry>,
}

/// An account's balance.
#[derive(Clone, Serialize)]
pub struct Balance {
    /// Below zero, it is overdrawn.
    pub amount: Cents,
    /// Its currency.
    pub currency: String,
    /// Its day.
    pub on: Date,
}

/// One line of a statement.
#[derive(Serialize)]
pub struct Entry {
    /// Its size.
    pub amount: Cents,
    /// Its currency.
    pub currency: String,
    /// Whether it adds to the balance. A reversal says so itself, like any other.
    pub is_credit: bool,
    /// Whether it is final.
    pub is_booked: bool,
    /// The day of that.
    pub on: Option<Date>,
    /// The bank's reference, which need not be unique.
    pub bank_reference: String,
    /// Whether the bank calls it a charge or interest.
    pub is_charge: bool,
    /// The ids of the payment file that it is the total of, if any.
    pub batch: Vec<String>,
    /// The transfers that add up to it. It has none if the bank gave none, or they do not.
    pub transfers: Vec<Transfer>,
}

/// Money to or from one other account.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Transfer {
    /// Its size.
    pub amount: Cents,
    /// The other account's holder.
    pub name: String,
    /// Its IBAN, if the bank gives one.
    pub iban: String,
    /// What the payer wrote.
    pub text: String,
    /// All that could be the reference of an order.
    pub references: Vec<String>,
    /// The payer's own id for it.
    pub end_to_end: String,
    /// Whether it undoes an earlier one.
    pub is_return: bool,
    /// The currency that it was sent in, if that was another.
    pub sent_in: Option<String>,
}

fn amount_of(element: &Element) -> Result<(Cents, String)> {
    let amount: Cents = element.text().parse()?;
    ensure!(amount.0 >= 0, "the amount {amount} has a sign of its own");
    Ok((amount, element.currency.clone().context("an amount has no currency")?))
}

fn is_credit(element: &Element) -> Result<bool> {
    match element.text_at(&["CdtDbtInd"]).to_uppercase().as_str() {
        "CRDT" => Ok(true),
        "DBIT" => Ok(false),
        other => bail!("its CdtDbtInd is {}, and neither CRDT nor DBIT", quoted(other)),
    }
}

fn day_of(element: &Element) -> Option<Date> {
    element.text_at(&["Dt", "DtTm"]).get(..10)?.parse().ok()
}

fn has_code(element: &Element, path: &str, codes: &[&str]) -> bool {
    element.all(path).iter().any(|it| codes.contains(&it.text().as_str()))
}

fn is_return(element: &Element) -> bool {
    has_code(element, "RvslInd", &["true", "1"])
        || has_code(element, "BkTxCd/Domn/Fmly/SubFmlyCd", &["RRTN", "ARET", "RPCR"])
        || element.first(&["RtrInf"]).is_some()
}

impl Balance {
    fn read(element: &Element) -> Result<Self> {
        let (Cents(size), currency) =
            amount_of(element.first(&["Amt"]).context("it has no amount")?)?;
        let on = element.first(&["Dt"]).and_then(day_of).context("it has no date")?;
        Ok(Self { amount: Cents(if is_credit(element)? { size } else { -size }), currency, on })
    }

    /// The opening and the closing one. A page of a long statement has interim ones in their place.
    fn both(statement: &Element) -> Result<[Option<Self>; 2]> {
        let of = |codes: &[&str]| -> Vec<_> {
            let all = statement.all("Bal").into_iter();
            all.filter(|it| has_code(it, "Tp/CdOrPrtry/Cd", codes)).collect()
        };
        let mut interim = of(&["ITBD"]).into_iter();
        let opening = of(&["OPBD", "PRCD"]).first().copied().or_else(|| interim.next());
        let closing = of(&["CLBD"]).last().copied().or_else(|| interim.next_back());
        let read = |it: Option<_>| it.map(Self::read).transpose().context("in a balance");
        Ok([read(opening)?, read(closing)?])
    }
}

impl Transfer {
    /// `details` are of one of the transfers of `element`, which has been read as `entry`.
    fn read(
        details: &Element,
        amount: Cents,
        (element, entry): (&Element, &Entry),
        is_alone: bool,
    ) -> Self {
        let is_return = is_return(details) || is_return(element);
        // Most banks name the parties to a return as those of the transfer that it undoes.
        let party = if entry.is_credit != is_return { "Dbtr" } else { "Cdtr" };
        let of_party = |rest: &str| details.text_at(&[&format!("RltdPties/{party}{rest}")]);
        let texts = |path| details.all(path).into_iter().map(Element::text);
        let written = ["RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Ustrd", "RmtInf/Strd/AddtlRmtInf"];
        let text = written.into_iter().flat_map(texts).take(8).collect::<Vec<_>>().join(" ");
        let end_to_end = details.text_at(&["Refs/EndToEndId"]);
        // These may hold an address, so only a reference is taken from them.
        let of_entry = if is_alone { element.text_at(&["AddtlNtryInf"]) } else { String::new() };
        let places = [&text, &end_to_end, &details.text_at(&["AddtlTxInf"]), &of_entry];
        let references = places.into_iter().map(|it| reference::find(it)).find(|it| !it.is_empty());
        let sent =
            [details, element].into_iter().find_map(|it| it.first(&["AmtDtls/InstdAmt/Amt"]));
        Self {
            amount,
            name: Some(of_party("/Nm"))
                .filter(|it| !it.is_empty())
                .unwrap_or_else(|| of_party("/Pty/Nm")),
            iban: compact(&of_party("Acct/Id/IBAN")),
            references: references.unwrap_or_default(),
            text,
            end_to_end,
            is_return,
            sent_in: sent.and_then(|it| it.currency.clone()).filter(|it| *it != entry.currency),
        }
    }
}

impl Entry {
    fn read(element: &Element) -> Result<Self> {
        let (amount, currency) = amount_of(element.first(&["Amt"]).context("it has no amount")?)?;
        let batch =
            ["NtryDtls/Btch/MsgId", "NtryDtls/Btch/PmtInfId", "NtryDtls/TxDtls/Refs/PmtInfId"];
        let status = element.text_at(&["Sts/Cd", "Sts", "Sts/Prtry"]).to_uppercase();
        ensure!(!status.is_empty(), "it has no status");
        let mut entry = Self {
            amount,
            currency,
            is_credit: is_credit(element)?,
            is_booked: status == "BOOK",
            on: element.first(&["BookgDt", "ValDt"]).and_then(day_of),
            bank_reference: element.text_at(&["AcctSvcrRef", "NtryRef"]),
            is_charge: has_code(
                element,
                "BkTxCd/Domn/Fmly/SubFmlyCd",
                &["CHRG", "FEES", "COMM", "INTR"],
            ),
            batch: batch
                .iter()
                .map(|it| element.text_at(&[it]))
                .filter(|it| !it.is_empty())
                .collect(),
            transfers: Vec::new(),
        };
        let (details, none) = (element.all("NtryDtls/TxDtls"), Element::default());
        let is_batch =
            element.text_at(&["NtryDtls/Btch/NbOfTxs"]).parse().is_ok_and(|it: u64| it > 1);
        let part = |details: &&Element| {
            let (amount, currency) =
                amount_of(details.first(&["Amt", "AmtDtls/TxAmt/Amt"])?).ok()?;
            let is_alike = currency == entry.currency
                && is_credit(details).unwrap_or(entry.is_credit) == entry.is_credit;
            is_alike.then(|| Transfer::read(details, amount, (element, &entry), false))
        };
        entry.transfers = match details[..] {
            [] | [_] if !is_batch => {
                vec![Transfer::read(
                    details.first().unwrap_or(&&none),
                    amount,
                    (element, &entry),
                    true,
                )]
            }
            _ => {
                let parts: Option<Vec<_>> = details.iter().map(part).collect();
                parts
                    .filter(|it| it.iter().map(|it| it.amount).sum::<Cents>() == amount)
                    .unwrap_or_default()
            }
        };
        Ok(entry)
    }

    /// What it adds to the balance.
    pub fn change(&self) -> Cents {
        Cents(if self.is_credit { self.amount.0 } else { -self.amount.0 })
    }
}

impl Statement {
    /// All those in a file.
    pub fn parse(text: &str) -> Result<Vec<Self>> {
        let document = Element::parse(text)?;
        let found = document.within(&["Stmt", "Ntfctn"]);
        ensure!(
            document.within(&["Rpt"]).is_empty(),
            "it is a report of the day so far (camt.052); ask the bank for camt.053"
        );
        ensure!(
            !found.is_empty(),
            "it holds no statement (camt.053) and no notification (camt.054)"
        );
        let read = |(at, it)| Self::read(it).with_context(|| format!("in statement {at}"));
        (1..).zip(found).map(read).collect()
    }

    fn read(element: &Element) -> Result<Self> {
        let read = |(at, it)| Entry::read(it).with_context(|| format!("in entry {at}"));
        let entries = (1..).zip(element.all("Ntry")).map(read).collect::<Result<Vec<_>>>()?;
        let [opening, closing] = Balance::both(element)?;
        let named = Some(compact(&element.text_at(&["Acct/Ccy"]))).filter(|it| !it.is_empty());
        let implied =
            opening.as_ref().map(|it| &it.currency).or(entries.first().map(|it| &it.currency));
        Ok(Self {
            id: element.text_at(&["Id"]),
            sequence: element.text_at(&["ElctrncSeqNb", "LglSeqNb"]).parse().ok(),
            account: compact(&element.text_at(&["Acct/Id/IBAN", "Acct/Id/Othr/Id"])),
            currency: named.or(implied.cloned()).unwrap_or_default(),
            is_notification: element.name == "Ntfctn",
            opening,
            closing,
            entries,
        })
    }

    /// Its entries that are final.
    pub fn booked(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|it| it.is_booked)
    }

    /// Its opening and its closing balance, if its entries lead from one to the other.
    pub fn balances(&self) -> Result<[&Balance; 2]> {
        let (Some(opening), Some(closing)) = (&self.opening, &self.closing) else {
            bail!("it lacks its opening or its closing balance");
        };
        let mut all = [&opening.currency, &closing.currency]
            .into_iter()
            .chain(self.booked().map(|it| &it.currency));
        if let Some(other) = all.find(|it| **it != self.currency) {
            bail!("it has an amount in {other}, and the account is in {}", self.currency);
        }
        let sum: Cents = self.booked().map(Entry::change).chain([opening.amount]).sum();
        ensure!(
            sum == closing.amount,
            "its entries lead to {sum}, and it closes at {}",
            closing.amount
        );
        Ok([opening, closing])
    }
}
