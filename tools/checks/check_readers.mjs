#!/usr/bin/env node
// Checks that three.js and assimp read quatrack's BVH and glTF output correctly. The script converts real files in
// several ways, and compares each reader's world positions with those that quatrack computes.
//
//     node tools/checks/check_readers.mjs PROGRAM SHARED
//
// It also checks that compressed copies of Fox, a glTF sample model, have the same shape as the uncompressed model.
//
// PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/ and the compressed models in
// samples/packed/. The script needs npm and assimp.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import * as assimp from "./readers/assimp.mjs";
import { findInputs } from "./readers/packages.mjs";
import * as three from "./readers/three.mjs";

// All errors are fractions of the scene's size. This bound allows for two inaccuracies: assimp prints only six digits,
// and three.js interpolates linearly instead of with slerp between rotations that are nearly equal.
const MAX_READER_ERROR = 1e-4;

// These bound the difference between each compressed Fox and the original. The tool gltfpack made the meshopt and
// quantized models, and keeps 12 bits of each rotation and 8 bits of each skinning weight. Draco keeps 14 bits of each
// position and 12 bits of each weight. Each bound is one quantisation step of the value with the fewest bits.
const MAX_COMPRESSION_ERRORS = {
  Fox_draco: 2 ** -12,
  Fox_meshopt_ext: 2 ** -8,
  Fox_meshopt_khr: 2 ** -8,
  Fox_quantized: 2 ** -8,
};

const SAMPLED_FRAME_COUNT = 25;
// Skinned vertices are compared at this one time.
const SKINNING_SECONDS = 0.4;

// This is glTF's code for an accessor of 32-bit floats.
const FLOAT_COMPONENTS = 5126;

const [program, shared] = process.argv.slice(2);
if (!shared) {
  console.error("usage: check_readers.mjs PROGRAM SHARED");
  process.exit(2);
}
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "check-readers-"));
// This maps each kind of comparison to the number of comparisons and their worst error.
const summaries = new Map();
let failures = 0;

// three.js's loaders report a bad file only on the console, so their messages are turned into exceptions.
const printError = console.error;
console.error = console.warn = (...messageParts) => {
  if (!/Unknown extension/.test(messageParts[0])) throw new Error(messageParts.join(" "));
};

function fail(message) {
  failures += 1;
  printError(`FAILED ${message}`);
}

/** Runs quatrack and returns its output. Throws if quatrack fails. */
function run(...args) {
  const { status, stdout, stderr } = spawnSync(program, args.map(String), { encoding: "utf8" });
  if (status !== 0) throw new Error(`${args.join(" ")}: ${stderr}`);
  return { stdout, stderr };
}

/** Runs a quatrack command that writes the scratch file `name`. Returns that file's path and the warnings. */
function writeOutput(name, ...args) {
  const file = path.join(scratch, name);
  return { file, warnings: run(...args, "-o", file).stderr };
}

/**
 * Runs a quatrack command that writes a .npy array of positions, and reads that array.
 * The array has the shape (frames, points, 3), where a point is a joint or a vertex.
 */
