/** From what is typed about a roof to a wish, or to the entry that must change. */

import type { AnyProduct, Denomination, Panels } from "../generated/types";
import { type Face, parseDirection } from "./faces";
import { withoutCurrency } from "./money";
import { parseDegrees, parseNumber, splitPlace } from "./typed";

/** What ends the names of each face's entries. */
export const FACES = ["", "2", "3", "4"] as const;
export type Side = (typeof FACES)[number];
export type Entry =
  "latitude" | "longitude" | "value" | "yearly" | "from" | `${"kw" | "tilt" | "facing"}${Side}`;
/** A further face is there if its size is, even blank. */
export type Typed = Record<"product" | "latitude" | "longitude" | "kw" | "value", string> &
  Partial<Record<Entry, string>>;
export type Faults = Partial<Record<Entry, string>>;

export const isOnRoof = (product?: AnyProduct): boolean => product !== undefined && "rungs" in product;
export const sidesOf = (typed: Typed): Side[] => FACES.filter((side) => typed[`kw${side}`] !== undefined);

/** An entry that can be read, but was probably not meant so. */
export interface Doubt {
  entry: Entry;
  question: string;
  /** What it may mean, the likelier first. */
  readings: number[];
  unit: string;
}

/** More than this is more likely a number of watts than a roof. */
const MOST_KW = 200;

const positive = (number?: number) => (number !== undefined && number > 0 ? number : undefined);
/** Division leaves errors in the last digits. */
const divided = (number: number, by: number) => Number((number / by).toPrecision(12));

/** A number, and whether it came with the smaller of two units. */
function measure(text: string, unit: RegExp, smaller: RegExp): [number | undefined, boolean] {
  const bare = text.trim().replace(unit, "");
  return [positive(parseNumber(bare.replace(smaller, ""))), smaller.test(bare)];
}

function readSize(text: string, entry: Entry): [number?, Doubt?] {
  const [number, isWatts] = measure(text, /k(ilo)?w(atts?)?\s*(p|c|peak)?$/i, /w(atts?)?\s*(p|c|peak)?$/i);
  if (number === undefined) return [];
  const kw = isWatts ? divided(number, 1000) : number;
  const doubt = (question: string, ...readings: number[]): Doubt => ({
    entry,
    question,
    readings,
    unit: "kW",
  });
  if (/^[1-9]\d{0,2}[.,]\d{3}(?!\d)/.test(text.trim())) {
    const readings = isWatts ? [number, kw] : [kw, Math.round(kw * 1000)];
    return [kw, doubt(`“${text.trim()}” can be read in two ways. How large are your panels?`, ...readings)];
  }
  if (isWatts || kw <= MOST_KW) return [kw];
  return [kw, doubt(`${kw} kW is far more than a roof has. Did you mean watts?`, divided(kw, 1000), kw)];
}

function readWorth(text: string, currency: Denomination): [number?, Doubt?] {
  const amount = withoutCurrency(text.replace(/(\/|per|a)\s*kwh\s*$/i, ""), currency);
  const [number, isCents] = measure(amount, /^$/, /(c|ct|cents?|¢|p)$/i);
  if (number === undefined) return [];
  if (isCents) return [divided(number, 100)];
  // Where the smallest coin is a whole unit, a kWh costs many.
  if (number < 1 || currency.decimals === 0) return [number];
  const question = `${number} ${currency.symbol} is a lot for one kWh. Did you mean cents?`;
  return [
    number,
    { entry: "value", question, readings: [divided(number, 100), number], unit: currency.symbol },
  ];
}

/** With a pair of coordinates that is in one entry, beside a blank one, shared between the two. */
export function withPlaceSplit(typed: Typed): Typed {
  // Beside another entry, "48, 14" is more likely one number.
  if (typed.latitude.trim() && typed.longitude.trim()) return typed;
  const [latitude, longitude] = splitPlace(typed.latitude) ??
    splitPlace(typed.longitude) ?? [typed.latitude, typed.longitude];
  return { ...typed, latitude, longitude };
}

