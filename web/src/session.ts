import type { Node } from "./chain/node";
import type { Catalogue } from "./desk";
import type { Vault } from "./vault";

/** What every dealing with money needs, once the passphrase has been given. */
export interface Session {
  catalogue: Catalogue;
  node: Node;
  vault: Vault;
}

/** Told what is going on, and for a proof how much of it is done, from 0 to 1. */
export type Tell = (doing: string, share?: number) => void;
