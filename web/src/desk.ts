/** The insurer's desk, which served this page. Nothing that it says is signed for unchecked. */

import type {
  Application,
  FoundTowns,
  Offered,
  Ordering,
  Panels,
  Quoted,
  Shopfront,
} from "../generated/types";
import { ask, parsed, reason, type Reply } from "./http";
import { Problem, sentence } from "./problem";
import { sleep } from "./wait";

/** None says whether anything was paid, which a refusal does not tell. */
const ADVICE: Record<number, string> = {
  402: "Add money to your account, and try again.",
  410: "Get a new price.",
  422: "Change what you entered, or ask the insurer.",
  429: "Wait a minute, and try again.",
};
const LATER = "Nothing is lost. Try again in a while.";
const AGAIN_MS = 4000;

function read(reply: Reply): unknown {
  const [value, why] = [parsed(reply), reason(reply)];
  if (reply.status === 200 && value !== undefined) return value;
  if (why === undefined) throw new Problem("The insurer is not answering.", LATER);
  throw new Problem(sentence(why), ADVICE[reply.status] ?? LATER);
}

export const desk = {
  catalogue: async () => read(await ask("v1/products", 30)) as Shopfront,
  towns: async (name: string) => read(await ask("v1/towns", 30, JSON.stringify({ name }))) as FoundTowns,
  quote: async (wish: Panels) => read(await ask("v1/quote", 180, JSON.stringify(wish))) as Quoted,
  order: async (ordering: Ordering) => read(await ask("v1/order", 300, JSON.stringify(ordering))) as Offered,
  /** Returns once the desk says that the offer is final. */
  async apply(application: Application): Promise<Offered> {
    for (;;) {
      const reply = await ask("v1/offer", 300, JSON.stringify(application));
      // It is still at work on the same application, from before a reload.
      if (reason(reply) !== "this offer is on its way") return read(reply) as Offered;
      await sleep(AGAIN_MS);
    }
  },
};