/** A whole year's kWh, whose thousands may be set apart by any mark. */
function readOutput(text: string): number | undefined {
  const bare = text.replace(/kwh.*$/i, "").trim();
  return positive(parseNumber(/^\d{1,3}([.,'\s]\d{3})+$/.test(bare) ? bare.replace(/\D/g, "") : bare));
}

/** It adds to `faults` and `doubts`. */
function readFace(
  typed: Typed,
  side: Side,
  north: number | undefined,
  faults: Faults,
  doubts: Doubt[],
): Face {
  const [kw = 0, ofSize] = readSize(typed[`kw${side}`] ?? "", `kw${side}`);
  const [slope = "", facing = ""] = [typed[`tilt${side}`], typed[`facing${side}`]];
  const tilt = /^\s*flat\s*$/i.test(slope) ? 0 : (parseNumber(slope.replace("°", "")) ?? -1);
  const azimuth = tilt === 0 && !facing.trim() ? 180 : parseDirection(facing);
  if (kw === 0) faults[`kw${side}`] = "Give a number, like 6.5";
  if (tilt < 0 || tilt > 90) faults[`tilt${side}`] = "Give 0 to 90 degrees";
  if (azimuth === undefined) faults[`facing${side}`] = "Give one like south, SW or 200";
  if (ofSize) doubts.push(ofSize);
  // Some solar tools count from the south.
  if (azimuth !== undefined && azimuth < 45 && tilt > 0 && /\d/.test(facing) && (north ?? 0) > 0) {
    const question = `Here ${azimuth}° faces north, and south is 180°. Which way do these panels face?`;
    doubts.push({ entry: `facing${side}`, question, readings: [azimuth + 180, azimuth], unit: "degrees" });
  }
  return { kw, tilt, azimuth: azimuth ?? 0 };
}

/** Without `hasFaces`, the product takes the panels as level. */
export function readRoof(
  typed: Typed,
  currency: Denomination,
  hasFaces: boolean,
): { wish?: Panels; faults: Faults; doubts: Doubt[] } {
  const [faults, doubts]: [Faults, Doubt[]] = [{}, []];
  const [north, east] = [parseDegrees(typed.latitude, "NS"), parseDegrees(typed.longitude, "EW")];
  if (north === undefined) faults.latitude = "Give degrees, like 48.14";
  if (east === undefined) faults.longitude = "Give degrees, like 11.58";
  const roof = hasFaces
    ? sidesOf(typed).map((side) => readFace(typed, side, north, faults, doubts))
    : [readFace({ ...typed, tilt: "0", facing: "" }, "", north, faults, doubts)];
  const [value, ofWorth] = readWorth(typed.value, currency);
  if (value === undefined) faults.value = "Give a number, like 0.30";
  if (ofWorth) doubts.push(ofWorth);
  const yearly = hasFaces && typed.yearly?.trim() ? (readOutput(typed.yearly) ?? 0) : undefined;
  if (yearly === 0) faults.yearly = "Give kWh, like 5800";
  if (north === undefined || east === undefined || value === undefined || Object.keys(faults).length > 0) {
    return { faults, doubts };
  }
  const from = typed.from === "" ? undefined : typed.from;
  const own = hasFaces ? { roof, yearly_kwh: yearly, from } : { peak_kw: roof[0]?.kw };
  return { wish: { product: typed.product, place: [north, east], ...own, kwh_value: value }, faults, doubts };
}

/** What would be typed for a wish. */
export function typedOf({ product, place, peak_kw, roof, kwh_value, yearly_kwh, from }: Panels): Typed {
  const typed: Typed = {
    product,
    latitude: `${place[0]}`,
    longitude: `${place[1]}`,
    kw: "",
    value: `${kwh_value}`,
    from,
  };
  typed.yearly = yearly_kwh?.toString();
  for (const [at, { kw, tilt, azimuth }] of (
    roof ?? [{ kw: peak_kw ?? 0, tilt: 0, azimuth: 180 }]
  ).entries()) {
    const side = FACES[at] ?? "";
    Object.assign(typed, {
      [`kw${side}`]: `${kw}`,
      [`tilt${side}`]: `${tilt}`,
      [`facing${side}`]: `${azimuth}`,
    });
  }
  return typed;
}

const BLAME: [RegExp, string, Faults][] = [
  [/limit is/, "Lower the size, or what a kWh is worth.", { kw: "Lower this", value: "Or lower this" }],
  [
    /worth too little/,
    "Raise the size, or what a kWh is worth.",
    { kw: "Raise this", value: "Or raise this" },
  ],
  [/yearly output/, "Correct it, or leave it blank.", { yearly: "Check this" }],
  [/first day is/, "Choose one of those days, or leave it blank.", { from: "Change this" }],
  [/latest twelve months/, "This insurer cannot cover the place for now.", {}],
  [/panels have|face has/, "Change the size.", { kw: "Change this" }],
  [/kWh is worth/, "Change what a kWh is worth.", { value: "Change this" }],
  [
    /these panels|sunlight there/,
    "Check the latitude and longitude, their order and their signs. If they are right, this insurer cannot cover the place.",
    { latitude: "Check this", longitude: "Check this" },
  ],
];

/** What to change, given why the desk has no price. */
export function blame(refusal: string): { advice: string; faults: Faults } | undefined {
  const found = BLAME.find(([words]) => words.test(refusal));
  return found && { advice: found[1], faults: found[2] };
}
