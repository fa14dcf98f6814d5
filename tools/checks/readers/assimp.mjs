// Reads BVH and glTF files with the assimp program, and returns the world positions of their joints.
// assimp cannot play animations, so its nodes and keys are converted to three.js objects, and three.js plays them.
// check_readers.mjs compares the positions with quatrack's. This module is not run by itself.

import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";

import { THREE, samplePoses, worldPosition } from "./three.mjs";

export const canOpen = (file) => spawnSync("assimp", ["info", file, "--raw"]).status === 0;

/** Converts a node of assimp's JSON output, with its descendants, to a three.js object. */
function toObject({ name, transformation, children = [] }) {
  const object = new THREE.Object3D();
  new THREE.Matrix4().set(...transformation).decompose(object.position, object.quaternion, object.scale);
  object.name = name;
  children.forEach((child) => object.add(toObject(child)));
  return object;
}

/**
 * Converts an animation of assimp's JSON output to a three.js animation of the objects under `root`.
 * assimp measures key times in ticks, a unit of time that each animation defines with `tickspersecond`.
 */
function toAnimation({ tickspersecond, channels = [] }, root) {
  const wxyzToXyzw = ([w, x, y, z]) => [x, y, z, w];
  const tracks = channels.flatMap(({ name, positionkeys, rotationkeys, scalingkeys }) => {
    const makeTrack = (TrackClass, property, keys, convertValue = (value) => value) =>
      new TrackClass(
        `${root.getObjectByName(name).uuid}.${property}`,
        keys.map(([tick]) => tick / tickspersecond),
        keys.flatMap(([, value]) => convertValue(value)),
      );
    return [
      positionkeys && makeTrack(THREE.VectorKeyframeTrack, "position", positionkeys),
      rotationkeys && makeTrack(THREE.QuaternionKeyframeTrack, "quaternion", rotationkeys, wxyzToXyzw),
      scalingkeys && makeTrack(THREE.VectorKeyframeTrack, "scale", scalingkeys),
    ];
  });
  // A duration of -1 makes three.js compute the duration from the tracks.
  return new THREE.AnimationClip("", -1, tracks.filter(Boolean));
}

/** Reads a file with assimp. This leaves assimp's JSON output next to the file. */
export function open(file) {
  execFileSync("assimp", ["export", file, `${file}.json`, "-fassjson"], { stdio: "pipe" });
  const { rootnode, animations = [] } = JSON.parse(fs.readFileSync(`${file}.json`, "utf8"));
  const root = toObject(rootnode);
  return {
    root,
    animations: animations.map((animation) => toAnimation(animation, root)),
    ticksPerSecond: animations.map((animation) => animation.tickspersecond),
  };
}

/** Returns the world position of each joint of a BVH file in each of `frames`, as one flat list. */
export function bvhJointPositions(file, frames) {
  const { root, animations, ticksPerSecond } = open(file);
  const joints = [];
  root.traverse((object) => {
    if (!object.name.startsWith("EndSite_")) joints.push(object);
  });
  // In BVH, one tick is one frame. assimp prints the frame rate with only six digits, and `toAnimation` computes the
  // key times from that printed rate. The sample times must use the same rounded rate, or they would drift away from
  // the keys.
  const times = frames.map((frame) => frame / ticksPerSecond[0]);
  return samplePoses(root, animations[0], times, () => joints.map(worldPosition));
}

/**
 * Returns the world position of each of `jointNodes` at each time, for a glTF model from `open`.
 * assimp does not keep node indices, so they are recovered by walking its tree together with the file's `gltfJson`.
 */
export function gltfJointPositions({ root, animations }, gltfJson, animationIndex, times, jointNodes) {
  const objectByNode = [];
  const matchSubtree = (node, object) => {
    objectByNode[node] = object;
    gltfJson.nodes[node].children?.forEach((child, index) => matchSubtree(child, object.children[index]));
  };
  // If the scene has several root nodes, assimp adds a common root above them.
  const rootNodes = gltfJson.scenes[gltfJson.scene ?? 0].nodes;
  rootNodes.forEach((node, index) => matchSubtree(node, rootNodes.length === 1 ? root : root.children[index]));

  const readJoints = () => jointNodes.map((node) => worldPosition(objectByNode[node]));
  return samplePoses(root, animations[animationIndex], times, readJoints);
}
