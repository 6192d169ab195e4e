import type { Policy } from "../../generated/types";
import { isSafe, type Kept } from "../contents";
import { periodName, periodWord, span } from "../dates";
import { faceInWords } from "../faces";
import { money } from "../money";
import { degrees, placeOf } from "../places";
import type { Session } from "../session";
import { useLoaded } from "./hooks";
import { nameOf } from "./phases";
import { Rename } from "./Rename";
import { Tiers } from "./Tiers";

const DAY = 86_400_000;

/** What the policy file itself says, whatever the desk said. */
export function Terms({
  session: { node, catalogue, vault, ticket },
  kept,
  policy,
}: {
  session: Session;
  kept: Kept;
  policy: Policy;
}) {
  const { periods, currency, places, quorum, roof, subject } = policy;
  const first = periods[0]?.days ?? "";
  const loadNames = async () => {
    const state = await node.state();
    return Promise.all(policy.providers.map((provider) => state.provider(provider)));
  };
  const providers = useLoaded(loadNames, [], 60).value;
  const names = policy.providers.map((provider, at) => {
    const known = providers?.[at];
    return (known?.name ?? `Provider ${provider}`) + (known?.isRevoked ? " (struck off)" : "");
  });
  const leastDays = Math.floor(Math.min(...periods.map(({ ends, deadline }) => deadline - ends)) / DAY);
  const measured = subject === "sunlight" || roof ? "Sunlight" : "Output";
  const isOnInsurer = policy.burden === "insurer";
  const rows = {
    Covers: span(first, periods.at(-1)?.days),
    Price: money(ticket === undefined ? policy.premium : policy.subsidy, currency),
    ...(ticket !== undefined && { "Pays to": "The bank account that paid the price" }),
    "Pays at most": money(policy.most, currency),
    [`${measured} at`]: places.map(degrees).join("; "),
    ...(roof && { Roof: roof.map(faceInWords).join("; ") }),
    "Measured by": names.join(", ") + (quorum === null ? "" : `. ${quorum} must agree`),
    "Burden of proof": isOnInsurer
      ? "On the insurer. What it has not settled in time is paid in full"
      : "On you. What you have not claimed in time is lost",
    [isOnInsurer ? "Its time to settle" : "Time to claim"]:
      `${leastDays} days or more after each ${periodWord(first)}`,
  };
  return (
    <section class="card stack" aria-labelledby="terms">
      <h2 id="terms">{ticket === undefined ? nameOf(catalogue, kept, policy) : "Schedule of your cover"}</h2>
      <dl class="rows">
        {Object.entries(rows).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <Tiers
        payouts={policy.payouts}
        currency={currency}
        period={periodName(periods, roof !== null)}
        subject={subject}
        levels={periods[0]?.levels}
      />
      {ticket === undefined && <Rename vault={vault} id={kept.id} place={placeOf(catalogue, kept, policy)} />}
      <details>
        <summary>Technical details</summary>
        <dl class="ids">
          <dt>{measured} data</dt>
          <dd>{policy.sources.join("; ")}</dd>
          <dt>Policy</dt>
          <dd>{policy.id}</dd>
          <dt>Insurer</dt>
          <dd>{policy.insurer}</dd>
          <dt>Your account</dt>
          <dd>{isSafe(kept) ? policy.insuree : "Shown once it is backed up"}</dd>
        </dl>
      </details>
    </section>
  );
}
