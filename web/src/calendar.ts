/** Reminders as an iCalendar file (RFC 5545). Calendars are often shared, so it has a name for the place, and not its site. */

import type { Policy } from "../generated/types";
import { lastDay, span } from "./dates";

const DAY = 86_400_000;
const WARNING = 7 * DAY;

const stamp = (time: number): string => new Date(time).toISOString().replace(/[-:]|\.\d+/g, "");
const escaped = (text: string): string => text.replace(/[\\;,]/g, "\\$&").replace(/\p{Cc}+/gu, " ");

/** A line has at most 75 bytes, and no character is cut in two. */
function folded(line: string): string {
  let [text, room] = ["", 75];
  for (const character of line) {
    const { length } = new TextEncoder().encode(character);
    if (length > room) [text, room] = [`${text}\r\n `, 74];
    [text, room] = [text + character, room - length];
  }
  return text;
}

/** Names the events after the secret file. Anything on chain would lead the calendar's host to the account. */
async function nameOf(file: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(file));
  return new BigUint64Array(hash, 0, 1).join();
}

export async function calendar(
  file: string,
  policy: Policy,
  place: string,
  page: string,
  now: number,
): Promise<string> {
  const name = await nameOf(file);
  const isOnInsurer = policy.burden === "insurer";
  const what = (deadline: number) =>
    isOnInsurer
      ? `you are paid by ${lastDay(deadline)}, or sooner if you claim`
      : `claim by ${lastDay(deadline)}`;
  const event = (id: string, day: number, summary: string, deadline: number): string[] => [
    "BEGIN:VEVENT",
    `UID:${id}@parasol`,
    `DTSTAMP:${stamp(now)}`,
    `DTSTART;VALUE=DATE:${stamp(day).slice(0, 8)}`,
    `SUMMARY:${escaped(summary)}`,
    `DESCRIPTION:${escaped(`If it was dull, ${what(deadline)} at ${page} (you may need your backup)`)}`,
    "TRANSP:TRANSPARENT",
    "BEGIN:VALARM",
    "ACTION:DISPLAY",
    `DESCRIPTION:${escaped(summary)}`,
    "TRIGGER:PT9H",
    "END:VALARM",
    "END:VEVENT",
  ];
  const events = policy.periods.flatMap(({ days, ready, deadline }, at) => {
    const id = `${name}-${at}`;
    return [
      ...event(`${id}-over`, ready, `Solar cover: check ${span(days)} (${place})`, deadline),
      ...event(
        `${id}-due`,
        Math.max(ready, deadline - WARNING),
        `Solar cover: last week ${isOnInsurer ? "for the insurer to settle" : "to claim"} ${span(days)} (${place})`,
        deadline,
      ),
    ];
  });
  const lines = [
    "BEGIN:VCALENDAR",
    "VERSION:2.0",
    "PRODID:-//Parasol//Cover//EN",
    ...events,
    "END:VCALENDAR",
  ];
  return lines.map((line) => `${folded(line)}\r\n`).join("");
}
