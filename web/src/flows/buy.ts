/** From a quote to a cover in force, trusting the desk with nothing. */

import type { AnyProduct, Order, Panels, Policy, Quoted } from "../../generated/types";
import { calls } from "../chain/calls";
import { send } from "../chain/send";
import { accountAt } from "../chain/signers";
import { addProviders, type Kept } from "../contents";
import { desk } from "../desk";
import { engine } from "../engine";
import { Problem } from "../problem";
import type { Session, Tell } from "../session";
import { sleep } from "../wait";
import { signedHistory } from "./history";

/** How long the page's node may lag behind the desk's, in seconds. */
const CATCH_UP = 20;

export interface Quote {
  product: AnyProduct;
  wish: Panels;
  priced: Quoted;
}

export const NOT_AS_QUOTED = new Problem(
  "The insurer's quote is not what the provider's record of sunlight gives.",
  "You have signed nothing. The quote may be out of date, so get a new one. If that fails too, do not buy here.",
);

/** Gathers all that a draft is made from, and the verifying key that it is for. */
export async function orderOf(
  session: Session,
  quote: Quote,
  insuree: string,
  tell: Tell,
): Promise<{ order: Order; key: Uint8Array }> {
  const { catalogue, node } = session;
  const { product, wish, priced } = quote;
  tell("Reading the chain");
  const state = await node.state();
  const { insurer, currency, pretend_now } = catalogue;
  if (pretend_now !== null && !(await state.isDevelopment())) {
    throw new Problem("The insurer proposes cover for days that are over.", "Do not buy here.");
  }
  const sale = { product, currency, pretend_now, now: Math.floor((await state.time()) / 1000) };

  tell("Fetching the past years' sunlight from the provider");
  const histories = [];
  for (const request of await engine.historyRequests(sale, wish)) {
    histories.push(await signedHistory(session, state, request));
  }

  tell("Checking the price, and writing your policy");
  const [key, grid, genesis] = [await state.activeKey(), await state.grid(), node.genesis.slice(2)];
  const order = { sale, wish, histories, quoted: priced, insurer, insuree, genesis, key, grid };
  return { order, key: await state.keyBytes(key) };
}

/** Works the price out again from the providers' own histories, drafts that, and returns its id. */
export async function draft(session: Session, quote: Quote, insuree: string, tell: Tell): Promise<string> {
  const [{ catalogue, vault }, { order, key }] = [session, await orderOf(session, quote, insuree, tell)];
  const [{ sale, wish }, file] = [order, await engine.draft(order, key)];
  if (file === undefined) throw NOT_AS_QUOTED;
  const { id, lapsesAt } = await engine.describe(file);
  // A desk wants a quarter of the draft's time left.
  const payBy = lapsesAt - (lapsesAt - sale.now * 1000) / 4;
  await vault.update((contents) => {
    contents.policies.push({ id, file, wish, payBy, answers: {}, shares: {}, isBackedUp: false });
    addProviders(contents, catalogue.providers);
  });
  return id;
}

/** Has the desk offer the policy, and accepts it. Its id covers every term, so no other can be accepted. */
export async function pay(session: Session, kept: Kept, policy: Policy, tell: Tell): Promise<void> {
  const stage = async () =>
    (await engine.standing(kept.file, await (await session.node.state()).facts(policy))).stage;
  const account = await accountAt(session.vault, policy.insuree);
  tell("Checking your policy once more");
  const key = await (await session.node.state()).keyBytes(policy.key);
  await engine.check(kept.file, key, { isPurchase: true });
  if (kept.wish !== undefined && (await stage()) === "unknown") {
    tell("Signing your application");
    const signature = await account.signText(policy.application);
    tell("The insurer is setting aside all that it could owe you");
    await desk.apply({ wish: kept.wish, policy: kept.file, signature });
  }
  for (let waited = 0; (await stage()) === "unknown"; waited++) {
    if (waited === CATCH_UP) {
      throw new Problem(
        "The insurer has not offered the terms that you see here.",
        "This page accepts no other terms. Try again, or buy elsewhere.",
      );
    }
    await sleep(1000);
  }
  await send(session, account, calls.accept(policy.id), { what: "your payment", policy: policy.id }, tell);
}
