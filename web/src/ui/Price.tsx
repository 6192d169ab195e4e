/** A quote, in plain words and money. */

import type { Shopfront } from "../../generated/types";
import type { Node } from "../chain/node";
import { lastMonth, periodName, periodWord, span } from "../dates";
import { faceInWords, kwh, sizeOf } from "../faces";
import type { Quote } from "../flows/buy";
import { order, takesTransfers } from "../flows/order";
import { money } from "../money";
import { degrees, townNear } from "../places";
import { Chart } from "./Chart";
import { go, useTask } from "./hooks";
import { Button, Figure, Report, Title } from "./parts";
import { NotCovered, PriceParts, UsualMonths } from "./Roof";
import { Tiers } from "./Tiers";

interface Props {
  catalogue: Shopfront;
  node: Node;
  quote: Quote;
  onOrdered: () => void;
}

/** The ways on from a price. */
function Ways({ catalogue, node, quote, onOrdered }: Props) {
  const [task, byTransfer] = [useTask(), takesTransfers(catalogue, quote)];
  const start = () =>
    task.run(async (tell) => {
      const link = await order(catalogue, node, quote, tell);
      addEventListener("hashchange", onOrdered, { once: true });
      go(`receipt/${link}`);
    });
  return (
    <>
      <div class="actions">
        {byTransfer && (
          <Button task={task} onClick={start}>
            Pay by bank transfer
          </Button>
        )}
        <a class={byTransfer ? "button quiet" : "button"} href="#/buy">
          {byTransfer ? "Continue with my own key" : "Continue"}
        </a>
        <a class="button quiet" href="#/">
          Change details
        </a>
      </div>
      <Report task={task} />
      {byTransfer && (
        <p class="hint">
          A transfer needs no account or passphrase, and what the cover pays comes back to your bank account
          by itself. With your own key, you hold the money on the chain.
        </p>
      )}
    </>
  );
}

export function Price(props: Props) {
  const [{ currency, places }, { quote }] = [props.catalogue, props];
  const { product, wish, priced } = quote;
  const [first = "", last] = [priced.periods[0]?.days, priced.periods.at(-1)?.days];
  const period = periodWord(first);
  const paying = priced.years.filter(({ payout }) => Number(payout) > 0).length;
  const { roof } = priced;
  const isOne = priced.periods.length === 1;
  const levels = roof && {
    usual: roof.expected_kwh[0]?.[0] ?? 0,
    strike: roof.strike_kwh[0]?.[0] ?? 0,
    step: roof.step_kwh,
  };
  const bars = priced.years.map(({ year, payout }) => ({
    name: `${year}`,
    value: Number(payout),
    shown: money(payout, currency),
  }));
  const when = roof ? `Twelve months to the end of ${lastMonth(roof.solved.over)}` : "Cover beginning in";
  const town = townNear(places, wish.place);
  return (
    <>
      <Title>Your price</Title>
      <section class="card stack" aria-labelledby="product">
        <h2 id="product">{product.name}</h2>
        <p>
          For {sizeOf(wish)} kW {town !== undefined && `near ${town}, `}at {degrees(wish.place)}, with a kWh
          worth {wish.kwh_value} {currency.symbol}.
          {roof && ` The roof has ${roof.faces.map(faceInWords).join("; ")}.`}
        </p>
        <dl class="figures">
          <Figure name="You pay, once" note={`For ${span(first, last)}`}>
            {money(priced.premium, currency)}
          </Figure>
          <Figure
            name="It can pay up to"
            note={isOne ? `If the ${period} is very dull` : `If many ${period}s are very dull`}
          >
            {money(priced.payouts.limit, currency)}
          </Figure>
        </dl>
        <Ways {...props} />
      </section>
      <div class="columns">
        <div class="stack">
          <section class="card stack" aria-labelledby="past">
            <h2 id="past">What it would have paid</h2>
            <p>
              It would have paid in <strong>{`${paying} of the last ${priced.years.length} years`}</strong>,
              and {money(priced.burn_cost, currency)} a year on average. The price is higher than that, so
              this is protection from a bad year and not a way to earn.
            </p>
            <Chart
              of="each past year's payout"
              bars={bars}
              head={[when, "Would have paid"]}
              line={Number(priced.premium)}
            >
              <span class="key paid" /> Would have paid, in {currency.symbol} <span class="key price" /> The
              price
            </Chart>
            {roof && (
              <p class="hint">
                Each year is judged against the others, allowing for any change in the climate.
              </p>
            )}
          </section>
          {roof && <UsualMonths roof={roof} ownKwh={wish.yearly_kwh} />}
          <NotCovered />
        </div>
        <div class="stack">
          <section class="card stack" aria-labelledby="pays">
            <h2 id="pays">How it pays</h2>
            <Tiers
              payouts={priced.payouts}
              currency={currency}
              period={periodName(priced.periods, roof !== undefined)}
              levels={levels}
            />
            <p class="hint">
              Your panels make about {kwh(priced.usual_kwh)} in an average {period}, worth {wish.kwh_value}{" "}
              {currency.symbol} each.{" "}
              {roof
                ? `Each step pays the worth of ${kwh(roof.step_kwh)}.`
                : "You get about the worth of those that are missing."}{" "}
              {!isOne && `Each ${period} is judged against what is usual at its time of year.`}
            </p>
            <p class="hint">
              Nothing is measured on your roof. What counts is the provider's figure for{" "}
              {degrees(priced.place)}
              {priced.distance_km >= 0.5 && `, ${priced.distance_km} km away`}.{" "}
              {"burden" in product && product.burden === "insurer"
                ? `You need not claim: the insurer must prove what ${isOne ? "the" : "each"} ${period} is owed, or pay in full.`
                : `You must claim ${isOne ? "a" : "each"} dull ${period}, which takes one button.`}
            </p>
          </section>
          {roof && <PriceParts roof={roof} currency={currency} />}
        </div>
      </div>
    </>
  );
}
