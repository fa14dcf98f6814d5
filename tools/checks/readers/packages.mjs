// Installs and imports the npm packages that the checks need, and finds their input files.
// Each package is installed under target/npm when it is first used. This module is not run by itself.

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

// Each package is normally installed in a separate folder. Installing a package that is a key here also installs the
// listed packages in its folder, so that they all share one copy of three.js.
const INSTALLED_TOGETHER = { "@pixiv/three-vrm-animation": ["@pixiv/three-vrm", "three"] };

/** Installs a package, unless it is already installed, and returns its folder. */
export function install(name) {
  const prefix = fileURLToPath(new URL(`../../../target/npm/${name}-${VERSIONS[name]}`, import.meta.url));
  const packageFolder = path.join(prefix, "node_modules", name);
  if (!fs.existsSync(path.join(packageFolder, "package.json"))) {
    const options = ["--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"];
    const names = [name, ...(INSTALLED_TOGETHER[name] ?? [])];
    const pinnedPackages = names.map((packageName) => `${packageName}@${VERSIONS[packageName]}`);
    fs.mkdirSync(prefix, { recursive: true });
    execFileSync("npm", ["install", "--prefix", prefix, ...options, ...pinnedPackages]);
  }
  return packageFolder;
}

/** Imports one file of a package, such as `build/three.module.js` of `three`. */
export const importFrom = (name, file) => import(pathToFileURL(path.join(install(name), file)));

/** Returns the BVH and glTF files in a folder and its subfolders. The argument may also be a single file. */
export function findInputs(fileOrFolder) {
  if (!fs.statSync(fileOrFolder).isDirectory()) {
    return /\.(gltf|glb|bvh)$/i.test(fileOrFolder) ? [fileOrFolder] : [];
  }
  return fs.readdirSync(fileOrFolder).sort().flatMap((name) => findInputs(path.join(fileOrFolder, name)));
}
