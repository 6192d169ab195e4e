/** Who signs: a key of the page's own, or a wallet extension of the polkadot.js kind. */

import type { ApiPromise } from "@polkadot/api";
import type { Signer } from "@polkadot/api/types";
import { engine } from "../engine";
import { Problem, sentence } from "../problem";
import type { Vault } from "../vault";

export interface WalletAccount {
  address: string;
  name?: string;
  type?: string;
}

interface Wallet {
  accounts: { get(): Promise<WalletAccount[]> };
  signer: Required<Pick<Signer, "signPayload" | "signRaw">>;
}

declare global {
  interface Window {
    injectedWeb3?: Record<string, { enable(origin: string): Promise<Wallet> } | undefined>;
  }
}

export interface Account {
  address: string;
  /** The sr25519 signature of some text, in hex with no prefix. */
  signText(text: string): Promise<string>;
  signer(api: ApiPromise): Signer;
}

/** A longer payload is hashed before it is signed. */
const MAX_PAYLOAD = 256;
const SR25519 = "0x01";

const hex = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

export async function keyAccount(phrase: string): Promise<Account> {
  return {
    address: await engine.address(phrase),
    signText: async (text) => hex(await engine.sign(phrase, new TextEncoder().encode(text))),
    signer: ({ registry }) => ({
      async signPayload(payload) {
        const bytes = registry
          .createType("ExtrinsicPayload", payload, { version: payload.version })
          .toU8a({ method: true });
        const message = bytes.length > MAX_PAYLOAD ? registry.hash(bytes).toU8a() : bytes;
        return { id: 0, signature: `${SR25519}${hex(await engine.sign(phrase, Uint8Array.from(message)))}` };
      },
    }),
  };
}

export const walletNames = (): string[] => Object.keys(window.injectedWeb3 ?? {});

async function useWallet<T>(source: string, work: (wallet: Wallet) => Promise<T>): Promise<T> {
  const extension = window.injectedWeb3?.[source];
  if (extension === undefined) {
    throw new Problem(
      `This browser does not have the wallet “${source}”.`,
      "Install it with your account, and reload. A watcher can claim for you without it.",
    );
  }
  try {
    return await work(await extension.enable("Parasol"));
  } catch (error) {
    throw new Problem(
      `Your wallet did not agree. ${sentence(error)}`,
      "Nothing was sent. Try again, and approve it there.",
    );
  }
}

/** A wallet's accounts that a desk takes, which are those of the usual kind. */
export async function walletAccounts(source: string): Promise<WalletAccount[]> {
  const all = await useWallet(source, (wallet) => wallet.accounts.get());
  return all.filter(({ type = "sr25519" }) => type === "sr25519");
}

function walletAccount(address: string, source: string): Account {
  return {
    address,
    async signText(text) {
      const request = { address, data: `0x${hex(new TextEncoder().encode(text))}`, type: "bytes" } as const;
      // Some wallets put the scheme's number first.
      return (await useWallet(source, ({ signer }) => signer.signRaw(request))).signature.slice(-128);
    },
    signer: () => ({
      signPayload: (payload) => useWallet(source, ({ signer }) => signer.signPayload(payload)),
    }),
  };
}

export async function accountsOf({ contents }: Vault): Promise<Account[]> {
  const own = await Promise.all(contents.keys.map(keyAccount));
  return [...own, ...contents.wallets.map(({ address, source }) => walletAccount(address, source))];
}

export async function accountAt(vault: Vault, address: string): Promise<Account> {
  const account = (await accountsOf(vault)).find((it) => it.address === address);
  if (account !== undefined) return account;
  throw new Problem(
    "This browser does not have the key of this cover.",
    "Restore the backup that has it, or add the policy file again with a key.",
  );
}
