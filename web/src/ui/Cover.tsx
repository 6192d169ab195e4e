/** One cover, from its draft to its end. */

import type { ComponentChildren } from "preact";
import type { Panels } from "../../generated/types";
import type { Kept } from "../contents";
import { desk } from "../desk";
import type { Quote } from "../flows/buy";
import { type View, viewOf } from "../flows/standing";
import { money } from "../money";
import { placeOf } from "../places";
import { asProblem, Problem } from "../problem";
import { blame } from "../roof";
import type { Session } from "../session";
import { useErrands } from "./errands";
import { useLoaded, useTask } from "./hooks";
import { Awaiting, Button, Figure, Report, Title, Trouble } from "./parts";
import { Periods } from "./Periods";
import { phaseOf } from "./phases";
import { Purchase } from "./Purchase";
import { Reminders } from "./Reminders";
import { NotCovered, Running } from "./Roof";
import { Terms } from "./Terms";

export const STALE = new Problem(
  "What the chain shows here is out of date, or this device's clock is wrong.",
  "Deadlines run on, so claim what you can. If it lasts, tell the insurer.",
);

/** What a cover that has been bought has paid, beside one more figure, and how each period stands. */
export function Progress(props: {
  session: Session;
  kept: Kept;
  view: View;
  onChange: () => Promise<void>;
  children: ComponentChildren;
}) {
  const { session, kept, view, onChange, children } = props;
  return (
    <>
      <dl class="card figures">
        <Figure name="Paid to you so far">{money(view.paid, view.policy.currency)}</Figure>
        {children}
      </dl>
      {view.phase === "in force" &&
        view.policy.periods.map(
          (period, at) =>
            period.levels &&
            period.starts <= view.now &&
            view.now < period.ends && (
              <Running key={at} session={session} kept={kept} period={period} at={at} />
            ),
        )}
      <Periods session={session} kept={kept} view={view} onChange={onChange} />
    </>
  );
}

export function Cover({
  session,
  kept,
  onQuote,
}: {
  session: Session;
  kept: Kept;
  onQuote: (quote: Quote) => void;
}) {
  const { node, catalogue, vault } = session;
  const load = async () => {
    const state = await node.state();
    const [isFresh, view] = await Promise.all([state.isFresh(), viewOf(session, state, kept)]);
    return { ...view, isFresh };
  };
  const loaded = useLoaded(load, [vault.contents.pending.length], 6);
  const [view, pricing] = [loaded.value, useTask()];
  useErrands();
  const priceAgain = (wish: Panels) =>
    pricing.run(async () => {
      const product = catalogue.products.find((it) => it.name === wish.product);
      if (product === undefined)
        throw new Problem("The insurer no longer sells this cover.", "Choose another under Get a price.");
      const quote = async (wish: Panels) => onQuote({ product, wish, priced: await desk.quote(wish) });
      await quote(wish).catch((error: unknown) => {
        // The first day that was chosen has come too near.
        if (!blame(asProblem(error).message)?.faults.from) throw error;
        return quote({ ...wish, from: undefined });
      });
    });
  const again = (wish: Panels) => (
    <>
      <div class="actions">
        <Button isQuiet task={pricing} onClick={() => priceAgain(wish)}>
          Get a new price for these panels
        </Button>
      </div>
      <Report task={pricing} />
    </>
  );
  const titles = {
    unpaid: "Review and pay",
    paying: "Your payment is under way",
    "in force": "You are covered",
    ended: "This cover has ended",
    "not bought": "This cover is not in force",
    "other chain": "This cover is on another chain",
  };
  return (
    <>
      <Title>{view ? titles[phaseOf(view)] : "Your cover"}</Title>
      {view && <p class="lead">{placeOf(catalogue, kept, view.policy)}</p>}
      <Awaiting loaded={loaded} />
      {view?.isFresh === false && <Trouble problem={STALE} />}
      {view && (
        <div class="columns">
          <div class="stack">
            {view.phase === "unpaid" && (
              <Purchase session={session} kept={kept} policy={view.policy} onPaid={loaded.reload} />
            )}
            {view.phase === "not bought" && (
              <p class="card">
                It was not paid for in time, or it ended so long ago that the chain has forgotten it. Account
                shows the money that you have.
              </p>
            )}
            {view.phase === "other chain" && <p class="card">Use the page of the insurer that sold it.</p>}
            {(view.phase === "in force" || view.phase === "ended") && (
              <Progress session={session} kept={kept} view={view} onChange={loaded.reload}>
                <Figure name="It cost">{money(view.policy.premium, view.policy.currency)}</Figure>
              </Progress>
            )}
            {view.phase !== "in force" && phaseOf(view) !== "paying" && kept.wish && again(kept.wish)}
          </div>
          <div class={phaseOf(view) === "unpaid" ? "stack first" : "stack"}>
            {view.phase === "in force" && <Reminders session={session} kept={kept} policy={view.policy} />}
            {view.phase !== "other chain" && <Terms session={session} kept={kept} policy={view.policy} />}
            {view.policy.roof && <NotCovered />}
          </div>
        </div>
      )}
    </>
  );
}
