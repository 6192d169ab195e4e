import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import ts from "typescript";

test("no module imports itself by way of others, even for a type", () => {
  const root = join(import.meta.dirname, "../src");
  const files = readdirSync(root, { recursive: true }).filter((it) => /\.tsx?$/.test(it));
  const nameOf = (file) => file.replace(/(\/index)?\.tsx?$/, "");
  const importsOf = (file) =>
    ts
      .preProcessFile(readFileSync(join(root, file), "utf8"))
      .importedFiles.map((it) => join(file, "..", it.fileName));
  const left = new Map(files.map((file) => [nameOf(file), importsOf(file)]));
  assert.ok(left.get("vault").includes("engine") && left.has("engine"));
  const leaf = () => [...left].find(([, imports]) => !imports.some((it) => left.has(it)))?.[0];
  while (left.delete(leaf()));
  assert.deepEqual([...left.keys()], []);
});
