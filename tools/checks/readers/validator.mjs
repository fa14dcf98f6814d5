// Khronos's glTF validator.

import fs from "node:fs";
import path from "node:path";

import { load } from "./packages.mjs";

const validator = (await load("gltf-validator", "index.js")).default;

/** The message of each error in a file, by its code and JSON pointer. */
export async function errorsOf(file) {
  const beside = (uri) => path.join(path.dirname(file), decodeURIComponent(uri));
  const report = await validator.validateBytes(fs.readFileSync(file), {
    maxIssues: 0,
    externalResourceFunction: (uri) => fs.promises.readFile(beside(uri)),
  });
  const errors = report.issues.messages.filter((issue) => issue.severity === 0);
  return new Map(errors.map((issue) => [`${issue.code} at ${issue.pointer}`, issue.message]));
}
