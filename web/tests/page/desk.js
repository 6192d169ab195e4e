import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Household } from "../harness.js";
import { demo, json } from "./shared.js";

test("a desk that alters the terms gets no signature and no money", async () => {
  const home = await Household.arrive(demo);
  // It sets the strike lower, so that the cover would hardly ever pay.
  await home.context.route("**/v1/quote", async (route) => {
    const priced = await (await route.fetch()).json();
    priced.roof.strike_kwh[0][5] *= 0.8;
    await route.fulfill({ json: priced });
  });
  await home.askPrice();
  await home.goToCheckout();
  await home.press("Prepare my policy");
  await home.sees("The insurer's quote is not what the provider's record of sunlight gives");
  await home.inspect("false-quote");
  await home.context.unroute("**/v1/quote");

  // It quotes truly, and then offers the same account a policy that pays a cent.
  await home.press("Get a price");
  await home.press("See my price");
  await home.sees("You pay, once");
  await home.press("Continue");
  await home.getReadyToPay();
  let altered;
  await home.context.route("**/v1/offer", async (route) => {
    const { insuree, periods } = JSON.parse(route.request().postDataJSON().policy).content.seats[0].second;
    writeFileSync(
      join(demo.scratch, "altered.toml"),
      `insurer = 'alice'\ninsuree = '${insuree}'\ncurrency = 'EUR'\ncover = '${periods[0].days}'\nbackdated = true
      utc_offset = '+01:00'\nexpected_kwh_per_m2 = 100\nthreshold = '90%'\nsum_insured = 0.01\npremium = 5
      site = { latitude = 47.9959, longitude = 7.85222 }
      source = { provider = 1, measure = 'irradiance', product = 'synthetic', product_version = '1' }`,
    );
    demo.parasol("policy draft altered.toml --out altered.policy");
    altered = json("policy offer altered.policy --dev alice").policy;
    await route.fulfill({ json: { policy: altered, status: "offered" } });
  });
  const sent = home.submissions();
  // The page gives its node twenty seconds to show the offer, which the test need not sit through.
  await home.page.evaluate(() => {
    const wait = setTimeout;
    window.setTimeout = (then, millis) => wait(then, millis === 1000 ? 0 : millis);
  });
  await home.press(/^Pay \d/);
  await home.sees("The insurer has not offered the terms that you see here");
  assert.equal(home.submissions(), sent);
  assert.equal(json(`policy show ${altered}`).status, "offered");
  await home.leave();
});

test("a history that its provider did not sign drafts no policy", async () => {
  const home = await Household.arrive(demo);
  // Only a day from before the priced years is changed, so the price would come out the same.
  await home.context.route("**/v1/history", async (route) => {
    const response = await route.fetch();
    const history = await response.json();
    history.content.global[0] = 1;
    await route.fulfill({ response, json: history });
  });
  await home.askPrice();
  await home.goToCheckout();
  await home.press("Prepare my policy");
  await home.sees("does not carry the signature of the provider “Synthetic A”");
  assert.equal(home.submissions(), 0);
  await home.context.close();
});

test("the desk has logged no site, and its page runs no script but its own", async () => {
  const log = readFileSync(join(demo.folder, "desk.log"), "utf8");
  assert.match(log, /POST \/v1\/offer 200/);
  assert.doesNotMatch(log, /48\.01|7\.86|47\.99|7\.85/);

  const home = await Household.arrive(demo);
  const blocked = await home.page.evaluate(() => {
    const violation = new Promise((resolve) => addEventListener("securitypolicyviolation", resolve));
    document.head.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }));
    return violation.then((it) => [it.effectiveDirective, window.ran]);
  });
  assert.deepEqual(blocked, ["script-src-elem", undefined]);
  await home.context.close();
});
