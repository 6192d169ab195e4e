/** An order and its cover, from its link alone, on any device. */

import type { OrderStatus, Shopfront } from "../../generated/types";
import type { Node } from "../chain/node";
import { download } from "../download";
import { type Visit, visit } from "../flows/order";
import { type View, viewOf } from "../flows/standing";
import { gateway, Unknown } from "../gateway";
import { money } from "../money";
import { placeOf } from "../places";
import { asProblem, Problem } from "../problem";
import { Progress, STALE } from "./Cover";
import { useErrands } from "./errands";
import { useLoaded } from "./hooks";
import { Address, Awaiting, Button, Figure, Title, Trouble } from "./parts";
import { NotCovered } from "./Roof";
import { Payments, Slip } from "./Slip";
import { Terms } from "./Terms";

const OTHER = new Problem(
  "The payment service has another order under this receipt.",
  "Pay nothing. Tell the insurer.",
);

/** The chain's word comes first, since the gateway's could be false. */
function titleOf({ phase }: View, order?: OrderStatus | null): string {
  if (phase === "in force") return "You are covered";
  if (phase === "ended" || (order?.stage === "ended" && phase === "not bought"))
    return "This cover has ended";
  if (phase === "other chain") return "This cover is on another chain";
  if (phase === "not bought" || order === null || order?.stage === "lapsed") return "This order has lapsed";
  if (order === undefined) return "Your order";
  return order.stage === "unpaid" ? "Pay by bank transfer" : "Your payment has arrived";
}

function Keep({ file }: { file: string }) {
  return (
    <section class="card stack" aria-labelledby="keep">
      <h2 id="keep">Your receipt</h2>
      <p>
        Keep this link, to see your cover on any device. You are paid even if you lose it. Whoever has it
        learns where your panels are, but can move none of your money.
      </p>
      <div class="receipt">
        <Address address={location.href} what="the link" />
      </div>
      <div class="actions">
        <Button isQuiet onClick={() => print()}>
          Print the schedule
        </Button>
        <Button isQuiet onClick={() => download("parasol.policy", file)}>
          Save the policy file
        </Button>
      </div>
    </section>
  );
}

function Opened({ session }: { session: Visit }) {
  const { catalogue, node, kept, ticket } = session;
  const loadView = async () => {
    const state = await node.state();
    const [isFresh, view] = await Promise.all([state.isFresh(), viewOf(session, state, kept)]);
    return { ...view, isFresh };
  };
  const loadOrder = () =>
    gateway.status(catalogue, ticket).then(
      (order) => (order.policy === kept.id ? order : Promise.reject(OTHER)),
      (error: unknown) => (error instanceof Unknown ? null : Promise.reject(asProblem(error))),
    );
  const [loaded, ordered] = [useLoaded(loadView, [], 6), useLoaded(loadOrder, [], 4)];
  const [view, order] = [loaded.value, ordered.value];
  useErrands();
  const title = view ? titleOf(view, order) : "Your receipt";
  if (view === undefined) {
    return (
      <>
        <Title>{title}</Title>
        <Awaiting loaded={loaded} />
      </>
    );
  }
  const { policy, phase } = view;
  const { currency } = policy;
  const isPayable = phase === "unpaid" && order?.stage === "unpaid" && order.slip.amount === policy.subsidy;
  const expires_at = Math.min(order?.slip.expires_at ?? 0, policy.lapsesAt / 1000);
  return (
    <>
      <Title>{title}</Title>
      <p class="lead">{placeOf(catalogue, kept, policy)}</p>
      <Trouble problem={loaded.problem ?? ordered.problem ?? (view.isFresh ? undefined : STALE)} />
      <div class="columns">
        <div class="stack">
          {isPayable && <Slip slip={{ ...order.slip, expires_at }} currency={currency} />}
          {phase === "unpaid" && order?.stage === "paid" && (
            <p class="card">
              The insurer is setting aside all that it could owe you. You need do nothing more.
            </p>
          )}
          {title === "This order has lapsed" && (
            <p class="card">It never became a cover. Any money that comes for it goes back to its sender.</p>
          )}
          {(phase === "in force" || phase === "ended") && (
            <Progress session={session} kept={kept} view={view} onChange={loaded.reload}>
              <Figure name="Locked for you" note="The chain holds it, and the insurer cannot take it back">
                {money(view.locked, currency)}
              </Figure>
            </Progress>
          )}
          {order && order.movements.length > 0 && (
            <Payments movements={order.movements} currency={currency} />
          )}
          <Keep file={kept.file} />
        </div>
        <div class="stack">
          {phase !== "other chain" && <Terms session={session} kept={kept} policy={policy} />}
          <NotCovered />
        </div>
      </div>
    </>
  );
}

export function Receipt({ catalogue, node, link }: { catalogue: Shopfront; node: Node; link: string }) {
  const loaded = useLoaded(() => visit(catalogue, node, link), []);
  if (loaded.value) return <Opened session={loaded.value} />;
  return (
    <>
      <Title>Your receipt</Title>
      <Awaiting loaded={loaded} />
    </>
  );
}
