#!/usr/bin/env node
// Loads what quatrack writes in three.js and in assimp, and compares their world positions with ours.
//
//     node tools/checks/check_readers.mjs PROGRAM SHARED
//
// PROGRAM is a built quatrack. SHARED holds corpus/ and samples/packed/. Needs npm and assimp.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import * as assimp from "./readers/assimp.mjs";
import { findInputs } from "./readers/packages.mjs";
import * as three from "./readers/three.mjs";

// As shares of the scene's size. assimp's numbers are printed to six digits, and three.js blends
// close keys without slerp.
const BOUND = 1e-4;
// gltfpack keeps 12 bits of each rotation and 8 of each weight; Draco 14 of each position and 12
// of each weight. Each bound is one step of the coarsest of them.
const QUANTISATION = { Fox_draco: 2 ** -12, Fox_meshopt_ext: 2 ** -8, Fox_meshopt_khr: 2 ** -8, Fox_quantized: 2 ** -8 };
const SAMPLED_FRAMES = 25;

const [program, shared] = process.argv.slice(2);
if (!shared) {
  console.error("usage: check_readers.mjs PROGRAM SHARED");
  process.exit(2);
}
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "check-readers-"));
const results = new Map();
let failures = 0;

// The loaders report a bad file only on the console.
const report = console.error;
console.error = console.warn = (...words) => {
  if (!/Unknown extension/.test(words[0])) throw new Error(words.join(" "));
};

function run(...words) {
  const { status, stdout, stderr } = spawnSync(program, words.map(String), { encoding: "utf8" });
  if (status !== 0) throw new Error(`${words.join(" ")}: ${stderr}`);
  return { stdout, stderr };
}

function write(name, ...words) {
  const file = path.join(scratch, name);
  return { file, warnings: run(...words, "-o", file).stderr };
}

