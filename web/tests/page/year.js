import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { HOME, Household, monthsBack } from "../harness.js";
import { cents, collect, demo, DULL, json, paidOn, SUNNY } from "./shared.js";

describe("a year on a roof of several faces", () => {
  let home;
  const section = (name) => home.page.getByRole("region", { name });
  const amounts = async (name) =>
    (await section(name).getByRole("cell").allInnerTexts()).filter((it) => /EUR/.test(it)).map(cents);

  test("its price shows the roof's months, each past year, each part, and what is not covered", async () => {
    home = await Household.arrive(demo);
    await home.type("Latitude", HOME.join(", "));
    await home.describeRoof();
    for (const [face, kw, tilt, direction] of [
      [2, "1", "45", "W"],
      [3, "9", "10", "north"],
      [4, "0,5", "flat", ""],
    ]) {
      await home.press("Add panels that lie another way");
      await home.type(`Size of face ${face}`, kw);
      await home.type(`Tilt of face ${face}`, tilt);
      await home.type(`Direction of face ${face}`, direction);
    }
    assert.equal(await home.control("Add panels").count(), 0);
    await home.inspect("faces");
    await home.press("Remove face 3");
    await home.type("Real yearly output", "6.400 kWh");
    await home.press("See my price");
    await home.sees("6.5 kW at 35°, facing south; 1 kW at 45°, facing west; 0.5 kW lying flat");
    await home.sees(/^6\s400\skWh a year/, section("Your roof's usual months"));
    await home.sees(/% of the usual/, section("Your roof's usual months"));
    await home.sees(/of the last 15 years/);
    for (const words of ["Faults.", "Snow on the panels.", "Shade."])
      await home.sees(words, section("What is not covered"));
    const [price, parts] = [
      cents(await home.page.locator(".figure").first().innerText()),
      await amounts("made of"),
    ];
    assert.deepEqual([parts.length, parts.reduce((sum, it) => sum + it)], [4, price]);
    assert.deepEqual(
      await amounts("How it pays"),
      [1, 2, 3, 4, 5, 6, 7, 8].map((step) => 2000 * step),
    );
    await home.sees("You need not claim: the insurer must prove what the year is owed, or pay in full.");
    await home.inspect("year-price");
  });

  test("a dull year is paid by its steps", async () => {
    await home.goToCheckout();
    await home.getReadyToPay();
    await home.pay();
    const policy = home.page.url().split("/").at(-1);
    await home.sees("On the insurer. What it has not settled in time is paid in full");
    await home.sees(/The insurer must settle it by .*, or pay in full/, home.period(0));
    const owed = await collect(home, 0);
    await home.sees(/This is final/, home.period(0));
    assert.ok(owed >= 4000 && paidOn(policy) === owed, `${owed}`);
    const { roof, periods, burden } = json(`policy check ${demo.folder}/policies/${policy.slice(2)}.policy`);
    assert.deepEqual([roof.length, periods.length, burden], [3, 1, "insurer"]);
    await home.inspect("year-paid");
  });

  test("months that the insurer settles show as sunny or paid, with nothing pressed", async () => {
    await home.press("Get a price");
    await home.askPrice();
    await home.sees("You pay, once");
    await home.press("Continue");
    await home.getReadyToPay();
    await home.pay();
    const file = `${demo.folder}/policies/${home.page.url().split("/").at(-1).slice(2)}.policy`;
    const provider = `--provider 1=${demo.catalogue.providers[0].url} --token-file ${demo.folder}/tokens`;
    const { settled } = json(`claim settle ${file} --dev alice ${provider}`);
    assert.deepEqual([settled[SUNNY].step, settled[DULL].step > 0], [0, true]);
    await home.sees(/^Paid \d/, home.period(DULL));
    await home.sees("Sunny", home.period(SUNNY));
    assert.equal(await home.control(/^Collect/).count(), 0);
    await home.inspect("settled");
  });

  test("one that is still running shows how it stands", async () => {
    await home.press("Get a price");
    await home.askPrice(/^Dull-year cover/, HOME, monthsBack(11));
    await home.sees("You pay, once");
    await home.press("Continue");
    await home.getReadyToPay();
    await home.pay();
    await home.sees(/^[89]\d\.\d% of the usual/, section("This year so far"));
    await home.sees(
      /If the rest is usual, it ends at .* It pays if it ends under/,
      section("This year so far"),
    );
    await home.inspect("year-so-far");
    await home.leave();
  });
});
