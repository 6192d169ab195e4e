/** All that the page stores: one encrypted file in the browser, which is also the backup. */

import { get, set, update } from "idb-keyval";
import { type Contents, empty, type Kept, merge, parse } from "./contents";
import { engine } from "./engine";
import { bytesOf, formatOf } from "./files";
import { advising, Problem, sentence } from "./problem";

const STORED = "parasol-backup";
/** Files whose passphrase was forgotten. They are set aside, and never thrown away. */
const FORGOTTEN = "parasol-forgotten";
export const FIND_BACKUP = "A backup has a name like parasol-2027-03-02.backup, and is often in Downloads.";

const noRoom = advising("Let this site store data, leave private browsing, or free some space.");

/** Tabs share the store, so each change is made alone, to what is there now. */
const alone = <T>(work: () => Promise<T>): Promise<T> => navigator.locks.request(STORED, work);

/** The encrypted file, if this browser has one. */
export const stored = (): Promise<Uint8Array<ArrayBuffer> | undefined> =>
  get<Uint8Array<ArrayBuffer>>(STORED).catch(noRoom);

export const forgotten = async (): Promise<Uint8Array<ArrayBuffer>[]> =>
  (await get<Uint8Array<ArrayBuffer>[]>(FORGOTTEN).catch(noRoom)) ?? [];

async function store(contents: Contents): Promise<void> {
  await set(STORED, await engine.seal(JSON.stringify(contents))).catch(noRoom);
}

let lasting: Promise<boolean> | undefined;

/** Asks the browser not to clear its store, and says whether it agreed. It may ask its user first. */
export function isLasting(): Promise<boolean> {
  const ask = async () => navigator.storage.persist();
  return (lasting ??= ask().catch(() => false));
}

const isWrongPassphrase = (error: unknown) =>
  error instanceof Error && error.message.includes("passphrase is wrong");

async function unreadable(file: Blob, error: unknown): Promise<Problem> {
  if (error instanceof Problem) return error;
  if (isWrongPassphrase(error)) {
    return new Problem(
      "That passphrase does not open this backup.",
      "It needs the one that unlocked this page on the device that saved it, at that time. If you are sure of it, the file is damaged.",
    );
  }
  switch (await formatOf(file)) {
    case "backup":
      return new Problem(sentence(error), "Nothing was changed. Try another copy of it.");
    case "policy":
      return new Problem("That is a policy file, not a backup.", "Use Add a policy file, under Your covers.");
    default:
      return new Problem("That file is not a backup.", FIND_BACKUP);
  }
}

async function readBackup(file: Blob, passphrase: string): Promise<Contents> {
  try {
    return parse(await engine.read(await bytesOf(file, "A backup", FIND_BACKUP), passphrase));
  } catch (error) {
    throw await unreadable(file, error);
  }
}

export class Vault {
  /** Called after each change. */
  onChange?: () => void;

  private constructor(
    public contents: Contents,
    private isStored = true,
  ) {}

  /** One that needs no passphrase, and lasts only as long as the page. */
  static inMemory(policies: Kept[] = []): Vault {
    return new Vault({ ...empty(), policies }, false);
  }

  /** Makes this browser's store. It replaces one only to start again, and then sets that aside. */
  static create(passphrase: string, isStartingAgain = false): Promise<Vault> {
    return alone(async () => {
      const old = await stored();
      if (old !== undefined && !isStartingAgain) {
        throw new Problem(
          "Another tab has just chosen a passphrase.",
          "Reload this page, and enter that one.",
        );
      }
      await engine.choose(passphrase).catch(advising("Four unrelated words make a good one."));
      if (old !== undefined) await update<Uint8Array[]>(FORGOTTEN, (all = []) => [...all, old]).catch(noRoom);
      await store(empty());
      return new Vault(empty());
    });
  }

  static async unlock(passphrase: string): Promise<Vault> {
    const text = await engine
      .unlock((await stored()) ?? new Uint8Array(), passphrase)
      .catch((error: unknown) => {
        throw isWrongPassphrase(error)
          ? new Problem("That is not the passphrase.", "Check capitals and spaces, and try again.")
          : error;
      });
    return new Vault(parse(text));
  }

  /** Adds a backup, or what was set aside, to `vault`. With none, it makes one under the backup's passphrase. */
  static async restore(file: Blob, passphrase: string, vault?: Vault): Promise<Vault> {
    const contents = await readBackup(file, passphrase);
    vault ??= await Vault.create(passphrase);
    await vault.update((own) => merge(own, contents, { isFile: file instanceof File }));
    return vault;
  }

  /** Returns once the change is stored. */
  async update(change: (contents: Contents) => void): Promise<void> {
    if (!this.isStored) {
      change(this.contents);
      return;
    }
    await alone(async () => {
      const file = await stored();
      // The browser may have cleared its store while the page was open.
      const text = file === undefined ? JSON.stringify(this.contents) : await engine.open(file);
      const contents = parse(text);
      change(contents);
      if (file === undefined || JSON.stringify(contents) !== text) await store(contents);
      this.contents = contents;
    });
    this.onChange?.();
  }

  /** Takes in what other tabs have changed. */
  refresh(): Promise<void> {
    return this.update(() => undefined);
  }

  answers(id: string): Kept["answers"] {
    return this.contents.policies.find((kept) => kept.id === id)?.answers ?? {};
  }

  updatePolicy(id: string, change: (kept: Kept) => void): Promise<void> {
    return this.update(({ policies }) => policies.filter((kept) => kept.id === id).forEach(change));
  }

  /** Its file as it now stands, without this browser's transactions. */
  async backup(): Promise<Uint8Array<ArrayBuffer>> {
    await this.refresh();
    return new Uint8Array(
      await engine.seal(JSON.stringify({ ...this.contents, pending: [], transfers: undefined })),
    );
  }
}
