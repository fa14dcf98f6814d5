// Checks files from `quatrack reduce`, which shrinks animations within an error tolerance. The script runs Khronos's
// validator on each file, and measures the file's error when three.js plays it.
//
// check_reduction.py runs this script, and sends a JSON array to its standard input. Each element has these fields:
//
//     name      a label for messages
//     files     the paths of the original and the reduced .glb file
//     lengths   the tolerance and the shell distance, in the model's unit
//     times     the original's key times, for each animation
//     worst     the animation index and the time at which quatrack reported its largest error
//
// A node's error is measured at its shell points: the six points on its axes that lie at the shell distance from it.
// These points stand in for the surface of a mesh, so that an error in the node's rotation counts too.

import fs from "node:fs";

import { THREE, gltfVertexPositions, openGltf, samplePoses } from "./readers/three.mjs";
import { validationErrors } from "./readers/validator.mjs";

// The nodes and the vertices of each animation are compared at up to this many times. They are also compared at the
// time of the largest error that quatrack reported.
const MAX_NODE_SAMPLES = 300;
const MAX_VERTEX_SAMPLES = 6;

/** Selects up to `maxCount` times, at regular steps, from the key times and the midpoints between them. */
function selectTimes(keyTimes, maxCount) {
  const candidates = keyTimes.flatMap((time, index) => (index === 0 ? [time] : [(keyTimes[index - 1] + time) / 2, time]));
  // `| 1` makes the step odd, so that it selects keys and midpoints alternately.
  const step = Math.ceil(candidates.length / maxCount) | 1;
  return candidates.filter((_, index) => index % step === 0);
}

/** Returns each node's world matrix at each time. Skinned meshes are left out, because skinning ignores their nodes. */
function worldMatrices({ scene, animations, nodes }, animationIndex, times) {
  const comparedNodes = nodes.filter((node) => node && !node.isSkinnedMesh);
  const readMatrices = () => comparedNodes.map((node) => node.matrixWorld.clone());
  return samplePoses(scene, animations[animationIndex], times, readMatrices);
}

/** Returns the largest distance between a node's shell points in the original and in the reduced file. */
function shellError(originalMatrix, reducedMatrix, shellDistance) {
  const axisScales = new THREE.Vector3().setFromMatrixScale(originalMatrix).toArray();
  const errors = [-1, 1].flatMap((sign) =>
    axisScales.map((scale, axis) => {
      // Dividing by the node's scale puts the point at the shell distance in world space.
      const point = new THREE.Vector3().setComponent(axis, scale > 0 ? (sign * shellDistance) / scale : 0);
      return point.clone().applyMatrix4(originalMatrix).distanceTo(point.applyMatrix4(reducedMatrix));
    }),
  );
  return Math.max(...errors);
}

/** Normalises the rotation keys of an animation in place. */
function normaliseRotations({ tracks }) {
  for (const { values, times } of tracks.filter((track) => track.name.endsWith(".quaternion"))) {
    // A cubic spline stores tangents between its values, and is left unchanged.
    if (values.length !== 4 * times.length) continue;
    for (let offset = 0; offset < values.length; offset += 4) {
      new THREE.Quaternion().fromArray(values, offset).normalize().toArray(values, offset);
    }
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** Returns the largest error of any shell point or vertex, as a fraction of the tolerance. */
async function relativeError(reduction) {
  const [originalFile, reducedFile] = reduction.files;
  const [tolerance, shellDistance] = reduction.lengths;
  const [worstAnimation, worstTime] = reduction.worst;
  const [original, reduced] = await Promise.all(reduction.files.map(openGltf));

  // three.js does not normalise rotations that are stored in 8 bits, which distorts the original file's poses. So the
  // original is normalised first. If quatrack left the file unchanged, both files are equally distorted and are
  // compared as they are.
  const isUnchanged = fs.readFileSync(originalFile).equals(fs.readFileSync(reducedFile));
  if (!isUnchanged) original.animations.forEach(normaliseRotations);

  let largest = 0;
  for (const [animation, keyTimes] of reduction.times.entries()) {
    const extraTimes = animation === worstAnimation ? [worstTime] : [];

    const nodeTimes = [...selectTimes(keyTimes, MAX_NODE_SAMPLES), ...extraTimes];
    const reducedMatrices = worldMatrices(reduced, animation, nodeTimes);
    for (const [index, matrix] of worldMatrices(original, animation, nodeTimes).entries()) {
      largest = Math.max(largest, shellError(matrix, reducedMatrices[index], shellDistance));
    }

    for (const time of [...selectTimes(keyTimes, MAX_VERTEX_SAMPLES), ...extraTimes]) {
      const reducedVertices = gltfVertexPositions(reduced, animation, time);
      for (const [index, vertex] of gltfVertexPositions(original, animation, time).entries()) {
        largest = Math.max(largest, distance(vertex, reducedVertices[index]));
      }
    }
  }
  return largest / tolerance;
}

/** Returns the validator's error codes. The errors' locations are dropped, because reducing renumbers the accessors. */
async function errorCodes(file) {
  const errors = await validationErrors(file);
  return [...errors.keys()].map((error) => error.split(" ")[0]);
}

// This silences the warnings of three.js's loader.
console.warn = () => {};

const STANDARD_INPUT = 0;
const reductions = JSON.parse(fs.readFileSync(STANDARD_INPUT, "utf8"));
let worstError = 0;
let failures = 0;
for (const reduction of reductions) {
  const [originalCodes, reducedCodes] = await Promise.all(reduction.files.map(errorCodes));
  const problems = reducedCodes.filter((code) => !originalCodes.includes(code));
  const error = await relativeError(reduction);
  if (!(error <= 1)) problems.push(`in three.js, the error is ${error} times the tolerance`);
  problems.forEach((problem) => console.error(`${reduction.name}: ${problem}`));
  worstError = Math.max(worstError, error);
  failures += problems.length;
}
console.log(`${reductions.length} files validated: in three.js, the error is at most ${worstError.toFixed(4)} of the tolerance`);
process.exitCode = failures === 0 && reductions.length > 0 ? 0 : 1;
