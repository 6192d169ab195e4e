//! Payment files (pain.001), of SEPA credit transfers.

use super::{plain, Cents, Holder};
use parasol_base::time;
use serde::Deserialize;

/// What the id of each file and each payment begins with.
pub const PREFIX: &str = "PARASOL-";

/// A version of the format.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub enum Version {
    /// The one that banks have taken since 2023.
    #[default]
    #[serde(rename = "pain.001.001.09")]
    Nine,
    /// The one before.
    #[serde(rename = "pain.001.001.03")]
    Three,
}

/// One transfer to make.
pub struct Payment {
    /// What the statement will know it by.
    pub id: String,
    /// Who is paid.
    pub to: Holder,
    /// How much, in euros.
    pub amount: Cents,
    /// What they are told.
    pub text: String,
}

fn tag(name: &str, inner: impl std::fmt::Display) -> String {
    format!("<{name}>{inner}</{name}>")
}

/// An element and those that it is inside, such as `Id/IBAN`, with text that cannot be markup.
fn field(path: &str, text: &str, most: usize) -> String {
    path.rsplit('/').fold(plain(text, most), |inner, name| tag(name, inner))
}

fn party(role: &str, holder: &Holder) -> String {
    field(&format!("{role}/Nm"), &holder.name, 70)
        + &field(&format!("{role}Acct/Id/IBAN"), &holder.iban, 34)
}

fn transfer(payment: &Payment) -> String {
    let parts = [
        field("PmtId/EndToEndId", &payment.id, 35),
        format!("<Amt><InstdAmt Ccy=\"EUR\">{}</InstdAmt></Amt>", payment.amount),
        party("Cdtr", &payment.to),
        field("RmtInf/Ustrd", &payment.text, 140),
    ];
    tag("CdtTrfTxInf", parts.concat()) + "\n"
}

impl Version {
    /// The file `id`, which pays from an account at the bank `bic`, if that is not empty. It is made at
    /// the Unix time `now`, and asks for each transfer to be booked by itself.
    pub fn write(
        self,
        id: &str,
        (from, bic): (&Holder, &str),
        payments: &[Payment],
        now: i64,
    ) -> String {
        let (number, day, code) = match self {
            Self::Nine => ("09", "ReqdExctnDt/Dt", "DbtrAgt/FinInstnId/BICFI"),
            Self::Three => ("03", "ReqdExctnDt", "DbtrAgt/FinInstnId/BIC"),
        };
        let total: Cents = payments.iter().map(|it| it.amount).sum();
        let totals = tag("NbOfTxs", payments.len()) + &tag("CtrlSum", total);
        let header = [
            field("MsgId", id, 35),
            tag("CreDtTm", time::iso(now)),
            totals.clone(),
            field("InitgPty/Nm", &from.name, 70),
        ];
        let batch = [
            field("PmtInfId", id, 35),
            tag("PmtMtd", "TRF") + &tag("BtchBookg", false) + &totals,
            field("PmtTpInf/SvcLvl/Cd", "SEPA", 4),
            field(day, &time::date_of(now).to_string(), 10),
            party("Dbtr", from),
            match bic {
                "" => field("DbtrAgt/FinInstnId/Othr/Id", "NOTPROVIDED", 11),
                _ => field(code, bic, 11),
            },
            tag("ChrgBr", "SLEV") + "\n",
            payments.iter().map(transfer).collect(),
        ];
        let body = tag("GrpHdr", header.concat()) + "\n" + &tag("PmtInf", batch.concat());
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <Document xmlns=\"urn:iso:std:iso:20022:tech:xsd:pain.001.001.{number}\">{}</Document>\n",
            tag("CstmrCdtTrfInitn", body)
        )
    }
}
