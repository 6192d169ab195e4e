/** The worker's jobs, as promises. The worker starts when the first is asked for. */

import { wrap } from "comlink";
import { Problem } from "../problem";
import type { Jobs } from "./worker";

type Engine = { [Name in keyof Jobs]: (...given: Parameters<Jobs[Name]>) => Promise<ReturnType<Jobs[Name]>> };
type Job = (...given: unknown[]) => Promise<unknown>;

let started: Promise<{ remote: Record<keyof Jobs, Job> }> | undefined;

function start(): NonNullable<typeof started> {
  return new Promise((resolve, reject) => {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    const fail = () => {
      worker.terminate();
      started = undefined;
      reject(
        new Problem("Part of this page did not load.", "Check your connection, and try again or reload."),
      );
    };
    worker.onerror = fail;
    worker.onmessage = ({ data }) => {
      worker.onerror = worker.onmessage = null;
      if (data === "ready") resolve({ remote: wrap(worker) as unknown as Record<keyof Jobs, Job> });
      else fail();
    };
  });
}

function explain(error: unknown): never {
  if (!(error instanceof Error) || !error.message.includes("reference string")) throw error;
  throw new Problem(
    `The insurer did not supply the public data that a proof is made with: ${error.message}.`,
    "Nothing is lost. Try again later. If it lasts, open your backup with the parasol command, which needs no insurer.",
  );
}

export const engine = new Proxy({} as Engine, {
  get:
    (_, name: keyof Jobs): Job =>
    async (...given) => {
      const { remote } = await (started ??= start());
      return remote[name](...given).catch(explain);
    },
});
