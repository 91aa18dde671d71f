// NumPy's values inside a checkpoint: a best score, or the state of a random generator.
import { DTYPES, sizeOf, Tensor } from '#codec'
import { type Element, elementOf } from '../npy/descr.js'
import { asCounts, asList, asText, malformed, narrowed, Stateful } from './values.js'

/** `numpy.dtype`, whose byte order comes with its state. */
export class NumpyDType extends Stateful {
  private order = '|'

  constructor(private readonly code: string) {
    super()
  }

  setState(state: unknown): void {
    this.order = asText(asList(state, 'the state of a dtype')[1], 'a byte order').slice(0, 1)
  }

  get element(): Element {
    return elementOf(this.order + this.code.slice(0, 40))
  }
}

/** `numpy.ndarray`, whose elements are in the pickle itself. */
export class NumpyArray extends Stateful {
  contents?: { element: Element; shape: number[]; fortranOrder: boolean; data: Uint8Array }

  setState(state: unknown): void {
    const [, shape, dtype, fortranOrder, data] = asList(state, 'the state of an array')
    this.fill(data, dtype, shape, fortranOrder === true)
  }

  fill(data: unknown, dtype: unknown, shape: unknown, fortranOrder: boolean): this {
    if (!(dtype instanceof NumpyDType)) throw malformed('a NumPy value has no dtype')
    const { element } = dtype
    const lengths = asCounts(shape, 'a shape')
    const bytes = bytesIn(data)
    if (element.kind !== 'unsupported' && bytes.length !== sizeOf(lengths) * element.bytes) {
      throw malformed('the bytes of a NumPy value do not match its shape')
    }
    this.contents = { element, shape: lengths, fortranOrder, data: bytes }
    return this
  }
}

/** `numpy.core.multiarray.scalar`: a real number as a JavaScript one, anything else as an array. */
export function numpyScalar([dtype, data]: unknown[]): unknown {
  const array = new NumpyArray().fill(data, dtype, [], false)
  if (array.contents?.element.kind !== 'number') return array
  const { element } = array.contents
  const { array: ArrayClass, kind } = DTYPES[element.dtype]
  if (kind === 'complex') return array
  const bytes = array.contents.data.slice()
  if (element.bigEndian) bytes.reverse()
  const scalar = new Tensor(element.dtype, [], new ArrayClass(bytes.buffer, 0, 1))
  const [value] = (kind === 'float' ? scalar.cast('float64') : scalar).data
  if (kind === 'bool') return value !== 0
  return typeof value === 'bigint' ? narrowed(value) : value
}

function bytesIn(data: unknown): Uint8Array {
  // Python 2's bytes are read as text where they happen to be UTF-8.
  if (typeof data === 'string') return new TextEncoder().encode(data)
  return data instanceof Uint8Array ? data : new Uint8Array(0)
}
