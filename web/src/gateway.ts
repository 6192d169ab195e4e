/** The issuer's gateway. It is told an order's ticket, id and price, and nothing of the roof. */

import type { Accounts, InsuranceCall, OrderStatus, Policy, Shopfront } from "../generated/types";
import { ask, parsed, reason } from "./http";
import { Problem, sentence } from "./problem";

const LATER = "Nothing is lost. Try again in a while.";

/** The gateway does not know an order, as when it has erased one that ended long ago. */
export class Unknown extends Problem {}

async function call({ gateway }: Shopfront, route: string, body: object, seconds = 30): Promise<unknown> {
  if (gateway === undefined)
    throw new Problem("This insurer no longer takes bank transfers.", "Ask the insurer.");
  const reply = await ask(`${gateway.replace(/\/+$/, "")}/v1/${route}`, seconds, JSON.stringify(body));
  const [value, why] = [parsed(reply), reason(reply)];
  if (reply.status === 200 && value !== undefined) return value;
  if (why === undefined) throw new Problem("The payment service is not answering.", LATER);
  if (reply.status === 404) throw new Unknown(sentence(why), "Pay nothing for it.");
  throw new Problem(sentence(why), LATER);
}

export const gateway = {
  accounts: async (shop: Shopfront, ticket: string) => (await call(shop, "accounts", { ticket })) as Accounts,
  place: (shop: Shopfront, ticket: string, { id, insurer, subsidy }: Policy) =>
    call(shop, "place", { ticket, policy: id, insurer, premium: subsidy }),
  status: async (shop: Shopfront, ticket: string) => (await call(shop, "status", { ticket })) as OrderStatus,
  /** Returns once the claim is final. */
  claim: async (shop: Shopfront, ticket: string, claim: InsuranceCall) =>
    (await call(shop, "claim", { ticket, ...claim }, 300)) as { block: number },
};
