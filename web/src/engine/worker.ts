/** The worker that runs the Rust, so that the page stays alive while it drafts and proves. */

import { expose } from "comlink";
import init, * as rust from "../../generated/parasol_wasm";
import { RemoteFile } from "./pieces";
import type { InsuranceCall, Judgement, Offering, Order, Policy, Said, Wish } from "./types";

let lock: rust.Lock | undefined;
const strings = new Map<string, rust.ChainString>();
let lastCase: { file: string; parsed: rust.Case } | undefined;

function unlocked(): rust.Lock {
  if (lock === undefined) throw new Error("the passphrase has not been given");
  return lock;
}

function caseOf(file: string): rust.Case {
  if (lastCase?.file !== file) {
    const parsed = new rust.Case(file);
    lastCase?.parsed.free();
    lastCase = { file, parsed };
  }
  return lastCase.parsed;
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
  address: rust.address,
  sign: rust.sign,
  challenge: rust.challenge,
  holder: rust.holder,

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

  historyRequests: (offering: Offering, wish: Wish) =>
    JSON.parse(rust.historyRequests(text(offering), text(wish))) as { provider: number; body: string }[],
  draft: (order: Order, key: Uint8Array) => withString(key, (string) => rust.draft(text(order), string)),
  check: (file: string, key: Uint8Array) => withString(key, (string) => rust.check(file, string)),
  describe: (file: string) => JSON.parse(rust.describe(file)) as Policy,

  question: (file: string, seat: number, period: number) => caseOf(file).question(seat, period),
  signer: (file: string, seat: number, period: number, answer: string, key: Uint8Array) =>
    withString(key, (string) => caseOf(file).signer(seat, period, answer, string)),
  judge: (file: string, period: number, said: Said[], stored: Uint8Array, key: Uint8Array) =>
    JSON.parse(
      withString(key, (string) => caseOf(file).judge(period, text(said), stored, string)),
    ) as Judgement,
  call: (file: string, period: number, said: Said[], key: Uint8Array, tell: (share: number) => void) =>
    JSON.parse(
      withString(key, (string) =>
        caseOf(file).call(period, text(said), string, { report: (share) => tell(share) }),
      ),
    ) as InsuranceCall,
};

export type Jobs = typeof jobs;

init().then(
  () => {
    expose(jobs);
    postMessage("ready");
  },
  () => postMessage("failed"),
);
