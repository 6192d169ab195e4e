import type { Shopfront } from "../../generated/types";
import { lastDay, span } from "../dates";
import { sizeOf } from "../faces";
import { missingCovers } from "../flows/missing";
import { type Covered, coversOf, nextDeadline } from "../flows/standing";
import { money } from "../money";
import type { Session } from "../session";
import { useErrands } from "./errands";
import { useLoaded } from "./hooks";
import { Missing } from "./Missing";
import { Awaiting, Title } from "./parts";
import { nameOf, phaseOf, PHASES } from "./phases";

function Listed({ catalogue, cover: { kept, view } }: { catalogue: Shopfront; cover: Covered }) {
  useErrands();
  const [{ policy, paid }, due, { word, tone }] = [view, nextDeadline(view), PHASES[phaseOf(view)]];
  return (
    <a class="card listed" href={`#/covers/${kept.id}`}>
      <span>
        <strong>{nameOf(catalogue, kept, policy)}</strong>
        <span class="hint">
          {span(policy.periods[0]?.days ?? "", policy.periods.at(-1)?.days)} ·{" "}
          {kept.wish && `${sizeOf(kept.wish)} kW · `}
          {money(paid, policy.currency)} paid to you
        </span>
        {due !== undefined && (
          <span class="due">
            You may be owed money. {policy.burden === "insurer" ? "It is paid" : "Look"} by {lastDay(due)}.
          </span>
        )}
      </span>
      <span class={`tag ${tone}`}>{word}</span>
    </a>
  );
}

/** Every cover on this device, the newest first. */
export function Covers({ session }: { session: Session }) {
  const { policies, pending } = session.vault.contents;
  const load = async () => (await coversOf(session, await session.node.state())).reverse();
  const covers = useLoaded(load, [policies.length, pending.length], 10);
  const missing = useLoaded(() => missingCovers(session), [policies.length]);
  return (
    <>
      <Title>Your covers</Title>
      <Awaiting loaded={covers} />
      <Missing covers={missing.value} currency={session.catalogue.currency} />
      {policies.length === 0 && <p>You have none on this device.</p>}
      {covers.value?.map((cover) => (
        <Listed key={cover.kept.id} catalogue={session.catalogue} cover={cover} />
      ))}
      <div class="actions">
        <a class="button quiet" href="#/">
          Get a price
        </a>
        <a class="button quiet" href="#/restore">
          Restore a backup
        </a>
        <a class="button quiet" href="#/add">
          Add a policy file
        </a>
      </div>
    </>
  );
}
