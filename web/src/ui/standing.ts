/** A kept policy, with how it stands on chain. */

import type { Standing, State } from "../chain/state";
import { engine } from "../engine";
import type { Policy } from "../engine/types";
import type { Kept } from "../vault";

export interface View {
  policy: Policy;
  standing: Standing;
  /** The chain's time, in Unix milliseconds. */
  now: number;
  phase: "unpaid" | "not bought" | "in force" | "ended" | "other chain";
  paid: bigint;
}

const described = new Map<string, Policy>();

export async function viewOf(state: State, genesis: string, kept: Kept): Promise<View> {
  const policy = described.get(kept.id) ?? (await engine.describe(kept.file));
  described.set(kept.id, policy);
  const [standing, now] = await Promise.all([state.standing(policy.id), state.time()]);
  const periods = standing.stage === "unknown" ? [] : standing.periods;
  const phase = (): View["phase"] => {
    if (policy.genesis !== genesis) return "other chain";
    if (standing.stage === "open") return "in force";
    if (standing.stage === "ended") {
      return periods.every(({ ending }) => ending === "Lapsed" || ending === "Withdrawn")
        ? "not bought"
        : "ended";
    }
    // The chain forgets a policy long after it ends, and only one that ran has answers.
    if (Object.keys(kept.answers).length > 0) return "ended";
    return now <= policy.lapsesAt ? "unpaid" : "not bought";
  };
  return { policy, standing, now, phase: phase(), paid: periods.reduce((sum, it) => sum + it.paid, 0n) };
}

export const PHASES: Record<View["phase"], { word: string; tone: string }> = {
  unpaid: { word: "Not paid yet", tone: "owed" },
  "not bought": { word: "Not bought", tone: "plain" },
  "in force": { word: "In force", tone: "good" },
  ended: { word: "Ended", tone: "plain" },
  "other chain": { word: "On another chain", tone: "plain" },
};
