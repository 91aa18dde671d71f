import { QuantizedTensor, SparseTensor, tensor } from 'tenso-js'
import { RawTensor } from 'tenso-js/ztensor'

export const ramp = (length: number) => Float32Array.from({ length }, (_, i) => (i % 97) - 20)

export const dense = {
  weight: tensor(ramp(6), [2, 3]),
  tied: tensor(ramp(6), [3, 2]),
  scalar: tensor(Float64Array.of(2.5), []),
  empty: tensor(new Int32Array(0), [0, 4]),
  alsoEmpty: tensor(new Uint8Array(0)),
  mask: tensor(Uint8Array.of(1, 0, 1), [3], 'bool'),
  brain: tensor(Uint16Array.of(0x3f80, 0xc000), [2], 'bfloat16'),
  '\u{1f600}': tensor(BigInt64Array.of(-(2n ** 63n))),
  '\uff21': tensor(Int8Array.of(-1)),
}

const [data, u64] = [Float32Array.of(5, 6, 7), (...values: bigint[]) => BigUint64Array.from(values)]

export const structured = {
  csr: new SparseTensor('csr', [2, 3], { data, indices: u64(0n, 2n, 1n), indptr: u64(0n, 2n, 3n) }),
  coo: new SparseTensor('coo', [2, 3], { data, row: u64(1n, 0n, 1n), col: u64(2n, 0n, 1n) }),
  grouped: QuantizedTensor.quantize(tensor(ramp(16), [2, 8]), 'quint4', {
    scheme: 'per_group',
    groupSize: 4,
  }),
  channels: QuantizedTensor.quantize(tensor(ramp(15), [3, 5]), 'qint4', { scheme: 'per_channel', axis: 1 }),
  fp8: new RawTensor('float8_e4m3fn', [2], Uint8Array.of(0x38, 0xc0)),
  blocks: new RawTensor('Q8_0', [1, 32], new Uint8Array(34).fill(3)),
  complex: tensor(ramp(4), [2], 'complex64'),
}

export const attributes = { step: 3, rate: 0.5, tiny: 3 * 2 ** -24, big: 2n ** 63n, tags: ['a', null, true] }
