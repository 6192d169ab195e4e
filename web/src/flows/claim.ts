/** Collecting what a period is owed. */

import { proxy } from "comlink";
import type { InsuranceCall, Policy, Verdict } from "../../generated/types";
import { calls } from "../chain/calls";
import { isCollectable, obstacleTo } from "../chain/purpose";
import { ensureSent, feeWords, send, type Sent } from "../chain/send";
import { accountAt } from "../chain/signers";
import type { Kept, Purpose } from "../contents";
import { span } from "../dates";
import { engine } from "../engine";
import { gateway } from "../gateway";
import { toUnits } from "../money";
import type { Session, Tell } from "../session";
import { examine } from "./examine";

/** What to say of a period that another device or a watcher collected first. */
export const alreadyDone = ({ isCharged }: { isCharged: boolean }): string =>
  `Already collected, by a watcher or another device. ${feeWords(isCharged)}`;

type Submit = (call: InsuranceCall, purpose: Purpose, verdict: Verdict) => Promise<Sent>;

/** The household's own key, or with a receipt the gateway. */
async function submitter(session: Session, kept: Kept, policy: Policy, tell: Tell): Promise<Submit> {
  const { catalogue, node, ticket, vault } = session;
  if (ticket === undefined) {
    const account = await accountAt(vault, kept.signer ?? policy.insuree);
    return (call, purpose) => send(session, account, calls.encoded(call), purpose, tell);
  }
  return async (call, purpose, { owed }) => {
    tell("Sending it through the payment service");
    try {
      const { block } = await gateway.claim(catalogue, ticket, call);
      return {
        is: "done",
        block,
        paid: toUnits(owed, policy.currency),
        isKept: false,
        fee: { currency: policy.currency, units: "0" },
      };
    } catch (error) {
      if ((await obstacleTo(session, purpose, await node.state())) !== "taken") throw error;
      return { is: "taken", isCharged: false };
    }
  };
}

/** Fetches, proves, submits and waits for finality. Returns nothing if the period turns out to be owed nothing. */
export async function collect(
  session: Session,
  kept: Kept,
  policy: Policy,
  { period, paid }: { period: number; paid: string },
  tell: Tell,
): Promise<Sent | undefined> {
  const submit = await submitter(session, kept, policy, tell);
  tell(`Fetching the provider's signed record of ${policy.subject}`);
  const finding = await examine(session, kept, policy, period);
  const { outcome, facts, problems } = finding;
  const isRefund = outcome === "void" || outcome === "lost";
  const what = `your ${isRefund ? "refund" : "claim"} for ${span(policy.periods[period]?.days ?? "")}`;
  const purpose = { what, policy: policy.id, period, paid };
  if (!isCollectable(finding)) {
    const obstacle = await obstacleTo(session, purpose, await session.node.state());
    if (obstacle !== undefined) return ensureSent({ is: obstacle, isCharged: false }, what);
    if (problems[0] !== undefined) throw problems[0];
    return undefined;
  }

  const key = await (await session.node.state()).keyBytes(policy.key);
  let isProving = true;
  const progress = (share: number) => {
    // Its messages take another way than the result, and may come after it.
    if (isProving) tell("Making the proof on this device", share);
  };
  progress(0);
  const start = performance.now();
  const call = await engine
    .call(kept.file, facts, period, key, proxy(progress))
    .finally(() => (isProving = false));
  performance.measure("prove", { start });
  return submit(call, purpose, finding);
}
