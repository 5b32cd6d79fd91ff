// Times the kernels and ruzstd under Node, and weighs a module that only decodes.
//
//     .ci/cross wasm32-unknown-unknown build --locked --release --examples \
//         --manifest-path benches/wasm/Cargo.toml
//     node benches/wasm/run.mjs [--levels 1,2] [--rounds 5] FILE...
//
// Contenders take turns, each turn is one pass over the files, and the median turn counts. Means are
// geometric. Our checksums are on. The `zstd` command makes ruzstd's input, without a checksum.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";

const options = { levels: { type: "string", default: "1,2" }, rounds: { type: "string", default: "5" } };
const { values, positionals: paths } = parseArgs({ options, allowPositionals: true });
if (paths.length === 0) throw new Error("name the files to measure");
const files = paths.map((path) => readFileSync(path));
const built = new URL("../../target/cross/wasm32-unknown-unknown/release/examples/", import.meta.url);

function load(name) {
    const bytes = readFileSync(new URL(`${name}.wasm`, built));
    return { bytes, ...new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports };
}

// Gives `module` its input, and returns a copy of the output and the seconds that `call` took.
function run(module, input, call) {
    const at = module.input(input.length);
    new Uint8Array(module.memory.buffer).set(input, at);
    const start = performance.now();
    const length = call();
    const seconds = (performance.now() - start) / 1e3;
    return { output: Buffer.from(new Uint8Array(module.memory.buffer, module.output(), length)), seconds };
}

// A contender's `turn` takes the index of a file, and returns its runs in each direction.
function ours(kernel, level) {
    const module = load("contenders");
    module.configure(kernel === "simd128", level);
    const turn = (index) => {
        const encode = run(module, files[index], module.encode);
        return { encode, packed: encode.output, decode: run(module, encode.output, module.decode) };
    };
    return { name: `${kernel} -${level}`, turn };
}

function ruzstd(level) {
    const module = load("contenders");
    const frames = files.map((input) =>
        execFileSync("zstd", [`-${level}`, "--no-check"], { input, maxBuffer: Infinity }),
    );
    const turn = (index) => ({
        packed: frames[index],
        decode: run(module, frames[index], () => module.decode_zstd(files[index].length)),
    });
    return { name: `ruzstd, zstd -${level}`, turn };
}

const levels = values.levels.split(",").map(Number);
const contenders = levels.flatMap((level) => [
    ours("simd128", level),
    ours("portable", level),
    // Level 2 is measured against zstd -1, and later ones against zstd -3.
    ...(level === 1 ? [] : [ruzstd(level === 2 ? 1 : 3)]),
]);
const decoder = load("decoder");
const turns = contenders.map(() => files.map(() => []));
// The engine optimises a function only once it has run, so the first round does not count.
for (let round = 0; round <= Number(values.rounds); round++) {
    contenders.forEach(({ name, turn }, row) =>
        files.forEach((file, index) => {
            const { encode, packed, decode } = turn(index);
            const alone = round === 0 && encode ? run(decoder, packed, decoder.decode) : decode;
            if (!file.equals(decode.output) || !file.equals(alone.output)) {
                throw new Error(`${name} did not round-trip ${paths[index]}`);
            }
            if (round > 0) turns[row][index].push([packed.length, encode?.seconds, decode.seconds]);
        }),
    );
}

const median = (numbers) => numbers.sort((a, b) => a - b)[numbers.length >> 1];
const mean = (numbers) => Math.exp(numbers.reduce((sum, it) => sum + Math.log(it), 0) / numbers.length);
console.log(`Node ${process.version}, ${files.length} files.\n`);
console.log("| Coder | Size | Encode, MB/s | Decode, MB/s |\n|---|--:|--:|--:|");
contenders.forEach(({ name }, row) => {
    const perByte = (column) =>
        mean(turns[row].map((runs, index) => median(runs.map((it) => it[column])) / files[index].length));
    const speed = (column) => Math.round(1e-6 / perByte(column)) || "";
    console.log(`| ${name} | ${(100 * perByte(0)).toFixed(1)}% | ${speed(1)} | ${speed(2)} |`);
});
const kb = (bytes) => Math.round(bytes.length / 1e3);
console.log(`\nA module that only decodes has ${kb(decoder.bytes)} KB, or ${kb(gzipSync(decoder.bytes))} KB with gzip.`);
