/** A roof near Berlin, on ERA5's real sunlight of 2017. The earlier years and the list of towns are synthetic. */

import assert from "node:assert/strict";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { Household, startDemo } from "./harness.js";

const data = process.env.PARASOL_DATA ?? join(import.meta.dirname, "../../../shared/data");
const region = join(data, "regions/era5-packed-berlin-2017.nc");
const skip = !existsSync(region) && process.env.CI === undefined && `no ${region}`;
const ROOF = ["52.44551", "13.57455"];

const geonames = (name, aliases, [north, east], people) =>
  [1, name, "", aliases, north, east, "P", "PPL", "DE", "", "", "", "", "", people, "", "", "", ""].join(
    "\t",
  );

test("a town is found by name, and a roof there is priced, covered and paid", { skip }, async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "parasol-towns-"));
  const towns = [
    geonames("Köpenick", "Coepenick", ROOF, 60000),
    geonames("Köln", "Cologne", [50.93, 6.95], 1000000),
    geonames("<img src=x>", "Kobold", [52.4, 13.1], 1),
  ];
  writeFileSync(join(folder, "towns.txt"), towns.join("\n"));
  const demo = await startDemo("--region", region, "--towns", join(folder, "towns.txt"));
  t.after(() => demo.stop().finally(() => rmSync(folder, { recursive: true })));
  assert.equal(demo.synthetic, true);

  const home = await Household.arrive(demo);
  await home.sees(/real from 2017-01-01.*SYNTHETIC/);
  await home.type("Nearest town", "Atlantis");
  await home.sees("No town of that name is listed");
  await home.type("Nearest town", "ko");
  await home.sees("<img src=x>, DE");
  await home.sees("Towns from GeoNames");
  await home.inspect("towns");
  await home.press(/^Köln/);
  await home.describeRoof();
  await home.type("First day", "2017-01-01");
  await home.press("See my price");
  await home.awaits("No sunlight is on record within");

  await home.type("Nearest town", "coepen");
  await home.press(/^Köpenick/);
  assert.equal(await home.page.getByLabel("Latitude", { exact: true }).inputValue(), ROOF[0]);
  await home.press("See my price");
  await home.awaits(/52.35°N, 13.6°E/);
  await home.goToCheckout();
  await home.getReadyToPay();
  await home.pay();
  await home.sees("Owed", home.period(0));
  assert.match(await home.page.locator(".ids").last().textContent(), /with its direct sunlight/);
  await home.press(/^Collect/, home.period(0));
  await home.sees(/^Paid \d/, home.period(0));
  await home.leave(ROOF);
});
