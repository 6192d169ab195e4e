import type { DateRange } from "../generated/types";

const DAY = 86_400_000;
const format = (options: Intl.DateTimeFormatOptions) => new Intl.DateTimeFormat("en-GB", options);
const MONTH = format({ month: "long", year: "numeric", timeZone: "UTC" });
const MONTH_ALONE = format({ month: "long", timeZone: "UTC" });
const DAYS = format({ dateStyle: "long", timeZone: "UTC" });
const DATE = format({ dateStyle: "long" });
const MOMENT = format({ dateStyle: "long", timeStyle: "short" });

/** A range of days, as "March 2027", "March 2027 to May 2027" or "1 March 2027 to 7 March 2027". */
export function span(first: DateRange, last: DateRange = first): string {
  const [start, end] = [first.slice(0, 10), last.slice(-10)];
  const style = start.endsWith("-01") && end.endsWith("-01") ? MONTH : DAYS;
  const [from, to] = [style.format(Date.parse(start)), style.format(Date.parse(end) - DAY)];
  return from === to ? from : `${from} to ${to}`;
}

/** The month that a range ends in, as "November". */
export const lastMonth = (days: DateRange): string => MONTH_ALONE.format(Date.parse(days.slice(-10)) - DAY);

/** The last day that is wholly before a deadline, on this device's clock. */
export function lastDay(deadline: number): string {
  return DATE.format(deadline - DAY);
}

export function moment(time: number): string {
  return MOMENT.format(time);
}

const PERIODS = [
  ["day", 1, 1],
  ["week", 7, 7],
  ["month", 28, 31],
  ["quarter", 89, 92],
  ["year", 365, 366],
] as const;

/** What one period is called. */
export function periodWord(days: DateRange): string {
  const length = (Date.parse(days.slice(-10)) - Date.parse(days.slice(0, 10))) / DAY;
  return PERIODS.find(([, least, most]) => least <= length && length <= most)?.[0] ?? "period";
}

/** The period that a table of payouts is for. On a roof each has its own levels, so that is the first. */
export function periodName(periods: { days: DateRange }[], isOnRoof: boolean): string {
  const days = periods[0]?.days ?? "";
  if (!isOnRoof) return periodWord(days);
  return periods.length === 1 ? `the ${periodWord(days)}` : span(days);
}
