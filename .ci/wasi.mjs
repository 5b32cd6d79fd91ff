// Usage: node wasi.mjs PROGRAM.wasm [ARGUMENT]...
// Runs a WASI program, which sees the files of the repository under their own paths.
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const root = dirname(dirname(fileURLToPath(import.meta.url)));
// A panic aborts the program, so the message of a failed test must not be held back.
const env = { ...process.env, RUST_TEST_NOCAPTURE: "1" };
const wasi = new WASI({ version: "preview1", args, env, preopens: { [root]: root }, returnOnExit: true });
const imports = { wasi_snapshot_preview1: wasi.wasiImport };
const { instance } = await WebAssembly.instantiate(readFileSync(args[0]), imports);
process.exitCode = wasi.start(instance);
