import { downloadBackup } from "../download";
import type { Vault } from "../vault";
import { useTask } from "./hooks";
import { Button, Report } from "./parts";

export function SaveBackup({
  vault,
  isQuiet,
  onSaved,
}: {
  vault: Vault;
  isQuiet: boolean;
  onSaved?: () => void;
}) {
  const task = useTask();
  const save = () =>
    task.run(async () => {
      downloadBackup(await vault.backup());
      onSaved?.();
    });
  return (
    <>
      <Button isQuiet={isQuiet} task={task} onClick={save}>
        Save a backup
      </Button>
      <Report task={task} />
    </>
  );
}
