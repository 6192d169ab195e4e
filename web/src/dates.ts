import type { Days } from "./engine/types";

const DAY = 86_400_000;
const format = (options: Intl.DateTimeFormatOptions) => new Intl.DateTimeFormat("en-GB", options);
const MONTH = format({ month: "long", year: "numeric", timeZone: "UTC" });
const DATE = format({ dateStyle: "long" });
const MOMENT = format({ dateStyle: "long", timeStyle: "short" });

/** The whole months of a range of days, as "March 2027" or "March 2027 to May 2027". */
export function months(first: Days, last: Days = first): string {
  const from = MONTH.format(Date.parse(first.slice(0, 10)));
  const to = MONTH.format(Date.parse(last.slice(-10)) - DAY);
  return from === to ? from : `${from} to ${to}`;
}

/** The last day that is wholly before a deadline, on this device's clock. */
export function lastDay(deadline: number): string {
  return DATE.format(deadline - DAY);
}

export function moment(time: number): string {
  return MOMENT.format(time);
}

/** What one period is called. */
export function periodWord(days: Days): string {
  const length = (Date.parse(days.slice(-10)) - Date.parse(days.slice(0, 10))) / DAY;
  return length < 40 ? "month" : length < 100 ? "quarter" : "year";
}
