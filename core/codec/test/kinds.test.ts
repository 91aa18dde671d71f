import {
  type DumpOptions,
  dumpInto,
  dumps,
  iterDumps,
  loads,
  pack,
  packetSize,
  type QuantizedTensor,
  RaggedArray,
  SparseTensor,
  StringTensor,
  type Tensor,
  tensor,
  unpack,
} from 'tenso-js'
import { describe, expect, test } from 'vitest'
import { arraysIn, bodiesIn, codeOf, kinds, matrix } from './support.js'

const OPTIONS: DumpOptions[] = [
  {},
  { checkIntegrity: true, alignment: 1 },
  { compress: true, checkIntegrity: true, alignment: 256 },
  { alignEntries: true, checkIntegrity: true },
]
const edges = {
  scalar: tensor(Int16Array.of(1), []),
  empty: tensor(new Int16Array(0)),
  hollow: tensor(new Int16Array(0), [2, 0, 3]),
  noStrings: new StringTensor([]),
  noRows: new RaggedArray([]),
}

describe.each(Object.entries({ ...kinds(), ...edges, bundle: { ...edges, inner: kinds() } }))(
  '%s',
  (_, value) => {
    test.each(OPTIONS)('is the same by every route under %j', (options) => {
      const packet = dumps(value, options)
      const dirty = new Uint8Array(packetSize(value, options)).fill(0xff)
      if (!options.compress) expect(dirty.length).toBe(packet.length)
      expect(dirty.subarray(0, dumpInto(value, dirty, options))).toEqual(packet)
      expect([...iterDumps(value, options)].flatMap((part) => [...part])).toEqual([...packet])
      expect(loads(packet)).toStrictEqual(value)
      const copy = loads(packet, { copy: true })
      expect(copy).toStrictEqual(value)
      expect(arraysIn(copy).filter((array) => array.buffer === packet.buffer)).toEqual([])
    })

    test('travels in an envelope as aligned views', () => {
      const bytes = pack([value, value])
      const [back, again] = unpack(bytes) as object[]
      expect(back).toStrictEqual(value)
      expect(again).toBe(back)
      for (const array of arraysIn(back)) {
        expect(array.buffer).toBe(bytes.buffer)
        expect((array.byteOffset - bytes.byteOffset) % 64).toBe(0)
      }
    })
  },
)

test.each(Object.keys(kinds()))('a %s value that has lost its memory is refused', (name) => {
  const count = arraysIn(Reflect.get(kinds(), name)).length
  for (let i = 0; i < count; i++) {
    const value = Reflect.get(kinds(), name)
    const buffer = arraysIn(value)[i].buffer as ArrayBuffer
    structuredClone(buffer, { transfer: [buffer] })
    expect([codeOf(() => dumps(value)), codeOf(() => pack(value))]).toEqual([
      'DETACHED_BUFFER',
      'DETACHED_BUFFER',
    ])
  }
})

describe('alignEntries', () => {
  const misplaced = (packet: Uint8Array, boundary = 64) =>
    bodiesIn(loads(packet)).filter(
      (body) => body.buffer !== packet.buffer || (body.byteOffset - packet.byteOffset) % boundary !== 0,
    )
  const full = (first: object) =>
    Object.fromEntries(Array.from({ length: 255 }, (_, i) => [`k${i}`, i === 0 ? first : matrix()]))

  test.each([1, 64, 512])('aligns every body at any depth, with alignment %i', (alignment) => {
    for (const first of [...Object.values(kinds()), {}, full(matrix())]) {
      for (const key of ['', 'a', 'k'.repeat(46)]) {
        const value = { [key]: first, deep: { none: {}, er: kinds() } }
        const packet = dumps(value, { alignEntries: true, alignment })
        expect(misplaced(packet, Math.max(alignment, 64))).toEqual([])
        expect(dumps(loads(packet))).toEqual(dumps(value))
      }
    }
    expect(misplaced(dumps(kinds().ragged, { alignEntries: true }))).toEqual([])
  })

  test('a full bundle has no room for the filler, which costs its first tensor alone', () => {
    const packet = dumps(full(matrix()), { alignEntries: true })
    expect(loads(packet)).toStrictEqual(full(matrix()))
    expect(misplaced(packet)).toHaveLength(1)
    expect(misplaced(dumps(full(kinds()), { alignEntries: true }))).toEqual([])
  })

  test('the filler takes no level of depth', () => {
    const value = Array.from({ length: 64 }).reduce<object>((inner) => ({ inner }), matrix())
    expect(misplaced(dumps(value, { alignEntries: true }))).toEqual([])
  })

  test('a sparse matrix on its own loads as views', () => {
    const { coo, csr, csc } = kinds()
    for (const value of [coo, csr, csc])
      expect(misplaced(dumps(value, { alignEntries: true }), 4)).toEqual([])
  })
})

