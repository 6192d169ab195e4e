/** What an account must have, and what it can spare. */

import { calls } from "../chain/calls";
import { send } from "../chain/send";
import { keyAccount } from "../chain/signers";
import type { State } from "../chain/state";
import type { Currency } from "../engine/types";
import { COIN } from "../money";
import type { Session, Tell } from "../session";

const ONE_COIN = 10n ** BigInt(COIN.decimals);
/** The coins that are set aside for fees. A valid claim is free, but its fee must be advanced. */
const FEE_MARGIN = ONE_COIN / 4n;
/** With less than this part of that margin, an account counts as short. */
const LEAST_PART = 5n;
/** A fee is at least one unit of a currency. */
const LEAST_UNITS = 3n * LEAST_PART;

export interface Lack {
  currency: Currency;
  units: bigint;
}

/** The minimum that keeps an account, and the margin for fees if this currency pays them. */
async function cushion(state: State, { asset }: Currency): Promise<{ minimum: bigint; fees: bigint }> {
  if (asset === null) return { minimum: 0n, fees: FEE_MARGIN };
  const { minimum, feeRate } = await state.listing(asset);
  if (feeRate === undefined) return { minimum, fees: 0n };
  const fees = (FEE_MARGIN * feeRate + ONE_COIN - 1n) / ONE_COIN;
  return { minimum, fees: fees > LEAST_UNITS ? fees : LEAST_UNITS };
}

/** What an account lacks to pay that much, and its fees. */
export async function lacking(
  state: State,
  currency: Currency,
  account: string,
  units: bigint,
): Promise<Lack[]> {
  const [{ minimum, fees }, { free }] = await Promise.all([
    cushion(state, currency),
    state.purse(currency, account),
  ]);
  const own =
    free < units + minimum + fees / LEAST_PART ? [{ currency, units: units + minimum + fees - free }] : [];
  return fees > 0n ? own : [...own, ...(await lacking(state, COIN, account, 0n))];
}

/** What an account can send away, and still be able to claim. */
export async function spare(state: State, currency: Currency, account: string): Promise<bigint> {
  const [{ minimum, fees }, { free }] = await Promise.all([
    cushion(state, currency),
    state.purse(currency, account),
  ]);
  return free > minimum + fees ? free - minimum - fees : 0n;
}

/** On a development chain, sends it from an account whose key everyone knows. */
export async function givePracticeMoney(
  session: Session,
  to: string,
  lacks: Lack[],
  tell: Tell,
): Promise<void> {
  for (const { currency, units } of lacks) {
    await send(
      session,
      await keyAccount("//Dave"),
      calls.transfer(currency, to, units),
      "the practice money",
      tell,
    );
  }
}
