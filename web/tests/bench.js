/**
 * Measures a first visit and a year's proof in Chromium, and prints them as a line of JSON. The year has
 * the direct sunlight if it is given a region's files that have, as `demo --web --region` is.
 */

import { readdirSync } from "node:fs";
import { Household, startDemo } from "./harness.js";

const files = process.argv.slice(2);
const demo = await startDemo(...(files.length > 0 ? ["--region", ...files] : []));
const { latitude, longitude } = demo.catalogue.places[0];
const askPrice = () => home.askPrice(/^Dull-year cover/, [`${latitude}`, `${longitude}`], "");
const replies = [];
const home = await Household.arrive(demo, (context) => context.on("response", (it) => replies.push(it)));
const fetched = async (isWanted) => {
  const wanted = replies.filter((it) => isWanted(new URL(it.url()).pathname));
  const lengths = await Promise.all(wanted.map((it) => it.headerValue("content-length")));
  return lengths.reduce((sum, length) => sum + Number(length), 0);
};
const isOfPage = (path) => !path.startsWith("/v1/");
const isOfString = (path) => path.startsWith("/v1/strings/");

await askPrice();
await home.sees("You pay, once");
const toPrice = await fetched(() => true);
await home.goToCheckout();
await home.getReadyToPay();
await home.pay();
await home.sees("Owed", home.period(0));
const [page, rest] = [await fetched(isOfPage), await fetched((it) => !isOfPage(it) && !isOfString(it))];
const fromNode = home.bytesFromNode;
const parts = new Set(replies.map((it) => new URL(it.url()).pathname).filter(isOfPage));
if (parts.size !== readdirSync(process.env.PARASOL_PAGE).length / 2) throw new Error("a file went uncounted");

// Each proof is the first of a new tab, so no code is warm and its part of the string is read anew.
const seconds = [];
let string;
for (let round = 0; round < 3; round++) {
  if (round > 0) {
    await home.press("Get a price");
    await askPrice();
    await home.sees("You pay, once");
    await home.press("Continue");
    await home.getReadyToPay();
    await home.pay();
  }
  await home.openTab(new URL(home.page.url()).hash);
  replies.length = 0;
  await home.unlock();
  await home.sees("Owed", home.period(0));
  await home.press(/^Collect/, home.period(0));
  await home.sees("This is final", home.period(0));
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
