import type { Coins, Denomination } from "../generated/types";

export const COIN: Denomination = { asset: null, symbol: "PSL", decimals: 12 };

/** An amount in the currency's smallest unit, unless it is none or has too many decimals. */
export function parseUnits(text: string, { decimals }: Denomination): bigint | undefined {
  const [, whole, fraction = ""] = /^(\d{1,26})(?:[.,](\d+))?$/.exec(text.trim()) ?? [];
  if (whole === undefined || fraction.length > decimals) return undefined;
  return BigInt(whole + fraction.padEnd(decimals, "0"));
}

export function toUnits(amount: Coins, currency: Denomination): bigint {
  const units = parseUnits(amount, currency);
  if (units === undefined) throw new Error(`${amount} is no amount of ${currency.symbol}`);
  return units;
}

/** The number alone, exactly, with at least two decimals where the currency has them. */
export function digits(units: bigint, { decimals }: Denomination): string {
  const all = units.toString().padStart(decimals + 1, "0");
  const [whole, fraction] = [all.slice(0, all.length - decimals), all.slice(all.length - decimals)];
  return decimals === 0 ? whole : `${whole}.${fraction.slice(0, 2)}${fraction.slice(2).replace(/0+$/, "")}`;
}

/** An amount with its symbol. Thousands are set apart by a space, which no country misreads. */
export function money(amount: Coins | bigint, currency: Denomination): string {
  const number = digits(typeof amount === "bigint" ? amount : toUnits(amount, currency), currency);
  const grouped = number.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f"));
  return `${grouped}\u00a0${currency.symbol}`;
}
