/** What a price and a cover say of the roof itself. */

import type { Denomination, Period, RoofPrice, SoFar } from "../../generated/types";
import type { Kept } from "../contents";
import { periodWord, span } from "../dates";
import { kwh, percentOf } from "../faces";
import { soFar } from "../flows/history";
import { money } from "../money";
import type { Session } from "../session";
import { Chart } from "./Chart";
import { useLoaded } from "./hooks";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function Standing({ so: { days, kwh: made, usual_kwh } }: { so: SoFar }) {
  return (
    <p>
      The sunlight of {span(days)} was worth {kwh(made)} on your roof
      {usual_kwh > 0 && (
        <>
          , which is <strong>{percentOf(made, usual_kwh)} of the usual</strong> {kwh(usual_kwh)}
        </>
      )}
      .
    </p>
  );
}

export function UsualMonths({ roof, ownKwh }: { roof: RoofPrice; ownKwh?: number }) {
  const bars = roof.months_kwh.map((value, at) => ({ name: MONTHS[at] ?? "", value, shown: kwh(value) }));
  return (
    <section class="card stack" aria-labelledby="months">
      <h2 id="months">Your roof's usual months</h2>
      <p>
        It makes about{" "}
        <strong>{kwh(ownKwh ?? bars.reduce((sum, { value }) => sum + value, 0))} a year</strong>,{" "}
        {ownKwh !== undefined
          ? "as you say"
          : `if its panels lose ${roof.loss}. If it really makes more or less, give that figure under Change details`}
        .
      </p>
      <Chart of="each month's output" bars={bars} head={["Month", "Usual output"]}>
        <span class="key paid" /> Usual output, in kWh
      </Chart>
      {roof.so_far && (
        <>
          <h3>This year so far</h3>
          <Standing so={roof.so_far} />
        </>
      )}
    </section>
  );
}

export function PriceParts({ roof: { parts }, currency }: { roof: RoofPrice; currency: Denomination }) {
  const rows = {
    "What it is expected to pay you": parts.expected_payout,
    "A margin for what so few years cannot show": parts.margin,
    "The cost of locking up the money": parts.capital,
    "The insurer's expenses": parts.expenses,
  };
  return (
    <section class="card stack" aria-labelledby="parts">
      <h2 id="parts">What the price is made of</h2>
      <table>
        <tbody>
          {Object.entries(rows).map(([name, amount]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              <td>{money(amount, currency)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="hint">
        Everyone with this size of cover pays the same, so the price does not tell where you live. What
        differs is where the cover begins to pay, and that stays private.
      </p>
    </section>
  );
}

export function NotCovered() {
  return (
    <section class="card stack" aria-labelledby="excluded">
      <h2 id="excluded">What is not covered</h2>
      <ul class="points">
        <li>
          <strong>Faults.</strong> A broken panel or inverter, a power cut, dirt or age.
        </li>
        <li>
          <strong>Snow on the panels.</strong> The sunlight counts even if none of it gets through.
        </li>
        <li>
          <strong>Shade.</strong> From trees, chimneys, neighbours or hills.
        </li>
      </ul>
      <p class="hint">
        So your roof can have a bad year for which this pays nothing, and a good one for which it pays.
      </p>
    </section>
  );
}

/** How a period that is running stands. */
export function Running(props: { session: Session; kept: Kept; period: Period; at: number }) {
  const { session, kept, period, at } = props;
  // It decides nothing, so a failure is not tried again.
  const { value } = useLoaded(() => soFar(session, kept.file, at).catch(() => "failed" as const), [at]);
  const [word, { levels }] = [periodWord(period.days), period];
  const outlook = (so: SoFar) => {
    if (levels === null) return undefined;
    const end = levels.usual + so.kwh - so.usual_kwh;
    return `If the rest is usual, it ends at ${kwh(end)}. It pays if it ends under ${kwh(levels.strike)}.`;
  };
  return (
    <section class="card stack" aria-labelledby="so-far">
      <h2 id="so-far">This {word} so far</h2>
      {value === undefined && <p class="hint">Asking the provider…</p>}
      {value === null && <p>The provider has none of its sunlight yet. That takes about a week.</p>}
      {value === "failed" && <p>The provider cannot say just now. That does not affect your cover.</p>}
      {value && value !== "failed" && (
        <>
          <Standing so={value} />
          <p class="hint">{outlook(value)}</p>
        </>
      )}
    </section>
  );
}
