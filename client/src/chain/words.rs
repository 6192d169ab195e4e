//! Any call in words, for someone who is asked to approve it.

use super::State;
use anyhow::{ensure, Result};
use parasol_base::denomination::Denomination;
use parasol_cover::{printable, status::moment, to_hex, Account};
use scale_info::{TypeDef, TypeDefPrimitive};
use subxt::ext::scale_value::{self, At, Composite, ValueDef};

/// A decoded value, which knows the number of its type.
type Value = scale_value::Value<u32>;

/// Calls are wrapped no deeper than this, by anyone who wants them read.
const MAX_DEPTH: usize = 24;

fn parts(value: &Value) -> Vec<&Value> {
    match &value.value {
        ValueDef::Composite(fields) => fields.values().collect(),
        ValueDef::Variant(variant) => variant.values.values().collect(),
        _ => Vec::new(),
    }
}

/// The value inside any wrappers of one field.
fn bare(value: &Value) -> &Value {
    match (&value.value, &parts(value)[..]) {
        (ValueDef::Composite(_), [only]) => bare(only),
        _ => value,
    }
}

fn bytes(value: &Value) -> Option<Vec<u8>> {
    parts(bare(value)).iter().map(|byte| byte.as_u128()?.try_into().ok()).collect()
}

/// The currency that a call's arguments spell out, if any does.
fn spelled_out(value: &Value, depth: usize) -> Option<Denomination> {
    if let Some((symbol, decimals)) = value.at("symbol").zip(value.at("decimals")) {
        let symbol = String::from_utf8(bytes(symbol)?).ok()?.parse().ok()?;
        return Denomination::named(symbol, decimals.as_u128()?.try_into().ok()?).ok();
    }
    let depth = depth.checked_sub(1)?;
    parts(value).into_iter().find_map(|part| spelled_out(part, depth))
}

impl State<'_> {
    /// Call data with its accounts as addresses, its times as dates and its amounts in their
    /// currency.
    pub fn explain(&self, call: &[u8]) -> Result<String> {
        let (metadata, mut rest) = (self.at.metadata_ref(), call);
        let call_type = metadata.outer_enums().call_enum_ty();
        let value = scale_value::scale::decode_as_type(&mut rest, call_type, metadata.types())?;
        ensure!(rest.is_empty(), "bytes follow the call");
        self.words("", &value, Denomination::COIN, MAX_DEPTH)
    }

    /// The name of a value's type, and the primitive that it or its items are.
    fn kind(&self, value: &Value) -> (&str, Option<&TypeDefPrimitive>) {
        let types = self.at.metadata_ref().types();
        let Some(own) = types.resolve(value.context) else { return ("", None) };
        let inner = match &own.type_def {
            TypeDef::Compact(it) => types.resolve(it.type_param.id),
            TypeDef::Sequence(it) => types.resolve(it.type_param.id),
            TypeDef::Array(it) => types.resolve(it.type_param.id),
            _ => Some(own),
        };
        let primitive = inner.and_then(|inner| match &inner.type_def {
            TypeDef::Primitive(primitive) => Some(primitive),
            _ => None,
        });
        (own.path.segments.last().map_or("", String::as_str), primitive)
    }

    /// What the amounts of one pallet's call are in.
    fn currency_of(&self, pallet: &str, call: &Value) -> Result<Denomination> {
        let number = match pallet {
            "Assets" => call.at("id"),
            "Currencies" => call.at("currency"),
            _ => None,
        };
        match number.and_then(|number| u32::try_from(bare(number).as_u128()?).ok()) {
            Some(asset) => self.denomination(Some(asset)),
            None => Ok(spelled_out(call, 4).unwrap_or_default()),
        }
    }

    fn words(
        &self,
        name: &str,
        value: &Value,
        currency: Denomination,
        depth: usize,
    ) -> Result<String> {
        ensure!(depth > 0, "the call is wrapped too deeply to be read");
        let list = |fields: &Composite<u32>, currency| -> Result<String> {
            let each = |name: &str, value| self.words(name, value, currency, depth - 1);
            let items: Result<Vec<_>> = match fields {
                Composite::Named(fields) => fields
                    .iter()
                    .map(|(name, it)| Ok(format!("{name}: {}", each(name, it)?)))
                    .collect(),
                Composite::Unnamed(items) => items.iter().map(|it| each(name, it)).collect(),
            };
            Ok(items?.join(", "))
        };
        let is_time = name.ends_with("_until") || name.ends_with("_at") || name == "deadline";
        let account = || <[u8; 32]>::try_from(bytes(value)?).ok().map(Account::from);
        Ok(match (&value.value, self.kind(value), value.as_u128()) {
            (_, ("AccountId32", _), _) => account().map(|it| it.to_string()).unwrap_or_default(),
            (_, (_, Some(TypeDefPrimitive::U128)), Some(units)) => currency.show_units(units),
            (_, (_, Some(TypeDefPrimitive::U64)), Some(millis)) if is_time => moment(millis as u64),
            (ValueDef::Composite(items), (_, Some(TypeDefPrimitive::U8)), _) => {
                let bytes: Vec<_> =
                    items.values().filter_map(Value::as_u128).map(|it| it as u8).collect();
                match name {
                    "name" | "symbol" => {
                        format!("{:?}", printable(&String::from_utf8_lossy(&bytes)))
                    }
                    _ => to_hex(bytes),
                }
            }
            (ValueDef::Variant(pallet), ("RuntimeCall", _), _) => {
                let call = pallet.values.values().next().unwrap_or(value);
                format!(
                    "{}.{}",
                    pallet.name,
                    list(&pallet.values, self.currency_of(&pallet.name, call)?)?
                )
            }
            (ValueDef::Variant(it), ..) if it.values.is_empty() => it.name.clone(),
            (ValueDef::Variant(it), ..) if ["Id", "Some"].contains(&&it.name[..]) => {
                list(&it.values, currency)?
            }
            (ValueDef::Variant(it), ..) => format!("{}({})", it.name, list(&it.values, currency)?),
            (ValueDef::Composite(only @ Composite::Unnamed(items)), ..) if items.len() == 1 => {
                list(only, currency)?
            }
            (ValueDef::Composite(fields), ..) => format!("({})", list(fields, currency)?),
            _ => value.to_string(),
        })
    }
}