function computePoints(...args) {
  const bytes = fs.readFileSync(writeOutput("points.npy", ...args).file);
  const [, frameCount, pointCount] = /\((\d+), (\d+), 3/.exec(bytes.latin1Slice(0, 128)).map(Number);
  // A .npy file has a prefix of 10 bytes, of which the last two are the length of the header that follows.
  const dataStart = 10 + bytes.readUInt16LE(8);
  const values = new Float32Array(new Uint8Array(bytes.subarray(dataStart)).buffer);
  const point = (index) => [...values.subarray(3 * index, 3 * index + 3)];
  const pointsInFrame = (frame) => Array.from({ length: pointCount }, (_, index) => point(frame * pointCount + index));
  return { frameCount, pointsInFrame };
}

/** Selects evenly spaced frames of a file, from the first to the last. Returns quatrack's joint positions in them. */
function sampleJoints(file, animationOptions = [], exportOptions = []) {
  const info = JSON.parse(run("info", file, "--json", ...animationOptions).stdout);
  const exported = computePoints("export", file, "--data", "positions", ...animationOptions, ...exportOptions);
  const frameAtStep = (_, step) => Math.round(((exported.frameCount - 1) * step) / (SAMPLED_FRAME_COUNT - 1));
  const frames = [...new Set(Array.from({ length: SAMPLED_FRAME_COUNT }, frameAtStep))];
  const times = frames.map((frame) => frame / (info.fps ?? 1));
  return { info, frames, times, points: frames.flatMap(exported.pointsInFrame) };
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** Returns the largest distance of a point from the origin. The result is at least 0.001, to be a safe divisor. */
const sceneSize = (points) => points.reduce((size, point) => Math.max(size, Math.hypot(...point)), 1e-3);

/** Adds an error to the summary for its kind of comparison, and reports a failure if it exceeds the bound. */
function recordError(kind, label, error, bound) {
  const { count, worst } = summaries.get(kind) ?? { count: 0, worst: 0 };
  summaries.set(kind, { count: count + 1, worst: Math.max(worst, error) });
  if (!(error <= bound)) fail(`${label}: ${kind} differs by ${error} of the scene's size`);
}

/** Compares a reader's points with quatrack's. A reader returns null for a joint that is not in the scene. */
function comparePoints(kind, label, expected, actual) {
  if (actual.length !== expected.length || !actual.some(Boolean)) {
    return fail(`${label}: ${kind} has different joints or vertices`);
  }
  const error = actual.reduce((worst, point, index) => Math.max(worst, point ? distance(point, expected[index]) : 0), 0);
  recordError(kind, label, error / sceneSize(expected), MAX_READER_ERROR);
}

/**
 * Runs a quatrack command that writes BVH, and checks the output in both readers.
 *
 * assimp replaces a joint's offset by its position channels, whereas three.js adds the two. quatrack normally writes
 * files that both readers pose alike. It cannot do so if the output keeps the channels of a BVH source. Each reader is
 * then compared with the positions that quatrack computes by that reader's rule.
 */
function checkBvhOutput(args, { keepsSourceChannels = false } = {}) {
  const label = args.join(" ");
  const { file, warnings } = writeOutput("out.bvh", ...args);
  const { frames, times, points } = sampleJoints(file, [], keepsSourceChannels ? ["--position-channels", "replace"] : []);
  comparePoints("BVH in assimp", label, points, assimp.bvhJointPositions(file, frames));

  // The readers may also differ with `--translations all`, and quatrack then warns about it.
  const warnsAboutThreeJs = args.includes("all") && warnings.includes("three.js adds position channels");
  const readersDiffer = keepsSourceChannels || warnsAboutThreeJs;
  const expected = readersDiffer ? sampleJoints(file, [], ["--position-channels", "add"]).points : points;
  comparePoints("BVH in three.js", label, expected, three.bvhJointPositions(file, times));
}

/** Runs a quatrack command that writes glTF, and checks each animation of the output in both readers. */
async function checkGltfOutput(args) {
  const label = args.join(" ");
  const [, source] = args;
  const { file } = writeOutput("out.glb", ...args, "--embed");
  const threeModel = await three.openGltf(file);
  const { accessors, animations = [], meshes } = threeModel.json;

  // assimp is skipped if it cannot even open quatrack's input file. assimp also treats all keys as LINEAR floats, so it
  // is skipped for animations with other keys.
  const assimpModel = (source.endsWith(".bvh") || assimp.canOpen(source)) && assimp.open(file);
  const hasLinearFloats = (sampler) =>
    (sampler.interpolation ?? "LINEAR") === "LINEAR" && accessors[sampler.output].componentType === FLOAT_COMPONENTS;

  // A model without animations is checked once, in its rest pose.
  for (let animation = 0; animation < Math.max(animations.length, 1); animation++) {
    const animationOptions = animations.length > 0 ? ["--animation", animation] : [];
    const { info, times, points } = sampleJoints(file, animationOptions);
    const jointNodes = info.skeleton.map((joint) => joint.node);
    comparePoints("glTF in three.js", label, points, three.gltfJointPositions(threeModel, animation, times, jointNodes));
    if (assimpModel && (animations[animation]?.samplers ?? []).every(hasLinearFloats)) {
      const assimpPoints = assimp.gltfJointPositions(assimpModel, threeModel.json, animation, times, jointNodes);
      comparePoints("glTF in assimp", label, points, assimpPoints);
    }
    if (meshes) {
      const vertices = computePoints("skin", file, "--time", SKINNING_SECONDS, ...animationOptions).pointsInFrame(0);
      const threeVertices = three.gltfVertexPositions(threeModel, animation, SKINNING_SECONDS);
      comparePoints("vertices in three.js", label, vertices, threeVertices);
    }
  }
}

/** Returns the largest distance from a point of either set to the nearest point of the other set. */
function hausdorffDistance(first, second) {
  const distanceToSet = (point, set) => Math.min(...set.map((other) => distance(point, other)));
  const directedDistance = (from, to) => Math.max(...from.map((point) => distanceToSet(point, to)));
  return Math.max(directedDistance(first, second), directedDistance(second, first));
}

/**
 * Checks that quatrack skins a compressed Fox to the same shape as the uncompressed Fox.
 * Compression reorders and merges vertices, so each vertex is compared with the nearest vertex of the other model.
 */
function checkCompressedFox(compressedFile) {
  const name = path.basename(compressedFile, ".glb");
  const uncompressedFile = path.join(shared, "corpus/gltf/Fox-glb/Fox.glb");
  for (const animation of ["Survey", "Walk", "Run"]) {
    // The model has keys at 24 fps and gltfpack's copies have keys at 30 fps. At 6 fps, every frame is a key of both.
    const skin = (file) => computePoints("skin", file, "--fps", 6, "--animation", animation);
    const uncompressed = skin(uncompressedFile);
    const compressed = skin(compressedFile);
    for (let frame = 0; frame < Math.min(uncompressed.frameCount, 5); frame++) {
      const expected = uncompressed.pointsInFrame(frame);
      const error = hausdorffDistance(expected, compressed.pointsInFrame(frame)) / sceneSize(expected);
      const kind = `${name} against the uncompressed Fox`;
      recordError(kind, `${animation}, frame ${frame}`, error, MAX_COMPRESSION_ERRORS[name]);
    }
  }
}

/** Returns the checks for one input file, as functions to call. */
function checksFor(input) {
  const edits = ["--in-place", "--scale", 2, "--to-up", "z"];
  if (input.endsWith(".bvh")) {
    const convertToGltf = () => writeOutput("intermediate.glb", "convert", input, "--scale", 1).file;
    return [
      () => checkBvhOutput(["resample", input, "--fps", 50], { keepsSourceChannels: true }),
      () => checkBvhOutput(["convert", input, "--translations", "moving", "--rotation-order", "XYZ", ...edits]),
      () => checkBvhOutput(["convert", convertToGltf()]),
      () => checkGltfOutput(["convert", input, "--scale", 0.01]),
    ];
  }
  const hasAnimations = () => JSON.parse(run("info", input, "--json").stdout).animations.length > 0;
  const convertFirstAnimation = () => ["convert", input, ...(hasAnimations() ? ["--animation", 0] : [])];
  return [
    () => checkBvhOutput(convertFirstAnimation()),
    () => checkBvhOutput([...convertFirstAnimation(), "--no-align-to-rest", "--scale", 100, "--translations", "all"]),
    () => checkGltfOutput(["resample", input, "--fps", 50]),
    () => checkGltfOutput(["resample", input, "--fps", 30, ...edits]),
  ];
}

/** Runs one check, and reports an exception as a failure so that the other checks still run. */
async function runCheck(input, check) {
  try {
    await check();
  } catch (error) {
    fail(`${input}: ${error.message}`);
  }
}

try {
  const compressedFiles = findInputs(path.join(shared, "samples/packed"));
  const dataFolder = fileURLToPath(new URL("../../data", import.meta.url));
  const uncompressedFiles = [dataFolder, path.join(shared, "corpus")].flatMap(findInputs);
  for (const input of [...uncompressedFiles, ...compressedFiles]) {
    for (const check of checksFor(input)) await runCheck(input, check);
  }
  for (const input of compressedFiles) await runCheck(input, () => checkCompressedFox(input));

  for (const [kind, { count, worst }] of summaries) {
    console.log(`${kind}: ${count} comparisons, worst error ${worst.toExponential(1)} of the scene's size`);
  }
  process.exitCode = failures === 0 && compressedFiles.length > 0 ? 0 : 1;
} finally {
  fs.rmSync(scratch, { recursive: true });
}
