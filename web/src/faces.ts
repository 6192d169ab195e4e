/** A roof's faces and its output, in words. */

import type { Panels, RoofPrice } from "../generated/types";
import { parseNumber } from "./typed";

export type Face = RoofPrice["faces"][number];

const POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split(" ");
const WORDS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

/** Degrees east of north, from "south", "SW" or "200°". */
export function parseDirection(text: string): number | undefined {
  const letters = text.toUpperCase().replace(/(?<=N)ORTH|(?<=E)AST|(?<=S)OUTH|(?<=W)EST|[\s-]/g, "");
  if (POINTS.includes(letters)) return 22.5 * POINTS.indexOf(letters);
  const degrees = parseNumber(text.replace("°", ""));
  return degrees !== undefined && degrees >= 0 && degrees <= 360 ? degrees : undefined;
}

export function faceInWords({ kw, tilt, azimuth }: Face): string {
  if (tilt === 0) return `${kw} kW lying flat`;
  const near = WORDS[Math.round(azimuth / 45) % 8] ?? "";
  return `${kw} kW at ${tilt}°, facing ${azimuth % 45 === 0 ? near : `${azimuth}° (${near})`}`;
}

/** The kW of all the panels. */
export const sizeOf = ({ peak_kw, roof = [] }: Panels): number =>
  peak_kw ?? Number(roof.reduce((sum, face) => sum + face.kw, 0).toPrecision(12));

/** Thousands are set apart as in an amount of money. */
export const kwh = (amount: number): string =>
  `${`${Math.round(amount)}`.replace(/\B(?=(\d{3})+$)/g, "\u202f")}\u00a0kWh`;

export const percentOf = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;
