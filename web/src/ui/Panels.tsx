/** The first screen: where the panels are, how large, and what a kWh is worth. */

import { useId, useState } from "preact/hooks";
import type { Shopfront } from "../../generated/types";
import { desk } from "../desk";
import type { Quote } from "../flows/buy";
import { Problem } from "../problem";
import { parseDegrees, parseNumber, splitPlace } from "../typed";
import { useTask } from "./hooks";
import { Button, Choice, Field, Form, Report, Title } from "./parts";

type Typed = Record<"product" | "latitude" | "longitude" | "kw" | "value", string>;
type Entries = [Typed, (change: Partial<Typed>) => void];

/** What has been typed. It lives above this screen, so that going back loses none of it. */
export function useEntries({ products }: Shopfront): Entries {
  const [typed, setTyped] = useState({
    product: products[0]?.name ?? "",
    latitude: "",
    longitude: "",
    kw: "",
    value: "",
  });
  return [typed, (change) => setTyped((before) => ({ ...before, ...change }))];
}

function locate(): Promise<GeolocationCoordinates> {
  return new Promise((resolve, reject) => {
    const fail = () =>
      reject(
        new Problem("This device did not give its location.", "Type the latitude and longitude instead."),
      );
    navigator.geolocation.getCurrentPosition(({ coords }) => resolve(coords), fail, { timeout: 20_000 });
  });
}

function Places({
  catalogue: { places },
  entries: [typed, change],
}: {
  catalogue: Shopfront;
  entries: Entries;
}) {
  const id = useId();
  if (places.length === 0) return null;
  const chosen = places.findIndex(
    (it) => `${it.latitude}` === typed.latitude && `${it.longitude}` === typed.longitude,
  );
  const choose = (at: string) => {
    const place = places[Number(at)];
    change({ latitude: `${place?.latitude ?? ""}`, longitude: `${place?.longitude ?? ""}` });
  };
  return (
    <div class="field">
      <label for={id}>Nearest town</label>
      <select id={id} value={chosen} onChange={({ currentTarget }) => choose(currentTarget.value)}>
        <option value={-1}>Choose, or type a place below</option>
        {places.map(({ name }, at) => (
          <option key={at} value={at}>
            {name}
          </option>
        ))}
      </select>
    </div>
  );
}

const positive = (number?: number) => (number !== undefined && number > 0 ? number : undefined);

export function Panels(props: { catalogue: Shopfront; entries: Entries; onQuote: (quote: Quote) => void }) {
  const { catalogue, entries, onQuote } = props;
  const [[typed, change], task, finding] = [entries, useTask(), useTask()];
  const [hasTried, setTried] = useState(false);
  const [north, east] = [parseDegrees(typed.latitude, "NS"), parseDegrees(typed.longitude, "EW")];
  const [kw, value] = [positive(parseNumber(typed.kw)), positive(parseNumber(typed.value))];
  const field = (name: keyof Typed, parsed: number | undefined, error: string) => ({
    value: typed[name],
    onText: (text: string) => change({ [name]: text }),
    error: hasTried && parsed === undefined ? error : undefined,
  });

  const submit = () => {
    setTried(true);
    const product = catalogue.products.find((it) => it.name === typed.product);
    if (!product || north === undefined || east === undefined || kw === undefined || value === undefined) {
      setTimeout(() => document.querySelector<HTMLElement>("[aria-invalid=true]")?.focus());
      return;
    }
    task.run(async (tell) => {
      tell("Looking up the past years' sunlight");
      const wish = {
        product: product.name,
        place: [north, east] as [number, number],
        peak_kw: kw,
        kwh_value: value,
      };
      onQuote({ product, wish, priced: await desk.quote(wish) });
    });
  };
  const paste = (event: ClipboardEvent) => {
    const place = splitPlace(event.clipboardData?.getData("text") ?? "");
    if (place === undefined) return;
    event.preventDefault();
    change({ latitude: place[0], longitude: place[1] });
  };
  const useLocation = () =>
    finding.run(async () => {
      const { latitude, longitude } = await locate();
      change({ latitude: latitude.toFixed(3), longitude: longitude.toFixed(3) });
    });

  return (
    <div class="hero">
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
            <strong>Your location stays private.</strong> It never goes on the chain, the public ledger that
            holds the money.
          </li>
        </ul>
      </div>
      <section class="card" aria-labelledby="panels">
        <Form onSubmit={submit}>
          <h2 id="panels">Your panels</h2>
          <Places catalogue={catalogue} entries={entries} />
          <div class="pair">
            <Field
              label="Latitude"
              unit="°N"
              onPaste={paste}
              {...field("latitude", north, "Give degrees, like 48.14")}
            />
            <Field
              label="Longitude"
              unit="°E"
              onPaste={paste}
              {...field("longitude", east, "Give degrees, like 11.58")}
            />
          </div>
          <p class="hint">
            South and west take a minus sign. Or{" "}
            <button type="button" class="link" onClick={useLocation}>
              use this device's location
            </button>
            , which your browser may look up with its maker.
          </p>
          <Report task={finding} />
          <div class="pair">
            <Field
              label="Size"
              unit="kW"
              inputMode="decimal"
              hint="A roof has about 4 to 10"
              {...field("kw", kw, "Give a number, like 6.5")}
            />
            <Field
              label="A kWh is worth"
              unit={catalogue.currency.symbol}
              inputMode="decimal"
              hint="What it saves or earns you"
              {...field("value", value, "Give a number, like 0.30")}
            />
          </div>
          <Choice
            legend="Cover"
            options={catalogue.products.map(({ name, description }) => ({
              value: name,
              name,
              note: description,
            }))}
            value={typed.product}
            onChoose={(product) => change({ product })}
          />
          <Button task={task}>See my price</Button>
          <Report task={task} />
        </Form>
      </section>
    </div>
  );
}
