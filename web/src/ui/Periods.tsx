/** Each period of a cover: running, sunny or owed, with the one button that collects. */

import { useEffect, useRef } from "preact/hooks";
import type { Progress } from "../chain/state";
import { lastDay, months } from "../dates";
import type { Period } from "../engine/types";
import { collect, examine, type Finding } from "../flows/claim";
import { money } from "../money";
import type { Session } from "../session";
import type { Kept } from "../vault";
import { useLoaded, useTask } from "./hooks";
import { Button, Report, Trouble } from "./parts";
import type { View } from "./standing";

interface Props {
  session: Session;
  kept: Kept;
  view: View;
  onChange: () => Promise<void>;
}

interface Words {
  word: string;
  tone: "plain" | "running" | "sunny" | "owed" | "good";
  note?: string;
  /** What its button says, if it has one. */
  action?: string;
}

/** A period that the chain has ended. */
function ofEnded({ paid, ending }: Progress, { policy }: View, share?: number): Words {
  if (paid > 0n) return { word: `Paid ${money(paid, policy.currency)}`, tone: "good" };
  if (ending === "Voided")
    return { word: "Refunded", tone: "plain", note: "Its part of the price came back." };
  if (ending === "Cancelled") return { word: "Cancelled", tone: "plain" };
  if (share !== undefined && share * 10_000 >= (policy.payouts.tiers[0]?.[0] ?? 0))
    return { word: "Sunny", tone: "sunny" };
  return { word: "Closed", tone: "plain", note: "Nothing was claimed by its last day." };
}

/** A period that is over, and can still be claimed. */
function ofFinding(finding: Finding, period: Period, paid: bigint, { policy: { currency } }: View): Words {
  const note = `Claim by ${lastDay(period.deadline)}.`;
  switch (finding.outcome) {
    case "owed":
      return { word: "Owed", tone: "owed", note, action: `Collect ${money(finding.owed, currency)}` };
    case "void":
      return {
        word: "No data",
        tone: "owed",
        note: finding.said.some((it) => typeof it === "object")
          ? `Its part of the price comes back. ${note}`
          : "The provider has been struck off. The refund ends the whole cover.",
        action: "Collect the refund",
      };
    case "undecided":
      return {
        word: paid > 0n ? `Paid ${money(paid, currency)} so far` : "Waiting for data",
        tone: "running",
        note,
        action: "Check again",
      };
    case "sunny":
      return { word: "Sunny", tone: "sunny", note: "Nothing is owed." };
    case "paid":
      return { word: paid > 0n ? `Paid ${money(paid, currency)}` : "Settled", tone: "good" };
  }
}

function Row({ session, kept, view, onChange, period, at }: Props & { period: Period; at: number }) {
  const { policy, standing, now } = view;
  const progress = standing.stage === "unknown" ? undefined : standing.periods[at];
  const isDue = progress?.ending === null && period.ends <= now;
  const find = async () => (isDue ? examine(session, kept.file, policy, at) : undefined);
  const [found, task, row] = [
    useLoaded(find, [isDue, progress?.paid]),
    useTask(),
    useRef<HTMLLIElement>(null),
  ];
  const share = kept.shares[at];
  useEffect(() => {
    // The button that had the focus has gone.
    if (task.done !== undefined && document.activeElement === document.body) row.current?.focus();
  }, [task.done]);

  const words = (): Words => {
    if (progress === undefined) return { word: "Ended", tone: "plain" };
    if (progress.ending !== null) return ofEnded(progress, view, share);
    if (!isDue)
      return period.starts <= now ? { word: "Running", tone: "running" } : { word: "To come", tone: "plain" };
    if (found.value !== undefined) return ofFinding(found.value, period, progress.paid, view);
    const note = `Claim by ${lastDay(period.deadline)}.`;
    return found.problem
      ? { word: "Not checked", tone: "running", note, action: "Check again" }
      : { word: "Checking…", tone: "plain" };
  };
  const { word, tone, note, action } = words();

  const act = () =>
    task.run(async (tell) => {
      const done = await collect(session, kept.file, policy, at, tell);
      await Promise.all([onChange(), found.reload()]);
      if (done === undefined) return undefined;
      const what = done.paid > 0n ? money(done.paid, policy.currency) : "The refund";
      const where = done.isKept ? "is kept for you, under Account" : "is in your account";
      return `${what} ${where}. This is final, in block ${done.block}.`;
    });
  const isIdle = !task.busy && !task.problem;
  const waiting = found.value?.outcome === "undecided" ? found.value.problems[0] : undefined;
  return (
    <li ref={row} tabIndex={-1} aria-label={months(period.days)}>
      <div class="period">
        <div>
          <strong>{months(period.days)}</strong> <span class={`tag ${tone}`}>{word}</span>
          <span class="hint">
            {share !== undefined && `${Math.floor(share * 100)}% of its usual sunlight. `}
            {note}
          </span>
        </div>
        {action !== undefined && (
          <Button
            task={task}
            isQuiet={tone !== "owed"}
            onClick={act}
            label={`${action} for ${months(period.days)}`}
          >
            {action}
          </Button>
        )}
      </div>
      {isIdle && isDue && <Trouble problem={found.problem ?? waiting} />}
      <Report task={task} />
    </li>
  );
}

export function Periods(props: Props) {
  return (
    <ol class="card periods" aria-label="Periods">
      {props.view.policy.periods.map((period, at) => (
        <Row key={at} {...props} period={period} at={at} />
      ))}
    </ol>
  );
}
