/** Households in Chromium, against a real node, providers and desk. The weather is synthetic. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { Keyring } from "@polkadot/api";
import { TypeRegistry } from "@polkadot/types";
import { cryptoWaitReady, xxhashAsHex } from "@polkadot/util-crypto";
import { Household, PASSPHRASE, startDemo } from "./harness.js";

/** The demo's first months, by their sunlight. */
const [DULL, SUNNY, A_LITTLE_DULL, DULLEST, RUNNING] = [0, 1, 2, 3, 4];
const isSubmission = (message) => message.includes("author_submitExtrinsic");
/** Whether a household has read policies from storage, and not through the runtime API. */
const hasReadStorage = (home) => home.toNode.some((it) => it.includes(xxhashAsHex("Policies", 128).slice(2)));
const cents = (text) => Number(/(\d+)\.(\d\d)\sEUR/.exec(text).slice(1).join(""));

let demo;
before(async () => (demo = await startDemo()));
after(() => demo?.stop());

const json = (line, env) => JSON.parse(demo.parasol(`${line} --json`, env));
const paidOn = (policy) => Math.round(100 * Number(json(`policy show ${policy}`).paid));

/** Presses a period's one button, and returns the cents that it promised. */
async function collect(home, at) {
  await home.sees("Owed", home.period(at));
  const owed = cents(await home.control(/^Collect/, home.period(at)).innerText());
  await home.press(/^Collect/, home.period(at));
  return owed;
}

