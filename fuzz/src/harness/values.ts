// What must hold for any value that a parser gives.
import assert from 'node:assert/strict'
import { dumps, loads, QuantizedTensor, RaggedArray, SparseTensor, StringTensor, Tensor } from 'tenso-js'
import { CompositeTensor, RawTensor } from 'tenso-js/files'
import { MIB } from './caps.js'
import { attempt } from './outcome.js'

export function elementsOf(shape: readonly number[]): number {
  assert(
    shape.every((length) => Number.isSafeInteger(length) && length >= 0),
    'a shape is not of counts',
  )
  return shape.includes(0) ? 0 : shape.reduce((size, length) => size * length, 1)
}

/** Uses a value as a program would, since some checks are left for then. */
export async function checkValue(value: unknown): Promise<void> {
  if (value instanceof Tensor) {
    const lanes = value.dtype.startsWith('complex') ? 2 : 1
    assert(value.data.length === elementsOf(value.shape) * lanes, 'the data disagrees with the shape')
  } else if (value instanceof QuantizedTensor) {
    await checkValue(value.dequantize())
  } else if (value instanceof RawTensor) {
    await checkValue((await attempt(() => value.dequantize()))?.value)
  } else if (value instanceof SparseTensor || value instanceof CompositeTensor) {
    await checkValue(value.parts)
    await checkValue((await attempt(() => value.toDense({ maxBytes: MIB })))?.value)
  } else if (value instanceof StringTensor) {
    const strings = await attempt(() => [...value])
    assert(!strings || strings.value.length === value.length, 'the strings disagree with their count')
  } else if (value instanceof RaggedArray) {
    for (const row of value) await checkValue(row)
  } else if (typeof value === 'object' && value !== null) {
    for (const item of Object.values(value)) await checkValue(item)
  }
}

/** A value that was read can be written, and is the same once it is read again. */
export function checkRoundTrip(value: unknown): Uint8Array {
  const packet = dumps(value as Tensor)
  assert(Buffer.compare(dumps(loads(packet)), packet) === 0, 'a round trip changes the value')
  return packet
}
