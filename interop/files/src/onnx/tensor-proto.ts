import { TensoError } from '#codec'
import { type Field, type MessageReader, type Span, WIRE } from './protobuf.js'
import { TENSOR } from './types.js'

const MAX_RANK = 64
const EXTERNAL = 1

/** Where one of the typed fields lies. */
export interface Listed {
  readonly first: Field
  /** The bytes of all its occurrences. */
  readonly byteLength: number
  readonly occurrences: number
}

/** What a TensorProto says, without its values. */
export interface TensorProto {
  readonly message: Span
  readonly name: string
  readonly dataType: number
  readonly shape: number[]
  readonly segmented: boolean
  readonly raw: Span | undefined
  /** By field number. */
  readonly listed: Map<number, Listed>
  /** `location`, `offset` and `length`, if the values are in another file. */
  readonly external: Map<string, string> | undefined
}

/** Walks a TensorProto. */
export async function readTensorProto(reader: MessageReader, message: Span): Promise<TensorProto> {
  const dims: Field[] = []
  const external: Field[] = []
  const last = new Map<number, Field>()
  const listed = new Map<number, Listed>()
  await reader.scan(message, (field) => {
    const { number, wire, start, end } = field
    if (number > TENSOR.dataLocation) return
    if (number === TENSOR.dims) dims.push(field)
    if (number === TENSOR.externalData && wire === WIRE.bytes) external.push(field)
    const { first = field, byteLength = 0, occurrences = 0 } = listed.get(number) ?? {}
    listed.set(number, { first, byteLength: byteLength + end - start, occurrences: occurrences + 1 })
    last.set(number, field)
  })
  return {
    message,
    name: await reader.text(last.get(TENSOR.name)),
    dataType: last.get(TENSOR.dataType)?.value ?? 0,
    shape: await readShape(reader, dims),
    segmented: last.has(TENSOR.segment),
    raw: last.get(TENSOR.rawData),
    listed,
    external: last.get(TENSOR.dataLocation)?.value === EXTERNAL ? await reader.pairs(external) : undefined,
  }
}

/** The shape in a `dims` field. */
export async function readShape(reader: MessageReader, dims: Field[]): Promise<number[]> {
  const shape = await reader.integers(dims, MAX_RANK + 1)
  if (shape.length <= MAX_RANK && shape.every(Number.isSafeInteger)) return shape
  const found = `${reader.source.name} has a bad shape at byte ${dims[0].start}`
  throw new TensoError('MALFORMED', `${found}: expected at most ${MAX_RANK} dimensions, from 0 to 2^53`)
}
