#!/usr/bin/env node
// Checks that the library three-vrm plays quatrack's VRM animations (.vrma files) correctly on an avatar. VRM is an
// extension of glTF for human characters, which it calls avatars.
//
//     node tools/checks/check_vrma.mjs PROGRAM
//
// The script turns the sample character into an avatar, in both VRM 1 and VRM 0. It converts the sample walk to a .vrma
// file, and plays that on the avatar. For comparison, quatrack also retargets the walk directly into the avatar's own
// file. The joints must move alike in both cases.
//
// PROGRAM is the quatrack executable. The script needs npm.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import { importFrom } from "./readers/packages.mjs";
import { validationErrors } from "./readers/validator.mjs";

// Everything is imported relative to one package, so that all the modules use the same copy of three.js.
const importModule = (file) => importFrom("@pixiv/three-vrm-animation", file);
const THREE = await importModule("../../three/build/three.module.js");
const { GLTFLoader } = await importModule("../../three/examples/jsm/loaders/GLTFLoader.js");
const { VRMLoaderPlugin } = await importModule("../three-vrm/lib/three-vrm.module.js");
const { VRMAnimationLoaderPlugin, createVRMAnimationClip } = await importModule("lib/three-vrm-animation.module.js");

const DATA_FOLDER = fileURLToPath(new URL("../../data", import.meta.url));
const SAMPLE_SECONDS = [0, 0.4, 1.3, 3.9];

// The walk is written as a .vrma file in two ways. `quatrack retarget` gives it the avatar's proportions.
// `quatrack convert` keeps the proportions of the walk's skeleton, so the avatar's feet land in slightly different
// positions, and the bound is looser.
const MAX_ERROR_METRES = { retargeted: 0.001, converted: 0.05 };

// This maps the sample character's names for the joints of a limb to VRM's names.
const VRM_LIMB_NAMES = { Arm: "UpperArm", Forearm: "LowerArm", Hand: "Hand", Thigh: "UpperLeg", Shin: "LowerLeg", Foot: "Foot" };

// These are byte offsets in a .glb file.
const FILE_LENGTH_OFFSET = 8;
const JSON_LENGTH_OFFSET = 12;
const JSON_OFFSET = 20;

/** Returns the VRM name of a joint of the sample character, such as `leftLowerArm` for `LeftForearm`. */
function vrmBoneName(jointName) {
  const [, side, part] = jointName.match(/^(Left|Right)?(.*)$/);
  return side ? side.toLowerCase() + VRM_LIMB_NAMES[part] : jointName.toLowerCase();
}

/** Writes the sample character as an avatar of VRM version 0 or 1, by editing the JSON of its .glb file. */
function writeAvatar(file, version) {
  const glb = fs.readFileSync(path.join(DATA_FOLDER, "character.glb"));
  const jsonEnd = JSON_OFFSET + glb.readUInt32LE(JSON_LENGTH_OFFSET);
  const json = JSON.parse(glb.subarray(JSON_OFFSET, jsonEnd));
  const bones = json.skins[0].joints.map((node) => ({ bone: vrmBoneName(json.nodes[node].name), node }));
  delete json.animations;

  if (version === 1) {
    const humanBones = Object.fromEntries(bones.map(({ bone, node }) => [bone, { node }]));
    const meta = { name: "sample", authors: ["quatrack"], licenseUrl: "https://vrm.dev/licenses/1.0/" };
    json.extensions = { VRMC_vrm: { specVersion: "1.0", meta, humanoid: { humanBones } } };
  } else {
    // A VRM 0 avatar faces -Z, so the skeleton is rotated by 180° about Y. The mesh would not match, and is removed.
    for (const { node } of bones) {
      const [x, y, z] = json.nodes[node].translation;
      json.nodes[node].translation = [-x, y, -z];
    }
    for (const node of json.nodes) {
      delete node.mesh;
      delete node.skin;
    }
    delete json.skins;
    json.extensions = { VRM: { specVersion: "0.0", meta: {}, humanoid: { humanBones: bones } } };
  }
  json.extensionsUsed = Object.keys(json.extensions);

  // A chunk's length must be a multiple of four bytes.
  const text = JSON.stringify(json);
  const jsonChunk = Buffer.from(text.padEnd(4 * Math.ceil(text.length / 4)));
  const avatar = Buffer.concat([glb.subarray(0, JSON_OFFSET), jsonChunk, glb.subarray(jsonEnd)]);
  avatar.writeUInt32LE(avatar.length, FILE_LENGTH_OFFSET);
  avatar.writeUInt32LE(jsonChunk.length, JSON_LENGTH_OFFSET);
  fs.writeFileSync(file, avatar);
}

