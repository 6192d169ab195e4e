/** Measures a first visit and a month's proof in Chromium, and prints them as a line of JSON. */

import { readdirSync } from "node:fs";
import { Household, startDemo } from "./harness.js";

/** The demo's months that are owed. */
const OWED = [0, 2, 3];

const demo = await startDemo();
const replies = [];
const home = await Household.arrive(demo, (context) => context.on("response", (it) => replies.push(it)));
const fetched = async (isWanted) => {
  const wanted = replies.filter((it) => isWanted(new URL(it.url()).pathname));
  const lengths = await Promise.all(wanted.map((it) => it.headerValue("content-length")));
  return lengths.reduce((sum, length) => sum + Number(length), 0);
};
const isOfPage = (path) => !path.startsWith("/v1/");
const isOfString = (path) => path.startsWith("/v1/strings/");

await home.askPrice();
await home.sees("You pay, once");
const toPrice = await fetched(() => true);
await home.goToCheckout();
await home.getReadyToPay();
await home.pay();
for (const at of OWED) await home.sees("Owed", home.period(at));
const [page, rest] = [await fetched(isOfPage), await fetched((it) => !isOfPage(it) && !isOfString(it))];
const fromNode = home.bytesFromNode;
const files = new Set(replies.map((it) => new URL(it.url()).pathname).filter(isOfPage));
if (files.size !== readdirSync(process.env.PARASOL_PAGE).length / 2) throw new Error("a file went uncounted");

// Each proof is the first of a new tab, so no code is warm and its part of the string is read anew.
const [cover, seconds] = [new URL(home.page.url()).hash, []];
let string;
for (const [done, at] of OWED.entries()) {
  await home.openTab(cover);
  replies.length = 0;
  await home.unlock();
  await home.awaits("Sunny");
  for (const other of OWED.slice(done)) await home.sees("Owed", home.period(other));
  await home.press(/^Collect/, home.period(at));
  await home.sees("This is final", home.period(at));
  seconds.push(await home.page.evaluate(() => performance.getEntriesByName("prove")[0].duration / 1000));
  string = await fetched(isOfString);
}
const browser = {
  chromium: demo.browser.version(),
  prove_seconds: seconds.map((it) => Number(it.toFixed(2))),
  bytes: {
    to_price: toPrice,
    page,
    services: rest,
    node: fromNode,
    first_visit: page + rest + fromNode,
    string,
  },
};
await demo.stop();
console.log(JSON.stringify({ browser }));
