// Calls each function that a WebAssembly module exports. It is given no imports.
import { readFileSync } from "node:fs";

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), {});
for (const [name, call] of Object.entries(instance.exports)) {
  if (typeof call === "function") {
    call();
    console.log(`${name}: passed`);
  }
}
