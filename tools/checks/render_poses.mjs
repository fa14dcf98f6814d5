#!/usr/bin/env node
// Renders poses of glTF models to a PNG file, with three.js in headless Chromium. Each model gets one row, which shows
// its last animation at evenly spaced times.
//
//     node tools/checks/render_poses.mjs OUTPUT.png MODEL.glb... [OPTION...]
//
//     --poses N         the number of poses in a row (default 6)
//     --from SECONDS    the time of the first pose (default 0)
//     --to SECONDS      the end of the time range (default: the end of the animation)
//     --turn DEGREES    the camera's angle around the vertical axis (default 35)
//     --zoom N          a factor for the picture's size in pixels (default 1)
//
// The script needs npm and chromium.

import { execFile } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { parseArgs, promisify } from "node:util";

import { install } from "./readers/packages.mjs";

// This is the size of one pose's picture, before `--zoom` is applied.
const CELL_PIXELS = { width: 200, height: 320 };

const optionWithDefault = (value) => ({ type: "string", default: value });
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    poses: optionWithDefault("6"),
    from: optionWithDefault("0"),
    to: optionWithDefault("Infinity"),
    turn: optionWithDefault("35"),
    zoom: optionWithDefault("1"),
  },
});
const [output, ...modelFiles] = positionals;
if (modelFiles.length === 0) {
  console.error("usage: render_poses.mjs OUTPUT.png MODEL.glb... [--poses N] [--from S] [--to S] [--turn DEGREES] [--zoom N]");
  process.exit(2);
}

/**
 * Renders the picture and returns it as a PNG blob.
 * This function's source text is sent to the browser, so it cannot use anything else in this file.
 */
async function renderInBrowser({ poses: poseCount, from, to, turn, zoom }, modelCount, cellPixels) {
  const THREE = await import("three");
  const { GLTFLoader } = await import("/three/examples/jsm/loaders/GLTFLoader.js");
  const cellWidth = cellPixels.width * zoom;
  const cellHeight = cellPixels.height * zoom;
  const cameraAzimuth = THREE.MathUtils.degToRad(turn);
  const renderer = new THREE.WebGLRenderer({ antialias: true, preserveDrawingBuffer: true });
  renderer.setSize(cellWidth * poseCount, cellHeight * modelCount);
  renderer.setScissorTest(true);
  renderer.shadowMap.enabled = true;

  for (let row = 0; row < modelCount; row++) {
    const { scene: model, animations } = await new GLTFLoader().loadAsync(`/model/${row}`);
    model.traverse((object) => Object.assign(object, { castShadow: true, frustumCulled: false }));
    // All distances are multiples of the model's height, so that the model's unit does not matter.
    const height = new THREE.Box3().setFromObject(model, true).getSize(new THREE.Vector3()).y;

    const floorGeometry = new THREE.PlaneGeometry(100 * height, 100 * height);
    const floor = new THREE.Mesh(floorGeometry, new THREE.ShadowMaterial({ opacity: 0.25 }));
    floor.rotateX(-Math.PI / 2);
    floor.receiveShadow = true;
    const sun = Object.assign(new THREE.DirectionalLight(0xffffff, 2), { castShadow: true });
    sun.shadow.mapSize.set(2048, 2048);
    sun.shadow.normalBias = 0.01 * height;
    const ambientLight = new THREE.HemisphereLight(0xffffff, 0x777777, 1.6);
    const scene = new THREE.Scene().add(model, floor, sun, sun.target, ambientLight);
    scene.background = new THREE.Color(0xffffff);

    const animation = animations.at(-1);
    const mixer = new THREE.AnimationMixer(model);
    mixer.clipAction(animation).play();
    const timeSpan = Math.min(to, animation.duration) - from;
    for (let pose = 0; pose < poseCount; pose++) {
      mixer.setTime(Number(from) + (timeSpan * pose) / poseCount);
      model.updateMatrixWorld(true);

      // The camera and the sun follow the figure. Their positions are given as a distance, an angle from straight up
      // and an angle around the vertical axis, with the angles in radians.
      const centre = new THREE.Box3().setFromObject(model, true).getCenter(new THREE.Vector3()).setY(0.52 * height);
      const camera = new THREE.PerspectiveCamera(18, cellWidth / cellHeight, height, 12 * height);
      camera.position.setFromSphericalCoords(4 * height, 1.42, cameraAzimuth).add(centre);
      camera.lookAt(centre);
      sun.position.setFromSphericalCoords(2 * height, 0.6, cameraAzimuth - 0.7).add(centre);
      sun.target.position.copy(centre);

      // WebGL counts rows from the bottom.
      const cell = [pose * cellWidth, (modelCount - 1 - row) * cellHeight, cellWidth, cellHeight];
      renderer.setViewport(...cell);
      renderer.setScissor(...cell);
      renderer.render(scene, camera);
    }
  }
  return new Promise((resolve) => renderer.domElement.toBlob(resolve));
}

const page = `<script type="importmap">{ "imports": { "three": "/three/build/three.module.js" } }</script>
<script type="module">
  const postTo = (url) => (body) => fetch(url, { method: "POST", body });
  const picture = (${renderInBrowser})(${JSON.stringify(options)}, ${modelFiles.length}, ${JSON.stringify(CELL_PIXELS)});
  picture.then(postTo("/picture"), postTo("/error"));
</script>`;

// A local server sends the page, three.js and the models to the browser. The page posts back a picture or an error.
// `install` provides the npm package and returns its folder.
const threeFolder = install("three");
const browserController = new AbortController();
const server = http.createServer(async (request, response) => {
  const [, route, ...subpath] = path.posix.normalize(request.url).split("/");
  if (request.method === "POST") {
    const body = Buffer.concat(await request.toArray());
    if (route === "picture") fs.writeFileSync(output, body);
    else console.error(String(body));
    process.exitCode = route === "picture" ? 0 : 1;
    response.end();
    return browserController.abort();
  }
  const fileByRoute = { model: modelFiles[subpath[0]], three: path.join(threeFolder, ...subpath) };
  const file = fileByRoute[route];
  response.setHeader("Content-Type", route === "three" ? "text/javascript" : "text/html");
  response.end(file && fs.existsSync(file) ? fs.readFileSync(file) : page);
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));

// The script fails unless the page posts a picture.
process.exitCode = 1;
const flags = ["--headless", "--enable-unsafe-swiftshader", "--disable-background-networking"];
// Chromium refuses to start as root unless its sandbox is disabled.
if (process.getuid?.() === 0) flags.push("--no-sandbox");
const browserExit = promisify(execFile)("chromium", [...flags, `http://127.0.0.1:${server.address().port}/`], {
  signal: browserController.signal,
  timeout: 300_000,
});
await browserExit.catch((error) => {
  if (error.name !== "AbortError") console.error(error.message);
});
server.close();
server.closeAllConnections();
