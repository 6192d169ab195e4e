import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { HOME, Household } from "../harness.js";
import { collect, demo, DULL, DULLEST, first, json, paidOn, SUNNY } from "./shared.js";

/** Opens a desk with that program, for the product of a released file. It gives the demo with that desk's page. */
async function openDesk(t, program) {
  const read = (path) => readFileSync(path, "utf8");
  const released = read(`${import.meta.dirname}/../../../system-tests/fixtures/v6/products.toml`);
  const product = /\[\[product\]\][^]*?(?=\n\[\[|$)/.exec(released)[0];
  const {
    node,
    providers: [{ url, household_token }],
  } = demo.catalogue;
  writeFileSync(
    join(demo.folder, "released.toml"),
    `name = 'Released'\ninsurer = 'alice'\ncurrency = 'EUR'\nnode = '${node}'\nlimits = { total = 9000, unaccepted = 5000 }
    provider = { number = 1, url = '${url}', household_token = '${household_token}' }
    ${product.replace(/^source = .*/m, "source = { provider = 1, product = 'synthetic', product_version = '1' }")}`,
  );
  const today = new Date(Date.parse(first(0)) - 20 * 86_400_000).toISOString().slice(0, 10);
  const flags = `--policies of-${program} --key-file desk.key --token-file tokens --listen 127.0.0.1:0 --json --node ${node} --pretend-date ${today}`;
  const desk = spawn(program, ["desk", "released.toml", ...flags.split(" ")], {
    ...inTheDemo(),
    stdio: ["ignore", "pipe", "ignore"],
  });
  t.after(() => desk.kill());
  const lines = createInterface(desk.stdout);
  const [line] = await Promise.race([once(lines, "line"), once(lines, "close")]);
  return { ...demo, url: `${JSON.parse(line).url}/` };
}

function inTheDemo() {
  const { PATH, HOME, XDG_CACHE_HOME } = process.env;
  return { cwd: demo.folder, env: { PATH, HOME, XDG_CACHE_HOME, XDG_STATE_HOME: demo.folder } };
}

test("the last release's page and command buy and claim on this runtime, beside a settled month", async (t) => {
  const home = await Household.arrive(await openDesk(t, "parasol-released"));
  await home.type("Latitude", HOME[0]);
  await home.type("Longitude", HOME[1]);
  await home.type("Size", "6,5");
  await home.type("A kWh is worth", "0.32");
  await home.press("See my price");
  await home.goToCheckout();
  await home.getReadyToPay();
  await home.pay();
  const policy = home.page.url().split("/").at(-1);
  const run = (program, command, period) => {
    const flags = `--period ${period + 1} --dev alice --token-file tokens --json --node ${demo.catalogue.node} --provider 1=${demo.catalogue.providers[0].url}`;
    const line = `claim ${command} of-parasol-released/${policy.slice(2)}.policy ${flags}`;
    return JSON.parse(
      execFileSync(program, line.split(" "), { ...inTheDemo(), encoding: "utf8", stdio: "pipe" }),
    );
  };
  assert.equal(run("parasol", "settle", SUNNY).settled[0].step, 0);

  const owed = await collect(home, DULL);
  await home.sees(/This is final/, home.period(DULL));
  assert.equal(paidOn(policy), owed);
  const paid = Math.round(100 * Number(run("parasol-released", "submit", DULLEST).paid));
  assert.ok(paid > 0 && paidOn(policy) === owed + paid);
  await home.leave();

  // Its folder goes into a database, and comes out the same, with the answers.
  const book = `desk ${demo.folder}/released.toml --database taken.sqlite`;
  assert.equal(json(`${book} --import ${demo.folder}/of-parasol-released`).imported, 1);
  json(`${book} --export taken`);
  const folders = [join(demo.folder, "of-parasol-released"), join(demo.scratch, "taken")];
  execFileSync("diff", ["--recursive", "--exclude=.*", "--exclude=ended", ...folders]);
});

test("a released file's product, on level ground, is still sold and paid", async (t) => {
  const home = await Household.arrive(await openDesk(t, "parasol"));
  await home.type("Latitude", HOME.join(", "));
  await home.type("Size", "6,5");
  await home.type("A kWh is worth", "0.32");
  assert.equal(await home.page.getByLabel("Tilt").count(), 0);
  await home.press("See my price");
  await home.sees("under 90% of its usual sunlight");
  await home.sees("You must claim each dull month");
  await home.goToCheckout();
  await home.getReadyToPay();
  await home.pay();
  await home.sees("On you. What you have not claimed in time is lost");
  const owed = await collect(home, DULL);
  await home.sees(/This is final/, home.period(DULL));
  assert.equal(paidOn(home.page.url().split("/").at(-1)), owed);
  await home.leave();
});
