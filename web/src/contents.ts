/** What the vault holds. */

import type { Denomination, Panels, Service } from "../generated/types";

export interface Kept {
  id: string;
  /** The text of the policy file. */
  file: string;
  /** Each answer's text, under its question's slot. */
  answers: Record<string, string>;
  /** Unused, but an earlier page needs it to open the backup. */
  shares: object;
  isBackedUp: boolean;
  /** What was priced, unless the file was added. */
  wish?: Panels;
  /** When the desk stops taking the draft, in Unix milliseconds. */
  payBy?: number;
  /** The address that sends its claims, if that is not the insuree's. */
  signer?: string;
  /** What the household calls its place. */
  place?: string;
}

/** What a transaction is for. An earlier page stored only `what`. */
export interface Purpose {
  /** As "your claim". */
  what: string;
  /** The policy that it pays for or, with a period, collects on. */
  policy?: string;
  period?: number;
  /** What that period had paid when it was asked for, in whole units. */
  paid?: string;
  transfer?: Transfer;
}

/** An amount in a currency's smallest unit, which JSON could not hold as a number. */
export interface Sum {
  currency: Denomination;
  units: string;
}

export interface Transfer extends Sum {
  to: string;
  /** When it was confirmed, in Unix milliseconds. */
  at: number;
}

/** One that is no longer on its way. */
export interface PastTransfer extends Transfer {
  genesis: string;
  account: string;
  result: "done" | "refused" | "dead" | "forgotten";
  fee?: Sum;
}

/** A signed transaction whose outcome is not known yet. */
export interface Pending extends Purpose {
  genesis: string;
  extrinsic: string;
  account: string;
  nonce: number;
  /** It can only be in a block after this one, and before `until`. */
  after: number;
  until: number;
}

export interface Contents {
  keys: string[];
  /** Those of them that came with a policy file, and so may be another household's. */
  added: string[];
  wallets: { address: string; source: string }[];
  policies: Kept[];
  /** Where their providers answer, for the `parasol` command. */
  providers: Service[];
  pending: Pending[];
  /** Those that this browser made, the oldest first. */
  transfers: PastTransfer[];
  /** The household's own access tokens, by provider. */
  tokens: Record<number, string>;
}

export const empty = (): Contents => ({
  keys: [],
  added: [],
  wallets: [],
  policies: [],
  providers: [],
  pending: [],
  transfers: [],
  tokens: {},
});
export const parse = (text: string): Contents => ({ ...empty(), ...(JSON.parse(text) as Partial<Contents>) });

/** Whether its key is known to be anywhere but in this browser. One that was added came from a file. */
export const isSafe = ({ isBackedUp, wish }: Kept): boolean => isBackedUp || wish === undefined;

/** The household's own token for a provider, or else the shared one. */
export const tokenFor = ({ tokens }: Contents, { number, household_token }: Service): string =>
  tokens[number] ?? household_token;

/** Adds providers, in the place of any with the same numbers. */
export function addProviders(into: Contents, providers: Service[]): void {
  into.providers = [...new Map([...into.providers, ...providers].map((it) => [it.number, it])).values()];
}

/** Takes a transaction off those on their way, unless another tab has, and notes how a transfer ended. */
export function conclude(
  contents: Contents,
  { extrinsic }: Pending,
  result: PastTransfer["result"],
  fee?: Sum,
): void {
  const at = contents.pending.findIndex((it) => it.extrinsic === extrinsic);
  for (const { transfer, genesis, account } of at < 0 ? [] : contents.pending.splice(at, 1)) {
    if (transfer !== undefined) contents.transfers.push({ ...transfer, genesis, account, result, fee });
  }
}

/** Adds a backup, or what was set aside. Where the two differ, what is here is taken for the newer. */
export function merge(into: Contents, from: Contents, { isFile }: { isFile: boolean }): void {
  const joined = <T>(own: T[], other: T[], nameOf: (item: T) => unknown) => [
    ...own,
    ...other.filter((it) => !own.some((known) => nameOf(known) === nameOf(it))),
  ];
  // A key that either side made itself is the household's own.
  const isOwnIn = ({ keys, added }: Contents, key: string) => keys.includes(key) && !added.includes(key);
  into.added = joined(into.added, from.added, (key) => key).filter(
    (key) => !isOwnIn(into, key) && !isOwnIn(from, key),
  );
  into.keys = joined(into.keys, from.keys, (key) => key);
  into.wallets = joined(into.wallets, from.wallets, ({ address }) => address);
  into.providers = joined(into.providers, from.providers, ({ number }) => number);
  into.pending = joined(into.pending, from.pending, ({ extrinsic }) => extrinsic);
  into.transfers = joined(into.transfers, from.transfers, ({ at }) => at).sort((a, b) => a.at - b.at);
  into.tokens = { ...from.tokens, ...into.tokens };
  into.policies = joined(into.policies, from.policies, ({ id }) => id).map((own) => {
    const other = from.policies.find(({ id }) => id === own.id);
    if (other === undefined) return own;
    const isBackedUp = isFile || own.isBackedUp || other.isBackedUp;
    return { ...other, ...own, answers: { ...other.answers, ...own.answers }, isBackedUp };
  });
}
