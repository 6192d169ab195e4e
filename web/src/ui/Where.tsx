/** The entries that say where the panels are. */

import { Problem } from "../problem";
import type { Faults } from "../roof";
import { splitPlace } from "../typed";
import type { Enquiry } from "./enquiry";
import { useTask } from "./hooks";
import { Field, Report } from "./parts";
import { Towns } from "./Towns";

type Props = Pick<Enquiry, "typed" | "change"> & { faults: Faults };

function locate(): Promise<GeolocationCoordinates> {
  return new Promise((resolve, reject) => {
    const fail = () =>
      reject(
        new Problem("This device did not give its location.", "Type the latitude and longitude instead."),
      );
    navigator.geolocation.getCurrentPosition(({ coords }) => resolve(coords), fail, { timeout: 20_000 });
  });
}

export function Where({ typed, change, faults }: Props) {
  const finding = useTask();
  const split = (text: string) => {
    const place = splitPlace(text);
    if (place !== undefined) change({ latitude: place[0], longitude: place[1] });
    return place !== undefined;
  };
  const entry = (name: "latitude" | "longitude") => ({
    value: typed[name],
    error: faults[name],
    onPaste(event: ClipboardEvent) {
      if (split(event.clipboardData?.getData("text") ?? "")) event.preventDefault();
    },
    onText(text: string) {
      // A phone's keyboard pastes with no paste event. A pair that is typed key by key is split when it is sent.
      const isPasted = Math.abs(text.length - typed[name].length) > 1;
      if (!isPasted || !split(text)) change({ [name]: text });
    },
  });
  const useLocation = () =>
    finding.run(async () => {
      const { latitude, longitude } = await locate();
      change({ latitude: latitude.toFixed(3), longitude: longitude.toFixed(3) });
    });
  return (
    <>
      <Towns onChoose={(town) => change({ latitude: `${town.latitude}`, longitude: `${town.longitude}` })} />
      <div class="pair">
        <Field label="Latitude" unit="°N" {...entry("latitude")} />
        <Field label="Longitude" unit="°E" {...entry("longitude")} />
      </div>
      <p class="hint">
        You can paste both from a map. South and west take a minus sign. Or{" "}
        <button type="button" class="link" onClick={useLocation}>
          use this device's location
        </button>
        , which your browser may look up with its maker.
      </p>
      <Report task={finding} />
    </>
  );
}
