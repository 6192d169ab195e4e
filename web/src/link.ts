/** A receipt as part of a link. It stands after the "#", which a browser sends to no server. */

/** Far more than any receipt unpacks to. */
const MOST_BYTES = 1 << 18;

async function through(bytes: BlobPart, change: CompressionStream | DecompressionStream): Promise<number[]> {
  const [reader, all] = [new Blob([bytes]).stream().pipeThrough(change).getReader(), [] as number[]];
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    for (const byte of part.value) all.push(byte);
    if (all.length > MOST_BYTES) throw new Error("it is too long");
  }
  return all;
}

/** It ends in a letter, since programs that find links in text leave out a last mark. */
export async function toLink(receipt: string): Promise<string> {
  const packed = await through(receipt, new CompressionStream("deflate"));
  const text = btoa(packed.map((byte) => String.fromCharCode(byte)).join(""));
  return `${text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}z`;
}

/** It may have been broken over lines, and fails if it is cut short or changed. */
export async function fromLink(link: string): Promise<string> {
  const text = decodeURIComponent(link).replace(/\s/g, "").replace(/z\W*$/, "");
  const packed = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (it) =>
    it.charCodeAt(0),
  );
  return new TextDecoder().decode(Uint8Array.from(await through(packed, new DecompressionStream("deflate"))));
}