describe("one household, from its quote to its last claim", () => {
  let home, backup, policy;
  let paid = 0;

  test("bad entries and a place with no record are refused, with what to do", async () => {
    home = await Household.arrive(demo);
    await home.sees("Your panels");
    await home.inspect("panels");
    await home.press("See my price");
    await home.sees("Give degrees, like 48.14");
    await home.askPrice(undefined, ["10", "10"]);
    await home.sees("No sunlight is on record within 25 km");
    await home.inspect("panels-refused");
  });

  test("it gets a price, and buys the cover", async () => {
    await home.askPrice();
    await home.awaits("You pay, once");
    await home.sees(/It would have paid in \d+ of the last 15 years/);
    const price = cents(await home.page.locator(".figure").first().innerText());
    await home.inspect("price");
    await home.press("Continue");
    await home.sees("Choose a passphrase");
    await home.inspect("passphrase");
    await home.choosePassphrase();
    await home.sees("Where should you be paid?");
    await home.inspect("checkout");
    await home.press("Prepare my policy");
    await home.sees("Synthetic A");
    await home.inspect("backup");
    policy = home.page.url().split("/").at(-1);
    backup = await home.saves("Save a backup");
    await home.press("I have kept it safe");

    // With too little money there is nothing to press, and it is told how much to send where.
    await home.sees(/Your account needs [\d.]+\sEUR more/);
    assert.equal(await home.control(/^Pay \d/).count(), 0);
    await home.inspect("fund");
    await home.press("Add practice money");
    await home.sees(/^Pay \d/);
    assert.equal(cents(await home.control(/^Pay \d/).innerText()), price);
    await home.inspect("pay");
    await home.pay();

    const onChain = json(`policy show ${policy}`);
    assert.equal(onChain.status, "open");
    assert.equal(Math.round(100 * onChain.periods.reduce((sum, it) => sum + Number(it.premium), 0)), price);
    assert.ok(readdirSync(join(demo.folder, "policies")).includes(`${policy.slice(2)}.policy`));
  });

  test("it stores nothing in the clear, and fetches a small part of the reference string", async () => {
    const stored = JSON.stringify(await home.context.storageState({ indexedDB: true }));
    const text = await home.page.evaluate(async () => {
      const result = (request) =>
        new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
      const base = await result(indexedDB.open("keyval-store"));
      const all = await result(base.transaction("keyval").objectStore("keyval").getAll());
      return all.map((bytes) => new TextDecoder().decode(bytes)).join();
    });
    assert.deepEqual(Object.keys(JSON.parse(text).content), ["argon2id", "nonce", "ciphertext"]);
    const { ciphertext } = JSON.parse(text).content;
    for (const secret of ["latitude", "47.9959", policy.slice(2)]) {
      assert.ok(!stored.includes(secret) && !Buffer.from(ciphertext, "hex").includes(secret), secret);
    }
    const pieces = home.requests.filter((it) => it.url.includes("/v1/strings/")).length;
    assert.ok(pieces > 0 && pieces <= 12, `${pieces} pieces`);
    await home.leave();
  });

  test("a fresh profile refuses a wrong backup, and restores the right one", async () => {
    home = await Household.arrive(demo);
    await home.press("Your covers");
    await home.sees("Nothing on this device yet");
    await home.inspect("nothing");
    await home.press("Restore a backup");
    const restore = async (file, passphrase) => {
      await home.page.getByLabel("Backup file").setInputFiles(file);
      await home.type("Its passphrase", passphrase);
      await home.press("Restore");
    };
    const other = (text) => ({ name: "other.backup", mimeType: "text/plain", buffer: Buffer.from(text) });
    await restore(other("<b>hello</b>"), PASSPHRASE);
    await home.awaits("It is corrupted or no parasol-backup");
    await restore(other(readFileSync(backup, "utf8").slice(0, 5000)), PASSPHRASE);
    await home.awaits("This parasol-backup is truncated");
    await restore(backup, "not the passphrase");
    await home.awaits("The passphrase is wrong");
    await home.inspect("restore");
    // A provider that is late comes first, since answers are kept once they have come.
    const late = { status: 409, json: { error: "not yet" }, headers: { "access-control-allow-origin": "*" } };
    await home.context.route("**/v1/answer", (route) => route.fulfill(late));
    await restore(backup, PASSPHRASE);
    await home.awaits("In force");
    await home.awaits("You may be owed money");
    await home.inspect("covers");
    await home.press(/Dull-month cover/);
  });

  test("a late provider is waited for, and then each month shows as owed, sunny or running", async () => {
    for (const at of [DULL, SUNNY, A_LITTLE_DULL, DULLEST]) {
      await home.awaits("does not have all of this period's sunlight yet", home.period(at));
    }
    await home.inspect("late");
    await home.context.unroute("**/v1/answer");
    await home.press("Check again", home.period(SUNNY));
    await home.awaits(/^Sunny$/, home.period(SUNNY));
    await home.sees(/1\d\d% of its usual sunlight. Nothing is owed./, home.period(SUNNY));
    assert.equal(await home.period(SUNNY).getByRole("button").count(), 0);
    assert.ok(!home.toNode.some(isSubmission));

    await home.openTab(`#/covers/${policy}`);
    await home.unlock("not the passphrase");
    await home.sees("That is not the passphrase");
    await home.inspect("unlock");
    await home.unlock();
    for (const at of [DULL, A_LITTLE_DULL, DULLEST]) await home.awaits("Owed", home.period(at));
    await home.sees(/^Running$|^To come$/, home.period(RUNNING));
    await home.inspect("cover");
  });

  test("a false reference string is refused", async () => {
    await home.context.route("**/v1/strings/*", async (route) => {
      const response = await route.fetch();
      const body = await response.body();
      body[body.length - 1] ^= 1;
      await route.fulfill({ response, body });
    });
    await collect(home, DULL);
    await home.sees(/a chunk does not match its hash/, home.period(DULL));
    await home.context.unroute("**/v1/strings/*");
    assert.ok(!home.toNode.some(isSubmission));
  });

  test("one button claims a dull month, and it is paid", async () => {
    const owed = cents(await home.control(/^Collect/, home.period(DULL)).innerText());
    await home.press(/^Collect/, home.period(DULL));
    await home.awaits(/is in your account. This is final, in block \d+/, home.period(DULL));
    assert.equal(cents(await home.period(DULL).locator(".notice.good").innerText()), owed);
    assert.equal(paidOn(policy), (paid += owed));
    await home.inspect("paid");
    assert.ok(home.toNode.some((it) => it.includes("InsuranceApi_record")) && !hasReadStorage(home));
  });

  test("a node that drops during a claim is waited for, and the claim is paid once", async () => {
    home.dropsAt = isSubmission;
    const owed = await collect(home, A_LITTLE_DULL);
    await home.sees("This page has kept your claim, and will go on trying", home.period(A_LITTLE_DULL));
    await home.inspect("node-away");
    assert.equal(paidOn(policy), paid);
    home.restoreNode();
    await home.sees(/This is final/, home.period(A_LITTLE_DULL));
    assert.equal(paidOn(policy), (paid += owed));
  });

  test("a tab that closes while proving, or while sending, loses nothing", async () => {
    await home.openTab(`#/covers/${policy}`);
    await home.unlock();
    await home.sees("Owed", home.period(DULLEST));
    // The prover waits for the rest of its string, so the tab surely closes before it is done.
    await home.context.route("**/v1/strings/*", () => {});
    await collect(home, DULLEST);
    await home
      .period(DULLEST)
      .getByRole("progressbar", { name: "Making the proof on this device" })
      .waitFor();
    await home.inspect("proving");
    await home.openTab(`#/covers/${policy}`);
    await home.context.unroute("**/v1/strings/*");
    await home.unlock();

    home.dropsAt = isSubmission;
    const owed = await collect(home, DULLEST);
    await home.sees("This page has kept your claim", home.period(DULLEST));
    await home.openTab(`#/covers/${policy}`);
    assert.equal(paidOn(policy), paid);
    home.restoreNode();
    await home.unlock();
    await home.sees("Your claim went through.");
    await home.sees(/^Paid \d/, home.period(DULLEST));
    assert.equal(paidOn(policy), (paid += owed));
  });

  test("the calendar has each deadline and no site", async () => {
    const text = readFileSync(await home.saves("Add the dates to my calendar"), "utf8");
    const dates = [
      ...text.matchAll(/DTSTART;VALUE=DATE:(\d{4})(\d\d)(\d\d)\r\nSUMMARY:Solar cover: last week/g),
    ];
    const deadlines = json(`policy show ${policy}`).periods.map((it) => Date.parse(it.deadline));
    const days = dates.map((it, at) =>
      Math.floor((deadlines[at] - Date.parse(it.slice(1).join("-"))) / 86_400_000),
    );
    assert.deepEqual(days, Array(12).fill(7));
    assert.ok(text.split("\r\n").every((line) => line.length <= 75));
    assert.doesNotMatch(text, new RegExp(`47\\.99|48\\.01|EUR|${policy.slice(2, 12)}`));
  });

  test("it sends its payout on, and the command opens its backup", async () => {
    const euros = (account) => json(`account show ${account}`).currencies.EUR;
    const to = demo.parasol("account new friend.key").trim();
    await home.press("Account");
    await home.page.getByText("Send money").press("Enter");
    await home.type("To the address", `${to.slice(0, -1)}${to.endsWith("a") ? "b" : "a"}`);
    await home.type("Amount", "10,50");
    await home.press("Continue");
    await home.sees("That is not an address on this chain");
    await home.type("To the address", to);
    await home.press("Continue");
    await home.awaits("This cannot be undone");
    await home.inspect("account");
    await home.press("Yes, send it");
    await home.sees(/10.50\sEUR was sent/);
    assert.equal(euros(to).free, "10.5");

    const open = `backup open ${await home.saves("Save a backup")} --out opened`;
    assert.throws(() => demo.parasol(open, { PARASOL_PASSPHRASE: "wrong" }), /passphrase is wrong/);
    const { keys, policies, providers } = json(open, { PARASOL_PASSPHRASE: PASSPHRASE });
    assert.equal(policies[0].policy, policy);
    assert.equal(json(`policy check ${policies[0].file}`).insuree, keys[0].account);
    assert.equal(readdirSync(join(demo.scratch, `${policies[0].file}.data`)).length, 4);
    demo.parasol(`account send ${to} 1 --currency EUR --key-file ${keys[0].file}`);
    assert.equal(euros(to).free, "11.5");
    rmSync(join(demo.scratch, `${policies[0].file}.data`), { recursive: true });
    demo.parasol(
      `data fetch ${policies[0].file} --period 1 --provider ${providers} --token-file opened/tokens`,
    );
    assert.equal(readdirSync(join(demo.scratch, `${policies[0].file}.data`)).length, 1);
  });

  test("starting again after a forgotten passphrase loses nothing", async () => {
    await home.press("Lock this page");
    await home.page.getByText("I have forgotten it").press("Enter");
    await home.press("Start again");
    await home.choosePassphrase("another passphrase altogether");
    await home.sees("You get an account when you buy a cover");
    await home.press("Restore a backup");
    await home.page.getByRole("radio", { name: "What was set aside here" }).press("Space");
    await home.type("Its passphrase", PASSPHRASE);
    await home.inspect("set-aside");
    await home.press("Restore");
    await home.sees("In force");
    assert.equal(await home.page.getByText("You may be owed money").count(), 0);
  });

  test("a backup of the first version still restores, beside what is there", async () => {
    await home.press("Restore a backup");
    await home.page
      .getByLabel("Backup file")
      .setInputFiles(`${import.meta.dirname}/../../system-tests/fixtures/v6/home.backup`);
    await home.type("Its passphrase", PASSPHRASE);
    await home.press("Restore");
    await home.sees(/August 2026 · 6.5 kW/);
    await home.sees("In force");
    await home.leave();
  });
});

