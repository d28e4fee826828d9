import { Buffer } from "node:buffer";

/** Below this, a buffer is not worth the call, and may be one that Node's `Buffer` shares out. */
const LEAST_BYTES = 2 * Buffer.poolSize;

/**
 * Gives back the whole buffer under `bytes`, and leaves every view of it empty. Left to V8, a buffer that has lived a
 * moment stays until the next full collection, and brings that on sooner.
 */
export function free(bytes: Uint8Array): void {
  if (bytes.length >= LEAST_BYTES) (bytes.buffer as ArrayBuffer).transfer(0);
}
