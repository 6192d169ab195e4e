import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";
import { HOME, Household } from "../harness.js";
import { collect, demo, DULL, first, paidOn } from "./shared.js";

test("a released file's product, on level ground, is still sold and paid", async (t) => {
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
  const flags = `--policies released --key-file desk.key --token-file tokens --listen 127.0.0.1:0 --json --node ${node} --pretend-date ${today}`;
  const env = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    XDG_CACHE_HOME: process.env.XDG_CACHE_HOME,
    XDG_STATE_HOME: demo.folder,
  };
  const desk = spawn("parasol", ["desk", "released.toml", ...flags.split(" ")], {
    cwd: demo.folder,
    env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  t.after(() => desk.kill());
  const lines = createInterface(desk.stdout);
  const [line] = await Promise.race([once(lines, "line"), once(lines, "close")]);

  const home = await Household.arrive({ ...demo, url: `${JSON.parse(line).url}/` });
  await home.type("Latitude", HOME.join(", "));
  await home.type("Size", "6,5");
  await home.type("A kWh is worth", "0.32");
  assert.equal(await home.page.getByLabel("Tilt").count(), 0);
  await home.press("See my price");
  await home.sees("under 90% of its usual sunlight");
  await home.goToCheckout();
  await home.getReadyToPay();
  await home.pay();
  const owed = await collect(home, DULL);
  await home.sees(/This is final/, home.period(DULL));
  assert.equal(paidOn(home.page.url().split("/").at(-1)), owed);
  await home.leave();
});
