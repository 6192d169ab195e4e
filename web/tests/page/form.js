import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { HOME, Household, SIZES } from "../harness.js";
import { demo } from "./shared.js";

describe("a new visitor on a phone", () => {
  let home;
  const entry = (label) => home.page.getByLabel(label, { exact: true });
  const marked = () => home.page.locator(".field:has([aria-invalid=true]) label").allTextContents();
  const quotes = () =>
    home.requests.filter((it) => it.url.endsWith("/v1/quote")).map((it) => JSON.parse(it.body));
  async function isRefused(words) {
    await home.page.setViewportSize(SIZES.phone);
    await home.press("See my price");
    await home.awaits(words);
    await home.page.waitForFunction(() => {
      const { top, bottom } = document.querySelector(".trouble").getBoundingClientRect();
      return top >= 0 && bottom <= innerHeight;
    });
  }

  test("a pair and units are read, and unlikely numbers are questioned before they are sent", async () => {
    home = await Household.arrive(demo);
    await home.sees("The insurer and the providers learn it");
    await home.inspect("panels");
    await home.press("See my price");
    await home.sees("Give degrees, like 48.14");
    await home.type("Latitude", "(10, 10.5)");
    assert.equal(await entry("Longitude").inputValue(), "10.5");
    await home.type("Size", "1.000 kWp");
    await home.type("Tilt", "30°");
    await home.type("Direction", "0");
    await home.type("A kWh is worth", "8");
    await home.press("See my price");
    await home.sees("can be read in two ways");
    await home.inspect("doubt");
    await home.press(/^1 kW/);
    await home.sees("0° faces north");
    await home.press("180 degrees");
    await home.sees("Did you mean cents?");
    assert.deepEqual(quotes(), []);
    await home.press("0.08 EUR");
    await home.sees("No sunlight is on record within 25 km");
    assert.deepEqual(
      quotes().map((it) => [it.place, it.roof, it.kwh_value]),
      [[[10, 10.5], [{ kw: 1, tilt: 30, azimuth: 180 }], 0.08]],
    );
  });

  test("a refusal comes into view, and marks the entries to change", async () => {
    await isRefused("Check the latitude and longitude");
    assert.deepEqual(await marked(), ["Latitude", "Longitude"]);
    await home.inspect("panels-refused");
    await home.type("Latitude", HOME.join(", "));
    await home.type("Size", "150");
    await home.type("A kWh is worth", "32 ct");
    await isRefused("Lower the size, or what a kWh is worth");
    assert.deepEqual(await marked(), ["Size", "A kWh is worth"]);

    await home.type("Size", "6,5 kWp");
    await home.type("Real yearly output", "61 000");
    await isRefused("does not suit these panels");
    assert.deepEqual(await marked(), ["Real yearly output"]);
    await home.type("Real yearly output", "");
    await home.type("First day", "2001-01-01");
    await isRefused(/first day is from \d{4}/);
    await home.type("First day", "");
    const gateway = { status: 502, contentType: "text/html", body: "<h1>502 Bad Gateway</h1>" };
    await home.context.route("**/v1/quote", (route) => route.fulfill(gateway), { times: 1 });
    await isRefused("The insurer is not answering");
    assert.doesNotMatch(await home.text(), /502|paid nothing/);
  });

  test("the details and their price outlive a reload, but the price does not outlive a change", async () => {
    await home.page.reload();
    await home.press("See my price");
    await home.sees("You pay, once");
    await home.page.reload();
    await home.sees("For 6.5 kW near Freiburg, at 48.01234°N, 7.86789°E");
    await home.sees(/Nothing is measured on your roof.*47.9959°N, 7.85222°E, 2.2 km away/);
    await home.page.goBack();
    await home.type("Size", "9");
    await home.page.goForward();
    await home.page.evaluate(() => new Promise(requestAnimationFrame));
    assert.match(home.page.url(), /#\/price$/);
    assert.doesNotMatch(await home.text(), /You pay, once/);
    assert.deepEqual(home.faults, []);
    await home.context.close();
  });
});
