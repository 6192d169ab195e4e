/** The demo's chain, providers and desk, and households that visit it in Chromium. */

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { Relay } from "./relay.js";

export const PASSPHRASE = "sunny otter lantern café";
/** A kilometre or two from the providers' point in Freiburg. */
export const HOME = ["48.01234", "7.86789"];
const PATIENCE_MS = 300_000;
export const SIZES = { phone: { width: 320, height: 640 }, desktop: { width: 1280, height: 800 } };

const STARTED = new Date();

/** The first day of a month that long before this one, which the demo's weather counts from. */
export const monthsBack = (months) =>
  new Date(Date.UTC(STARTED.getUTCFullYear(), STARTED.getUTCMonth() - months)).toISOString().slice(0, 10);

export async function startDemo(...more) {
  const isOwn = ([name]) => !/^PARASOL_(?!NODE_CACHE$)/.test(name) && !/_proxy$/i.test(name);
  const env = Object.fromEntries(Object.entries(process.env).filter(isOwn));
  const demo = spawn("parasol", ["demo", "--web", "--json", ...more], {
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  process.on("exit", () => demo.kill());
  const lines = createInterface(demo.stdout);
  const [line] = await Promise.race([once(lines, "line"), once(lines, "close")]);
  const { url, folder, synthetic, pretend_bank: bank } = JSON.parse(line ?? "{}");
  assert.ok(url, `the demo did not start: ${line}`);
  const catalogue = await (await fetch(`${url}v1/products`)).json();
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-quic",
      "--no-proxy-server",
    ],
  });
  const scratch = mkdtempSync(join(tmpdir(), "parasol-web-"));
  /** Runs the command on the demo's chain, in a scratch folder. */
  const parasol = (line, more = {}) => {
    const own = { ...env, PARASOL_NODE: catalogue.node, XDG_STATE_HOME: scratch, ...more };
    return execFileSync("parasol", line.split(" "), {
      cwd: scratch,
      env: own,
      encoding: "utf8",
      stdio: "pipe",
    });
  };
  const stop = async () => {
    await browser.close();
    if (demo.kill()) await once(demo, "exit");
    rmSync(scratch, { recursive: true });
  };
  return { url, bank, folder, synthetic, catalogue, browser, scratch, parasol, stop };
}

/** A fresh browser profile, and all that leaves it. */
export class Household extends Relay {
  /** The address and the body of each HTTP request. */
  requests = [];
  /** Uncaught errors, and whatever the security policy blocked. */
  faults = [];

  static async arrive(demo, prepare = async () => {}) {
    const self = Object.assign(new Household(), { demo });
    self.context = await demo.browser.newContext({ viewport: SIZES.desktop, timezoneId: "Europe/Berlin" });
    self.context.setDefaultTimeout(PATIENCE_MS);
    self.context.on("request", (it) => self.requests.push({ url: it.url(), body: it.postData() ?? "" }));
    self.context.on("weberror", (it) => self.faults.push(it.error().message));
    self.context.on(
      "console",
      (it) => /Content Security Policy/i.test(it.text()) && self.faults.push(it.text()),
    );
    await self.context.routeWebSocket(/./, (socket) => {
      self.requests.push({ url: socket.url(), body: "" });
      return self.relay(socket);
    });
    await prepare(self.context);
    await self.openTab();
    return self;
  }

  /** Closes any tab without warning, and opens another. */
  async openTab(route = "") {
    await this.page?.close();
    this.page = await this.context.newPage();
    await this.page.goto(this.demo.url + route);
  }

  control(name, within = this.page) {
    return within.getByRole("button", { name }).or(within.getByRole("link", { name })).first();
  }

  /** Uses a button or a link as a keyboard does. */
  press(name, within) {
    return this.control(name, within).press("Enter");
  }

  type(label, text) {
    return this.page.getByLabel(label, { exact: true }).fill(text);
  }

  text() {
    return this.page.locator("main").innerText();
  }

  /** Waits for some words, and fails at once if another problem is shown instead. */
  async sees(words, within = this.page) {
    const wanted = within.getByText(words).filter({ visible: true });
    // On a busy machine, the node may be late or its finality behind.
    const trouble = within.locator(".trouble").filter({ hasNotText: /not answering|here is out of date/ });
    await wanted.or(trouble).first().waitFor();
    assert.ok(await wanted.count(), `no ${words} in: ${await this.text()}`);
  }

  /** Waits for some words, whatever else is shown meanwhile. */
  awaits(words, within = this.page) {
    return within.getByText(words).filter({ visible: true }).first().waitFor();
  }

  /** The row of a period, from zero. */
  period(at) {
    return this.page.getByRole("list", { name: "Periods" }).getByRole("listitem").nth(at);
  }

  /** Presses something that saves a file, and returns its path. */
  async saves(name) {
    const [file] = await Promise.all([this.page.waitForEvent("download"), this.press(name)]);
    const path = join(mkdtempSync(join(this.demo.scratch, "saved-")), file.suggestedFilename());
    await file.saveAs(path);
    return path;
  }

