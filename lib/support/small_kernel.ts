/** Starts a WebAssembly module, given in base64, that works in one page of memory. */
export function smallKernel<Exports>(wasm: string): { readonly buffer: ArrayBufferLike; readonly exports: Exports } {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1 });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.fromBase64(wasm)), {
    env: { memory },
  });
  return { buffer: memory.buffer, exports: exports as Exports };
}
