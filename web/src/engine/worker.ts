/** The worker that runs the Rust, so that the page stays alive while it drafts and proves. */

import { expose } from "comlink";
import init, * as rust from "../../generated/parasol_wasm";
import type * as types from "../../generated/types";
import { RemoteFile } from "./pieces";

let lock: rust.Lock | undefined;
const strings = new Map<string, rust.ChainString>();
/** Stretching a phrase takes a phone some time. */
const addresses = new Map<string, string>();
const cases = new Map<string, rust.Case>();

function unlocked(): rust.Lock {
  if (lock === undefined) throw new Error("the passphrase has not been given");
  return lock;
}

function caseOf(file: string): rust.Case {
  const parsed = cases.get(file) ?? new rust.Case(file);
  cases.set(file, parsed);
  return parsed;
}

/** Works with the string of one of the chain's verifying keys, whose bytes 1 to 32 are its id. */
function withString<T>(key: Uint8Array, work: (string: rust.ChainString) => T): T {
  const name = Array.from(key, (byte) => byte.toString(16).padStart(2, "0")).join("");
  const url = new URL(`v1/strings/${name.slice(2, 66)}`, location.href);
  const string = strings.get(name) ?? new rust.ChainString(key, new RemoteFile(url));
  // It is kept only if all went well, so that a damaged piece is fetched again.
  strings.delete(name);
  try {
    const result = work(string);
    strings.set(name, string);
    return result;
  } finally {
    if (!strings.has(name)) string.free();
  }
}

const text = JSON.stringify;

const jobs = {
  newPhrase: rust.newPhrase,
  address(secret: string): string {
    const address = addresses.get(secret) ?? rust.address(secret);
    addresses.set(secret, address);
    return address;
  },
  isPublic: rust.isPublic,
  sign: rust.sign,
  challenge: rust.challenge,
  holder: rust.holder,
  decode: rust.decode,

  choose(passphrase: string): void {
    lock = rust.Lock.create(passphrase);
  },
  unlock(file: Uint8Array, passphrase: string): string {
    const tried = rust.Lock.of(file, passphrase);
    const contents = tried.open(file);
    lock = tried;
    return contents;
  },
  /** Opens a backup that may have another passphrase than this browser's. */
  read: (file: Uint8Array, passphrase: string) => rust.Lock.of(file, passphrase).open(file),
  open: (file: Uint8Array) => unlocked().open(file),
  seal: (contents: string) => unlocked().seal(contents),

  record: (stored: types.Stored) => rust.record(text(stored)),
  isFresh: rust.isFresh,
  funds: (currency: types.Denomination, ...amounts: [bigint, bigint, bigint, bigint, bigint?]) =>
    JSON.parse(rust.funds(text(currency), ...amounts)) as types.Funds,

  historyRequests: (sale: types.Sale, wish: types.Panels) =>
    JSON.parse(rust.historyRequests(text(sale), text(wish))) as types.HistoryRequest[],
  historySigner: rust.historySigner,
  draft: (order: types.Order, key: Uint8Array) => withString(key, (it) => rust.draft(text(order), it)),
  ticket: rust.ticket,
  draftByTransfer: (order: types.Order, sponsor: string, seed: Uint8Array, key: Uint8Array) =>
    JSON.parse(
      withString(key, (it) => rust.draftByTransfer(text(order), sponsor, seed, it)),
    ) as types.Drafted | null,
  stub: (receipt: string) => JSON.parse(rust.stub(receipt)) as types.Stub,
  rebuild: (receipt: string, key: Uint8Array) => withString(key, (it) => rust.rebuild(receipt, it)),
  check: (file: string, key: Uint8Array, { isPurchase }: { isPurchase: boolean }) =>
    withString(key, (it) => caseOf(file).check(it, isPurchase)),
  describe: (file: string) => JSON.parse(caseOf(file).describe()) as types.Policy,
  soFarRequest: (file: string, seat: number, period: number) =>
    JSON.parse(caseOf(file).soFarRequest(seat, period)) as types.HistoryRequest,
  soFar: (file: string, seat: number, period: number, history: string) =>
    JSON.parse(caseOf(file).soFar(seat, period, history)) as types.SoFar | null,
  signingSecret: (file: string, secret: string) => caseOf(file).signingSecret(secret),

  standing: (file: string, facts: types.Facts) =>
    JSON.parse(caseOf(file).standing(text(facts))) as types.Standing,
  questions: (file: string, facts: types.Facts, period: number) =>
    JSON.parse(caseOf(file).questions(text(facts), period)) as types.Question[],
  signer: (file: string, period: number, slot: string, answer: string, key: Uint8Array) =>
    withString(key, (it) => caseOf(file).signer(period, slot, answer, it)),
  judge: (file: string, facts: types.Facts, period: number, key: Uint8Array) =>
    JSON.parse(withString(key, (it) => caseOf(file).judge(text(facts), period, it))) as types.Verdict,
  call: (file: string, facts: types.Facts, period: number, key: Uint8Array, tell: (share: number) => void) =>
    JSON.parse(
      withString(key, (it) => caseOf(file).call(text(facts), period, it, { report: (share) => tell(share) })),
    ) as types.InsuranceCall,
};

export type Jobs = typeof jobs;

init().then(
  () => {
    expose(jobs);
    postMessage("ready");
  },
  () => postMessage("failed"),
);
