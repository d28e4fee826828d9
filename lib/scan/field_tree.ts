/** The wanted fields as the kernel reads them: its `Field` nodes in pre-order, the addresses of the picks, the names. */
import { Buffer } from "node:buffer";

export interface Field {
  readonly name: string;
  readonly children: Map<string, Field>;
  address: number;
}

const FIELD_BYTES = 20;

export class FieldTree {
  readonly root: Field = { name: "", children: new Map(), address: 0 };
  readonly pickCount: number;
  readonly picksAt: number;
  /** To be copied to the address of the root. */
  readonly image: Uint8Array;
  readonly byAddress = new Map<number, Field>();

  /** Each path is the names that lead to a field. */
  constructor(paths: readonly (readonly string[])[], start: number) {
    const picks = paths.map((path) => path.reduce(childOf, this.root));
    this.pickCount = picks.length;
    this.picksAt = this.#place(this.root, start);
    let nameAt = this.picksAt + picks.length * 4;
    const image = this.image = Buffer.alloc(nameAt - start + Buffer.byteLength(paths.flat().join("")));
    const put = (address: number, words: number[]): void =>
      words.forEach((word, index) => image.writeInt32LE(word, address - start + 4 * index));
    put(this.picksAt, picks.map(({ address }) => address));
    for (const [address, field] of this.byAddress) {
      const nameBytes = image.write(field.name, nameAt - start);
      put(address, [nameAt, nameBytes, address + sizeOf(field) * FIELD_BYTES]);
      nameAt += nameBytes;
    }
  }

  /** Gives `field` and its descendants addresses, and returns the first address after them. */
  #place(field: Field, address: number): number {
    this.byAddress.set(field.address = address, field);
    return field.children.values().reduce((next, child) => this.#place(child, next), address + FIELD_BYTES);
  }
}

function childOf({ children }: Field, name: string): Field {
  if (!children.has(name)) children.set(name, { name, children: new Map(), address: 0 });
  return children.get(name)!;
}

function sizeOf({ children }: Field): number {
  return children.values().reduce((size, child) => size + sizeOf(child), 1);
}
