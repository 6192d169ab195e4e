import { useState } from "preact/hooks";
import { add } from "../flows/add";
import { Problem } from "../problem";
import type { Session } from "../session";
import { go, useTask } from "./hooks";
import { Button, FileField, Form, Report, Title } from "./parts";

/** Adds a policy that was not bought here. */
export function Add({ session }: { session: Session }) {
  const [[policy, setPolicy], [key, setKey], task] = [useState<Blob>(), useState<Blob>(), useTask()];
  const submit = () =>
    task.run(async () => {
      if (policy === undefined) throw new Problem("No file is chosen.", "Its name ends in .policy.");
      go(`covers/${await add(session, policy, key)}`);
    });
  return (
    <div class="narrow stack">
      <Title>Add a policy file</Title>
      <div class="card">
        <Form onSubmit={submit}>
          <p>
            Claim here on a policy that was made with the <code>parasol</code> command.
          </p>
          <FileField label="Policy file" onFile={setPolicy} />
          <FileField label="Key file" onFile={setKey} />
          <p class="hint">
            The key sends the claims, and you trust this page with its money. Any key that can advance a fee
            will do, since a claim always pays those who are covered. Leave it out if this browser has the
            policy's own account.
          </p>
          <Button task={task}>Add it</Button>
          <Report task={task} />
        </Form>
      </div>
    </div>
  );
}