  /** Checks the screen at both widths. With PARASOL_SCREENS, it also keeps pictures in that folder. */
  async inspect(name) {
    await this.page.evaluate(axe.source);
    for (const [size, viewport] of Object.entries(SIZES)) {
      await this.page.setViewportSize(viewport);
      const { violations, passes } = await this.page.evaluate(() => window.axe.run());
      const faults = violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(" ")}`);
      assert.deepEqual(faults, [], `${name} on a ${size}`);
      assert.ok(passes.length > 10);
      const width = await this.page.evaluate(() => document.documentElement.scrollWidth);
      assert.ok(width <= viewport.width, `${name} scrolls sideways on a ${size}`);
      assert.deepEqual(await this.page.evaluate(brokenWords), [], `${name} on a ${size}`);
      const folder = process.env.PARASOL_SCREENS;
      if (folder === undefined) continue;
      mkdirSync(folder, { recursive: true });
      await this.page.screenshot({ path: join(folder, `${name}-${size}.png`), fullPage: true });
    }
  }

  /** One face of 6.5 kW. */
  async describeRoof() {
    await this.type("Size", "6,5");
    await this.type("Tilt", "35");
    await this.type("Direction", "south");
    await this.type("A kWh is worth", "0.32");
  }

  /** A cover by the month, whose first four are over, unless `from` says otherwise. */
  async askPrice(product = /^Dull-month cover Pays/, place = HOME, from = monthsBack(4)) {
    await this.page.getByRole("radio", { name: product }).press("Space");
    await this.type("Latitude", place[0]);
    await this.type("Longitude", place[1]);
    await this.describeRoof();
    await this.type("First day", from);
    await this.press("See my price");
  }

  async choosePassphrase(passphrase = PASSPHRASE) {
    await this.type("The same again", passphrase);
    await this.type("Passphrase", passphrase);
    await this.press("Continue");
  }

  async unlock(passphrase = PASSPHRASE) {
    await this.type("Passphrase", passphrase);
    await this.press("Unlock");
  }

  /** Adds files of the scratch folder, from the screen that asks for them. */
  async addPolicy(policy, key) {
    await this.page.getByLabel("Policy file").setInputFiles(join(this.demo.scratch, policy));
    if (key) await this.page.getByLabel("Key file").setInputFiles(join(this.demo.scratch, key));
    await this.press("Add it");
  }

  /** From a price to where the account is chosen. */
  async goToCheckout() {
    await this.sees("You pay, once");
    await this.press("Continue");
    await this.choosePassphrase();
    await this.sees("Where should you be paid?");
  }

  /** From there to the button that pays. Returns the backup's path. */
  async getReadyToPay() {
    await this.press("Prepare my policy");
    return this.fund();
  }

  /** The same, from a draft. */
  async fund() {
    await this.sees("Save your backup");
    const backup = await this.saves("Save a backup");
    await this.press("I have kept it safe");
    await this.press("Add practice money");
    await this.sees(/^Pay \d/);
    return backup;
  }

  async pay() {
    await this.press(/^Pay \d/);
    await this.sees("You are covered");
  }

  async restore(file, passphrase) {
    await this.page.getByLabel("Backup file").setInputFiles(file);
    await this.type("Its passphrase", passphrase);
    await this.press("Restore");
  }

  /** Sends all of an account's money, from its open form. */
  async sendAll(to, within = this.page) {
    await within.getByLabel("To the address").fill(to);
    await this.press("Send all", within);
    await this.press("Continue", within);
    const sum = await within.getByRole("alert").locator("strong").first().innerText();
    await this.press("Yes, send it", within);
    await this.sees(`${sum} was sent`, within);
  }

  /** Checks where the site went, and that nothing else was contacted. */
  async leave(place = HOME) {
    const { url, catalogue } = this.demo;
    const providers = catalogue.providers.map((it) => it.url);
    const known = [url, catalogue.node, catalogue.gateway ?? url, ...providers].map(
      (it) => new URL(it).origin,
    );
    const strangers = this.requests.filter((it) => !known.includes(new URL(it.url).origin));
    assert.deepEqual(strangers, []);
    assert.deepEqual(this.faults, []);

    const point = catalogue.places[0];
    const forms = [...place.map(Number), point.latitude, point.longitude].flatMap(spellings);
    const told = (text) => forms.filter((form) => text.includes(form));
    assert.deepEqual(told(this.toNode.join("\n")), []);
    assert.deepEqual(told(this.requests.map((it) => it.url).join("\n")), []);
    // The same search finds it where it is meant to go.
    const hearers = new Set(
      this.requests.filter((it) => told(it.body).length).map((it) => new URL(it.url).pathname),
    );
    assert.ok(hearers.size > 0 && this.toNode.length > 0);
    assert.deepEqual(
      [...hearers].filter((path) => !/^\/v1\/(quote|offer|order|history|answer)$/.test(path)),
      [],
    );
    await this.context.close();
  }
}

/** In a page: the words and amounts that run over two lines. Addresses and ids may. */
function brokenWords() {
  const [walker, broken] = [document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), []];
  for (let node; (node = walker.nextNode());) {
    if (node.parentElement.closest("code, .ids dd, .unseen")) continue;
    for (const { 0: word, index } of node.data.matchAll(/[\p{L}\d.\u00a0\u202f]+/gu)) {
      const range = new Range();
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(word);
    }
  }
  return broken;
}

/** Degrees and microdegrees: as text, as text in hex, and as numbers in hex. */
function spellings(degrees) {
  const micro = Math.round(degrees * 1e6);
  const texts = [degrees.toFixed(5).slice(0, -2), `${micro}`];
  const bytes = [...texts, Float64Array.of(degrees).buffer, Int32Array.of(micro).buffer];
  return [...texts, ...bytes.map((it) => Buffer.from(it).toString("hex"))];
}
