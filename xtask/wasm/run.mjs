// Calls each trial that a WebAssembly module exports. The feature `plot` makes it import
// wasm-bindgen's functions, and the trial fails if it ever calls one.
import { readFileSync } from "node:fs";

const module = await WebAssembly.compile(readFileSync(process.argv[2]));
const imports = {};
for (const { module: from, name } of WebAssembly.Module.imports(module)) {
  (imports[from] ??= {})[name] = () => {
    throw new Error(`${name} was called`);
  };
}
const { exports } = await WebAssembly.instantiate(module, imports);
const trials = Object.keys(exports).filter((name) => name.startsWith("trial_"));
if (trials.length === 0) throw new Error("the module has no trial");
for (const name of trials) {
  exports[name]();
  console.log(`${name}: passed`);
}
