import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { Keyring } from "@polkadot/api";
import { cryptoWaitReady } from "@polkadot/util-crypto";
import { Household, PASSPHRASE } from "../harness.js";
import { isSubmission } from "../relay.js";
import {
  A_LITTLE_DULL,
  cents,
  collect,
  demo,
  DULL,
  DULLEST,
  hasReadStorage,
  json,
  paidOn,
  RUNNING,
  SUNNY,
} from "./shared.js";

describe("one household, from its quote to its last claim", () => {
  let home, backup, policy;
  let paid = 0;

  test("it gets a price, and buys the cover", async () => {
    home = await Household.arrive(demo);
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
    const other = (text) => ({ name: "other.backup", mimeType: "text/plain", buffer: Buffer.from(text) });
    await home.restore(other("<b>hello</b>"), PASSPHRASE);
    await home.awaits("That file is not a backup");
    await home.restore(join(demo.folder, `policies/${policy.slice(2)}.policy`), PASSPHRASE);
    await home.awaits("That is a policy file, not a backup");
    await home.restore(other(readFileSync(backup, "utf8").slice(0, 5000)), PASSPHRASE);
    await home.awaits("This parasol-backup is truncated");
    await home.restore(backup, "not the passphrase");
    await home.awaits("It needs the one that unlocked this page on the device that saved it");
    await home.inspect("restore");
    // A provider that is late comes first, since answers are kept once they have come.
    const late = { status: 409, json: { error: "not yet" }, headers: { "access-control-allow-origin": "*" } };
    await home.context.route("**/v1/answer", (route) => route.fulfill(late));
    await home.restore(backup, PASSPHRASE);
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
    await home.sees(/1\d\d(\.\d)?% of its usual output. Nothing is owed./, home.period(SUNNY));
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
    // The route stays, since other pieces may still be on their way through it.
    let isFalse = true;
    await home.context.route("**/v1/strings/*", async (route) => {
      if (!isFalse) return route.fallback();
      const response = await route.fetch();
      const body = await response.body();
      body[body.length - 1] ^= 1;
      await route.fulfill({ response, body });
    });
    await collect(home, DULL);
    await home.sees(/a chunk does not match its hash/, home.period(DULL));
    isFalse = false;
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
    await home.sees(
      /This page has kept your claim for .*, and will go on trying/,
      home.period(A_LITTLE_DULL),
    );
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
    await home.sees(/Your claim for .* went through/);
    await home.sees(/^Paid \d/, home.period(DULLEST));
    assert.equal(paidOn(policy), (paid += owed));
  });

  test("the calendar has each deadline and the place's name, but no site", async () => {
    await home.page.getByText("Rename the place").press("Enter");
    await home.type("Name of the place", "Barn");
    await home.press("Save the name");
    await home.sees("Barn: Dull-month cover");
    const folded = readFileSync(await home.saves("Add the dates to my calendar"), "utf8");
    const text = folded.replaceAll("\r\n ", "");
    assert.equal(text.match(/\(Barn\)\r\nDESCRIPTION:If it was dull\\, you are paid/g).length, 24);
    const dates = [
      ...text.matchAll(/DTSTART;VALUE=DATE:(\d{4})(\d\d)(\d\d)\r\nSUMMARY:Solar cover: last week/g),
    ];
    const deadlines = json(`policy show ${policy}`).periods.map((it) => Date.parse(it.deadline));
    const days = dates.map((it, at) =>
      Math.floor((deadlines[at] - Date.parse(it.slice(1).join("-"))) / 86_400_000),
    );
    assert.deepEqual(days, Array(12).fill(7));
    // Eight days after a month that ends at 23:00 UTC, since a product can take a week.
    const checks = text.matchAll(/DATE:\d{6}(\d\d)\r\nSUMMARY:Solar cover: check/g);
    assert.deepEqual(
      [...checks].map((it) => it[1]),
      Array(12).fill("08"),
    );
    assert.ok(folded.split("\r\n").every((line) => line.length <= 75));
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
    await home.restore(`${import.meta.dirname}/../../../system-tests/fixtures/v6/home.backup`, PASSPHRASE);
    await home.sees(/August 2026 · 6.5 kW/);
    await home.sees("In force");
    const open = `backup open ${await home.press("Account").then(() => home.saves("Save a backup"))} --out merged`;
    const { keys, providers } = json(open, { PARASOL_PASSPHRASE: "another passphrase altogether" });
    assert.ok(providers.includes(`1=${demo.catalogue.providers[0].url}`), providers);

    // Its key, which has no path, leads to the accounts of later covers.
    const phrase = readFileSync(join(demo.scratch, keys.at(-1).file), "utf8").trim();
    assert.match(phrase, /^[a-z ]+$/);
    await cryptoWaitReady();
    const later = new Keyring({ type: "sr25519" }).addFromUri(`${phrase}//cover//3`).address;
    demo.parasol(`account send ${later} 7 --dev alice`);
    await home.press("Your covers");
    await home.sees("In force");
    await home.press("Account");
    await home.sees(/^7.00\sPSL/);
    await home.leave();
  });
});
