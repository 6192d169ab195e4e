/** How to pay for an order, and the money that has moved for it. */

import type { Denomination, Movement, Slip as Details } from "../../generated/types";
import { lastDay, moment } from "../dates";
import { digits, money, toUnits } from "../money";
import { Code } from "./Code";
import { Address } from "./parts";

export function Slip({ slip, currency }: { slip: Details; currency: Denomination }) {
  const amount = digits(toUnits(slip.amount, currency), currency);
  const rows = { To: slip.name, IBAN: slip.iban, "Amount in EUR": amount, Reference: slip.reference };
  const filledIn = new URLSearchParams({ amount, reference: slip.reference });
  return (
    <section class="card stack" aria-labelledby="slip">
      <h2 id="slip">Payment slip</h2>
      <p>
        Transfer <strong>{money(slip.amount, currency)}</strong> from your own bank account, to arrive by{" "}
        {lastDay(slip.expires_at * 1000)}. <strong>Whatever the cover pays goes back to that account.</strong>
      </p>
      <dl class="slip">
        {Object.entries(rows).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>
              <Address address={value} what={name === "To" ? "the name" : name} />
            </dd>
          </div>
        ))}
      </dl>
      <Code text={slip.code} label="QR code of this transfer, for a banking app" />
      <p class="hint">
        Scan the code with your banking app, or copy each line. You are not covered until the money has
        arrived. If the insurer can no longer sell by then, you get it back.
      </p>
      {slip.pretend_bank?.startsWith("http") && (
        <a class="button" href={`${slip.pretend_bank}?${filledIn}`} target="_blank" rel="noreferrer">
          Pay at the pretend bank
        </a>
      )}
    </section>
  );
}

const KINDS: Record<string, string> = {
  premium: "Your payment",
  payout: "Payout",
  premium_back: "Price back, since there were no data",
  too_little: "Refund: it was too little, so pay the whole price at once",
  too_much: "Refund of what was over the price",
  twice: "Refund: it was already paid",
  too_late: "Refund: it came too late",
  not_sold: "Refund: the insurer could not sell",
  refund: "Payment to you",
  returned: "A payment that your bank sent back",
  recall: "A transfer that your bank recalled",
};

function stateOf({ kind, state }: Movement): string {
  if (kind === "recall") return "Taken back";
  const done = kind === "premium" ? "Received" : "Paid to your bank account";
  const going = "On its way to your bank account";
  return { held: "Received", case: "Being looked into", due: going, written: going, done }[state];
}

export function Payments({ movements, currency }: { movements: Movement[]; currency: Denomination }) {
  return (
    <section class="card stack" aria-labelledby="payments">
      <h2 id="payments">Payments</h2>
      <ol class="periods">
        {movements.map((it, at) => (
          <li key={at}>
            <div class="period">
              <div>
                <strong>{money(it.amount, currency)}</strong>{" "}
                <span class={it.state === "done" ? "tag good" : "tag running"}>{stateOf(it)}</span>
                <span class="hint">
                  {KINDS[it.kind] ?? "A transfer"}. {moment(it.at * 1000)}
                </span>
              </div>
            </div>
          </li>
        ))}
      </ol>
    </section>
  );
}
