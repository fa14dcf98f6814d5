#!/usr/bin/env node
// Draws the last clip of glTF models with three.js in Chromium: a row for each, with poses side by side.
//
//     node tools/checks/render_poses.mjs OUTPUT.png MODEL.glb... [--poses 6] [--from 0] [--to SECONDS] [--turn DEGREES] [--zoom N]
//
// Needs npm and chromium.

import { execFile } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { parseArgs, promisify } from "node:util";

import { install } from "./readers/packages.mjs";

const [WIDTH, HEIGHT] = [200, 320];

const text = (value) => ({ type: "string", default: value });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { poses: text("6"), from: text("0"), to: text("Infinity"), turn: text("35"), zoom: text("1") },
});
const [output, ...models] = positionals;
if (models.length === 0) {
  console.error("usage: render_poses.mjs OUTPUT.png MODEL.glb... [--poses N] [--from S] [--to S] [--turn DEGREES] [--zoom N]");
  process.exit(2);
}

/** Runs in the browser. */
async function draw({ poses, from, to, turn, zoom }, rows, [width, height]) {
  const THREE = await import("three");
  const { GLTFLoader } = await import("/three/examples/jsm/loaders/GLTFLoader.js");
  const renderer = new THREE.WebGLRenderer({ antialias: true, preserveDrawingBuffer: true });
  [width, height] = [width * zoom, height * zoom];
  renderer.setSize(width * poses, height * rows);
  renderer.setScissorTest(true);
  renderer.shadowMap.enabled = true;
  for (let row = 0; row < rows; row++) {
    const { scene: model, animations } = await new GLTFLoader().loadAsync(`/model/${row}`);
    model.traverse((own) => Object.assign(own, { castShadow: true, frustumCulled: false }));
    const size = new THREE.Box3().setFromObject(model, true).getSize(new THREE.Vector3()).y;
    const floor = new THREE.Mesh(new THREE.PlaneGeometry(100 * size, 100 * size), new THREE.ShadowMaterial({ opacity: 0.25 }));
    floor.rotateX(-Math.PI / 2).receiveShadow = true;
    const sun = Object.assign(new THREE.DirectionalLight(0xffffff, 2), { castShadow: true });
    sun.shadow.mapSize.set(2048, 2048);
    sun.shadow.normalBias = 0.01 * size;
    const scene = new THREE.Scene().add(model, floor, sun, sun.target, new THREE.HemisphereLight(0xffffff, 0x777777, 1.6));
    scene.background = new THREE.Color(0xffffff);
    const [clip, mixer] = [animations.at(-1), new THREE.AnimationMixer(model)];
    mixer.clipAction(clip).play();
    for (let pose = 0; pose < poses; pose++) {
      mixer.setTime(+from + ((Math.min(to, clip.duration) - from) * pose) / poses);
      model.updateMatrixWorld(true);
      const centre = new THREE.Box3().setFromObject(model, true).getCenter(new THREE.Vector3()).setY(0.52 * size);
      const camera = new THREE.PerspectiveCamera(18, width / height, size, 12 * size);
      camera.position.setFromSphericalCoords(4 * size, 1.42, THREE.MathUtils.degToRad(turn)).add(centre);
      camera.lookAt(centre);
      sun.position.setFromSphericalCoords(2 * size, 0.6, THREE.MathUtils.degToRad(turn) - 0.7).add(centre);
      sun.target.position.copy(centre);
      const area = [pose * width, (rows - 1 - row) * height, width, height];
      renderer.setViewport(...area);
      renderer.setScissor(...area);
      renderer.render(scene, camera);
    }
  }
  return new Promise((done) => renderer.domElement.toBlob(done));
}

const page = `<script type="importmap">{ "imports": { "three": "/three/build/three.module.js" } }</script>
<script type="module">
  const send = (place) => (body) => fetch(place, { method: "POST", body });
  (${draw})(${JSON.stringify(values)}, ${models.length}, [${WIDTH}, ${HEIGHT}]).then(send("/picture"), send("/error"));
</script>`;

const three = install("three");
const browser = new AbortController();
const server = http.createServer(async (request, response) => {
  const [, kind, ...rest] = path.posix.normalize(request.url).split("/");
  if (request.method === "POST") {
    const body = Buffer.concat(await request.toArray());
    if (kind === "picture") fs.writeFileSync(output, body);
    else console.error(String(body));
    process.exitCode = kind === "picture" ? 0 : 1;
    response.end();
    return browser.abort();
  }
  const file = { model: models[rest[0]], three: path.join(three, ...rest) }[kind];
  response.setHeader("Content-Type", kind === "three" ? "text/javascript" : "text/html");
  response.end(file && fs.existsSync(file) ? fs.readFileSync(file) : page);
});
await new Promise((done) => server.listen(0, "127.0.0.1", done));
process.exitCode = 1;
const flags = ["--headless", "--enable-unsafe-swiftshader", "--disable-background-networking"];
// Chromium does not start as root with its sandbox.
if (process.getuid?.() === 0) flags.push("--no-sandbox");
const run = promisify(execFile)("chromium", [...flags, `http://127.0.0.1:${server.address().port}/`], {
  signal: browser.signal,
  timeout: 300_000,
});
await run.catch((error) => error.name === "AbortError" || console.error(error.message));
server.close();
server.closeAllConnections();
