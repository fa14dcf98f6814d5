// Poses a file with three.js's own loaders and mixer.

import fs from "node:fs";

import { load } from "./packages.mjs";

export const THREE = await load("three", "build/three.module.js");
const { BVHLoader } = await load("three", "examples/jsm/loaders/BVHLoader.js");
const { GLTFLoader } = await load("three", "examples/jsm/loaders/GLTFLoader.js");
const { MeshoptDecoder } = await load("three", "examples/jsm/libs/meshopt_decoder.module.js");
const draco = await (await load("draco3d", "draco3d.js")).default.createDecoderModule();

// FileLoader reports the progress of a data URI with this.
globalThis.ProgressEvent ??= class extends Event {};

// DRACOLoader needs a browser's workers, so this hands Google's decoder to GLTFLoader in its place.
const dracoLoader = {
  preload() {},
  decodeDracoFile(bytes, done, numbers, types) {
    const [decoder, mesh, geometry] = [new draco.Decoder(), new draco.Mesh(), new THREE.BufferGeometry()];
    const status = decoder.DecodeArrayToMesh(new Int8Array(bytes), bytes.byteLength, mesh);
    if (!status.ok()) throw new Error(status.error_msg());
    for (const [name, number] of Object.entries(numbers)) {
      const [attribute, isFloat] = [decoder.GetAttributeByUniqueId(mesh, number), types[name] === "Float32Array"];
      const out = isFloat ? new draco.DracoFloat32Array() : new draco.DracoInt32Array();
      decoder[isFloat ? "GetAttributeFloatForAllPoints" : "GetAttributeInt32ForAllPoints"](mesh, attribute, out);
      const array = globalThis[types[name]].from({ length: out.size() }, (_, index) => out.GetValue(index));
      geometry.setAttribute(name, new THREE.BufferAttribute(array, attribute.num_components()));
    }
    done(geometry);
  },
};

/** Calls `read` at each time of a clip, and joins the points that it gives. */
export function play(root, clip, times, read) {
  const mixer = new THREE.AnimationMixer(root);
  const action = clip && mixer.clipAction(clip).setLoop(THREE.LoopOnce);
  if (action) action.clampWhenFinished = true;
  const points = times.flatMap((time) => {
    action?.reset().play();
    // Key times are 32-bit, so a step at this very time must not lie after it.
    mixer.setTime(Math.fround(time));
    root.updateMatrixWorld(true);
    return read();
  });
  mixer.stopAllAction();
  return points;
}

export const placeOf = (object) => object?.getWorldPosition(new THREE.Vector3()).toArray() ?? null;

export function takeJoints(file, times) {
  const { skeleton, clip } = new BVHLoader().parse(fs.readFileSync(file, "utf8"));
  const joints = skeleton.bones.filter((bone) => bone.name !== "ENDSITE");
  return play(skeleton.bones[0], clip, times, () => joints.map(placeOf));
}

/** Reads a .glb. `nodes` has the objects of the default scene, by their index in the file. */
export async function openModel(file) {
  const loader = new GLTFLoader().setMeshoptDecoder(MeshoptDecoder).setDRACOLoader(dracoLoader);
  // Node decodes no images.
  loader.register(() => ({ name: "blank_textures", loadTexture: async () => new THREE.Texture() }));
  const { scene, animations, parser } = await loader.parseAsync(new Uint8Array(fs.readFileSync(file)).buffer, "");
  const shown = new Set();
  scene.traverse((object) => shown.add(object));
  const nodes = (await parser.getDependencies("node")).map((node) => (shown.has(node) ? node : null));
  return { scene, animations, nodes, json: parser.json };
}

export function modelJoints({ scene, animations, nodes }, clip, times, joints) {
  return play(scene, animations[clip], times, () => joints.map((node) => placeOf(nodes[node])));
}

export function modelVertices({ scene, animations, nodes }, clip, time) {
  const meshesOf = (node) => (node.isMesh ? [node] : node.children.filter((own) => own.isMesh && !nodes.includes(own)));
  const verticesOf = (mesh) =>
    Array.from({ length: mesh.geometry.attributes.position.count }, (_, index) =>
      mesh.getVertexPosition(index, new THREE.Vector3()).applyMatrix4(mesh.matrixWorld).toArray(),
    );
  return play(scene, animations[clip], [time], () => nodes.filter(Boolean).flatMap(meshesOf).flatMap(verticesOf));
}
