import type { Denomination, Payouts } from "../../generated/types";
import { money } from "../money";

/** What one period pays, by how dull it was. `period` is what a period is called. */
export function Tiers({
  payouts,
  currency,
  period,
  subject = "sunlight",
}: {
  payouts: Payouts;
  currency: Denomination;
  period: string;
  subject?: string;
}) {
  return (
    <table>
      <thead>
        <tr>
          <th scope="col">If a {period} gets</th>
          <th scope="col">You get</th>
        </tr>
      </thead>
      <tbody>
        {payouts.tiers.map(([threshold, payout]) => (
          <tr key={threshold}>
            <td>
              under {threshold / 100}% of its usual {subject}
            </td>
            <td>{money(payout, currency)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