/** The points of each frame of the .npy file that a command writes. */
function ours(...words) {
  const bytes = fs.readFileSync(write("ours.npy", ...words).file);
  const [, frames, count] = /\((\d+), (\d+), 3/.exec(bytes.latin1Slice(0, 128)).map(Number);
  const values = new Float32Array(new Uint8Array(bytes.subarray(10 + bytes.readUInt16LE(8))).buffer);
  const point = (index) => [...values.subarray(3 * index, 3 * index + 3)];
  return { frames, at: (frame) => Array.from({ length: count }, (_, index) => point(frame * count + index)) };
}

/** Some frames of a file with their times, the first and the last among them, and our joints there. */
function sampled(file, choice = [], rule = []) {
  const info = JSON.parse(run("info", file, "--json", ...choice).stdout);
  const all = ours("export", file, "--data", "positions", ...choice, ...rule);
  const spread = Array.from({ length: SAMPLED_FRAMES }, (_, step) => Math.round(((all.frames - 1) * step) / (SAMPLED_FRAMES - 1)));
  const frames = [...new Set(spread)];
  return { info, frames, times: frames.map((frame) => frame / (info.fps ?? 1)), points: frames.flatMap(all.at) };
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
const sizeOf = (points) => points.reduce((size, point) => Math.max(size, Math.hypot(...point)), 1e-3);

function record(kind, job, error, bound) {
  const { count, worst } = results.get(kind) ?? { count: 0, worst: 0 };
  results.set(kind, { count: count + 1, worst: Math.max(worst, error) });
  if (!(error <= bound)) fail(`${job}: ${kind} is off by ${error} of the size`);
}

/** A reader gives null for a joint that is not in the scene. */
function compare(kind, job, expected, found) {
  if (found.length !== expected.length || !found.some(Boolean)) return fail(`${job}: ${kind} has other joints or vertices`);
  const error = found.reduce((worst, point, index) => Math.max(worst, point ? distance(point, expected[index]) : 0), 0);
  record(kind, job, error / sizeOf(expected), BOUND);
}

function fail(message) {
  failures += 1;
  report(`FAILED ${message}`);
}

/** `keepsLayout`: the channels are the source's, which three.js reads by its own rule. */
function checkTake(words, keepsLayout = false) {
  const [job, { file, warnings }] = [words.join(" "), write("out.bvh", ...words)];
  const { frames, times, points } = sampled(file, [], keepsLayout ? ["--position-channels", "replace"] : []);
  compare("BVH in assimp", job, points, assimp.takeJoints(file, frames));
  // Under `--translations all`, the program warns that three.js reads the file by its own rule.
  const isAdded = keepsLayout || (words.includes("all") && warnings.includes("three.js adds position channels"));
  const expected = isAdded ? sampled(file, [], ["--position-channels", "add"]).points : points;
  compare("BVH in three.js", job, expected, three.takeJoints(file, times));
}

async function checkModel(words) {
  const [job, { file }] = [words.join(" "), write("out.glb", ...words, "--embed")];
  const model = await three.openModel(file);
  const { accessors, animations = [], meshes } = model.json;
  // assimp cannot open every source, and takes all keys for LINEAR floats.
  const other = (words[1].endsWith(".bvh") || assimp.canOpen(words[1])) && assimp.open(file);
  const isPlain = (own) => (own.interpolation ?? "LINEAR") === "LINEAR" && accessors[own.output].componentType === 5126;
  for (let clip = 0; clip < Math.max(animations.length, 1); clip++) {
    const choice = animations.length > 0 ? ["--animation", clip] : [];
    const { info, times, points } = sampled(file, choice);
    const joints = info.skeleton.map((joint) => joint.node);
    compare("glTF in three.js", job, points, three.modelJoints(model, clip, times, joints));
    if (other && (animations[clip]?.samplers ?? []).every(isPlain)) {
      compare("glTF in assimp", job, points, assimp.modelJoints(other, model.json, clip, times, joints));
    }
    if (meshes) {
      const vertices = ours("skin", file, "--time", 0.4, ...choice).at(0);
      compare("vertices in three.js", job, vertices, three.modelVertices(model, clip, 0.4));
    }
  }
}

/** Packing reorders and merges vertices, so each is matched with the nearest of the other shape. */
function checkShape(packed) {
  const plain = path.join(shared, "corpus/gltf/Fox-glb/Fox.glb");
  const gap = (from, to) => Math.max(...from.map((a) => Math.min(...to.map((b) => distance(a, b)))));
  for (const clip of ["Survey", "Walk", "Run"]) {
    // The frames that the model's 24 fps and gltfpack's 30 share.
    const [a, b] = [plain, packed].map((file) => ours("skin", file, "--fps", 6, "--animation", clip));
    for (let frame = 0; frame < Math.min(a.frames, 5); frame++) {
      const [own, other] = [a.at(frame), b.at(frame)];
      const [name, error] = [path.basename(packed, ".glb"), Math.max(gap(own, other), gap(other, own))];
      record(`${name} against the plain Fox`, `${clip}, frame ${frame}`, error / sizeOf(own), QUANTISATION[name]);
    }
  }
}

function checksOf(input) {
  const edits = ["--in-place", "--scale", 2, "--to-up", "z"];
  if (input.endsWith(".bvh")) {
    const there = () => write("there.glb", "convert", input, "--scale", 1).file;
    return [
      () => checkTake(["resample", input, "--fps", 50], true),
      () => checkTake(["convert", input, "--translations", "moving", "--rotation-order", "XYZ", ...edits]),
      () => checkTake(["convert", there()]),
      () => checkModel(["convert", input, "--scale", 0.01]),
    ];
  }
  const first = () => (JSON.parse(run("info", input, "--json").stdout).animations.length > 0 ? ["--animation", 0] : []);
  return [
    () => checkTake(["convert", input, ...first()]),
    () => checkTake(["convert", input, ...first(), "--no-align-to-rest", "--scale", 100, "--translations", "all"]),
    () => checkModel(["resample", input, "--fps", 50]),
    () => checkModel(["resample", input, "--fps", 30, ...edits]),
  ];
}

try {
  const packed = findInputs(path.join(shared, "samples/packed"));
  const inputs = [fileURLToPath(new URL("../../data", import.meta.url)), path.join(shared, "corpus")].flatMap(findInputs);
  const checks = [...inputs, ...packed].flatMap((input) => checksOf(input).map((check) => [input, check]));
  for (const [input, check] of [...checks, ...packed.map((input) => [input, () => checkShape(input)])]) {
    await Promise.resolve().then(check).catch((error) => fail(`${input}: ${error.message}`));
  }
  for (const [kind, { count, worst }] of results) {
    console.log(`${kind}: ${count} comparisons, at worst ${worst.toExponential(1)} of the size`);
  }
  process.exitCode = failures === 0 && packed.length > 0 ? 0 : 1;
} finally {
  fs.rmSync(scratch, { recursive: true });
}
