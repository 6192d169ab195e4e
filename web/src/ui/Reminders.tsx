import type { Policy } from "../../generated/types";
import { calendar } from "../calendar";
import { type Kept, tokenFor } from "../contents";
import { download } from "../download";
import { placeOf } from "../places";
import type { Session } from "../session";
import { Erasing } from "./Erasing";
import { Button } from "./parts";

/** Who must act by a deadline, and two ways to be paid on time: a calendar, and a watcher. */
export function Reminders({
  session: { catalogue, vault },
  kept,
  policy,
}: {
  session: Session;
  kept: Kept;
  policy: Policy;
}) {
  const services = catalogue.providers.filter(({ number }) => policy.providers.includes(number));
  const page = `${location.origin}${location.pathname}#/covers`;
  const place = placeOf(catalogue, kept, policy);
  const isOnInsurer = policy.burden === "insurer";
  const saveCalendar = () =>
    void calendar(kept.file, policy, place, page, Date.now()).then((text) =>
      download("solar-cover.ics", text, "text/calendar"),
    );
  return (
    <section class="card stack" aria-labelledby="reminders">
      <h2 id="reminders">{isOnInsurer ? "You need not claim" : "Do not miss a claim"}</h2>
      <p>
        {isOnInsurer
          ? "The insurer must prove what you are owed and pay it, or else pay in full. Claim only to be paid sooner."
          : "Money that you do not claim in time is lost."}
      </p>
      <Erasing />
      <Button isQuiet onClick={saveCalendar}>
        Add the dates to my calendar
      </Button>
      <p class="hint">
        Whoever sees your calendar learns the dates and “{place}”, which you can rename below, but no account
        or amount.
      </p>
      <details>
        <summary>Let someone claim for you</summary>
        <div class="stack">
          <p>
            A watcher is anyone you choose, such as a relative or your installer, who runs{" "}
            <code>parasol watch</code> on your policy file. You can still claim yourself.
          </p>
          <ul class="hint">
            <li>
              <strong>They learn</strong> where the sunlight is measured, which is at or near your home, and
              your dates, amounts and account. You cannot take that back.
            </li>
            <li>
              <strong>They cannot</strong> take your money or change the cover. The file has no key, and a
              claim always pays you.
            </li>
          </ul>
          <Button isQuiet onClick={() => download(`${policy.id.slice(2, 14)}.policy`, kept.file)}>
            Save the file for a watcher
          </Button>
          <p class="hint">The file is not locked, so hand it over privately. They also need these:</p>
          <dl class="ids">
            <dt>Node</dt>
            <dd>{catalogue.node}</dd>
            <dt>Providers</dt>
            <dd>{services.map((it) => `${it.number}=${it.url}`).join(",")}</dd>
            <dt>Their access tokens</dt>
            {services.map((it) => (
              <dd key={it.number}>{`${it.number}=${tokenFor(vault.contents, it)}`}</dd>
            ))}
          </dl>
        </div>
      </details>
    </section>
  );
}
