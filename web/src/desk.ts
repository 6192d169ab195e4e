/** The insurer's desk, which served this page. Nothing that it says is signed for unchecked. */

import type { Application, Offered, Priced, Shopfront, Wish } from "../generated/types";
import { ask, reason } from "./http";
import { Problem, sentence } from "./problem";

const ADVICE: Record<number, string> = {
  402: "Add money to your account, and try again.",
  410: "You have paid nothing. Get a new price.",
  422: "You have paid nothing. Change what you entered, or ask the insurer.",
  429: "Wait a minute, and try again.",
};

async function call<T>(route: string, seconds: number, body?: object): Promise<T> {
  const reply = await ask(`v1/${route}`, seconds, body && JSON.stringify(body));
  if (reply.status === 200) return JSON.parse(reply.text) as T;
  throw new Problem(
    reply.status === 0 ? "The insurer is not answering." : sentence(reason(reply)),
    ADVICE[reply.status] ?? "You have paid nothing, and nothing is lost. Try again in a while.",
  );
}

export const desk = {
  catalogue: () => call<Shopfront>("products", 30),
  quote: (wish: Wish) => call<Priced>("quote", 180, wish),
  /** Returns once the desk says that the offer is final. */
  apply: (application: Application) => call<Offered>("offer", 300, application),
};
