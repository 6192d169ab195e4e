/** The one demo that every story uses, and ways to look at it. */

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { after, before } from "node:test";
import { xxhashAsHex } from "@polkadot/util-crypto";
import { monthsBack, startDemo } from "../harness.js";

/** The demo's first months, by their sunlight. */
export const [DULL, SUNNY, A_LITTLE_DULL, DULLEST, RUNNING] = [0, 1, 2, 3, 4];
/** Whether a household has read policies from storage, and not through the runtime API. */
export const hasReadStorage = (home) =>
  home.toNode.some((it) => it.includes(xxhashAsHex("Outcomes", 128).slice(2)));
export const cents = (text) => Number(/(\d+)\.(\d\d)\sEUR/.exec(text).slice(1).join(""));

export let demo;
before(async () => (demo = await startDemo()));
after(() => demo?.stop());

export const json = (line, env) => JSON.parse(demo.parasol(`${line} --json`, env));
export const paidOn = (policy) => Math.round(100 * Number(json(`policy show ${policy}`).paid));

/** Presses a period's one button, and returns the cents that it promised. */
export async function collect(home, at) {
  await home.sees("Owed", home.period(at));
  const owed = cents(await home.control(/^Collect/, home.period(at)).innerText());
  await home.press(/^Collect/, home.period(at));
  return owed;
}

/** The first day of a month of the stories' covers, from zero. */
export const first = (months) => monthsBack(RUNNING - months);

export function runProvider(provider, line) {
  const store = join(demo.folder, `provider-${provider}/store`);
  execFileSync("parasol-provider", [...line.split(" "), "--store", store], {
    cwd: demo.scratch,
    stdio: "pipe",
  });
}
