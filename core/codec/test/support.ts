import { TensoError, tensor } from 'tenso-js'

/** The code of the TensoError that an action throws. Any other error fails the test. */
export function codeOf(action: () => unknown): string | undefined {
  try {
    action()
  } catch (error) {
    if (error instanceof TensoError) return error.code
    throw error
  }
  return undefined
}

export const matrix = () => tensor(Float32Array.of(0, 1, 2, 3, 4, 5), [2, 3])

/** The value in golden/bundle.tenso. */
export const goldenBundle = () => ({ a: matrix(), é: { b: tensor(BigInt64Array.of(2n ** 53n + 1n), []) } })

/** The value in golden/envelope-v1.bin: every kind of node that needs no options. */
export function goldenValue() {
  const t = matrix()
  const error = Object.assign(new RangeError('far', { cause: 1 }), { code: 'E_FAR', stack: 'stack' })
  const value = {
    primitives: [
      null,
      undefined,
      true,
      -0,
      Number.NaN,
      1.5,
      -200,
      70_000,
      -(2 ** 40),
      -(2n ** 70n),
      'é',
      '\ud800',
    ],
    objects: [new Date(5), /a/gu, new Map([[1, 2]]), new Set(['a']), Object(1n), error],
    holes: Object.assign(new Array(3), { 1: 'b', named: true }),
    views: [Buffer.of(1), Uint8ClampedArray.of(2), new DataView(new ArrayBuffer(1)), new ArrayBuffer(2)],
    tensors: [t, t, tensor(t.data, [3], 'complex64')],
    self: {},
  }
  value.self = value
  return value
}
