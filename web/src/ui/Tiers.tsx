import type { Denomination, Levels, Payouts } from "../../generated/types";
import { kwh, percentOf } from "../faces";
import { money } from "../money";

interface Props {
  payouts: Payouts;
  currency: Denomination;
  /** What a period is called, or for a roof with several, which one these levels are of. */
  period: string;
  subject?: string;
  /** A roof's own, which the public thresholds only stand for. */
  levels?: Levels | null;
}

/** What one period pays, by how dull it was. */
export function Tiers({ payouts, currency, period, subject = "sunlight", levels }: Props) {
  const below = (threshold: number, at: number) => {
    if (!levels) return `${threshold / 100}% of its usual ${subject}`;
    const level = levels.strike - at * levels.step;
    return level > 0 ? `${kwh(level)}, or ${percentOf(level, levels.usual)}` : undefined;
  };
  return (
    <table>
      <thead>
        <tr>
          <th scope="col">{levels ? `If the sunlight of ${period} makes` : `If a ${period} gets`}</th>
          <th scope="col">You get</th>
        </tr>
      </thead>
      <tbody>
        {payouts.tiers.map(
          ([threshold, payout], at) =>
            below(threshold, at) !== undefined && (
              <tr key={threshold}>
                <td>under {below(threshold, at)}</td>
                <td>{money(payout, currency)}</td>
              </tr>
            ),
        )}
      </tbody>
    </table>
  );
}
