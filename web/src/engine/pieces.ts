/** A reference string at the desk, read by ranges. Rust reads as it goes, so this blocks its worker. */

import type { Pieces } from "../../generated/parasol_wasm";

/** The header is read a few bytes at a time, and fetched in blocks of this many. */
const BLOCK = 8192;
/** The most that a desk sends at once. */
const MOST = 256 << 10;

export class RemoteFile implements Pieces {
  private readonly fetched = new Map<string, Uint8Array>();
  private size = 0;

  constructor(private readonly url: URL) {}

  private range(at: number, length: number): Uint8Array {
    const range = `bytes=${at}-${at + length - 1}`;
    const known = this.fetched.get(range);
    if (known !== undefined) return known;
    const request = new XMLHttpRequest();
    request.open("GET", this.url, false);
    request.responseType = "arraybuffer";
    request.timeout = 120_000;
    request.setRequestHeader("range", range);
    request.send();
    if (request.status !== 206) throw new Error(`status ${request.status}`);
    this.size = Number(request.getResponseHeader("content-range")?.split("/")[1]);
    const bytes = new Uint8Array(request.response as ArrayBuffer);
    this.fetched.set(range, bytes);
    return bytes;
  }

  length(): number {
    this.range(0, BLOCK);
    return this.size;
  }

  read(at: number, most: number): Uint8Array {
    if (most > BLOCK) return this.range(at, Math.min(most, MOST));
    const within = at % BLOCK;
    return this.range(at - within, BLOCK).subarray(within, within + most);
  }
}
