import { deserialize, serialize } from 'node:v8'
import * as flechette from '@uwdata/flechette'
import * as arrow from 'apache-arrow'
import { Encoder } from 'cbor-x'
import { Packr } from 'msgpackr'

/** A library holding one array in its own form, built beforehand so that only encoding is timed. */
export interface Codec {
  encode(): Uint8Array
  /** Goes as far as a typed array that can be read. */
  decode(bytes: Uint8Array): unknown
  /** Encodes into the caller's memory, where the library can. */
  encodeInto?(target: Buffer): Uint8Array
}

/** The libraries that a JavaScript program would otherwise send a tensor with. */
export const peers: Record<string, (data: Float32Array) => Codec> = {
  'apache-arrow'(data) {
    const table = arrow.makeTable({ data })
    return {
      encode: () => arrow.tableToIPC(table),
      decode: (bytes) => arrow.tableFromIPC(bytes).getChildAt(0)?.toArray(),
    }
  },
  flechette(data) {
    const table = flechette.tableFromArrays({ data })
    return {
      encode: () => flechette.tableToIPC(table, { format: 'stream' }) as Uint8Array,
      decode: (bytes) => flechette.tableFromIPC(bytes).getChildAt(0).toArray(),
    }
  },
  'v8.serialize'(data) {
    const value = { shape: [data.length], data }
    return { encode: () => serialize(value), decode: (bytes) => deserialize(bytes).data }
  },
  msgpackr: (data) => reusedEncoder(new Packr({ moreTypes: true }), data),
  // cbor-x documents `useBuffer`, but leaves it out of its types.
  'cbor-x': (data) => reusedEncoder(new Encoder() as Encoder & Pick<Packr, 'useBuffer'>, data),
}

function reusedEncoder(encoder: Pick<Packr, 'encode' | 'decode' | 'useBuffer'>, data: Float32Array): Codec {
  const value = { shape: [data.length], data }
  return {
    encode: () => encoder.encode(value),
    decode: (bytes) => encoder.decode(bytes).data,
    encodeInto(target) {
      encoder.useBuffer(target)
      return encoder.encode(value)
    },
  }
}
