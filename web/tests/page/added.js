import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { Household } from "../harness.js";
import { demo, first, hasReadStorage, json, paidOn, runProvider } from "./shared.js";

describe("policies that the command made", () => {
  let home;
  const draft = (name, terms) => {
    writeFileSync(join(demo.scratch, `${name}.toml`), `insurer = 'alice'\nbackdated = true\n${terms}`);
    demo.parasol(`policy draft ${name}.toml --out ${name}.policy --key-file owner.key`);
  };
  const open = (name, signer) => {
    demo.parasol(`policy offer ${name}.policy --dev alice`);
    demo.parasol(`policy accept ${name}.policy ${signer}`);
  };

  test("a first-version blend of imagery, by the week and in coins, pays its derived account", async () => {
    // With a password, which comes after the path that derives the account.
    writeFileSync(join(demo.scratch, "owner.key"), "//owner///password\n");
    demo.parasol("demo --samples . --site 36.62373,-116.01947,1007");
    const source = (provider) => {
      runProvider(provider, "ingest radiance.csv --band 2 --site 36.62373,-116.01947");
      return `{ provider = ${provider}, measure = 'albedo', radiance = 'radiance.csv', calibrate = '2019-01-01..2019-02-01' }`;
    };
    draft(
      "roof",
      `cover = '2019-02-01..2019-02-15'\nperiods = 'weekly'\nutc_offset = '-08:00'\nevery_minutes = 120
      expected_kwh_per_m2 = [40, 5]\nthreshold = '90%'\nsum_insured = 100\npremium = 5
      site = { latitude = 36.62373, longitude = -116.01947, elevation_m = 1007 }
      source = [${source(1)}, ${source(2)}]`,
    );
    home = await Household.arrive(demo);
    await home.press("Your covers");
    await home.press("Add a policy file");
    await home.choosePassphrase();
    await home.addPolicy("roof.toml", "owner.key");
    await home.awaits("Check that these are the files that the parasol command wrote");
    await home.addPolicy("roof.policy", "owner.key");
    await home.awaits("This policy is not in force");
    await home.inspect("add");

    const { insuree } = json("policy check roof.policy");
    demo.parasol(`account send ${insuree} 10 --dev alice`);
    open("roof", "--key-file owner.key");
    await home.press("Add it");
    await home.awaits("1 February 2019 to 7 February 2019");
    await home.awaits("ask it for an access token of your own", home.period(0));
    await home.press("Account");
    await home.awaits(insuree);
    await home.page.getByText("Access tokens for providers").press("Enter");
    const [, token] = /=(\w+)/.exec(readFileSync(join(demo.folder, "tokens"), "utf8"));
    for (const { url } of demo.catalogue.providers) await home.type(url, token);
    await home.press("Save the tokens");
    await home.sees("Saved.");
    await home.press("Your covers");
    await home.press(/Cover from a policy file/);
    await home.sees(/^Sunny$/, home.period(1));
    await home.press(/^Collect 100/, home.period(0));
    await home.sees(/100.00\sPSL is in your account/, home.period(0));
    await home.inspect("added");
    assert.equal(paidOn("roof.policy"), 10_000);
  });

  test("a deadline that passes during a claim is said to have, and costs no fee", async () => {
    const { latitude, longitude } = demo.catalogue.places[0];
    writeFileSync(join(demo.scratch, "eve.key"), "//Eve");
    // It must be offered, accepted and seen in force in its time, so a slow machine is given longer.
    let name;
    for (let seconds = 12; ; seconds *= 2) {
      draft(
        (name = `brief-${seconds}`),
        `insuree = 'bob'\ncover = '${first(0)}..${first(1)}'\nutc_offset = '+01:00'\nevery_minutes = 240
        expected_kwh_per_m2 = 1000\nthreshold = '90%'\nsum_insured = 10\npremium = 5
        offer_valid = '${seconds}s'\nclaim_within = '${seconds}s'
        source = { provider = 1, measure = 'irradiance', product = 'synthetic', product_version = '1' }
        site = { latitude = ${latitude}, longitude = ${longitude} }`,
      );
      try {
        open(name, "--dev bob");
        await home.holdFinality(demo.catalogue.node);
        assert.equal(json(`policy show ${name}.policy`).status, "open");
        break;
      } catch (error) {
        if (seconds > 90) throw error;
      }
    }
    await home.press("Your covers");
    await home.press("Add a policy file");
    await home.addPolicy(`${name}.policy`, "eve.key");
    await home.sees("Owed", home.period(0));
    while (json(`policy show ${name}.policy`).status === "open") await setTimeout(1000);
    const sent = home.submissions();
    await home.press(/^Collect 10/, home.period(0));
    await home.sees("Waiting for the chain", home.period(0));
    home.restoreNode();
    await home.sees(/The time for your claim for .* has run out. No fee was spent/, home.period(0));
    await home.awaits("Nothing was claimed by its last day", home.period(0));
    await home.awaits("This cover has ended");
    await home.inspect("too-late");
    assert.deepEqual([paidOn(`${name}.policy`), home.submissions()], [0, sent]);
  });

  test("a community's quorum is claimed with another's key, on a runtime without the API", async () => {
    const { latitude, longitude } = demo.catalogue.places[0];
    const source = (provider) =>
      `{ provider = ${provider}, measure = 'irradiance', product = 'synthetic', product_version = '1' }`;
    draft(
      "street",
      `insuree = 'bob'\ncover = '${first(0)}..${first(1)}'\nutc_offset = '+01:00'\nevery_minutes = 240
      expected_kwh_per_m2 = 1000\npremium = 5\nquorum = 2\nsource = [${[1, 2, 3].map(source)}]
      tier = [{ threshold = '90%', payout = 10 }, { threshold = '50%', payout = 30 }]
      member = [{ account = 'bob', shares = 1 }, { account = 'charlie', shares = 2 }]
      site = { latitude = ${latitude}, longitude = ${longitude} }`,
    );
    open("street", "--dev bob");
    assert.ok(!hasReadStorage(home));
    home.hideApi();
    await home.press("Your covers");
    await home.press("Add a policy file");
    const street = readFileSync(join(demo.scratch, "street.policy"), "utf8");
    const damaged = street.replaceAll('"expected_kwh_per_m2":1000', '"expected_kwh_per_m2":10');
    writeFileSync(join(demo.scratch, "damaged.policy"), damaged);
    await home.addPolicy("damaged.policy", "eve.key");
    await home.awaits("Check that these are the files that the parasol command wrote");
    await home.addPolicy("street.policy", "eve.key");
    await home.press(/^Collect 30/, home.period(0));
    await home.sees(/30.00\sPSL goes to those who are covered/, home.period(0));
    await home.sees("This cover has ended");
    assert.equal(paidOn("street.policy"), 3000);
    assert.ok(hasReadStorage(home));
  });

  test("a view that is an hour old is said to be out of date", async () => {
    await home.page.evaluate(() => {
      const now = Date.now;
      Date.now = () => now() + 3_600_000;
    });
    await home.sees("What the chain shows here is out of date");
    await home.leave();
  });
});
