// Poses the nodes and keys that assimp reads from a file. assimp has no player, so three.js plays them.

import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";

import { THREE, placeOf, play } from "./three.mjs";

export const canOpen = (file) => spawnSync("assimp", ["info", file, "--raw"]).status === 0;

export function open(file) {
  execFileSync("assimp", ["export", file, `${file}.json`, "-fassjson"], { stdio: "pipe" });
  const { rootnode, animations = [] } = JSON.parse(fs.readFileSync(`${file}.json`, "utf8"));
  const build = ({ name, transformation, children = [] }) => {
    const object = new THREE.Object3D();
    new THREE.Matrix4().set(...transformation).decompose(object.position, object.quaternion, object.scale);
    object.name = name;
    children.forEach((child) => object.add(build(child)));
    return object;
  };
  const root = build(rootnode);
  const clipOf = ({ tickspersecond, channels = [] }) => {
    const tracks = channels.flatMap(({ name, positionkeys, rotationkeys, scalingkeys }) => {
      const track = (Track, property, keys, order = (value) => value) =>
        new Track(
          `${root.getObjectByName(name).uuid}.${property}`,
          keys.map(([tick]) => tick / tickspersecond),
          keys.flatMap(([, value]) => order(value)),
        );
      return [
        positionkeys && track(THREE.VectorKeyframeTrack, "position", positionkeys),
        rotationkeys && track(THREE.QuaternionKeyframeTrack, "quaternion", rotationkeys, ([w, ...axis]) => [...axis, w]),
        scalingkeys && track(THREE.VectorKeyframeTrack, "scale", scalingkeys),
      ];
    });
    return new THREE.AnimationClip("", -1, tracks.filter(Boolean));
  };
  return { root, clips: animations.map(clipOf), rates: animations.map((own) => own.tickspersecond) };
}

export function takeJoints(file, frames) {
  const { root, clips, rates } = open(file);
  const joints = [];
  root.traverse((object) => object.name.startsWith("EndSite_") || joints.push(object));
  // Its rate is printed to six digits, which would drift.
  const times = frames.map((frame) => frame / rates[0]);
  return play(root, clips[0], times, () => joints.map(placeOf));
}

/** `json` is the model's, by which assimp's tree is numbered. */
export function modelJoints({ root, clips }, json, clip, times, joints) {
  const [objects, tops] = [[], json.scenes[json.scene ?? 0].nodes];
  const pair = (node, object) => {
    objects[node] = object;
    json.nodes[node].children?.forEach((child, index) => pair(child, object.children[index]));
  };
  tops.forEach((node, index) => pair(node, tops.length === 1 ? root : root.children[index]));
  return play(root, clips[clip], times, () => joints.map((node) => placeOf(objects[node])));
}
