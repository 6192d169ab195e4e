/** The entries for each face of a roof. */

import { type Entry, FACES, type Faults, type Side, sidesOf } from "../roof";
import type { Enquiry } from "./enquiry";
import { Button, Field } from "./parts";

type Props = Pick<Enquiry, "typed" | "change"> & { faults: Faults };

/** What a field needs, to show and change one entry. */
export function entryOf({ typed, change, faults }: Props, name: Entry) {
  return {
    value: typed[name] ?? "",
    error: faults[name],
    onText: (text: string) => change({ [name]: text }),
  };
}

function Face({ side, ...props }: Props & { side: Side }) {
  const of = side && ` of face ${side}`;
  const remove = () => props.change({ [`kw${side}`]: undefined, [`tilt${side}`]: "", [`facing${side}`]: "" });
  return (
    <>
      <Field
        label={`Size${of}`}
        unit="kW"
        inputMode="decimal"
        hint={side ? "The panels on this face alone" : "A roof has about 4 to 10"}
        {...entryOf(props, `kw${side}`)}
      />
      <div class="pair">
        <Field
          label={`Tilt${of}`}
          unit="°"
          inputMode="decimal"
          hint="Flat is 0, and most roofs are 25 to 45"
          {...entryOf(props, `tilt${side}`)}
        />
        <Field label={`Direction${of}`} hint="Like south, SW or 200" {...entryOf(props, `facing${side}`)} />
      </div>
      {side && (
        <p>
          <button type="button" class="link" onClick={remove}>
            Remove face {side}
          </button>
        </p>
      )}
    </>
  );
}

export function Faces(props: Props) {
  const sides = sidesOf(props.typed);
  const free = FACES.find((side) => !sides.includes(side));
  return (
    <>
      {sides.map((side) => (
        <Face key={side} side={side} {...props} />
      ))}
      {free !== undefined && (
        <Button isQuiet onClick={() => props.change({ [`kw${free}`]: "" })}>
          Add panels that lie another way
        </Button>
      )}
    </>
  );
}