describe('sparse matrices', () => {
  const coo = (data: Tensor | Float32Array, row = [0, 0], col = [1, 1]) =>
    new SparseTensor('coo', [1, 2], { data, row: Int32Array.from(row), col: Int32Array.from(col) })
  const csr = (indices: number[], indptr: number[]) =>
    new SparseTensor('csr', [2, 3], {
      data: new Float32Array(2),
      indices: BigInt64Array.from(indices, BigInt),
      indptr: Int32Array.from(indptr),
    })

  test('toDense adds up repeats', () => {
    for (const value of [kinds().coo, kinds().csr, kinds().csc]) {
      expect(value.toDense().cast('int32')).toEqual(tensor(Int32Array.of(2, 0, 0, 0, 0, 5), [2, 3]))
    }
    expect([...coo(tensor(Uint8Array.of(1, 1), [2], 'bool')).toDense().data]).toEqual([0, 1])
    expect([
      ...coo(tensor(Float32Array.of(1.5, 2)).cast('float16'))
        .toDense()
        .cast('float32').data,
    ]).toEqual([0, 3.5])
  })

  test('bad parts are refused', () => {
    const two = new Float32Array(2)
    for (const make of [
      () => coo(two, [0, 1]),
      () => coo(two, [0, 0], [-1, 0]),
      () => csr([0, 3], [0, 1, 2]),
      () => csr([0, -1], [0, 1, 2]),
      () => csr([0, 2 ** 32], [0, 1, 2]),
      () => csr([0, 1], [1, 1, 2]),
      () => csr([0, 1], [0, 3, 2]),
      () => csr([0, 1], [0, 1, 1]),
    ]) {
      expect(codeOf(make)).toBe('INVALID_INDEX')
    }
    expect(codeOf(() => csr([0, 1], [0, 2]))).toBe('INVALID_SHAPE')
    expect(codeOf(() => coo(two, [0]))).toBe('INVALID_SHAPE')
    expect(codeOf(() => new SparseTensor('coo', [1, 1], { data: two, row: two, col: two }))).toBe(
      'INVALID_DTYPE',
    )
    expect(() => dumps(coo(tensor(two).cast('float16')))).toThrow('Python cannot read')
  })

  test('indices are checked again on loading and in toDense', () => {
    const { csr } = kinds()
    csr.parts.indices.data[1] = 3
    expect(() => csr.toDense()).toThrow('indices[1] is 3: expected 0 or more, and below 3')
    expect(codeOf(() => loads(dumps(csr)))).toBe('INVALID_INDEX')
    expect(codeOf(() => unpack(pack(csr)))).toBe('INVALID_INDEX')
  })

  test('a huge shape travels, but is not made dense', () => {
    const huge = new SparseTensor('coo', [1e6, 1e6], kinds().coo.parts)
    expect(loads(dumps(huge))).toStrictEqual(huge)
    expect(() => huge.toDense()).toThrow('raise maxElements')
    expect(() => kinds().coo.toDense({ maxElements: 5 })).toThrow('raise maxElements')
  })

  test('an envelope cannot have the same indices checked without end', () => {
    const part = new Uint8Array(1 << 20)
    const many = Array.from({ length: 120 }, () =>
      Object.assign(Object.create(SparseTensor.prototype), {
        format: 'coo',
        shape: [1, 1],
        parts: { data: tensor(part), row: tensor(part), col: tensor(part) },
      }),
    )
    expect(codeOf(() => unpack(pack(many)))).toBe('LIMIT_EXCEEDED')
  })
})

