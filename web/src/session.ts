import type { Shopfront } from "../generated/types";
import type { Node } from "./chain/node";
import type { Vault } from "./vault";

/** What every dealing with money needs, once the passphrase has been given or a receipt opened. */
export interface Session {
  catalogue: Shopfront;
  node: Node;
  vault: Vault;
  /** With a receipt, what names its order at the gateway. There is then no key. */
  ticket?: string;
}

/** Told what is going on, and for a proof how much of it is done, from 0 to 1. */
export type Tell = (doing: string, share?: number) => void;
