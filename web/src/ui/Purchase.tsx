/** The three steps from a draft to a cover in force. Each can be left and taken up again. */

import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Period, Policy } from "../../generated/types";
import { calls } from "../chain/calls";
import type { Kept } from "../contents";
import { moment } from "../dates";
import { pay } from "../flows/buy";
import { feeOf } from "../flows/fees";
import { fundsOf, givePracticeMoney } from "../flows/funds";
import { coversOf } from "../flows/standing";
import { money, shown, toUnits } from "../money";
import type { Session } from "../session";
import { recall, remember } from "../tab";
import { SaveBackup } from "./Backup";
import { errandKeys, useErrand } from "./errands";
import { useLoaded, useTask } from "./hooks";
import { Address, Awaiting, Button, Report } from "./parts";

/** Whether two policies cover one place on some of the same days. */
function overlap(a: Policy, b: Policy): boolean {
  const isShared = ({ starts, ends }: Period) => b.periods.some((it) => it.starts < ends && starts < it.ends);
  return a.places.join() === b.places.join() && a.periods.some(isShared);
}

function Step({
  name,
  number,
  current,
  children,
}: {
  name: string;
  number: number;
  current: number;
  children: ComponentChildren;
}) {
  const [heading, before] = [useRef<HTMLHeadingElement>(null), useRef(current)];
  useLayoutEffect(() => {
    // The button that had the focus has gone with its step.
    if (number === current && before.current !== current) heading.current?.focus();
    before.current = current;
  }, [current]);
  return (
    <li
      class={number < current ? "done" : number === current ? "current" : ""}
      aria-current={number === current ? "step" : undefined}
    >
      <h2 ref={heading} tabIndex={-1}>
        {name}
        {number < current && <span class="unseen"> (done)</span>}
      </h2>
      {number === current && <div class="stack">{children}</div>}
    </li>
  );
}

export function Purchase(props: {
  session: Session;
  kept: Kept;
  policy: Policy;
  onPaid: () => Promise<void>;
}) {
  const { session, kept, policy, onPaid } = props;
  const { currency, insuree } = policy;
  const [[isSaved, setSaved], funding] = [useState(false), useTask()];
  const paying = useErrand(errandKeys.payment(policy.id));
  const isPaying = paying.busy !== undefined || paying.done !== undefined;
  const loadFunds = async () => {
    const state = await session.node.state();
    const { lacks } = await fundsOf(state, currency, insuree, toUnits(policy.premium, currency));
    const isDouble = (await coversOf(session, state)).some(
      ({ view }) => view.phase === "in force" && view.policy.id !== policy.id && overlap(view.policy, policy),
    );
    const fee = await feeOf(session.node, calls.accept(policy.id), insuree).catch(() => undefined);
    return { lacks, fee, isDouble, isPractice: await state.isDevelopment() };
  };
  const funds = useLoaded(loadFunds, [], 4);
  const lacks = funds.value?.lacks;
  const current = !kept.isBackedUp ? 1 : lacks?.length === 0 || isPaying ? 3 : 2;

  const confirm = () =>
    funding.run(() => session.vault.updatePolicy(kept.id, (it) => (it.isBackedUp = true)));
  const practise = () =>
    funding.run((tell) => givePracticeMoney(session, insuree, lacks ?? [], tell).then(funds.reload));
  const start = () =>
    paying.run(async (tell) => {
      remember({ paying: policy.id });
      await pay(session, kept, policy, tell).finally(() => remember({ paying: undefined }));
      await onPaid();
    });
  useEffect(() => {
    // A reload cut it short.
    if (recall().paying === policy.id) start();
  }, []);
  return (
    <div class="card stack">
      {funds.value?.isDouble && !isPaying && (
        <p class="notice">
          You already have cover at this place for some of these months. This would be a second one.
        </p>
      )}
      <ol class="steps">
        <Step name="Save your backup" number={1} current={current}>
          <p>
            It holds this policy and any key made here, locked with your passphrase. If this browser loses its
            data, <strong>you can claim, or reach your money, only with the backup</strong>. Keep a copy
            somewhere else.
          </p>
          <div class="actions">
            <SaveBackup vault={session.vault} isQuiet={isSaved} onSaved={() => setSaved(true)} />
            {isSaved && <Button onClick={confirm}>I have kept it safe</Button>}
          </div>
        </Step>
        <Step name="Add money to your account" number={2} current={current}>
          <Awaiting loaded={funds} />
          {lacks && (
            <>
              <p>
                Your account needs{" "}
                <strong>{lacks.map(([kind, amount]) => money(amount, kind)).join(" and ")}</strong> more, for
                the price and a little for fees. Have your bank or exchange send it to this address on the
                Parasol chain. This page moves on when it arrives.
              </p>
              <Address address={insuree} />
              {session.vault.contents.policies.length > 1 && (
                <p class="hint">
                  You can also send it from another cover's account, under Account. Anyone can then link the
                  two.
                </p>
              )}
            </>
          )}
          {funds.value?.isPractice && (
            <Button task={funding} onClick={practise}>
              Add practice money
            </Button>
          )}
        </Step>
        <Step name="Pay" number={3} current={current}>
          <p>
            This device has worked out the policy by itself, and signs for exactly these terms. Once paid, it
            cannot be cancelled here.{" "}
            {funds.value?.fee && `The chain adds a fee of about ${shown(funds.value.fee)}.`}
          </p>
          {!isPaying && <Button onClick={start}>Pay {money(policy.premium, currency)}</Button>}
        </Step>
      </ol>
      <Report task={funding} />
      <Report task={paying} />
      {!isPaying && (
        <p class="hint">
          This draft runs out on {moment(kept.payBy ?? policy.lapsesAt)}. If your money takes longer, it stays
          in your account, and you can get a new price.
        </p>
      )}
    </div>
  );
}
