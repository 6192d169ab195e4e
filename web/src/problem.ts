/** A failure as a household hears of it: what happened, and what to do now. */
export class Problem extends Error {
  constructor(
    message: string,
    readonly advice: string,
  ) {
    super(message);
  }
}

/** Words from Rust or a service, as a sentence. */
export function sentence(cause: unknown): string {
  const text = (cause instanceof Error ? cause.message : String(cause)).trim().slice(0, 400);
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
}

export function asProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  return new Problem(sentence(error), "Nothing is lost. Try again, or reload the page.");
}

/** Rethrows whatever is no `Problem` yet with this advice. */
export function advising(advice: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof Problem ? error : new Problem(sentence(error), advice);
  };
}
