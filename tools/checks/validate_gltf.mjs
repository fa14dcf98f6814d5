#!/usr/bin/env node
// Runs Khronos's validator on every kind of glTF file that quatrack writes. The check fails if an output has an error
// that its input did not have.
//
//     node tools/checks/validate_gltf.mjs PROGRAM [FILE_OR_FOLDER...]
//
// PROGRAM is the quatrack executable. The inputs default to data/ and the folder named by $QUATRACK_CORPUS.
// The script needs npm, which installs the validator under target/ on the first run.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import { findInputs } from "./readers/packages.mjs";
import { validationErrors } from "./readers/validator.mjs";

const DATA_FOLDER = fileURLToPath(new URL("../../data", import.meta.url));

// A job is a quatrack command, with the extension of its output file and its options.
const GLTF_INPUT_JOBS = [
  { command: "convert", extension: "glb", options: [] },
  { command: "convert", extension: "gltf", options: [] },
  { command: "convert", extension: "glb", options: ["--embed"] },
  { command: "resample", extension: "glb", options: ["--fps", "29.97"] },
  { command: "resample", extension: "gltf", options: ["--fps", "144", "--method", "spline"] },
  { command: "resample", extension: "glb", options: ["--fps", "7", "--lowpass", "auto"] },
  { command: "convert", extension: "glb", options: ["--seconds", ":0.31", "--scale", "100", "--to-up", "z"] },
  { command: "convert", extension: "gltf", options: ["--frames", "-3:", "--in-place"] },
  { command: "resample", extension: "glb", options: ["--fps", "50", "--seconds", "keyed", "--up", "z"] },
];
const BVH_INPUT_JOBS = [
  { command: "resample", extension: "glb", options: ["--scale", "1", "--fps", "7"] },
  { command: "convert", extension: "gltf", options: ["--scale", "0.01"] },
  { command: "convert", extension: "glb", options: ["--scale", "1", "--drop-reference-pose", "--in-place", "--up", "z"] },
];

// These jobs run on every input, but do not suit all of them. quatrack may fail if its message matches `allowedError`.
const OPTIONAL_JOBS = [
  {
    command: "convert",
    extension: "glb",
    options: ["--scale", "1", "--mirror"],
    allowedError: /left and right/,
  },
  {
    command: "convert",
    extension: "gltf",
    options: ["--keep-animation", "0"],
    allowedError: /no animation|only to glTF and FBX input/,
  },
  {
    command: "retarget",
    extension: "glb",
    options: [path.join(DATA_FOLDER, "character.glb")],
    allowedError: /no joints were found|never stands upright/,
  },
  {
    command: "convert",
    extension: "glb",
    options: ["--scale", "1", "--seconds", "0.113:0.58"],
    allowedError: /reversed or outside the animation/,
  },
];

function animationCount(program, input) {
  return JSON.parse(spawnSync(program, ["info", input, "--json"]).stdout).animations.length;
}

/** Runs every job on one input, validates the outputs, and prints the problems. */
async function checkInput(program, input, scratch) {
  const isBvh = /\.bvh$/i.test(input);
  // The jobs do not renumber a model's objects, so an inherited error has the same code and location in the output.
  const inputErrors = isBvh ? new Map() : await validationErrors(input);
  // This project also generated the files in data/, so errors in those inputs count as problems.
  const problems = path.resolve(input).startsWith(DATA_FOLDER) ? [...inputErrors.keys()] : [];

  let outputCount = 0;
  for (const job of [...(isBvh ? BVH_INPUT_JOBS : GLTF_INPUT_JOBS), ...OPTIONAL_JOBS]) {
    const { command, extension, allowedError } = job;
    // `retarget` transfers one animation, and fails if the input has several and none is selected.
    const mustSelectAnimation = command === "retarget" && !isBvh && animationCount(program, input) > 1;
    const options = mustSelectAnimation ? [...job.options, "--animation", "0"] : job.options;
    const label = [command, ...options, `to .${extension}`].join(" ");

    const folder = fs.mkdtempSync(path.join(scratch, "output-"));
    const output = path.join(folder, `model.${extension}`);
    const result = spawnSync(program, [command, input, ...options, "-o", output]);
    if (result.status !== 0) {
      if (!allowedError?.test(result.stderr)) problems.push(`${label} failed: ${result.error ?? result.stderr}`);
      continue;
    }

    outputCount += 1;
    for (const [error, message] of await validationErrors(output)) {
      if (!inputErrors.has(error)) problems.push(`${label}: ${error}: ${message}`);
    }
    fs.rmSync(folder, { recursive: true });
  }
  problems.forEach((problem) => console.error(`${input}: ${problem}`));
  return { outputCount, problemCount: problems.length };
}

const [program, ...pathArguments] = process.argv.slice(2);
const searchPaths = pathArguments.length > 0 ? pathArguments : [DATA_FOLDER, process.env.QUATRACK_CORPUS].filter(Boolean);
const inputs = searchPaths.flatMap(findInputs);
if (!program || inputs.length === 0) {
  console.error("usage: validate_gltf.mjs PROGRAM [FILE_OR_FOLDER...]");
  process.exit(2);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "validate-gltf-"));
try {
  let outputCount = 0;
  let problemCount = 0;
  for (const input of inputs) {
    const result = await checkInput(program, input, scratch);
    outputCount += result.outputCount;
    problemCount += result.problemCount;
  }
  console.log(`${outputCount} outputs of ${inputs.length} inputs validated, ${problemCount} new errors`);
  process.exitCode = problemCount === 0 ? 0 : 1;
} finally {
  fs.rmSync(scratch, { recursive: true });
}
