import { useEffect, useRef, useState } from "preact/hooks";
import { asProblem, type Problem } from "../problem";
import type { Tell } from "../session";

/** Work that a person starts, and what there is to say about it. */
export interface Task {
  /** Does nothing while earlier work is going on. */
  run: (work: (tell: Tell) => Promise<unknown>) => void;
  busy?: { doing: string; share?: number };
  problem?: Problem;
  /** What the work returned, if that was text. */
  done?: string;
}

export function useTask(): Task {
  const [state, setState] = useState<Omit<Task, "run">>({});
  const isRunning = useRef(false);
  const run: Task["run"] = (work) => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ busy: { doing: "One moment" } });
    const finish = (end: Omit<Task, "run">) => {
      isRunning.current = false;
      setState(end);
    };
    work((doing, share) => setState({ busy: { doing, share } })).then(
      (done) => finish({ done: typeof done === "string" ? done : undefined }),
      (error: unknown) => finish({ problem: asProblem(error) }),
    );
  };
  return { ...state, run };
}

export interface Loaded<T> {
  /** The latest that was loaded. It stays through a later failure. */
  value?: T;
  problem?: Problem;
  reload: () => Promise<void>;
}

/** Loads something when `inputs` change, and then again that many seconds after each try. */
export function useLoaded<T>(load: () => Promise<T>, inputs: unknown[], seconds?: number): Loaded<T> {
  const [state, setState] = useState<Omit<Loaded<T>, "reload">>({});
  const turns = useRef({ begun: 0, shown: 0 }).current;
  const reload = async () => {
    const turn = ++turns.begun;
    const result = await load().then(
      (value) => ({ value, problem: undefined }),
      (error: unknown) => ({ problem: asProblem(error) }),
    );
    if (turn < turns.shown) return;
    turns.shown = turn;
    setState((before) => ({ ...before, ...result }));
  };
  useEffect(() => {
    let [timer, isWanted] = [0, true];
    const again = () =>
      void reload().then(() => {
        if (isWanted && seconds !== undefined) timer = window.setTimeout(again, seconds * 1000);
      });
    again();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, inputs);
  return { ...state, reload };
}

/** The part of the address after "#/". */
export function useRoute(): string {
  const read = () => location.hash.replace(/^#\/?/, "");
  const [route, setRoute] = useState(read);
  useEffect(() => {
    const follow = () => setRoute(read());
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}

export function go(route: string): void {
  location.hash = `#/${route}`;
}
