/// <reference lib="es2024.arraybuffer" />

/*
 * An import must weigh each of a million rows against all the others, within 300 MiB. As objects in a `Map`, their
 * keys alone would take most of that. So it keeps a few numbers for each row, in typed arrays.
 */

const CHUNK_BITS = 14;
const CHUNK = 1 << CHUNK_BITS;

/** A buffer that may be resized gets pages of its own, which go back to the system with it. Others often do not. */
function pagesFor(bytes: number): ArrayBuffer {
  return new ArrayBuffer(bytes, { maxByteLength: bytes });
}

/** A growing array of numbers, which are 0 until they are set. It grows in chunks, so that it is never held twice. */
export class Numbers {
  private readonly chunks: (Uint32Array | Float64Array)[] = [];

  constructor(private readonly Chunk: Uint32ArrayConstructor | Float64ArrayConstructor = Uint32Array) {}

  at(index: number): number {
    return this.chunks[index >>> CHUNK_BITS]?.[index % CHUNK] ?? 0;
  }

  set(index: number, value: number): void {
    const number = index >>> CHUNK_BITS;
    if (value === 0 && !this.chunks[number]) return;
    this.chunks[number] ??= new this.Chunk(pagesFor(CHUNK * this.Chunk.BYTES_PER_ELEMENT));
    this.chunks[number][index % CHUNK] = value;
  }

  /** Gives the memory back at once, which the garbage collector may not do for a minute. All numbers are then 0. */
  clear(): void {
    for (const chunk of this.chunks.splice(0)) (chunk?.buffer as ArrayBuffer | undefined)?.resize(0);
  }
}

const scratch = Buffer.alloc(16);

/** 63 bits of a digest in base64url, as a number. Two of a million digests share one in one import of twenty million. */
export function keyOf(digest: string | undefined): number {
  if (digest === undefined) return 0;
  scratch.write(digest, 'base64url');
  // With the exponent's top bit clear, no bits spell NaN, which equals nothing.
  scratch.writeUInt8(scratch.readUInt8(0) & 0xbf, 0);
  return scratch.readDoubleBE(0);
}

/** A key for each index, or none. */
export class Keys extends Numbers {
  constructor() {
    super(Float64Array);
  }

  /** Each set of the indexes below `length` that share a key, in ascending order. */
  *groups(length: number): Generator<Uint32Array> {
    const sorted = new Float64Array(pagesFor(length * Float64Array.BYTES_PER_ELEMENT));
    for (let index = 0; index < length; index++) sorted[index] = this.at(index);
    sorted.sort();
    const shared = sorted.filter((key, index) => key !== 0 && key === sorted[index + 1] && key !== sorted[index - 1]);
    sorted.buffer.resize(0);
    if (shared.length === 0) return;
    const indexes = new Uint32Array(length)
      .map((_, index) => index)
      .filter((index) => includesSorted(shared, this.at(index)))
      .sort((a, b) => this.at(a) - this.at(b) || a - b);
    for (let [start, end] = [0, 1]; end <= indexes.length; end++) {
      if (end < indexes.length && this.at(Number(indexes[end])) === this.at(Number(indexes[start]))) continue;
      yield indexes.subarray(start, end);
      start = end;
    }
  }
}

export function includesSorted(sorted: Float64Array, key: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (Number(sorted[middle]) < key) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === key;
}

/** A growing list of consents' ids, which are UUIDs, at 16 bytes each. */
export class Uuids {
  length = 0;
  private readonly words = new Numbers();

  push(uuid: string): void {
    scratch.write(uuid.replaceAll('-', ''), 'hex');
    for (let word = 0; word < 4; word++) this.words.set(this.length * 4 + word, scratch.readUInt32BE(word * 4));
    this.length++;
  }

  at(index: number): string {
    for (let word = 0; word < 4; word++) scratch.writeUInt32BE(this.words.at(index * 4 + word), word * 4);
    return scratch.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }

  without(ids: ReadonlySet<string>): Uuids {
    const rest = new Uuids();
    for (let index = 0; index < this.length; index++) if (!ids.has(this.at(index))) rest.push(this.at(index));
    return rest;
  }
}

/** A value for each index, where few values are distinct. Each is kept once. */
export class Interned<Value extends object> {
  private readonly numbers = new Numbers();
  private readonly values: (Value | undefined)[] = [undefined];
  /** Each kept value is here both as itself and as its JSON, which takes longer to look up. */
  private readonly known = new Map<Value | string, number>();

  at(index: number): Value | undefined {
    return this.values[this.numbers.at(index)];
  }

  set(index: number, value: Value): void {
    this.numbers.set(index, this.known.get(value) ?? this.numberOf(value));
  }

  private numberOf(value: Value): number {
    const json = JSON.stringify(value);
    const number = this.known.get(json) ?? this.values.push(value) - 1;
    if (this.values[number] === value) this.known.set(json, number).set(value, number);
    return number;
  }
}
