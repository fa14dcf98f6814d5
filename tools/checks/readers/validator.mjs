// Runs Khronos's glTF validator on a file, for the checks in the parent folder. This module is not run by itself.

import fs from "node:fs";
import path from "node:path";

import { importFrom } from "./packages.mjs";

const validator = (await importFrom("gltf-validator", "index.js")).default;

// The validator's other severities are warnings, information and hints.
const ERROR_SEVERITY = 0;

/** Returns the errors in a file, as a map from "CODE at JSON_POINTER" to the error's message. */
export async function validationErrors(file) {
  const resolveUri = (uri) => path.join(path.dirname(file), decodeURIComponent(uri));
  const report = await validator.validateBytes(fs.readFileSync(file), {
    // Zero means that there is no limit.
    maxIssues: 0,
    externalResourceFunction: (uri) => fs.promises.readFile(resolveUri(uri)),
  });
  const errors = report.issues.messages.filter((issue) => issue.severity === ERROR_SEVERITY);
  return new Map(errors.map((issue) => [`${issue.code} at ${issue.pointer}`, issue.message]));
}
