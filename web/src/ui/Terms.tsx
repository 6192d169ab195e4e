import { months, periodWord } from "../dates";
import type { Policy } from "../engine/types";
import { money } from "../money";
import type { Session } from "../session";
import type { Kept } from "../vault";
import { useLoaded } from "./hooks";
import { Tiers } from "./Tiers";

const DAY = 86_400_000;

/** What the policy file itself says, whatever the desk said. */
export function Terms({ session: { node }, kept, policy }: { session: Session; kept: Kept; policy: Policy }) {
  const { periods, currency, place, quorum } = policy;
  const first = periods[0]?.days ?? "";
  const loadNames = async () => {
    const state = await node.state();
    return Promise.all(policy.sources.map(({ provider }) => state.provider(provider)));
  };
  const providers = useLoaded(loadNames, [], 60).value;
  const names = policy.sources.map(({ provider }, at) => {
    const known = providers?.[at];
    return (known?.name ?? `Provider ${provider}`) + (known?.isRevoked ? " (struck off)" : "");
  });
  const leastDays = Math.floor(Math.min(...periods.map(({ ends, deadline }) => deadline - ends)) / DAY);
  const rows = {
    Covers: months(first, periods.at(-1)?.days),
    Price: money(policy.premium, currency),
    "Pays at most": money(policy.payouts.limit, currency),
    "Sunlight at": `${Math.abs(place[0])}°${place[0] < 0 ? "S" : "N"}, ${Math.abs(place[1])}°${place[1] < 0 ? "W" : "E"}`,
    "Measured by": names.join(", ") + (quorum === null ? "" : `. ${quorum} must agree`),
    "Time to claim": `${leastDays} days or more after each ${periodWord(first)}`,
  };
  return (
    <section class="card stack" aria-labelledby="terms">
      <h2 id="terms">{kept.wish.product}</h2>
      <dl class="rows">
        {Object.entries(rows).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <Tiers payouts={policy.payouts} currency={currency} period={periodWord(first)} />
      <details>
        <summary>Technical details</summary>
        <dl class="ids">
          <dt>Sunlight data</dt>
          <dd>
            {policy.sources.map((it) => `${it.product ?? "imagery"} ${it.product_version ?? ""}`).join(", ")}
          </dd>
          <dt>Policy</dt>
          <dd>{policy.id}</dd>
          <dt>Insurer</dt>
          <dd>{policy.insurer}</dd>
          <dt>Your account</dt>
          <dd>{policy.insuree}</dd>
        </dl>
      </details>
    </section>
  );
}
