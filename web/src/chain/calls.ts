/** The calls that the page makes. */

import type { ApiPromise } from "@polkadot/api";
import type { SubmittableExtrinsic } from "@polkadot/api/types";
import type { Currency, InsuranceCall } from "../engine/types";
import { mismatch } from "./state";

export type Call = (api: ApiPromise) => SubmittableExtrinsic<"promise">;

function find(api: ApiPromise, pallet: string, name: string) {
  const call = api.tx[pallet]?.[name];
  if (call === undefined) throw mismatch(`${pallet}.${name}`);
  return call;
}

export const calls = {
  accept:
    (policy: string): Call =>
    (api) =>
      find(api, "insurance", "accept")(policy),

  /** One whose arguments the engine has encoded. */
  encoded:
    (call: InsuranceCall): Call =>
    (api) => {
      const index = api.createType("Raw", find(api, "insurance", call.name).callIndex).toHex();
      return api.tx(api.createType("Call", index + call.arguments.slice(2)));
    },

  /** It leaves the account alive, or its transactions could be replayed. */
  transfer:
    ({ asset }: Currency, to: string, units: bigint): Call =>
    (api) =>
      asset === null
        ? find(api, "balances", "transferKeepAlive")(to, units)
        : find(api, "assets", "transferKeepAlive")(asset, to, units),

  collect:
    ({ asset }: Currency, account: string): Call =>
    (api) =>
      asset === null
        ? find(api, "insurance", "collect")(account)
        : find(api, "insurance", "collectCurrency")(account, asset),
};
