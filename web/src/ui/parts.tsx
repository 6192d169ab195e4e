/** The pieces that every screen is made of. */

import type { ComponentChildren, InputHTMLAttributes } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Problem } from "../problem";
import type { Loaded, Progress, Task } from "./hooks";

interface Parent {
  children: ComponentChildren;
}

/** A screen's heading. It takes the focus, so that a keyboard and a screen reader start there. */
export function Title({ children }: { children: string }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    document.title = children;
    scrollTo(0, 0);
    heading.current?.focus({ preventScroll: true });
  }, [children]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {children}
    </h1>
  );
}

/** With `isSought`, it answers something that the person did, and so is brought into view. */
export function Trouble({ problem, isSought = false }: { problem?: Problem; isSought?: boolean }) {
  const notice = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (isSought) notice.current?.scrollIntoView({ block: "center" });
  }, [problem]);
  if (problem === undefined) return null;
  return (
    <div class="notice trouble" role="alert" ref={notice}>
      <strong>{problem.message}</strong> {problem.advice}
    </div>
  );
}

/** How a task is going, or how it ended. */
export function Report({ task: { busy, done, problem } }: { task: Progress }) {
  return (
    <>
      <div role="status">
        {busy && (
          <div class="busy">
            <progress
              key={busy.share === undefined}
              aria-label={busy.doing}
              {...(busy.share === undefined ? {} : { value: busy.share })}
            />
            {busy.doing}…
          </div>
        )}
        {done !== undefined && <div class="notice good">{done}</div>}
      </div>
      <Trouble problem={problem} isSought />
    </>
  );
}

/** Its words take the focus, and come before its answers, so that no second press or tap answers it. */
export function Question({ answers, children }: Parent & { answers: ComponentChildren }) {
  const notice = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    notice.current?.focus({ preventScroll: true });
    notice.current?.scrollIntoView({ block: "nearest" });
  }, []);
  return (
    <div class="notice stack" role="alert" ref={notice} tabIndex={-1}>
      <p>{children}</p>
      <div class="actions">{answers}</div>
    </div>
  );
}

/** Stands in for what is being read from the chain, and says so if that fails. */
export function Awaiting({ loaded }: { loaded: Loaded<unknown> }) {
  if (loaded.problem !== undefined) return <Trouble problem={loaded.problem} />;
  return loaded.value === undefined ? <Report task={{ busy: { doing: "Reading the chain" } }} /> : null;
}

interface ButtonProps extends Parent {
  /** Without this, it submits its form. */
  onClick?: () => void;
  /** While this is at work, the button keeps its focus but looks idle. */
  task?: Task;
  isQuiet?: boolean;
  label?: string;
}

export function Button({ onClick, task, isQuiet = false, label, children }: ButtonProps) {
  return (
    <button
      type={onClick ? "button" : "submit"}
      class={isQuiet ? "button quiet" : "button"}
      aria-disabled={task?.busy !== undefined}
      aria-label={label}
      // The second half of a double tap may land on a button that has only just appeared.
      onClick={({ detail }) => detail < 2 && onClick?.()}
    >
      {children}
    </button>
  );
}

export function Form({ onSubmit, children }: Parent & { onSubmit: () => void }) {
  const submit = (event: Event) => {
    event.preventDefault();
    onSubmit();
  };
  return (
    <form class="stack" noValidate onSubmit={submit}>
      {children}
    </form>
  );
}

type FieldProps = Pick<InputHTMLAttributes, "autoComplete" | "inputMode" | "maxLength" | "onPaste"> & {
  label: string;
  value: string;
  onText: (text: string) => void;
  isSecret?: boolean;
  type?: "date";
  hint?: string;
  unit?: string;
  error?: string;
};

export function Field({ label, onText, isSecret = false, hint, unit, error, ...rest }: FieldProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="control">
        <input
          id={id}
          type={isSecret ? "password" : "text"}
          autoComplete="off"
          spellcheck={false}
          aria-invalid={error !== undefined}
          aria-describedby={`${id}-unit ${id}-note`}
          onInput={({ currentTarget }) => onText(currentTarget.value)}
          {...rest}
        />
        <span id={`${id}-unit`}>{unit}</span>
      </div>
      <p id={`${id}-note`} class={error === undefined ? "hint" : "error"} aria-live="polite">
        {error ?? hint}
      </p>
    </div>
  );
}

interface ChoiceProps {
  legend: string;
  options: { value: string; name: string; note?: ComponentChildren }[];
  value: string;
  onChoose: (value: string) => void;
}

export function Choice({ legend, options, value, onChoose }: ChoiceProps) {
  const group = useId();
  return (
    <fieldset class="choices">
      <legend>{legend}</legend>
      {options.map((option) => (
        <label key={option.value}>
          <input
            type="radio"
            name={group}
            checked={option.value === value}
            onChange={() => onChoose(option.value)}
          />
          <span>
            <strong>{option.name}</strong>
            <span class="hint">{option.note}</span>
          </span>
        </label>
      ))}
    </fieldset>
  );
}

/** Text to copy. Where there are several, `what` tells their buttons apart. */
export function Address({ address, what }: { address: string; what?: string }) {
  const [word, setWord] = useState("Copy");
  const copy = () =>
    void navigator.clipboard.writeText(address).then(
      () => setWord("Copied"),
      () => setWord("Select it to copy"),
    );
  return (
    <div class="address">
      <code>{address}</code>
      <Button isQuiet onClick={copy} label={what && `${word}: ${what}`}>
        {word}
      </Button>
    </div>
  );
}

export function Figure({ name, note, children }: Parent & { name: string; note?: string }) {
  return (
    <div>
      <dt>{name}</dt>
      <dd class="figure">{children}</dd>
      {note !== undefined && <dd class="hint">{note}</dd>}
    </div>
  );
}

export function FileField({ label, onFile }: { label: string; onFile: (file?: Blob) => void }) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input id={id} type="file" onChange={({ currentTarget }) => onFile(currentTarget.files?.[0])} />
    </div>
  );
}
