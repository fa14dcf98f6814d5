#!/usr/bin/env node
// Runs Khronos's validator on every kind of glTF that quatrack writes, and fails on any error
// that the input did not have.
//
//     node tools/checks/validate_gltf.mjs PROGRAM [FILE_OR_FOLDER...]
//
// PROGRAM is a built quatrack. The inputs default to data/ and $QUATRACK_CORPUS.
// The validator is installed under target/ on the first run.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import { findInputs } from "./readers/packages.mjs";
import { errorsOf } from "./readers/validator.mjs";

const DATA = fileURLToPath(new URL("../../data", import.meta.url));

// For each kind of input: a command, the output's extension, and options.
const MODEL_JOBS = [
  ["convert", "glb"],
  ["convert", "gltf"],
  ["convert", "glb", "--embed"],
  ["resample", "glb", "--fps", "29.97"],
  ["resample", "gltf", "--fps", "144", "--method", "spline"],
  ["resample", "glb", "--fps", "7", "--lowpass", "auto"],
  ["convert", "glb", "--seconds", ":0.31", "--scale", "100", "--to-up", "z"],
  ["convert", "gltf", "--frames", "-3:", "--in-place"],
  ["resample", "glb", "--fps", "50", "--seconds", "keyed", "--up", "z"],
];
// These do not suit every input, so a refusal that says this much passes.
const CHOOSY_JOBS = [
  ["left and right", "convert", "glb", "--scale", "1", "--mirror"],
  ["no animation|for glTF input", "convert", "gltf", "--keep-animation", "0"],
  ["no joints were found|never stands upright", "retarget", "glb", path.join(DATA, "character.glb")],
  ["no part of it", "convert", "glb", "--scale", "1", "--seconds", "0.113:0.58"],
];
const TAKE_JOBS = [
  ["resample", "glb", "--scale", "1", "--fps", "7"],
  ["convert", "gltf", "--scale", "0.01"],
  ["convert", "glb", "--scale", "1", "--drop-reference-pose", "--in-place", "--up", "z"],
];

function animationCount(program, input) {
  return JSON.parse(spawnSync(program, ["info", input, "--json"]).stdout).animations.length;
}

// Writing renumbers nothing, so a code and a JSON pointer identify an error in both files.
async function checkInput(program, input, scratch) {
  const isTake = /\.bvh$/i.test(input);
  const before = isTake ? new Map() : await errorsOf(input);
  // The samples are ours as well, so they are allowed no errors to begin with.
  const faults = path.resolve(input).startsWith(DATA) ? [...before.keys()] : [];
  const jobs = [...(isTake ? TAKE_JOBS : MODEL_JOBS).map((job) => [null, ...job]), ...CHOOSY_JOBS];
  let outputs = 0;
  for (const [refusal, command, extension, ...options] of jobs) {
    const folder = fs.mkdtempSync(path.join(scratch, "output-"));
    const output = path.join(folder, `model.${extension}`);
    // retarget takes one animation, and refuses to choose among several.
    if (command === "retarget" && !isTake && animationCount(program, input) > 1) options.push("--animation", "0");
    const job = [command, ...options, `to .${extension}`].join(" ");
    const run = spawnSync(program, [command, input, ...options, "-o", output]);
    if (run.status !== 0) {
      if (!refusal || !new RegExp(refusal).test(run.stderr)) faults.push(`${job} failed: ${run.error ?? run.stderr}`);
      continue;
    }
    outputs += 1;
    for (const [error, message] of await errorsOf(output)) {
      if (!before.has(error)) faults.push(`${job}: ${error}: ${message}`);
    }
    fs.rmSync(folder, { recursive: true });
  }
  faults.forEach((fault) => console.error(`${input}: ${fault}`));
  return { outputs, faults: faults.length };
}

const [program, ...named] = process.argv.slice(2);
const places = named.length > 0 ? named : [DATA, process.env.QUATRACK_CORPUS].filter(Boolean);
const inputs = places.flatMap(findInputs);
if (!program || inputs.length === 0) {
  console.error("usage: validate_gltf.mjs PROGRAM [FILE_OR_FOLDER...]");
  process.exit(2);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "validate-gltf-"));
try {
  let [outputs, faults] = [0, 0];
  for (const input of inputs) {
    const result = await checkInput(program, input, scratch);
    outputs += result.outputs;
    faults += result.faults;
  }
  console.log(`${outputs} outputs of ${inputs.length} inputs validated, ${faults} new errors`);
  process.exitCode = faults === 0 ? 0 : 1;
} finally {
  fs.rmSync(scratch, { recursive: true });
}
