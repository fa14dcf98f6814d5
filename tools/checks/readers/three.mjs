// Loads BVH and glTF files with three.js under Node, plays their animations, and returns world positions.
// The checks in the parent folder compare those positions with quatrack's. This module is not run by itself.

import fs from "node:fs";

import { importFrom } from "./packages.mjs";

export const THREE = await importFrom("three", "build/three.module.js");
const { BVHLoader } = await importFrom("three", "examples/jsm/loaders/BVHLoader.js");
const { GLTFLoader } = await importFrom("three", "examples/jsm/loaders/GLTFLoader.js");
const { MeshoptDecoder } = await importFrom("three", "examples/jsm/libs/meshopt_decoder.module.js");
const draco = await (await importFrom("draco3d", "draco3d.js")).default.createDecoderModule();

// three.js's FileLoader creates a ProgressEvent when it reads a data URI, and Node does not define that class.
globalThis.ProgressEvent ??= class extends Event {};

// three.js's DRACOLoader needs a browser's web workers. This replacement calls Google's Draco decoder directly.
const dracoLoader = {
  preload() {},
  decodeDracoFile(bytes, onDecoded, attributeIds, arrayTypes) {
    const decoder = new draco.Decoder();
    const mesh = new draco.Mesh();
    const status = decoder.DecodeArrayToMesh(new Int8Array(bytes), bytes.byteLength, mesh);
    if (!status.ok()) throw new Error(status.error_msg());

    const geometry = new THREE.BufferGeometry();
    for (const [name, id] of Object.entries(attributeIds)) {
      const attribute = decoder.GetAttributeByUniqueId(mesh, id);
      const isFloat = arrayTypes[name] === "Float32Array";
      const decoded = isFloat ? new draco.DracoFloat32Array() : new draco.DracoInt32Array();
      decoder[isFloat ? "GetAttributeFloatForAllPoints" : "GetAttributeInt32ForAllPoints"](mesh, attribute, decoded);
      const TypedArray = globalThis[arrayTypes[name]];
      const values = TypedArray.from({ length: decoded.size() }, (_, index) => decoded.GetValue(index));
      geometry.setAttribute(name, new THREE.BufferAttribute(values, attribute.num_components()));
    }
    onDecoded(geometry);
  },
};

/**
 * Poses the scene under `root` at each time, calls `readPose`, and concatenates the arrays that it returns.
 * If `animation` is undefined, the scene stays in its rest pose.
 */
export function samplePoses(root, animation, times, readPose) {
  const mixer = new THREE.AnimationMixer(root);
  const action = animation && mixer.clipAction(animation).setLoop(THREE.LoopOnce);
  if (action) action.clampWhenFinished = true;
  const samples = times.flatMap((time) => {
    action?.reset().play();
    // Key times are 32-bit floats, so `time` is rounded to 32 bits too. Otherwise a time that is meant to equal that
    // of a STEP key could fall just before the key, and the previous key would apply.
    mixer.setTime(Math.fround(time));
    root.updateMatrixWorld(true);
    return readPose();
  });
  mixer.stopAllAction();
  return samples;
}

/** Returns an object's world position as `[x, y, z]`, or null if there is no object. */
export const worldPosition = (object) => object?.getWorldPosition(new THREE.Vector3()).toArray() ?? null;

/** Returns the world position of each joint of a BVH file at each time, as one flat list. */
export function bvhJointPositions(file, times) {
  const { skeleton, clip: animation } = new BVHLoader().parse(fs.readFileSync(file, "utf8"));
  const joints = skeleton.bones.filter((bone) => bone.name !== "ENDSITE");
  return samplePoses(skeleton.bones[0], animation, times, () => joints.map(worldPosition));
}

/**
 * Loads a .glb file. In the result, `nodes` has the three.js object for each node index of the file, or null if that
 * node is not in the default scene.
 */
export async function openGltf(file) {
  const loader = new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).setDRACOLoader(dracoLoader);
  // Node cannot decode images, so every texture is replaced by a blank one.
  loader.register(() => ({ name: "blank_textures", loadTexture: async () => new THREE.Texture() }));
  const { scene, animations, parser } = await loader.parseAsync(new Uint8Array(fs.readFileSync(file)).buffer, "");
  const objectsInScene = new Set();
  scene.traverse((object) => objectsInScene.add(object));
  const nodes = (await parser.getDependencies("node")).map((node) => (objectsInScene.has(node) ? node : null));
  return { scene, animations, nodes, json: parser.json };
}

/** Returns the world position of each of `jointNodes` at each time, for a model from `openGltf`. */
export function gltfJointPositions({ scene, animations, nodes }, animationIndex, times, jointNodes) {
  const readJoints = () => jointNodes.map((node) => worldPosition(nodes[node]));
  return samplePoses(scene, animations[animationIndex], times, readJoints);
}

/** Returns the world position of every skinned and morphed vertex at one time, for a model from `openGltf`. */
export function gltfVertexPositions({ scene, animations, nodes }, animationIndex, time) {
  // For a mesh with several primitives, three.js adds a child object for each primitive.
  const isPrimitive = (child) => child.isMesh && !nodes.includes(child);
  const meshesOf = (node) => (node.isMesh ? [node] : node.children.filter(isPrimitive));
  const verticesOf = (mesh) =>
    Array.from({ length: mesh.geometry.attributes.position.count }, (_, index) =>
      mesh.getVertexPosition(index, new THREE.Vector3()).applyMatrix4(mesh.matrixWorld).toArray(),
    );
  const readVertices = () => nodes.filter(Boolean).flatMap(meshesOf).flatMap(verticesOf);
  return samplePoses(scene, animations[animationIndex], [time], readVertices);
}
