/** The status and text of a reply. Status 0 means that none came. */
export interface Reply {
  status: number;
  text: string;
}

/** Sends `body` if there is one. It follows no redirect, which would hand the site to someone else. */
export async function ask(url: string, seconds: number, body?: string, token?: string): Promise<Reply> {
  const headers = new Headers(body === undefined ? {} : { "content-type": "application/json" });
  if (token !== undefined) headers.set("authorization", `Bearer ${token}`);
  try {
    const response = await fetch(url, {
      method: body === undefined ? "GET" : "POST",
      body,
      headers,
      redirect: "error",
      signal: AbortSignal.timeout(seconds * 1000),
    });
    return { status: response.status, text: await response.text() };
  } catch {
    return { status: 0, text: "" };
  }
}

/** Why one of Parasol's services refused. */
export function reason({ status, text }: Reply): string {
  try {
    const { error } = JSON.parse(text) as { error?: unknown };
    if (typeof error === "string") return error;
  } catch {
    // A proxy in front of it answered.
  }
  return `it answered with status ${status}`;
}
