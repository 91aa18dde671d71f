import { type DataObjectDescriptor, encode, StreamingEncoder } from 'tenso-js/tensogram'

export const floats = (length: number): DataObjectDescriptor => ({
  type: 'ntensor',
  ndim: 1,
  shape: [length],
  strides: [1],
  dtype: 'float32',
  byte_order: 'little',
  encoding: 'none',
  filter: 'none',
  compression: 'none',
})

export const ramp = (first: number, length = 1000) => Float32Array.from({ length }, (_, i) => first + i)

export const KINDS = ['indexed', 'streamed', 'backfilled'] as const

/** Two objects, named a and b, that count from `first` and from `first + 1`. */
export function messageOf(kind: (typeof KINDS)[number], first: number, length = 1000): Uint8Array {
  const objects = [first, first + 1].map((from) => ({ descriptor: floats(length), data: ramp(from, length) }))
  if (kind === 'indexed') return encode({ base: [{ name: 'a' }, { name: 'b' }] }, objects)
  const encoder = new StreamingEncoder({ base: [{ name: 'a' }] })
  encoder.writeObject(objects[0].descriptor, objects[0].data)
  encoder.writePreceder({ name: 'b' })
  encoder.writeObject(objects[1].descriptor, objects[1].data)
  return kind === 'streamed' ? encoder.finish() : encoder.finishWithBackfill()
}
