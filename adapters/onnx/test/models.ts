/** The protobuf of a model whose output y is its input x, of any shape. */
export function identityModel(elementType: number): Uint8Array {
  const field = (number: number, ...parts: (number[] | string)[]) => {
    const bytes = parts.flatMap((part) =>
      typeof part === 'string' ? [...new TextEncoder().encode(part)] : part,
    )
    return [(number << 3) | 2, bytes.length, ...bytes]
  }
  const typed = (name: string) => [...field(1, name), ...field(2, field(1, [8, elementType]))]
  const node = field(1, field(1, 'x'), field(2, 'y'), field(4, 'Identity'))
  const graph = field(7, node, field(2, 'g'), field(11, typed('x')), field(12, typed('y')))
  return Uint8Array.from([8, 8, ...graph, ...field(8, [16, 17])])
}

/** Each dense dtype, its number in ONNX, and values at its edges. */
export const CASES = [
  ['float32', 1, Float32Array.of(1.5, -0, Number.NaN)],
  ['uint8', 2, Uint8Array.of(0, 1, 255)],
  ['int8', 3, Int8Array.of(-128, 0, 127)],
  ['uint16', 4, Uint16Array.of(0, 1, 65535)],
  ['int16', 5, Int16Array.of(-32768, 0, 32767)],
  ['int32', 6, Int32Array.of(-(2 ** 31), 0, 2 ** 31 - 1)],
  ['int64', 7, BigInt64Array.of(1n, 2n ** 31n, 2n ** 53n + 1n)],
  ['bool', 9, Uint8Array.of(1, 0, 1)],
  ['float16', 10, Uint16Array.of(0x3c00, 0xc000, 0x7bff)],
  ['float64', 11, Float64Array.of(Math.PI, -0, 5e-324)],
  ['uint32', 12, Uint32Array.of(0, 1, 2 ** 32 - 1)],
  ['uint64', 13, BigUint64Array.of(0n, 1n, 2n ** 64n - 1n)],
] as const
