/** Providers' records of past sunlight, taken only under their signatures. */

import type { HistoryRequest, SoFar } from "../../generated/types";
import type { State } from "../chain/state";
import { engine } from "../engine";
import { Problem } from "../problem";
import { askProvider } from "../providers";
import type { Session } from "../session";

export async function signedHistory(
  session: Session,
  state: State,
  { provider, body }: HistoryRequest,
): Promise<string> {
  const { generation, name } = await state.provider(provider);
  const history = await askProvider(session, state, { provider, generation }, "history", body);
  const signer = await engine.historySigner(body, history);
  if (signer === undefined || !(await state.isServedBy({ provider, generation }, signer))) {
    throw new Problem(
      `The record of past sunlight does not carry the signature of the provider “${name}”.`,
      "You have signed nothing. Tell the insurer, and do not buy here meanwhile.",
    );
  }
  return history;
}

/** How a roof's period stands by the policy's first provider, if it has any of it. */
export async function soFar(session: Session, file: string, period: number): Promise<SoFar | null> {
  const [state, request] = [await session.node.state(), await engine.soFarRequest(file, 0, period)];
  return engine.soFar(file, 0, period, await signedHistory(session, state, request));
}