/** Loads an avatar or a VRM animation with three-vrm. */
function loadVrm(file) {
  const loader = new GLTFLoader().register((parser) => new VRMLoaderPlugin(parser));
  loader.register((parser) => new VRMAnimationLoaderPlugin(parser));
  return loader.parseAsync(new Uint8Array(fs.readFileSync(file)).buffer, "");
}

/** Plays an animation on an avatar. Returns the world positions of its joints at each time, with the hips first. */
function jointPositions(vrm, animation, { isVrmAnimation }) {
  const mixer = new THREE.AnimationMixer(vrm.scene);
  mixer.clipAction(animation).play();
  return SAMPLE_SECONDS.map((time) => {
    mixer.setTime(time);
    // A VRM animation moves a separate skeleton inside three-vrm. `update` copies that pose to the avatar's joints.
    if (isVrmAnimation) vrm.update(0);
    return Object.values(vrm.humanoid.rawHumanBones).map(({ node }) => node.getWorldPosition(new THREE.Vector3()));
  });
}

/**
 * Returns the largest distance between matching joints. `ignoreTravel` first removes the horizontal offset between the
 * two poses' hips, so that the character's position on the ground does not count.
 */
function largestDistance(actual, expected, { ignoreTravel }) {
  const distances = actual.flatMap((joints, frame) => {
    const [hips] = joints;
    const [expectedHips] = expected[frame];
    const offset = ignoreTravel ? hips.clone().sub(expectedHips).setY(0) : new THREE.Vector3();
    return joints.map((joint, index) => joint.clone().sub(offset).distanceTo(expected[frame][index]));
  });
  return Math.max(...distances);
}

const [program] = process.argv.slice(2);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "vrma-"));
const scratchFile = (name) => path.join(scratch, name);
const run = (...args) => execFileSync(program, args, { stdio: "pipe" });
const walkFile = path.join(DATA_FOLDER, "walk.bvh");
const avatarFile = scratchFile("avatar.vrm");

// three-vrm prints a warning if an animation violates the specification. Each such warning fails the check.
const problems = [];
console.warn = (message) => {
  if (/VRMAnimationLoaderPlugin/.test(message)) problems.push(message);
};

try {
  run("convert", walkFile, "-o", scratchFile("converted.vrma"));
  for (const version of [1, 0]) {
    writeAvatar(avatarFile, version);
    run("retarget", walkFile, avatarFile, "-o", scratchFile("retargeted.vrma"));
    run("retarget", walkFile, avatarFile, "-o", scratchFile("walking.vrm"));
    const walkingAvatar = await loadVrm(scratchFile("walking.vrm"));
    const expected = jointPositions(walkingAvatar.userData.vrm, walkingAvatar.animations[0], { isVrmAnimation: false });

    for (const [name, bound] of Object.entries(MAX_ERROR_METRES)) {
      const animationFile = scratchFile(`${name}.vrma`);
      problems.push(...(await validationErrors(animationFile)).keys());
      const { vrm } = (await loadVrm(avatarFile)).userData;
      const [animation] = (await loadVrm(animationFile)).userData.vrmAnimations;
      const actual = jointPositions(vrm, createVRMAnimationClip(animation, vrm), { isVrmAnimation: true });
      const error = largestDistance(actual, expected, { ignoreTravel: name === "converted" });
      console.log(`three-vrm plays the ${name} walk on a VRM ${version} avatar to within ${(1000 * error).toFixed(2)} mm`);
      if (!(error <= bound)) problems.push(`the joints of the ${name} walk are more than ${bound} m out of position`);
    }
  }
} finally {
  fs.rmSync(scratch, { recursive: true });
}
problems.forEach((problem) => console.error(problem));
process.exitCode = problems.length > 0 ? 1 : 0;
