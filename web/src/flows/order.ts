/** Cover that is paid by bank transfer: from a quote to a receipt, and from a receipt to its policy. */

import type { Shopfront } from "../../generated/types";
import type { Node } from "../chain/node";
import type { Kept } from "../contents";
import { desk } from "../desk";
import { engine } from "../engine";
import { gateway } from "../gateway";
import { fromLink, toLink } from "../link";
import { Problem } from "../problem";
import type { Session, Tell } from "../session";
import { Vault } from "../vault";
import { NOT_AS_QUOTED, orderOf, type Quote } from "./buy";

/** A visit with a receipt. The browser stores none of it. */
export interface Visit extends Session {
  ticket: string;
  kept: Kept;
}

/** Whether a household would be paid without claiming, as cover that has no key must be. */
export const takesTransfers = (catalogue: Shopfront, { product }: Quote): boolean =>
  catalogue.gateway !== undefined && "burden" in product && product.burden === "insurer";

/** Drafts the policy, gives the desk and the gateway their orders, and returns the receipt's link. */
export async function order(catalogue: Shopfront, node: Node, quote: Quote, tell: Tell): Promise<string> {
  const seed = crypto.getRandomValues(new Uint8Array(32));
  const ticket = await engine.ticket(seed);
  const { insuree, sponsor } = await gateway.accounts(catalogue, ticket);
  const { order, key } = await orderOf({ catalogue, node, vault: Vault.inMemory() }, quote, insuree, tell);
  const drafted = await engine.draftByTransfer(order, sponsor, seed, key);
  if (drafted === null) throw NOT_AS_QUOTED;
  tell("Giving the insurer your order");
  await desk.order({ wish: quote.wish, policy: drafted.file });
  tell("Getting your payment slip");
  await gateway.place(catalogue, ticket, await engine.describe(drafted.file));
  return toLink(drafted.receipt);
}

const BROKEN = new Problem(
  "This link is not a whole receipt.",
  "Copy all of it, and try again. Your cover does not depend on it: what is owed goes to the account that paid.",
);

/** Drafts a receipt's policy again. */
export async function visit(catalogue: Shopfront, node: Node, link: string): Promise<Visit> {
  const receipt = await fromLink(link).catch(() => Promise.reject(BROKEN));
  const { ticket, key } = await engine.stub(receipt);
  const file = await engine.rebuild(receipt, await (await node.state()).keyBytes(key));
  const { id, insurer } = await engine.describe(file);
  if (insurer !== catalogue.insurer)
    throw new Problem("This receipt is another insurer's.", "Pay nothing here.");
  const kept = { id, file, answers: {}, shares: {}, isBackedUp: true };
  return { catalogue, node, vault: Vault.inMemory([kept]), ticket, kept };
}
