// The second half of check_reduction.py, which sends a list of results as JSON: Khronos's validator reads
// each, and three.js poses it beside its source.

import fs from "node:fs";

import { THREE, modelVertices, openModel, play } from "./readers/three.mjs";
import { errorsOf } from "./readers/validator.mjs";

// How many times of a clip are posed, besides that of its largest error.
const [FOR_JOINTS, FOR_VERTICES] = [300, 6];

/** Some of the key times and of those half way between them. */
function spread(keys, count) {
  const all = keys.flatMap((time, index) => (index === 0 ? [time] : [(keys[index - 1] + time) / 2, time]));
  const step = Math.ceil(all.length / count) | 1;
  return all.filter((_, index) => index % step === 0);
}

/** Each node's origin and axes. A skinned mesh ignores its own node. */
function frames({ scene, animations, nodes }, clip, times) {
  const posed = nodes.filter((node) => node && !node.isSkinnedMesh);
  return play(scene, animations[clip], times, () => posed.map((node) => node.matrixWorld.clone()));
}

function shellError(old, now, shell) {
  const lengths = new THREE.Vector3().setFromMatrixScale(old).toArray();
  const errors = [-1, 1].flatMap((side) =>
    lengths.map((length, axis) => {
      const point = new THREE.Vector3().setComponent(axis, length > 0 ? (side * shell) / length : 0);
      return point.clone().applyMatrix4(old).distanceTo(point.applyMatrix4(now));
    }),
  );
  return Math.max(...errors);
}

function normalise({ tracks }) {
  for (const { values, times } of tracks.filter((track) => track.name.endsWith(".quaternion"))) {
    for (let at = 0; values.length === 4 * times.length && at < values.length; at += 4) {
      new THREE.Quaternion().fromArray(values, at).normalize().toArray(values, at);
    }
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

async function largestError({ files, lengths, times, worst }) {
  const [before, after] = await Promise.all(files.map(openModel));
  let largest = 0;
  // three.js plays 8-bit rotations without normalising them, so their source is put right first.
  if (!fs.readFileSync(files[0]).equals(fs.readFileSync(files[1]))) before.animations.forEach(normalise);
  for (const [clip, keys] of times.entries()) {
    const some = (count) => [...spread(keys, count), ...(clip === worst[0] ? [worst[1]] : [])];
    const [old, now] = [before, after].map((model) => frames(model, clip, some(FOR_JOINTS)));
    old.forEach((own, index) => (largest = Math.max(largest, shellError(own, now[index], lengths[1]))));
    for (const time of some(FOR_VERTICES)) {
      const [old, now] = [before, after].map((model) => modelVertices(model, clip, time));
      old.forEach((own, index) => (largest = Math.max(largest, distance(own, now[index]))));
    }
  }
  return largest;
}

// Accessors are renumbered, so only its code identifies an error in both files.
const codesOf = async (file) => [...(await errorsOf(file)).keys()].map((error) => error.split(" ")[0]);

console.warn = () => {};
const results = JSON.parse(fs.readFileSync(0, "utf8"));
let [share, failures] = [0, 0];
for (const result of results) {
  const [known, found] = await Promise.all(result.files.map(codesOf));
  const faults = found.filter((code) => !known.includes(code));
  const own = (await largestError(result)) / result.lengths[0];
  if (!(own <= 1)) faults.push(`three.js is off by ${own} of the tolerance`);
  faults.forEach((fault) => console.error(`${result.name}: ${fault}`));
  [share, failures] = [Math.max(share, own), failures + faults.length];
}
console.log(`${results.length} validated, and at most ${share.toFixed(4)} of the tolerance in three.js`);
process.exitCode = failures === 0 && results.length > 0 ? 0 : 1;
