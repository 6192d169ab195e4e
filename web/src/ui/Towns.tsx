/** Finding a town by its name. Only the desk is asked. */

import { useEffect, useState } from "preact/hooks";
import type { FoundTowns, Place } from "../../generated/types";
import { desk } from "../desk";
import { degrees } from "../places";
import { Field } from "./parts";

/** A search waits for a pause in the typing. */
const PAUSE_MS = 250;

/** The latest reply, the name that it is for, and whether a later search has failed. */
function useSearch(name: string): { found?: FoundTowns; asked?: string; hasFailed?: boolean } {
  const [state, setState] = useState<ReturnType<typeof useSearch>>({});
  useEffect(() => {
    let isWanted = true;
    const search = () =>
      void desk.towns(name).then(
        (found) => isWanted && setState({ found, asked: name }),
        () => isWanted && setState(({ found }) => ({ found, asked: name, hasFailed: true })),
      );
    const timer = setTimeout(search, name === "" ? 0 : PAUSE_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [name]);
  return state;
}

export function Towns({ onChoose }: { onChoose: (town: Place) => void }) {
  const [[name, setName], [chosen, setChosen]] = [useState(""), useState<Place>()];
  const { found, asked, hasFailed = false } = useSearch(name.trim());
  if (found?.listed === 0) return null;
  const towns = hasFailed || chosen !== undefined ? [] : (found?.towns ?? []);
  const hint = () => {
    if (chosen !== undefined)
      return "The middle of the town is entered below. Your roof's own place is better.";
    if (hasFailed && name !== "")
      return "The search is not answering. Type the latitude and longitude instead.";
    if (asked !== name.trim() || asked.length < 2) return "Type its name, or give the place below.";
    return towns.length === 0 ? "No town of that name is listed. Try a larger one nearby." : "Choose yours.";
  };
  const choose = (town: Place, button: HTMLElement) => {
    // The button goes, so the focus must not stay on it.
    button.closest(".towns")?.querySelector("input")?.focus();
    setChosen(town);
    onChoose(town);
  };
  const type = (text: string) => {
    setChosen(undefined);
    setName(text);
  };
  return (
    <div class="towns">
      <Field label="Nearest town" value={chosen?.name ?? name} maxLength={100} hint={hint()} onText={type} />
      {towns.length > 0 && (
        <ul aria-label="Towns">
          {towns.map((town) => (
            <li key={`${town.name} ${town.latitude} ${town.longitude}`}>
              <button type="button" onClick={({ currentTarget }) => choose(town, currentTarget)}>
                {town.name} <span class="hint">{degrees([short(town.latitude), short(town.longitude)])}</span>
              </button>
            </li>
          ))}
        </ul>
      )}
      {found?.credit && name !== "" && <p class="hint">Towns from {found.credit}.</p>}
    </div>
  );
}

const short = (number: number) => Number(number.toFixed(1));
