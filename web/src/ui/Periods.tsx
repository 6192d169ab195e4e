/** Each period of a cover: running, sunny or owed, with the one button that collects. */

import { useEffect, useRef } from "preact/hooks";
import type { Period, Verdict } from "../../generated/types";
import type { Kept } from "../contents";
import { lastDay, span } from "../dates";
import { kwh } from "../faces";
import { alreadyDone, collect } from "../flows/claim";
import { examine } from "../flows/examine";
import type { View } from "../flows/standing";
import { money } from "../money";
import type { Session, Tell } from "../session";
import { sleep } from "../wait";
import { errandKeys, useErrand } from "./errands";
import { useLoaded } from "./hooks";
import { Button, Report, Trouble } from "./parts";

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

const LOST = "The provider has been struck off. The refund ends the whole cover.";

const deadlineNote = ({ deadline }: Period, { policy }: View): string =>
  policy.burden === "insurer"
    ? `The insurer must settle it by ${lastDay(deadline)}, or pay in full.`
    : `Claim by ${lastDay(deadline)}.`;

function wordsFor({ outcome, isDue, owed, paid }: Verdict, period: Period, view: View): Words {
  const [{ policy, now }, note] = [view, deadlineNote(period, view)];
  const [action, sum] = ["Collect the refund", Number(paid) > 0 && `Paid ${money(paid, policy.currency)}`];
  switch (outcome) {
    case "unknown":
      return { word: "Ended", tone: "plain" };
    case "running":
      return period.starts <= now ? { word: "Running", tone: "running" } : { word: "To come", tone: "plain" };
    case "undecided":
      return {
        word: sum ? `${sum} so far` : "Waiting for data",
        tone: "running",
        note,
        action: "Check again",
      };
    case "owed":
      return { word: "Owed", tone: "owed", note, action: `Collect ${money(owed, policy.currency)}` };
    case "void":
      return { word: "No data", tone: "owed", note: `Its part of the price comes back. ${note}`, action };
    case "lost":
      return { word: "No data", tone: "owed", note: LOST, action };
    case "sunny": {
      const word = policy.subject === "sunlight" || policy.roof ? "Sunny" : "Not low";
      return { word, tone: "sunny", note: isDue ? "Nothing is owed." : undefined };
    }
    case "paid":
      return { word: sum || "Settled", tone: "good" };
    case "defaulted":
      return {
        word: sum || "Closed",
        tone: "good",
        note: "The insurer did not settle it in time, so it pays all that it can.",
      };
    case "refunded":
      return { word: "Refunded", tone: "plain", note: "Its part of the price came back." };
    case "cancelled":
      return { word: "Cancelled", tone: "plain" };
    case "closed":
      return { word: "Closed", tone: "plain", note: "Nothing was claimed by its last day." };
  }
}

function Row(props: Props & { period: Period; verdict: Verdict; at: number }) {
  const { session, kept, view, onChange, period, verdict, at } = props;
  const [{ policy }, { isDue }] = [view, verdict];
  // The view has not checked the kept answers against the chain, so a period that is due is examined.
  const find = async () => (isDue ? examine(session, kept, policy, at) : undefined);
  // An answer that comes late can raise what is owed.
  const found = useLoaded(find, [isDue, verdict.paid, verdict.owed, verdict.isSettled]);
  const [task, row] = [useErrand(errandKeys.claim(policy.id, at)), useRef<HTMLLIElement>(null)];
  // A roof's steps are about a point apart.
  const percent = (it: number) => (policy.roof ? Math.floor(it * 1000) / 10 : Math.floor(it * 100));
  const share = found.value?.share ?? verdict.share;
  useEffect(() => {
    // The button that had the focus has gone.
    if (task.done !== undefined && document.activeElement === document.body) row.current?.focus();
  }, [task.done]);

  const words = (): Words => {
    const known = isDue ? found.value : verdict;
    if (known !== undefined) return wordsFor(known, period, view);
    const note = deadlineNote(period, view);
    return found.problem
      ? { word: "Not checked", tone: "running", note, action: "Check again" }
      : { word: "Checking…", tone: "plain" };
  };
  const { word, tone, note, action } = words();

  const claim = async (tell: Tell) => {
    // A provider that hangs must not keep a final payment from being shown.
    const reload = () => Promise.all([onChange(), Promise.race([found.reload(), sleep(3000)])]);
    const sent = await collect(session, kept, policy, { period: at, paid: verdict.paid }, tell).finally(
      reload,
    );
    if (sent?.is !== "done") return sent && alreadyDone(sent);
    const what = sent.paid > 0n ? money(sent.paid, policy.currency) : "The refund";
    const own = sent.isKept ? "is kept for you, under Account" : "is in your account";
    if (session.ticket !== undefined) return `${what} is on its way to the bank account that paid.`;
    const where = kept.signer === undefined && policy.members === 0 ? own : "goes to those who are covered";
    return `${what} ${where}. This is final, in block ${sent.block}.`;
  };
  const act = () => task.run(tone === "owed" ? claim : found.reload);
  const isIdle = !task.busy && !task.problem;
  const waiting = found.value?.outcome === "undecided" ? found.value.problems[0] : undefined;
  return (
    <li ref={row} tabIndex={-1} aria-label={span(period.days)}>
      <div class="period">
        <div>
          <strong>{span(period.days)}</strong> <span class={`tag ${tone}`}>{word}</span>
          <span class="hint">
            {share !== null && `${percent(share)}% of its usual ${policy.subject}. `}
            {period.levels &&
              period.levels.strike > 0 &&
              verdict.outcome === "running" &&
              `It pays if its sunlight makes under ${kwh(period.levels.strike)}. `}
            {note}
          </span>
        </div>
        {action !== undefined && (
          <Button
            task={task}
            isQuiet={tone !== "owed"}
            onClick={act}
            label={`${action} for ${span(period.days)}`}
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
      {props.view.policy.periods.map((period, at) => {
        const verdict = props.view.periods[at];
        return verdict && <Row key={at} {...props} period={period} verdict={verdict} at={at} />;
      })}
    </ol>
  );
}
