/** Compiles the WebAssembly kernels. The results are committed, so only a change to an .as file needs this. */
import asc from "assemblyscript/asc";
import { MEMORY_PAGES } from "../lib/scan/kernel.ts";

/** Each with the size of its memory, in pages. */
export const KERNELS = Object.entries({ "scan/kernel": MEMORY_PAGES, "connectors/kafka/fold": 1, "data/line_feeds": 1 })
  .map(([name, pages]) => ({ name, pages, compiled: new URL(`../lib/${name}.wasm.base64`, import.meta.url) }));

/** The module as text, which is the only kind of asset that a bundle can hold. */
export async function compileKernel({ name, pages }: typeof KERNELS[number]): Promise<string> {
  const memory = ["--importMemory", "--noExportMemory", "--initialMemory", `${pages}`, "--maximumMemory", `${pages}`];
  const options = ["--optimizeLevel", "3", "--runtime", "stub", "--enable", "simd", ...memory];
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([`${name}.ts`, "--outFile", "kernel.wasm", ...options], {
    // The compiler asks for .ts files, which Deno would take for its own.
    readFile: (path) =>
      path.endsWith(".ts") ? Deno.readTextFile(new URL(`../lib/${path.slice(0, -3)}.as`, import.meta.url)) : null,
    writeFile: (_, contents) => void (binary = contents as Uint8Array),
    listFiles: () => [],
  });
  if (error || !binary) throw new Error(`Cannot compile lib/${name}.as: ${error?.message}\n${stderr}`);
  return binary.toBase64().replace(/.{1,120}/g, "$&\n");
}

if (import.meta.main) {
  for (const kernel of KERNELS) await Deno.writeTextFile(kernel.compiled, await compileKernel(kernel));
}
