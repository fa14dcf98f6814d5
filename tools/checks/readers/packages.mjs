// The npm packages that the checks use, installed under target/ on the first run.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const VERSIONS = {
  "@pixiv/three-vrm": "3.5.5",
  "@pixiv/three-vrm-animation": "3.5.5",
  draco3d: "1.5.9",
  "gltf-validator": "2.0.0-dev.3.10",
  gltfpack: "1.3.0",
  meshoptimizer: "1.3.0",
  three: "0.188.0",
};

// What must be installed beside a package, so that all share one copy of three.js.
const COMPANIONS = { "@pixiv/three-vrm-animation": ["@pixiv/three-vrm", "three"] };

/** Returns the package's folder. */
export function install(name) {
  const folder = fileURLToPath(new URL(`../../../target/npm/${name}-${VERSIONS[name]}`, import.meta.url));
  const installed = path.join(folder, "node_modules", name);
  if (!fs.existsSync(path.join(installed, "package.json"))) {
    const options = ["--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"];
    fs.mkdirSync(folder, { recursive: true });
    const packages = [name, ...(COMPANIONS[name] ?? [])].map((each) => `${each}@${VERSIONS[each]}`);
    execFileSync("npm", ["install", "--prefix", folder, ...options, ...packages]);
  }
  return installed;
}

/** Imports a file of a package, such as `build/three.module.js` of `three`. */
export const load = (name, file) => import(pathToFileURL(path.join(install(name), file)));

/** The BVH and glTF files at or under a path. */
export function findInputs(place) {
  if (!fs.statSync(place).isDirectory()) {
    return /\.(gltf|glb|bvh)$/i.test(place) ? [place] : [];
  }
  return fs.readdirSync(place).sort().flatMap((name) => findInputs(path.join(place, name)));
}
