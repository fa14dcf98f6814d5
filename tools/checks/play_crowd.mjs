// Computes the skinning palettes of a glTF model with three.js, for check_crowd.py to compare with quatrack's.
// A palette has one matrix for each joint of a skin: the bone's world matrix times its inverse bind matrix.
//
//     node tools/checks/play_crowd.mjs MODEL CHARACTERS
//
// MODEL must not refer to other files for its buffers. CHARACTERS is a JSON list with one list of layers for each
// character. A layer is `{ clip, time, weight }`: an animation's index, a time in seconds and a blend weight.
//
// The script prints JSON with each character's palette, the corners of the box around the skinned meshes in their bind
// pose, and the number of rotation keys that it had to normalise.

import { THREE, openGltf } from "./readers/three.mjs";

const [file, charactersJson] = process.argv.slice(2);
const { scene, animations, nodes, json } = await openGltf(file);

// glTF requires rotation keys of unit length. quatrack normalises any other key, whereas three.js turns it into a
// matrix that also scales. So that both get the same input, this loop normalises and counts each key whose length
// differs from 1 by more than the tolerance, which allows for rounding errors.
const UNIT_LENGTH_TOLERANCE = 1e-5;
let normalisedKeyCount = 0;
for (const track of animations.flatMap((animation) => animation.tracks)) {
  // Skip all tracks but rotations with 4 values per key. A cubic spline has 12, because of its tangents, and is skipped
  // because three.js normalises its interpolated rotations itself.
  if (track.ValueTypeName !== "quaternion" || track.getValueSize() !== 4) continue;
  for (let offset = 0; offset < track.values.length; offset += 4) {
    const key = new THREE.Quaternion().fromArray(track.values, offset);
    if (Math.abs(key.length() - 1) <= UNIT_LENGTH_TOLERANCE) continue;
    key.normalize().toArray(track.values, offset);
    normalisedKeyCount += 1;
  }
}

/** Returns the skinned meshes that use a skin. For a mesh with several primitives, three.js adds child objects. */
function meshesOfSkin(skinIndex) {
  const users = nodes.filter((node, index) => node && json.nodes[index].skin === skinIndex);
  const meshes = users.flatMap((node) => (node.isSkinnedMesh ? [node] : node.children));
  return meshes.filter((mesh) => mesh.isSkinnedMesh);
}

// quatrack's palette has the joints of all skins in file order, except for a skin that equals an earlier one. The map
// drops such duplicates too.
const skeletons = new Map();
const bindBox = new THREE.Box3();
for (const [skinIndex, skin] of json.skins.entries()) {
  const meshes = meshesOfSkin(skinIndex);
  if (meshes.length === 0) throw new Error(`no mesh in the scene uses skin ${skinIndex}`);
  const { skeleton } = meshes[0];
  skeletons.set(JSON.stringify([skin.joints, skeleton.boneInverses]), skeleton);
  for (const mesh of meshes) bindBox.union(new THREE.Box3().setFromBufferAttribute(mesh.geometry.attributes.position));
}

/** Plays one character's layers as looping actions, and returns its palette. Each matrix is in column-major order. */
function paletteOf(layers) {
  const mixer = new THREE.AnimationMixer(scene);
  for (const { clip, time, weight } of layers) {
    // Play the action at `time` times the normal speed, so that `mixer.update(1)` below advances it to `time` seconds.
    // This lets three.js itself wrap a time that is past the end of the animation.
    const action = mixer.clipAction(animations[clip]).setLoop(THREE.LoopRepeat, Infinity);
    action.setEffectiveWeight(weight).setEffectiveTimeScale(time).play();
  }
  mixer.update(1);
  scene.updateMatrixWorld(true);
  const palette = [...skeletons.values()].flatMap(({ bones, boneInverses }) =>
    bones.map((bone, index) => bone.matrixWorld.clone().multiply(boneInverses[index]).toArray()),
  );
  // This restores the rest pose.
  mixer.stopAllAction();
  return palette;
}

const palettes = JSON.parse(charactersJson).map(paletteOf);
console.log(JSON.stringify({ palettes, box: [bindBox.min.toArray(), bindBox.max.toArray()], normalisedKeyCount }));
