/** What the cover would have paid in each past year, against its price. */

import type { Denomination, Priced } from "../../generated/types";
import { money } from "../money";

/** The most years that are named under the bars, so that they fit a phone. */
const MAX_LABELS = 6;

export function Chart({ priced: { years, premium }, currency }: { priced: Priced; currency: Denomination }) {
  const top = 1.12 * Math.max(Number(premium), ...years.map(({ payout }) => Number(payout)));
  const height = (amount: string) => ({ height: `${(100 * Number(amount)) / top}%` });
  const every = Math.ceil(years.length / MAX_LABELS);
  return (
    <>
      <div
        class="chart"
        role="img"
        aria-label="A bar for each past year's payout. The table below has the same figures."
      >
        <div class="price-line" style={height(premium)} />
        {years.map(({ year, payout }, at) => (
          <div key={year} class="year" title={`${year}: ${money(payout, currency)}`}>
            <div class="paid" style={height(payout)}>
              <span>{Number(payout) < 10 ? Number(payout) : Math.round(Number(payout))}</span>
            </div>
            {(years.length - 1 - at) % every === 0 && <span class="when">{year}</span>}
          </div>
        ))}
      </div>
      <p class="legend hint">
        <span class="key paid" /> Would have paid, in {currency.symbol} <span class="key price" /> The price
      </p>
      <details>
        <summary>See the years as a table</summary>
        <table>
          <thead>
            <tr>
              <th scope="col">Cover beginning in</th>
              <th scope="col">Would have paid</th>
            </tr>
          </thead>
          <tbody>
            {years.map(({ year, payout }) => (
              <tr key={year}>
                <td>{year}</td>
                <td>{money(payout, currency)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </details>
    </>
  );
}
