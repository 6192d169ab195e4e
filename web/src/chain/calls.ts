/** The calls that the page makes. */

import type { ApiPromise } from "@polkadot/api";
import type { SubmittableExtrinsic } from "@polkadot/api/types";
import type { Denomination, InsuranceCall } from "../../generated/types";
import { mismatch } from "./errors";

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
      const name = call.name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
      const index = api.createType("Raw", find(api, "insurance", name).callIndex).toHex();
      return api.tx(api.createType("Call", index + call.arguments.slice(2)));
    },

  /** It leaves the account alive, or its transactions could be replayed. */
  transfer:
    ({ asset }: Denomination, to: string, units: bigint): Call =>
    (api) =>
      asset === null
        ? find(api, "balances", "transferKeepAlive")(to, units)
        : find(api, "assets", "transferKeepAlive")(asset, to, units),

  collect:
    ({ asset }: Denomination, account: string): Call =>
    (api) =>
      asset === null
        ? find(api, "insurance", "collect")(account)
        : find(api, "insurance", "collectCurrency")(account, asset),
};