test("a desk that alters the terms gets no signature and no money", async () => {
  const home = await Household.arrive(demo);
  // It expects less sunlight than is usual, so that the cover would hardly ever pay.
  await home.context.route("**/v1/quote", async (route) => {
    const priced = await (await route.fetch()).json();
    priced.periods[5].expected_kwh_per_m2[0] *= 0.8;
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
  const sent = home.toNode.filter(isSubmission).length;
  // The page gives its node twenty seconds to show the offer, which the test need not sit through.
  await home.page.evaluate(() => {
    const wait = setTimeout;
    window.setTimeout = (then, millis) => wait(then, millis === 1000 ? 0 : millis);
  });
  await home.press(/^Pay \d/);
  await home.sees("The insurer has not offered the terms that you see here");
  assert.equal(home.toNode.filter(isSubmission).length, sent);
  assert.equal(json(`policy show ${altered}`).status, "offered");
  await home.leave();
});

/** Stands in for a wallet extension, with the interface of one and polkadot.js's own signing. */
async function installWallet(context, pair, name) {
  const registry = new TypeRegistry();
  await context.exposeFunction("walletSigns", (request) => {
    if (request.type === "bytes") return `0x${Buffer.from(pair.sign(request.data)).toString("hex")}`;
    registry.setSignedExtensions(request.signedExtensions);
    return registry.createType("ExtrinsicPayload", request, { version: request.version }).sign(pair)
      .signature;
  });
  await context.addInitScript(
    (account) => {
      const sign = async (request) => ({ id: 1, signature: await window.walletSigns(request) });
      const wallet = {
        accounts: { get: async () => [account] },
        signer: { signPayload: sign, signRaw: sign },
      };
      window.injectedWeb3 = { "polkadot-js": { version: "0.0.0", enable: async () => wallet } };
    },
    { address: pair.address, name, type: "sr25519" },
  );
}

test("a wallet buys a quorum's cover, is paid while a provider is silent, and hands it to a watcher", async () => {
  const markup = "<img src=x onerror=alert(1)>";
  await cryptoWaitReady();
  const pair = new Keyring({ type: "sr25519", ss58Format: 0 }).addFromUri("//household");
  const home = await Household.arrive(demo, (context) => installWallet(context, pair, markup));
  await home.askPrice(/two of three/);
  await home.goToCheckout();
  await home.press("Use my wallet: polkadot-js");
  await home.sees(markup);
  assert.equal(await home.page.locator("main img").count(), 0);
  await home.inspect("wallet");
  await home.getReadyToPay();
  await home.context.route(`${demo.catalogue.providers[0].url}/**`, (route) => route.abort());
  await home.pay();
  const policy = home.page.url().split("/").at(-1);
  const owed = await collect(home, DULLEST);
  await home.sees(/This is final/, home.period(DULLEST));
  assert.equal(paidOn(policy), owed);

  await home.page.getByText("Let someone claim for you").press("Enter");
  await home.sees("They learn");
  await home.inspect("watcher");
  mkdirSync(join(demo.scratch, "watched"));
  copyFileSync(await home.saves("Save the file for a watcher"), join(demo.scratch, "watched/home.policy"));
  const shown = home.page.locator("details", { hasText: "Let someone claim" }).getByRole("definition");
  const [node, providers, ...tokens] = await shown.allTextContents();
  const env = { PARASOL_NODE: node, PARASOL_PROVIDER: providers, PARASOL_PROVIDER_TOKEN: tokens.join("\n") };
  assert.equal(demo.parasol("watch watched --once --dev eve", env).match(/ paid: /g).length, 2);
  await home.sees(/^Paid \d/, home.period(DULL));
  await home.leave();
});

/** The first day of a month of the demo's covers, from zero. */
function first(months) {
  const pretended = new Date(demo.catalogue.pretend_now * 1000);
  const time = Date.UTC(pretended.getUTCFullYear(), pretended.getUTCMonth() + 1 + months);
  return new Date(time).toISOString().slice(0, 10);
}

function runProvider(provider, line) {
  const store = join(demo.folder, `provider-${provider}/store`);
  execFileSync("parasol-provider", [...line.split(" "), "--store", store], {
    cwd: demo.scratch,
    stdio: "pipe",
  });
}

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
    await home.sees(insuree);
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
    writeFileSync(join(demo.scratch, "eve.key"), "//Eve");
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

/** Has a provider lose a month at a place, and declare that it will never have it. */
function loseMonth(provider, { latitude, longitude }, at) {
  const store = join(demo.folder, `provider-${provider}/store`);
  rmSync(join(store, `products/synthetic/1/${latitude}_${longitude}/${first(at).slice(0, 7)}.json`));
  const days = `${first(at - 1)}..${first(at + 2)}`;
  const flags = `--site ${latitude},${longitude} --days ${days} --product synthetic --product-version 1`;
  runProvider(provider, `complete ${flags}`);
}

test("a month with no data, and a provider that is struck off, give the premium back", async () => {
  const place = demo.catalogue.places[1];
  for (const provider of [1, 2]) loseMonth(provider, place, SUNNY);
  const home = await Household.arrive(demo);
  const shown = () => json(`policy show ${home.page.url().split("/").at(-1)}`);
  const refund = async () => {
    await home.press("Collect the refund", home.period(SUNNY));
    await home.awaits("The refund is in your account", home.period(SUNNY));
    assert.equal(shown().periods[SUNNY].status, "voided");
  };
  await home.askPrice(/two of three/, [`${place.latitude}`, `${place.longitude}`]);
  await home.goToCheckout();
  await home.getReadyToPay();
  await home.pay();
  await home.sees("No data", home.period(SUNNY));
  await home.inspect("no-data");

  const { insuree } = shown().terms;
  demo.parasol(`currency freeze EUR ${insuree} --dev ferdie`);
  await home.press("Collect the refund", home.period(SUNNY));
  await home.sees("Your account has too little money for the fee", home.period(SUNNY));
  demo.parasol(`currency thaw EUR ${insuree} --dev ferdie`);
  await refund();

  await home.press("Get a price");
  await home.askPrice(undefined, [`${place.latitude}`, `${place.longitude}`]);
  await home.sees("You pay, once");
  await home.press("Continue");
  await home.sees(/^Your account$/);
  await home.getReadyToPay();
  await home.sees("This would be a second one");
  await home.pay();
  await refund();

  demo.parasol("council propose revoke-provider 1 --dev alice");
  await home.page.reload();
  await home.unlock();
  await home.sees("The provider has been struck off", home.period(DULL));
  // A runtime without the API leads to the same.
  home.hideApi();
  await home.page.reload();
  await home.unlock();
  await home.sees("The provider has been struck off", home.period(DULL));
  await home.press("Collect the refund", home.period(DULL));
  await home.sees("This cover has ended");
  await home.inspect("ended");
  assert.deepEqual(new Set(shown().periods.map((it) => it.status)), new Set(["voided"]));
  assert.deepEqual(home.faults, []);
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
