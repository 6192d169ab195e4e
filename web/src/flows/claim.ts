/** Finding out what a period is owed, and collecting it. The desk's word counts for neither. */

import { proxy } from "comlink";
import { calls } from "../chain/calls";
import { type Done, send } from "../chain/send";
import { accountAt } from "../chain/signers";
import type { Source, State } from "../chain/state";
import { engine } from "../engine";
import type { Judgement, Policy, Said } from "../engine/types";
import { asProblem, Problem } from "../problem";
import { askProvider } from "../providers";
import type { Session, Tell } from "../session";

export interface Finding extends Judgement {
  said: Said[];
  /** Why each provider that has said nothing has not. */
  problems: Problem[];
}

interface Question {
  state: State;
  id: string;
  file: string;
  period: number;
  key: Uint8Array;
}

/** One provider's answer: the kept one if it is still sound, or else a new one, which is then kept. */
async function hear(session: Session, question: Question, source: Source, seat: number): Promise<Said> {
  const { state, id, file, period, key } = question;
  const { name, isRevoked } = await state.provider(source.provider);
  if (isRevoked) return "revoked";
  const isSound = async (answer: string) => {
    const signer = await engine.signer(file, seat, period, answer, key).catch((error: unknown) => {
      if (error instanceof Problem) throw error;
    });
    return typeof signer === "string" && state.isServedBy(source, signer);
  };
  const slot = `${period}/${seat}`;
  const kept = session.vault.contents.policies.find((it) => it.id === id)?.answers[slot];
  if (kept !== undefined && (await isSound(kept))) return { answer: kept };
  const answer = await askProvider(
    session,
    state,
    source,
    "answer",
    await engine.question(file, seat, period),
  );
  if (!(await isSound(answer))) {
    throw new Problem(
      `The answer of the provider “${name}” is not properly signed.`,
      "Try again later, or tell the insurer.",
    );
  }
  await session.vault.updatePolicy(id, ({ answers }) => (answers[slot] = answer));
  return { answer };
}

/** What a period that is over comes to. */
export async function examine(
  session: Session,
  file: string,
  policy: Policy,
  period: number,
): Promise<Finding> {
  const { id } = policy;
  const state = await session.node.state();
  const standing = await state.standing(id);
  if (standing.stage !== "open" || standing.periods[period]?.ending !== null) {
    return { outcome: "paid", owed: "0", share: null, said: [], problems: [] };
  }
  const question = { state, id, file, period, key: await state.keyBytes(policy.key) };
  const problems: Problem[] = [];
  const silent = (error: unknown): Said => {
    problems.push(asProblem(error));
    return "nothing";
  };
  const said = await Promise.all(
    standing.sources.map((source, seat) => hear(session, question, source, seat).catch(silent)),
  );
  const judgement = await engine.judge(file, period, said, standing.stored, question.key);
  const { share } = judgement;
  if (share !== null && judgement.outcome !== "undecided") {
    await session.vault.updatePolicy(id, ({ shares }) => (shares[period] = share));
  }
  return { ...judgement, said, problems };
}

/** Fetches, proves, submits and waits for finality. Returns nothing if there is nothing to collect. */
export async function collect(
  session: Session,
  file: string,
  policy: Policy,
  period: number,
  tell: Tell,
): Promise<Done | undefined> {
  const account = await accountAt(session.vault, policy.insuree);
  tell("Fetching the provider's signed record of sunlight");
  const { outcome, said, problems } = await examine(session, file, policy, period);
  if (outcome === "undecided" && problems[0] !== undefined) throw problems[0];
  if (outcome !== "owed" && outcome !== "void") return undefined;

  const key = await (await session.node.state()).keyBytes(policy.key);
  let isProving = true;
  const progress = (share: number) => {
    // Its messages take another way than the result, and may come after it.
    if (isProving) tell("Making the proof on this device", share);
  };
  progress(0);
  const start = performance.now();
  const call = await engine.call(file, period, said, key, proxy(progress)).finally(() => (isProving = false));
  performance.measure("prove", { start });
  return send(session, account, calls.encoded(call), outcome === "owed" ? "your claim" : "your refund", tell);
}
