/** A kept policy, with how it stands on chain. */

import type { Standing, State } from "../chain/state";
import { engine } from "../engine";
import type { Period, Policy } from "../engine/types";
import { toUnits } from "../money";
import type { Kept } from "../vault";

export interface View {
  policy: Policy;
  standing: Standing;
  /** The later of the chain's time and this device's, in Unix milliseconds. */
  now: number;
  /** Whether the node's finalised view is too old to trust. */
  isStale: boolean;
  phase: "unpaid" | "not bought" | "in force" | "ended" | "other chain";
  paid: bigint;
}

const STALE_MS = 600_000;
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
  const paid = periods.reduce((sum, it) => sum + it.paid, 0n);
  return {
    policy,
    standing,
    now: Math.max(now, Date.now()),
    isStale: Date.now() - now > STALE_MS,
    phase: phase(),
    paid,
  };
}

/** The first deadline of a period that is over, and is not known to be settled. */
export function nextDeadline({ policy, standing, now }: View, { shares }: Kept): number | undefined {
  if (standing.stage !== "open") return undefined;
  const isUnsettled = ({ ends }: Period, at: number) => {
    const [progress, share] = [standing.periods[at], shares[at]];
    if (ends > now || progress?.ending !== null) return false;
    if (share === undefined) return true;
    const reached = policy.payouts.tiers.findLast(([threshold]) => share * 10_000 < threshold);
    return reached !== undefined && toUnits(reached[1], policy.currency) > progress.paid;
  };
  return policy.periods.find(isUnsettled)?.deadline;
}

export const PHASES: Record<View["phase"], { word: string; tone: string }> = {
  unpaid: { word: "Not paid yet", tone: "owed" },
  "not bought": { word: "Not in force", tone: "plain" },
  "in force": { word: "In force", tone: "good" },
  ended: { word: "Ended", tone: "plain" },
  "other chain": { word: "On another chain", tone: "plain" },
};
