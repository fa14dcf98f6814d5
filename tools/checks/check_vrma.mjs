#!/usr/bin/env node
// Plays VRM animations on an avatar with three-vrm, and compares its joints with those of the retargeted avatar.
//
//     node tools/checks/check_vrma.mjs PROGRAM
//
// The avatar is the sample character with a table of roles, in VRM 1 and in VRM 0. Needs npm.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

import { load } from "./readers/packages.mjs";
import { errorsOf } from "./readers/validator.mjs";

const fromAnimationPackage = (file) => load("@pixiv/three-vrm-animation", file);
const THREE = await fromAnimationPackage("../../three/build/three.module.js");
const { GLTFLoader } = await fromAnimationPackage("../../three/examples/jsm/loaders/GLTFLoader.js");
const { VRMLoaderPlugin } = await fromAnimationPackage("../three-vrm/lib/three-vrm.module.js");
const { VRMAnimationLoaderPlugin, createVRMAnimationClip } = await fromAnimationPackage("lib/three-vrm-animation.module.js");

const DATA = fileURLToPath(new URL("../../data", import.meta.url));
const TIMES = [0, 0.4, 1.3, 3.9];

// In metres. An animation on the take's own proportions is played on other legs, so its feet land elsewhere.
const BOUNDS = { retargeted: 0.001, converted: 0.05 };

const LIMBS = { Arm: "UpperArm", Forearm: "LowerArm", Hand: "Hand", Thigh: "UpperLeg", Shin: "LowerLeg", Foot: "Foot" };

function roleOf(name) {
  const [, side, part] = name.match(/^(Left|Right)?(.*)$/);
  return side ? side.toLowerCase() + LIMBS[part] : name.toLowerCase();
}

/** Writes the sample character as an avatar. One of VRM 0 faces the other way. */
function writeAvatar(file, version) {
  const glb = fs.readFileSync(path.join(DATA, "character.glb"));
  const end = 20 + glb.readUInt32LE(12);
  const json = JSON.parse(glb.subarray(20, end));
  const bones = json.skins[0].joints.map((node) => ({ bone: roleOf(json.nodes[node].name), node }));
  delete json.animations;
  if (version === 1) {
    const humanBones = Object.fromEntries(bones.map(({ bone, node }) => [bone, { node }]));
    const meta = { name: "sample", authors: ["quatrack"], licenseUrl: "https://vrm.dev/licenses/1.0/" };
    json.extensions = { VRMC_vrm: { specVersion: "1.0", meta, humanoid: { humanBones } } };
  } else {
    for (const { translation } of bones.map(({ node }) => json.nodes[node])) [translation[0], translation[2]] = [-translation[0], -translation[2]];
    json.extensions = { VRM: { specVersion: "0.0", meta: {}, humanoid: { humanBones: bones } } };
    json.nodes.forEach((node) => ["mesh", "skin"].forEach((key) => delete node[key]));
    delete json.skins;
  }
  json.extensionsUsed = Object.keys(json.extensions);
  const text = JSON.stringify(json);
  const chunk = Buffer.from(text.padEnd(4 * Math.ceil(text.length / 4)));
  const avatar = Buffer.concat([glb.subarray(0, 20), chunk, glb.subarray(end)]);
  avatar.writeUInt32LE(avatar.length, 8);
  avatar.writeUInt32LE(chunk.length, 12);
  fs.writeFileSync(file, avatar);
}

function open(file) {
  const loader = new GLTFLoader().register((parser) => new VRMLoaderPlugin(parser));
  loader.register((parser) => new VRMAnimationLoaderPlugin(parser));
  return loader.parseAsync(new Uint8Array(fs.readFileSync(file)).buffer, "");
}

/** The positions of the humanoid's joints at each time, from the hips, and how far those are along the floor. */
function play(vrm, clip, usesHumanoid) {
  const mixer = new THREE.AnimationMixer(vrm.scene);
  mixer.clipAction(clip).play();
  return TIMES.map((time) => {
    mixer.setTime(time);
    if (usesHumanoid) vrm.update(0);
    return Object.values(vrm.humanoid.rawHumanBones).map(({ node }) => node.getWorldPosition(new THREE.Vector3()));
  });
}

/** The largest distance. Without `travels`, it leaves out where on the floor the body is. */
function distance(found, expected, travels) {
  const distances = found.flatMap((joints, frame) => {
    const shift = travels ? new THREE.Vector3() : joints[0].clone().sub(expected[frame][0]).setY(0);
    return joints.map((joint, index) => joint.clone().sub(shift).distanceTo(expected[frame][index]));
  });
  return Math.max(...distances);
}

const [program] = process.argv.slice(2);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "vrma-"));
const at = (name) => path.join(scratch, name);
const run = (...words) => execFileSync(program, words, { stdio: "pipe" });
const walk = path.join(DATA, "walk.bvh");
// three-vrm warns of what breaks the specification.
const faults = [];
console.warn = (message) => /VRMAnimationLoaderPlugin/.test(message) && faults.push(message);
try {
  run("convert", walk, "-o", at("converted.vrma"));
  for (const version of [1, 0]) {
    writeAvatar(at("avatar.vrm"), version);
    run("retarget", walk, at("avatar.vrm"), "-o", at("retargeted.vrma"));
    run("retarget", walk, at("avatar.vrm"), "-o", at("walking.vrm"));
    const walking = await open(at("walking.vrm"));
    const expected = play(walking.userData.vrm, walking.animations[0], false);
    for (const [name, bound] of Object.entries(BOUNDS)) {
      faults.push(...(await errorsOf(at(`${name}.vrma`))).keys());
      const { vrm } = (await open(at("avatar.vrm"))).userData;
      const [animation] = (await open(at(`${name}.vrma`))).userData.vrmAnimations;
      const error = distance(play(vrm, createVRMAnimationClip(animation, vrm), true), expected, name === "retargeted");
      console.log(`three-vrm plays the ${name} walk on an avatar of VRM ${version} within ${(1000 * error).toFixed(2)} mm`);
      if (!(error <= bound)) faults.push(`the ${name} walk is more than ${bound} m off`);
    }
  }
} finally {
  fs.rmSync(scratch, { recursive: true });
}
faults.forEach((fault) => console.error(fault));
process.exitCode = faults.length > 0 ? 1 : 0;
