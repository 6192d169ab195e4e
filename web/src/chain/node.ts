/** The connection to a node. It is told accounts, ids and transactions, and never a site. */

import type { ApiPromise } from "@polkadot/api";
import { Problem } from "../problem";
import { NodeAway } from "./errors";
import { State } from "./state";

const PATIENCE_MS = 20_000;

export class Node {
  private ready?: Promise<ApiPromise>;

  constructor(
    private readonly url: string,
    readonly genesis: string,
  ) {}

  private async connect(): Promise<ApiPromise> {
    const { ApiPromise, WsProvider } = await import("./polkadot");
    // The provider connects again by itself whenever it is cut off.
    const provider = new WsProvider(this.url, 1000);
    const api = await new ApiPromise({ provider, initWasm: false, noInitWarn: true }).isReady;
    if (api.genesisHash.toHex() !== this.genesis) {
      throw new Problem(
        "The node is on another chain than the insurer's.",
        "Nothing was sent. Tell the insurer.",
      );
    }
    return api;
  }

  /** Makes requests, which fail with `NodeAway` unless the node answers in time. */
  async use<T>(work: (api: ApiPromise) => Promise<T>): Promise<T> {
    let timer: number | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = window.setTimeout(() => reject(new NodeAway()), PATIENCE_MS);
    });
    try {
      return await Promise.race([(this.ready ??= this.connect()).then(work), late]);
    } catch (error) {
      const isCutOff = error instanceof Error && /not connected|disconnected|No response/.test(error.message);
      throw isCutOff ? new NodeAway() : error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** The latest finalised state, which can no longer change. */
  state(): Promise<State> {
    return this.use(async (api) => {
      const hash = await api.rpc.chain.getFinalizedHead();
      const [header, at] = await Promise.all([api.rpc.chain.getHeader(hash), api.at(hash)]);
      return new State(this.use.bind(this), at, header.number.toNumber(), hash.toHex());
    });
  }
}
