/** The values that cross between TypeScript and the Rust in `web/wasm`. */

/** Whole units of a currency, as exact decimal text. */
export type Amount = string;
/** As "2027-03-01..2027-04-01", without the last. */
export type Days = string;

export interface Currency {
  /** Its number on chain. The chain's own coin has none. */
  asset: number | null;
  symbol: string;
  decimals: number;
}

/** The parts of a product that the page shows. The engine gets all of it. */
export interface Product {
  name: string;
  description: string;
  quorum: number | null;
  source: { provider: number }[];
}

export interface Wish {
  product: string;
  place: [number, number];
  peak_kw: number;
  kwh_value: number;
}

export interface Offering {
  product: Product;
  currency: Currency;
  now: number;
  pretend_now: number | null;
}

export interface Payouts {
  /** Falling thresholds, in hundredths of a percent, each with what a period below it pays. */
  tiers: [number, Amount][];
  limit: Amount;
}

export interface Priced {
  place: [number, number];
  distance_km: number;
  periods: { days: Days }[];
  usual_kwh: number;
  payouts: Payouts;
  years: { year: number; payout: Amount }[];
  burn_cost: Amount;
  premium: Amount;
}

export interface Order {
  offering: Offering;
  wish: Wish;
  histories: string[];
  quoted: Priced;
  insurer: string;
  insuree: string;
  /** In hex with no prefix. */
  genesis: string;
  key: number;
  grid: number;
}

/** Times are in Unix milliseconds. */
export interface Period {
  days: Days;
  starts: number;
  ends: number;
  deadline: number;
  premium: Amount;
}

/** What a policy file says. */
export interface Policy {
  id: string;
  genesis: string;
  key: number;
  insurer: string;
  insuree: string;
  currency: Currency;
  premium: Amount;
  payouts: Payouts;
  lapsesAt: number;
  place: [number, number];
  quorum: number | null;
  sources: { provider: number; product?: string; product_version?: string }[];
  periods: Period[];
  /** What the insuree signs to ask the desk for an offer. */
  application: string;
}

/** What one provider has said of a period. */
export type Said = { answer: string } | "revoked" | "nothing";

export interface Judgement {
  outcome: "owed" | "void" | "sunny" | "paid" | "undecided";
  owed: Amount;
  /** The deciding sunlight as a share of the usual, once enough providers have answered. */
  share: number | null;
}

/** A call of the insurance pallet, with its arguments in SCALE. */
export interface InsuranceCall {
  name: string;
  arguments: string;
}
