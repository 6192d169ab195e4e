/**
 * What a tab remembers through a reload, until it is closed. It comes before any passphrase, so it is not
 * encrypted, and the roof is taken out once the vault has it.
 */

import type { Panels, Quoted } from "../generated/types";
import type { Typed } from "./roof";

const STORED = "parasol-tab";
const VERSION = 1;

interface Memory {
  typed?: Typed;
  quote?: { wish: Panels; priced: Quoted };
  /** The policy whose Pay has been pressed. */
  paying?: string;
}

export function recall(): Memory {
  try {
    const { version, ...memory } = JSON.parse(sessionStorage.getItem(STORED) ?? "{}") as Memory & {
      version?: number;
    };
    return version === VERSION ? memory : {};
  } catch {
    return {};
  }
}

export function remember(change: Memory): void {
  try {
    sessionStorage.setItem(STORED, JSON.stringify({ ...recall(), ...change, version: VERSION }));
  } catch {
    // The browser allows no storage, so a reload starts again.
  }
}
