import assert from 'node:assert/strict'
import {
  type DecodedObject,
  DTYPE_BYTE_WIDTH,
  decode,
  decodeRange,
  decodeStream,
  scan,
  validate,
  validateBuffer,
} from 'tenso-js/tensogram'
import { bigEndian, padded, streamOf } from '../harness/bytes.js'
import { MIB } from '../harness/caps.js'
import { attempt, collect } from '../harness/outcome.js'
import { CORPUS, filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'
import { elementsOf } from '../harness/values.js'

const PREAMBLE_BYTES = 24
const FRAME_HEADER_BYTES = 16
const TENSOR_FOOTER_BYTES = 20
const METADATA_FRAME = 1
const TENSOR_FRAME = 9
const DESCRIPTOR_LAST = 1

/** A constant field takes no bytes at any size, so only this bounds it. */
const limits = { maxBytes: MIB / 4 }

/** The words of the engine's own errors, which `validate` would report as faults of the message. */
const SLIP =
  /Cannot read prop|is not a function|is not iterable|Invalid (typed )?array|outside the bounds|Cannot convert/

function frame(type: number, flags: number, ...body: Buffer[]): Buffer {
  const rest = Buffer.concat([...body, Buffer.alloc(8), Buffer.from('ENDF')])
  const fields = [type, 1, flags].map((value) => bigEndian(value, 2))
  return padded(
    Buffer.concat([Buffer.from('FR'), ...fields, bigEndian(FRAME_HEADER_BYTES + rest.length, 8), rest]),
    8,
  )
}

function* objectsOf(file: Buffer): Generator<Buffer[]> {
  for (let at = PREAMBLE_BYTES; file.toString('latin1', at, at + 2) === 'FR'; ) {
    const bytes = file.subarray(at, at + file.readUInt32BE(at + 12))
    if (bytes.readUInt16BE(2) === TENSOR_FRAME) {
      const descriptor = bytes.readUInt32BE(bytes.length - TENSOR_FOOTER_BYTES + 4)
      const emptyMap = Buffer.of(0xa0)
      yield [
        emptyMap,
        bytes.subarray(descriptor, -TENSOR_FOOTER_BYTES),
        bytes.subarray(FRAME_HEADER_BYTES, descriptor),
      ]
    }
    at += Math.ceil(bytes.length / 8) * 8
  }
}

async function readObject(file: Buffer, object: DecodedObject, index: number): Promise<boolean> {
  const { shape, dtype, compression } = object.descriptor
  const size = elementsOf(shape)
  const [first, count] = [Math.floor(size / 2), Math.ceil(size / 3)]
  const whole = (await attempt(() => object.data()))?.value
  const range = (await attempt(() => decodeRange(file, index, [[first, count]], limits).parts[0]))?.value
  if (!ArrayBuffer.isView(whole)) return Boolean(whole)
  assert(whole.byteLength === object.byteLength, 'the data disagrees with the shape')
  // Damage spoils the rest of an szip stream, but not a range that starts at a later offset.
  if (ArrayBuffer.isView(range) && dtype !== 'bitmask' && compression !== 'szip') {
    const width = DTYPE_BYTE_WIDTH[dtype]
    const expected = Buffer.from(whole.buffer, whole.byteOffset + first * width, count * width)
    assert(
      expected.equals(Buffer.from(range.buffer, range.byteOffset, range.byteLength)),
      'a range disagrees',
    )
  }
  return true
}

export const target: Target = {
  seeds: () => filesIn(['interop/tensogram/test/golden', CORPUS], /\.tgm$/),

  // The metadata, one object's descriptor, and then its payload.
  container: {
    split: (file) => [...objectsOf(file)],
    assemble([metadata, descriptor, ...rest]) {
      const payload = Buffer.concat(rest)
      const frames = Buffer.concat([
        frame(METADATA_FRAME, 0, metadata),
        frame(
          TENSOR_FRAME,
          DESCRIPTOR_LAST,
          payload,
          descriptor,
          bigEndian(FRAME_HEADER_BYTES + payload.length, 8),
        ),
      ])
      const end = PREAMBLE_BYTES + frames.length
      const length = bigEndian(end + 24, 8)
      const preamble = [Buffer.from('TENSOGRM'), bigEndian(3, 2), bigEndian(1, 2), Buffer.alloc(4), length]
      return Buffer.concat([...preamble, frames, bigEndian(end, 8), length, Buffer.from('39277777')])
    },
  },

  async run(file) {
    for (const { offset, length } of scan(file)) assert(offset + length <= file.length, 'scan finds too much')
    const { issues } = validate(file, { ...limits, mode: 'full', canonical: true })
    for (const { description } of issues) assert.doesNotMatch(description, SLIP)
    await validateBuffer(file, { mode: 'quick' })
    await attempt(() => collect(decodeStream(streamOf(file), { ...limits, verifyHash: true })))
    const message = await attempt(() => decode(file, limits))
    let accepted = Boolean(message)
    for (const [index, object] of message?.value.objects.entries() ?? []) {
      accepted = (await readObject(file, object, index)) && accepted
    }
    assert(accepted || issues.length > 0, 'validate passes a message that does not decode')
    return accepted
  },
}
