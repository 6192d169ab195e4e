/** Reading the chain after one block. */

import type { ApiDecoration } from "@polkadot/api/types";
import type { Option } from "@polkadot/types";
import type { Codec } from "@polkadot/types/types";
import type { Currency } from "../engine/types";
import { COIN } from "../money";
import { Problem } from "../problem";
import type { Node } from "./node";

/** polkadot.js gives a large integer as text. */
type Integer = number | string;

/** A provider as a policy pins it: the key of that generation and every later one may sign. */
export interface Source {
  provider: number;
  generation: number;
}

export interface Progress {
  paid: bigint;
  ending: "Exhausted" | "Expired" | "Voided" | "Cancelled" | "Withdrawn" | "Lapsed" | null;
}

export type Standing =
  | { stage: "unknown" }
  | { stage: "offered" | "open"; periods: Progress[]; sources: Source[]; stored: Uint8Array }
  | { stage: "ended"; periods: Progress[] };

export interface Purse {
  free: bigint;
  held: bigint;
  /** What the chain could not deliver, and keeps. */
  kept: bigint;
  isFrozen: boolean;
}

type StoredProgress = Omit<Progress, "paid"> & { paid: Integer };
const progress = ({ paid, ending }: StoredProgress): Progress => ({ paid: BigInt(paid), ending });

export function mismatch(item: string): Problem {
  return new Problem(
    `This page does not match the chain, which has no ${item}.`,
    "Reload it, or tell the insurer.",
  );
}

export class State {
  constructor(
    private readonly node: Node,
    private readonly at: ApiDecoration<"promise">,
    readonly number: number,
    readonly hash: `0x${string}`,
  ) {}

  private read<T extends Codec>(pallet: string, item: string, ...keys: unknown[]): Promise<T> {
    const query = this.at.query[pallet]?.[item];
    if (query === undefined) throw mismatch(`${pallet}.${item}`);
    return this.node.use(() => query<T>(...keys));
  }

  private async get<T>(pallet: string, item: string, ...keys: unknown[]): Promise<T | null> {
    return (await this.read(pallet, item, ...keys)).toPrimitive() as T | null;
  }

  /** The block's time, in Unix milliseconds. */
  async time(): Promise<number> {
    return Number(await this.get<Integer>("insurance", "now"));
  }

  async isDevelopment(): Promise<boolean> {
    return (await this.get<boolean>("insurance", "development")) === true;
  }

  /** Deadlines are multiples of this many milliseconds. */
  async grid(): Promise<number> {
    return Number((await this.get<{ grid: Integer }>("insurance", "timingRules"))?.grid);
  }

  /** The number of the verifying key for new policies. */
  async activeKey(): Promise<number> {
    return Number(await this.get<number>("insurance", "counterForKeys")) - 1;
  }

  async keyBytes(key: number): Promise<Uint8Array> {
    const bytes = await this.read<Option<Codec>>("insurance", "keyBytes", key);
    if (bytes.isNone) throw mismatch(`verifying key ${key}`);
    return bytes.unwrap().toU8a(true).slice();
  }

  async provider(id: number): Promise<{ name: string; generation: number; isRevoked: boolean }> {
    const stored = await this.read<Option<Codec & { name: Codec }>>("insurance", "providers", id);
    if (stored.isNone) throw mismatch(`provider ${id}`);
    const { generation, revokedAt } = stored.toPrimitive() as {
      generation: number;
      revokedAt: Integer | null;
    };
    const name = new TextDecoder().decode(stored.unwrap().name.toU8a(true));
    return { name, generation, isRevoked: revokedAt !== null };
  }

  /** Whether a key, written as "SCHEME:HEX", may sign for a source. */
  async isServedBy(source: Source, key: string): Promise<boolean> {
    const [scheme = "", hex = ""] = key.split(":");
    const owner = await this.get<[number, number]>("insurance", "providerKeys", { [scheme]: `0x${hex}` });
    const isOwn = owner?.[0] === source.provider && owner[1] >= source.generation;
    return isOwn && !(await this.provider(source.provider)).isRevoked;
  }

  async standing(id: string): Promise<Standing> {
    const policy = await this.read<Option<Codec>>("insurance", "policies", id);
    if (policy.isNone) {
      const outcome = await this.get<StoredProgress[]>("insurance", "outcomes", id);
      return outcome === null ? { stage: "unknown" } : { stage: "ended", periods: outcome.map(progress) };
    }
    const { stage, periods, sources } = policy.toPrimitive() as unknown as {
      stage: object;
      periods: { progress: StoredProgress }[];
      sources: Source[];
    };
    const quorum = await this.get<{ sources: Source[] }>("insurance", "quorums", id);
    return {
      stage: "open" in stage ? "open" : "offered",
      periods: periods.map((period) => progress(period.progress)),
      sources: quorum?.sources ?? sources,
      stored: policy.unwrap().toU8a(),
    };
  }

  /** How many transactions an account has made. */
  async nonce(account: string): Promise<number> {
    return Number((await this.get<{ nonce: number }>("system", "account", account))?.nonce);
  }

  async purse({ asset }: Currency, account: string): Promise<Purse> {
    const amount = (value?: Integer | null) => BigInt(value ?? 0);
    if (asset === null) {
      const stored = await this.get<{ data: { free: Integer; reserved: Integer } }>(
        "system",
        "account",
        account,
      );
      const kept = amount(await this.get<Integer>("insurance", "deferred", account));
      return { free: amount(stored?.data.free), held: amount(stored?.data.reserved), kept, isFrozen: false };
    }
    const [own, held, debt] = await Promise.all([
      this.get<{ balance: Integer; status: string }>("assets", "account", asset, account),
      this.get<Integer>("assetsHolder", "balancesOnHold", asset, account),
      this.get<{ amount: Integer }>("insurance", "owed", account, asset),
    ]);
    const isFrozen = own !== null && own.status !== "Liquid";
    return { free: amount(own?.balance), held: amount(held), kept: amount(debt?.amount), isFrozen };
  }

  /** Every currency as the chain itself describes it, and then its own coin. */
  async currencies(): Promise<Currency[]> {
    const describe = async (asset: number): Promise<Currency> => {
      const stored = await this.read<Option<Codec & { symbol: Codec; decimals: Codec }>>(
        "currencies",
        "currencies",
        asset,
      );
      const { symbol, decimals } = stored.unwrap();
      return {
        asset,
        symbol: new TextDecoder().decode(symbol.toU8a(true)),
        decimals: Number(decimals.toString()),
      };
    };
    const length = Number(await this.get<number>("currencies", "counterForCurrencies"));
    return [...(await Promise.all(Array.from({ length }, (_, asset) => describe(asset)))), COIN];
  }

  /** The least that an account holds of a currency, and what one coin of fees costs in it. */
  async listing(asset: number): Promise<{ minimum: bigint; feeRate?: bigint }> {
    const details = await this.get<{ minBalance: Integer }>("assets", "asset", asset);
    const rate = (await this.get<[number, Integer][]>("currencies", "feeRates"))?.find(
      ([id]) => id === asset,
    );
    return { minimum: BigInt(details?.minBalance ?? 0), feeRate: rate && BigInt(rate[1]) };
  }
}
