// An initializer as an entry, wherever its values are: in `raw_data`, a typed field or another file.
import { sizeOf, TensoError } from '#codec'
import {
  type Entry,
  plainEntry,
  plainValue,
  type RangeSource,
  storedLength,
  type TensorMetadata,
} from '#storage'
import { unsupportedEntry } from '../unsupported-entry.js'
import { WIRE } from './protobuf.js'
import type { TensorProto } from './tensor-proto.js'
import { decodeNumbers, decodeStrings, wireOf, wrongCount } from './typed-fields.js'
import { ELEMENT_TYPES, type ElementType, TENSOR } from './types.js'

/** Checks sizes, and reads no value. */
export function denseEntry(source: RangeSource, proto: TensorProto): Entry {
  const { name, shape, raw, external, message } = proto
  const type = ELEMENT_TYPES[proto.dataType]
  const dtype = type?.dtype ?? `type ${proto.dataType}`
  const listed = type && proto.listed.get(type.field)
  const stored = raw ? raw.end - raw.start : (listed?.byteLength ?? Number(external?.get('length') ?? 0))
  const metadata = { name, dtype, shape, layout: 'dense', offset: message.start, byteLength: stored || 0 }
  const label = `${source.name}: tensor ${JSON.stringify(name)}`
  const count = sizeOf(shape)
  const listing = async (signal?: AbortSignal) => {
    const bytes = await source.read(message.start, message.end - message.start, { signal })
    return { label, message, bytes, count }
  }

  if (proto.segmented) return unsupportedEntry(metadata, 'it is stored in segments')
  if (type?.field === TENSOR.stringData) {
    if ((listed?.occurrences ?? 0) !== count) throw wrongCount({ label, count })
    return { ...metadata, read: async (options) => decodeStrings(await listing(options?.signal)) }
  }
  const byteLength = type && storedLength(dtype, shape)
  if (!type || byteLength === undefined || !(raw || external || canList(type))) {
    return unsupportedEntry(metadata, `ONNX's ${dtype} is not read`)
  }
  if (external) return externalEntry(source, { ...metadata, byteLength }, external)

  // One packed run of floats is laid out just as raw_data is.
  const isRun = listed?.occurrences === 1 && listed.first.wire === WIRE.bytes && wireOf(type) !== WIRE.varint
  const plain = raw ?? (isRun ? listed.first : undefined)
  // A listed value takes a byte at least, which bounds what a read allocates.
  if (plain ? stored !== byteLength : stored * 8 < byteLength) throw wrongCount({ label, count })
  if (plain) return plainEntry(source, { name, dtype, shape, offset: plain.start })
  return {
    ...metadata,
    read: async (options) =>
      plainValue(decodeNumbers(await listing(options?.signal), type, byteLength), { dtype, shape }),
  }
}

/** Whether each listed number stands for whole bytes. */
function canList({ bits }: ElementType): boolean {
  return bits % 8 === 0 || 8 % bits === 0
}

/** The other file is opened by the first read, so a model can be listed without it. */
function externalEntry(source: RangeSource, metadata: TensorMetadata, external: Map<string, string>): Entry {
  const { name, dtype, shape, byteLength } = metadata
  const malformed = (fault: string) =>
    new TensoError('MALFORMED', `${source.name}: the external data of ${JSON.stringify(name)} ${fault}`)
  const integer = (key: string, absent: number) => {
    const text = external.get(key)
    if (!text) return absent
    if (/^\d{1,15}$/.test(text)) return Number(text)
    throw malformed(`has a bad ${key}: expected an integer, 0 or more`)
  }
  const location = external.get('location')
  if (!location) throw malformed('has no location')
  const offset = integer('offset', 0)
  const length = integer('length', byteLength)
  if (length !== byteLength)
    throw malformed(`has ${length} bytes, but its dtype and shape need ${byteLength}`)
  return {
    ...metadata,
    offset,
    attributes: { location },
    read: async (options) =>
      plainEntry(await source.sibling(location), { name, dtype, shape, offset }).read(options),
    readInto: async (target, options) => (await source.sibling(location)).readInto(offset, target, options),
  }
}
