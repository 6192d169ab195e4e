/** The first screen: where the panels are, how they lie, and what a kWh is worth. */

import { useState } from "preact/hooks";
import type { Shopfront } from "../../generated/types";
import { desk } from "../desk";
import type { Quote } from "../flows/buy";
import { asProblem, Problem } from "../problem";
import { blame, type Doubt, isOnRoof, readRoof, type Typed, withPlaceSplit } from "../roof";
import type { Enquiry } from "./enquiry";
import { entryOf, Faces } from "./Faces";
import { useTask } from "./hooks";
import { Button, Choice, Field, Form, Question, Report, Title } from "./parts";
import { Where } from "./Where";

function Pitch() {
  return (
    <div class="stack pitch">
      <Title>Get paid when the sun falls short</Title>
      <p class="lead">
        Dull weather costs you electricity. This cover pays you for it, with no forms and no inspector.
      </p>
      <ul class="points">
        <li>
          <strong>The money is set aside.</strong> All that you could be paid is locked up before you pay.
        </li>
        <li>
          <strong>The sunlight decides.</strong> A provider of weather data measures it. The insurer cannot
          refuse a claim.
        </li>
        <li>
          <strong>Your location is not published.</strong> The insurer and the providers learn it. The chain,
          the public ledger that holds the money, shows only amounts and claims.
        </li>
      </ul>
    </div>
  );
}

function explain(error: unknown): never {
  const { message, advice } = asProblem(error);
  throw new Problem(message, blame(message)?.advice ?? advice);
}

export function Panels(props: { catalogue: Shopfront; enquiry: Enquiry; onQuote: (quote: Quote) => void }) {
  const {
    catalogue: { currency, products },
    enquiry: { typed, change },
    onQuote,
  } = props;
  const task = useTask();
  /** What was last sent, and the entries that their owner has vouched for. */
  const [[tried, setTried], [sure, setSure]] = [useState<Typed>(), useState<Partial<Typed>>({})];
  const isAsTried = JSON.stringify(tried) === JSON.stringify(typed);
  const hasFaces = isOnRoof(products.find(({ name }) => name === typed.product));
  const read = (entries: Typed, vouched: Partial<Typed>) => {
    const { doubts, ...rest } = readRoof(entries, currency, hasFaces);
    return { ...rest, doubt: doubts.find(({ entry }) => vouched[entry] !== entries[entry]) };
  };

  const submit = (entries: Typed, vouched: Partial<Typed>) => {
    if (task.busy) return;
    change(entries);
    setTried(entries);
    setSure(vouched);
    const [{ wish, doubt }, product] = [
      read(entries, vouched),
      products.find(({ name }) => name === entries.product),
    ];
    if (wish === undefined)
      setTimeout(() => document.querySelector<HTMLElement>("[aria-invalid=true]")?.focus());
    if (wish === undefined || doubt !== undefined || product === undefined) return;
    task.run(async (tell) => {
      tell("Looking up the past years' sunlight");
      onQuote({ product, wish, priced: await desk.quote(wish).catch(explain) });
    });
  };
  const choices = ({ entry, readings, unit }: Doubt) =>
    readings.map((reading) => {
      const answer = { [entry]: `${reading}` };
      return (
        <Button key={reading} isQuiet onClick={() => submit({ ...typed, ...answer }, { ...sure, ...answer })}>
          {reading} {unit}
        </Button>
      );
    });

  const { wish, doubt, faults: own } = read(typed, sure);
  const refusal = isAsTried && wish && !doubt ? task.problem : undefined;
  const blamed = refusal && blame(refusal.message);
  const faults = blamed?.faults ?? (tried ? own : {});
  const form = { typed, change, faults };
  // A refusal stands beside the entries that it is about.
  const spot =
    blamed && Object.keys(blamed.faults).length > 0 ? (blamed.faults.latitude ? "place" : "size") : undefined;
  const report = <Report task={{ busy: task.busy, problem: refusal }} />;
  return (
    <div class="hero">
      <Pitch />
      <section class="card" aria-labelledby="panels">
        <Form onSubmit={() => submit(withPlaceSplit(typed), sure)}>
          <h2 id="panels">Your panels</h2>
          <Where {...form} />
          {spot === "place" && report}
          {hasFaces ? (
            <Faces {...form} />
          ) : (
            <Field label="Size" unit="kW" inputMode="decimal" {...entryOf(form, "kw")} />
          )}
          <Field
            label="A kWh is worth"
            unit={currency.symbol}
            inputMode="decimal"
            hint="What it saves or earns you"
            {...entryOf(form, "value")}
          />
          {hasFaces && (
            <>
              <Field
                label="Real yearly output"
                unit="kWh"
                inputMode="decimal"
                hint="Optional. Your inverter's figure for a usual year fits the cover to your roof."
                {...entryOf(form, "yearly")}
              />
              <Field
                label="First day"
                type="date"
                hint="Optional. Left blank, it is drawn by lot from the coming weeks, which hides it best."
                {...entryOf(form, "from")}
              />
            </>
          )}
          {spot === "size" && report}
          {isAsTried && wish && doubt && (
            <Question key={doubt.entry} answers={choices(doubt)}>
              {doubt.question}
            </Question>
          )}
          <Choice
            legend="Cover"
            options={products.map(({ name, description }) => ({ value: name, name, note: description }))}
            value={typed.product}
            onChoose={(product) => change({ product })}
          />
          <Button task={task}>See my price</Button>
          {spot === undefined && report}
        </Form>
      </section>
    </div>
  );
}
