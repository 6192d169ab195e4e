import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import jsQR from "jsqr";
import { PNG } from "pngjs";
import { Household, SIZES } from "../harness.js";
import { cents, collect, demo, DULL, paidOn, SUNNY } from "./shared.js";

describe("a household with no wallet", () => {
  let home, other, bank, link, price;
  const section = (who, name) => who.page.getByRole("region", { name });
  const payment = (who, words) => section(who, "Payments").getByRole("listitem").filter({ hasText: words });

  test("goes from its roof to a slip on a phone, whose QR code a decoder reads", async () => {
    home = await Household.arrive(demo);
    await home.page.setViewportSize(SIZES.phone);
    await home.askPrice();
    await home.sees("You pay, once");
    price = cents(await home.page.locator(".figure").first().innerText());
    await home.press("Pay by bank transfer");
    await home.sees("Payment slip");
    link = home.page.url();
    const [name, iban, amount, reference] = await section(home, "Payment slip")
      .locator("code")
      .allInnerTexts();
    assert.equal(Math.round(100 * amount), price);

    const { data, width, height } = PNG.sync.read(
      await home.page.getByRole("img", { name: /QR/ }).screenshot(),
    );
    const [account, code] = [iban, reference].map((it) => it.replaceAll(" ", ""));
    const lines = ["BCD", "002", "1", "SCT", "", name, account, `EUR${amount}`, "", code];
    assert.deepEqual(jsQR(data, width, height).data.split("\n"), lines);
    assert.equal(BigInt(`${code.slice(4)}2715${code.slice(2, 4)}`) % 97n, 1n);
    const stored = async () => [(await indexedDB.databases()).length, localStorage.length, document.cookie];
    assert.deepEqual(await home.page.evaluate(stored), [0, 0, ""]);
    await home.inspect("slip");
  });

  test("pays at the pretend bank, first too little, and is covered", async () => {
    const address = await home.control("Pay at the pretend bank").getAttribute("href");
    bank = await demo.browser.newPage();
    bank.setDefaultTimeout(300_000);
    await bank.goto(address);
    await bank.getByText("This is no real bank").waitFor();
    await bank.getByLabel("Amount in EUR").fill("1,50");
    await bank.getByRole("button", { name: "Send it" }).click();
    await home.sees("Paid to your bank account", payment(home, "too little"));
    await bank.goto(address);
    await bank.getByRole("button", { name: "Send it" }).click();
    await home.sees("You are covered");
    await home.sees("Received", payment(home, "Your payment"));
  });

  test("sees it on another device by the link alone, and claims a month early", async () => {
    other = await Household.arrive(demo);
    await other.openTab(link.slice(demo.url.length));
    await other.sees("You are covered");
    const figure = async (name) =>
      cents(await other.page.locator(".figures div", { hasText: name }).innerText());
    const most = cents(await other.page.locator(".rows div", { hasText: "Pays at most" }).innerText());
    assert.equal(await figure("Locked for you"), most);
    const owed = await collect(other, DULL);
    await other.sees("is on its way to the bank account that paid", other.period(DULL));
    await other.sees("Paid to your bank account", payment(other, "Payout"));
    assert.deepEqual(
      [cents(await payment(other, "Payout").innerText()), await figure("Locked")],
      [owed, most - owed],
    );
    await other.inspect("receipt");

    await other.page.emulateMedia({ media: "print" });
    assert.equal(await other.page.getByRole("button").count(), 0);
    assert.ok((await other.text()).replace(/\s/g, "").includes(link));
    await other.page.emulateMedia({ media: null });
    const file = await other.saves("Save the policy file");
    const id = JSON.parse(demo.parasol(`policy check ${file} --json`)).policy.slice(2);
    assert.deepEqual(readFileSync(file), readFileSync(join(demo.folder, `policies/${id}.policy`)));
    other.policy = `0x${id}`;
  });

  test("is paid the rest without doing anything", async () => {
    await bank.getByRole("button", { name: "Skip to that day" }).click();
    await home.sees("Sunny", home.period(SUNNY));
    for (
      let got = 0, tries = 0;
      got !== 150 + paidOn(other.policy) || (await payment(home, "Payout").count()) < 2;
      tries++
    ) {
      assert.ok(tries < 300, `the bank has paid ${got}`);
      await bank.waitForTimeout(1000).then(() => bank.goto(demo.bank));
      got = (await bank.getByText("You got").allInnerTexts()).map(cents).reduce((sum, it) => sum + it);
    }
    await bank.getByText("The books reconcile").waitFor();
    await bank.close();
  });

  test("its link reaches no server, and one that is cut short says so", async () => {
    const packed = link.split("/").at(-1);
    const unpack =
      "import base64, sys, zlib; print(zlib.decompress(base64.urlsafe_b64decode(sys.argv[1] + '==')).decode())";
    const { seed } = JSON.parse(execFileSync("python3", ["-c", unpack, packed.slice(0, -1)])).content;
    const logs = readdirSync(demo.folder).filter((it) => it.endsWith(".log"));
    const heard = [home, other].flatMap((it) => [...it.requests.flatMap(Object.values), ...it.toNode]);
    heard.push(...logs.map((it) => readFileSync(join(demo.folder, it), "utf8")));
    assert.ok(seed.length === 64 && logs.includes("gateway.log"));
    assert.deepEqual(
      heard.filter((it) => it.includes(seed) || it.includes(packed.slice(0, 40))),
      [],
    );

    await other.openTab(link.slice(demo.url.length, -9));
    await other.sees("This link is not a whole receipt");
    await other.context.close();
    await home.leave();
  });
});
