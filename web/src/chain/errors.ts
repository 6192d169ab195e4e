/** The ways in which a node fails the page. */

import { Problem } from "../problem";

export class NodeAway extends Problem {
  constructor() {
    super(
      "The chain is not answering.",
      "Your money and your cover are safe on it. Check your connection, and try again.",
    );
  }
}

/** Whether the node answered with an error, rather than not at all. */
export function isRejection(error: unknown): error is Error & { code: number } {
  return error instanceof Error && "code" in error && typeof error.code === "number";
}

export function mismatch(item: string): Problem {
  return new Problem(
    `This page does not match the chain, which has no ${item}.`,
    "Reload it, or tell the insurer.",
  );
}
