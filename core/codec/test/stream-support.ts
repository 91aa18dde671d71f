import {
  type DumpOptions,
  dumps,
  QuantizedTensor,
  RaggedArray,
  readStreamAll,
  type Source,
  SparseTensor,
  StringTensor,
  TensoError,
  tensor,
} from 'tenso-js'

export const ramp = (length: number) => tensor(Float32Array.from({ length }, (_, i) => i % 251))

export const oddShapes = () => ({
  scalar: tensor(Float64Array.of(7), []),
  empty: tensor(new Int32Array(0), [0]),
  hollow: tensor(new Float32Array(0), [2, 0, 3]),
})

/** A value of each kind, with the options that change its framing. */
export function samples(): [object, DumpOptions][] {
  const sparse = new SparseTensor('coo', [3, 4], {
    data: tensor(Float64Array.of(1, 2)),
    row: tensor(Int32Array.of(0, 2)),
    col: tensor(Int32Array.of(1, 3)),
  })
  const strings = new StringTensor(['', 'é', 'three'])
  const quantized = QuantizedTensor.quantize(ramp(21), 'qint4', { scheme: 'per_group', groupSize: 4 })
  return [
    [ramp(6), {}],
    [ramp(5), { alignment: 1, checkIntegrity: true }],
    [ramp(300), { compress: true }],
    [ramp(9), { compress: true, checkIntegrity: true, alignment: 16 }],
    [quantized, { checkIntegrity: true, alignment: 8 }],
    [strings, { checkIntegrity: true }],
    [sparse, {}],
    [new RaggedArray([ramp(2), ramp(0), ramp(3)]), {}],
    [{}, {}],
    [oddShapes(), {}],
    [{ a: ramp(3), ['__proto__']: { é: strings, sparse }, quantized }, { alignEntries: true }],
  ]
}

export const samplePackets = () => samples().map(([value, options]) => dumps(value, options))

export function joined(chunks: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0))
  let at = 0
  for (const chunk of chunks) {
    whole.set(chunk, at)
    at += chunk.length
  }
  return whole
}

export function* chunksOf(bytes: Uint8Array, size: number): Generator<Uint8Array<ArrayBuffer>> {
  for (let at = 0; at < bytes.length; at += size) yield new Uint8Array(bytes.subarray(at, at + size))
}

/** A value's content, as text that is quick to compare. */
export const print = (value: object | undefined) => value && dumps(value).join()

export async function printAll(source: Source): Promise<unknown[]> {
  const values = []
  for await (const value of readStreamAll(source)) values.push(print(value))
  return values
}

/** The TensoError with which a call fails. Any other outcome fails the test. */
export async function failureOf(call: Promise<unknown>): Promise<TensoError> {
  const error = await call.then(
    () => new Error('the call succeeded'),
    (reason) => reason,
  )
  if (error instanceof TensoError) return error
  throw error
}

export const pause = (ms = 5) => new Promise((resolve) => setTimeout(resolve, ms))