describe('strings', () => {
  test('keep a BOM and NUL, and are views of the packet', () => {
    const items = ['\ufeffa\0', '', 'é€😀'.repeat(20), 'x'.repeat(99)]
    const packet = dumps(new StringTensor(new Set(items)))
    const back = loads(packet) as StringTensor
    expect([...back]).toEqual(items)
    expect([back.length, back.shape, back.at(-1), back.at(4)]).toEqual([4, [4], items[3], undefined])
    expect(back.bytesAt(0)?.buffer).toBe(packet.buffer)
  })

  test('bytes that are not UTF-8 fail only when they are fetched as text', () => {
    const back = loads(dumps(new StringTensor(['a', Uint8Array.of(0xff, 0)]))) as StringTensor
    expect([back.at(0), back.bytesAt(1)]).toEqual(['a', Uint8Array.of(0xff, 0)])
    expect(() => back.at(1)).toThrow('item 1 is not UTF-8')
  })

  test('what is not a list of text is refused', () => {
    for (const items of [['\ud800'], ['a\udc00'], [1], new Array(1), 'abc', null]) {
      expect(codeOf(() => new StringTensor(items as string[]))).toBe('INVALID_ARGUMENT')
    }
  })
})

describe('ragged arrays', () => {
  test('yield views of their rows', () => {
    const packet = dumps(kinds().ragged, { alignEntries: true })
    const back = loads(packet) as RaggedArray
    expect([...back].map((row) => [...row.data])).toEqual([[1, 2], [], [3]])
    expect([back.length, back.dtype, back.at(3)]).toEqual([3, 'float64', undefined])
    expect(back.at(-1)?.data.buffer).toBe(packet.buffer)
    const complex = tensor(Float32Array.of(1, 2, 3, 4), [2], 'complex64')
    expect(new RaggedArray([complex, complex]).at(1)).toEqual(complex)
  })

  test('mixed dtypes are refused', () => {
    expect(() => new RaggedArray([Int32Array.of(1), Float32Array.of(0.5)])).toThrow('row 1 is float32')
  })

  test('a bundle that uses their keys stays a bundle, or is refused', () => {
    const { rowSplits, flatValues } = kinds().ragged
    const same = {
      __ragged_offsets__: rowSplits,
      __ragged_flat__: flatValues,
      __ragged_count__: tensor(BigUint64Array.of(3n)),
    }
    expect(codeOf(() => dumps(same))).toBe('INVALID_KEY')
    for (const value of [
      { ...same, more: matrix() },
      { ...same, __ragged_flat__: matrix() },
      { __ragged_offsets__: rowSplits },
    ]) {
      expect(loads(dumps(value))).toStrictEqual(value)
    }
  })

  test('a wrong count is refused', () => {
    expect(codeOf(() => loads(dumps(kinds().ragged).with(-8, 4)))).toBe('MALFORMED')
  })
})

test('a quantized packet with a wrong scheme, axis or number of scales is refused', () => {
  const packet = dumps(kinds().quantized)
  expect(codeOf(() => loads(packet.with(14, 3)))).toBe('MALFORMED')
  expect(() => loads(packet.with(14, 1).with(15, 1))).toThrow('axis is 1')
  expect(() => loads(packet.with(20, 1))).toThrow('scales has 1 entries')
  expect((loads(packet) as QuantizedTensor).scales.buffer).toBe(packet.buffer)
})
