import { tableFromArrays } from 'apache-arrow'
import { intBigInt, parse, stringify, stringifyArrow } from 'tenso-js/ttoon'
import { expect, test } from 'vitest'

const COUNT = 100_000

function generator(seed: number) {
  let state = seed
  const word = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return state >>> 6
  }
  return () => (word() * 2 ** 26 + word()) / 2 ** 52
}

function neighbour(value: number, steps: number): number {
  const floats = Float64Array.of(value)
  new BigInt64Array(floats.buffer)[0] += BigInt(steps)
  return floats[0]
}

test('a column of floats has the digits that the engine gives', async () => {
  const random = generator(1)
  const values = Array.from({ length: COUNT }, (_, index) => {
    const value = (random() - 0.5) * 10 ** Math.floor(random() * 22 - 5)
    const kinds = [value, Math.fround(value), Number(value.toPrecision(1 + (index % 17)))]
    return kinds[index % 3]
  })
  for (let power = -16; power < 54; power++) {
    for (const base of [2 ** power, Number(`1e${power}`)]) {
      for (let steps = -3; steps <= 3; steps++) values.push(neighbour(base, steps))
    }
  }
  const lines = (await stringifyArrow(tableFromArrays({ x: Float64Array.from(values) }))).split('\n').slice(1)
  const expected = (value: number) => (Number.isInteger(value) ? `${value}.0` : String(value))
  const plain = (value: number) => Math.abs(value) >= 1e-5 && Math.abs(value) < 1e16
  expect(values.filter((value, row) => plain(value) && lines[row] !== expected(value))).toEqual([])
  expect(values.filter((value, row) => Number(lines[row]) !== value)).toEqual([])
})

test('a long decimal reads as the double that the engine gives', () => {
  const random = generator(2)
  const texts = Array.from({ length: COUNT }, (_, index) => {
    const digits = Array.from({ length: 14 + (index % 8) }, () => Math.floor(random() * 10)).join('')
    const point = Math.floor(random() * (digits.length + 4)) - 5
    return point > 0
      ? `${BigInt(digits.slice(0, point))}.${digits.slice(point)}`
      : `-0.${'0'.repeat(-point)}${digits}`
  })
  // Exactly between two doubles, and a hair to each side.
  for (let odd = 1n; odd < 200n; odd += 2n) {
    texts.push(
      `${2n ** 53n + odd}.0`,
      `${2n ** 53n + odd}.001`,
      `${2n ** 52n + odd}.5`,
      `${2n ** 52n + odd}.499`,
    )
  }
  const values = parse(`[${texts.join(', ')}]`) as number[]
  expect(texts.filter((text, index) => !Object.is(values[index], Number(text)))).toEqual([])
})

test('an integer of 16 digits or more keeps every one', () => {
  const integers = [999999999999999n, 1000000000000001n, 9007199254740993n, -9223372036854775808n]
  expect(parse(stringify(integers), { codecs: { int: intBigInt() } })).toEqual(integers)
})
