/** What is made of a roof's details, and what is said about them. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { source } from "./source.js";

const { blame, readRoof, typedOf, withPlaceSplit } = await source("roof");

const EUR = { asset: 0, symbol: "EUR", decimals: 2 };
const TYPED = { product: "A", latitude: "48", longitude: "8", kw: "6", value: "0.3" };
const read = (change, currency = EUR) => readRoof({ ...TYPED, ...change }, currency, false);
const onRoof = (change) => readRoof({ ...TYPED, tilt: "30", facing: "S", ...change }, EUR, true);

test("a size and a worth are read with their units", () => {
  for (const kw of ["6,5 kWp", "6.5kW", "6,5 KWC", "6500 Wp", "6.50"]) {
    assert.deepEqual([read({ kw }).wish.peak_kw, read({ kw }).doubts], [6.5, []], kw);
  }
  for (const value of ["0,07 €", "EUR 0.07", "0.07 EUR/kWh", "7 ct", "7 cents per kWh"]) {
    assert.deepEqual([read({ value }).wish.kwh_value, read({ value }).doubts], [0.07, []], value);
  }
  const { wish, faults } = read({ kw: "6500 kWh", value: "0.3 USD" });
  assert.deepEqual([wish, Object.keys(faults)], [undefined, ["kw", "value"]]);
});

test("a number that may be a thousand or a hundred times out is questioned", () => {
  const readings = (...given) => read(...given).doubts.flatMap((it) => it.readings);
  assert.deepEqual(readings({ kw: "1.000" }), [1, 1000]);
  assert.deepEqual(readings({ kw: "6,500 Wp" }), [6.5, 0.0065]);
  assert.deepEqual(readings({ kw: "6500" }), [6.5, 6500]);
  assert.deepEqual(readings({ value: "8" }), [0.08, 8]);
  assert.deepEqual(readings({ kw: "0.800", value: "31" }, { ...EUR, decimals: 0 }), []);
});

test("a face's direction and a year's output are read as people write them", () => {
  for (const [facing, azimuth] of [
    ["South-West", 225],
    ["sse", 157.5],
    ["200°", 200],
    [" east ", 90],
  ]) {
    assert.deepEqual(onRoof({ facing }).wish.roof, [{ kw: 6, tilt: 30, azimuth }]);
  }
  for (const yearly of ["5800", "5.800", "5,800 kWh", "5 800 kWh a year"])
    assert.equal(onRoof({ yearly }).wish.yearly_kwh, 5800);
  const { faults } = onRoof({ facing: "-45", tilt: "100", kw3: "", yearly: "lots" });
  assert.deepEqual(Object.keys(faults), ["tilt", "facing", "kw3", "tilt3", "facing3", "yearly"]);
  assert.deepEqual(onRoof({ facing: "0", latitude: "-34" }).doubts, []);
  const { wish } = onRoof({ kw3: "2", tilt3: "0", from: "2027-03-09", yearly: "5800" });
  assert.deepEqual(readRoof(typedOf(wish), EUR, true).wish, wish);
});

test("a pair in either entry fills both, but replaces no other number", () => {
  for (const entry of ["latitude", "longitude"]) {
    const typed = { ...TYPED, latitude: "", longitude: " ", [entry]: "41.5, -8.5" };
    assert.deepEqual(read(withPlaceSplit(typed)).wish.place, [41.5, -8.5]);
  }
  assert.deepEqual(read(withPlaceSplit({ ...TYPED, longitude: "11, 58" })).wish.place, [48, 11.58]);
});

test("each of the desk's refusals of a roof points to its entries", () => {
  const rust = (path) => readFileSync(`${import.meta.dirname}/../../${path}`, "utf8");
  const desk =
    ["price", "roof_price", "roof_product", "sale"].map((it) => rust(`underwriting/src/retail/${it}.rs`)) +
    rust("desk/src/sales.rs");
  for (const [refusal, entries] of [
    ["the panels have 0.1 to 10,000 kW", "kw"],
    ["a kWh is worth more than nothing", "value"],
    ["the product's limit is", "kw,value"],
    ["these panels' output is worth too little", "kw,value"],
    ["a yearly output of", "yearly"],
    ["this cover's first day is", "from"],
    ["km of these panels", "latitude,longitude"],
    ["next to no sunlight there", "latitude,longitude"],
  ]) {
    assert.ok(desk.includes(refusal), `the desk no longer says: ${refusal}`);
    assert.equal(Object.keys(blame(refusal).faults).join(), entries);
  }
  assert.equal(blame("the desk is busy"), undefined);
});
