import { DTYPES, type DType, type DTypeInfo } from '#codec'
import type { Literal } from './literal.js'

/** What the elements of an array are. */
export type Element =
  | { kind: 'number'; dtype: DType; bytes: number; bigEndian: boolean }
  | { kind: 'unicode' | 'bytes'; dtype: 'string'; bytes: number; bigEndian: boolean }
  | { kind: 'unsupported'; dtype: string; reason: string }

const LETTERS = { bool: 'b', int: 'i', uint: 'u', float: 'f', complex: 'c' } as const

/** NumPy's code for a dtype, such as "f4"; undefined for bfloat16, which NumPy lacks. */
export function typeCode({ name, kind, bits }: DTypeInfo): string | undefined {
  return name === 'bfloat16' ? undefined : `${LETTERS[kind]}${bits / 8}`
}

const BY_CODE = new Map(Object.values(DTYPES).map((info: DTypeInfo) => [typeCode(info), info]))

const REFUSED = new Map([
  ['O', ['object', 'its items are pickled Python objects, so save them as numbers or strings']],
  [
    'V',
    ['void', 'the file does not say what the bytes are (NumPy saves bfloat16 and fp8 so); cast them first'],
  ],
  ['M', ['datetime64', 'save it as int64']],
  ['m', ['timedelta64', 'save it as int64']],
])

/** Reads the `descr` of a header. A type that is not plainly one of ours is never guessed at. */
export function elementOf(descr: Literal): Element {
  if (typeof descr !== 'string') {
    const reason = 'a structured dtype is not read: save each field as an array of its own'
    return { kind: 'unsupported', dtype: 'structured', reason }
  }
  const bigEndian = descr.startsWith('>')
  const code = descr.replace(/^[<>|=]/, '')
  const info = BY_CODE.get(code === '?' ? 'b1' : code)
  if (info) return { kind: 'number', dtype: info.name, bytes: info.bits / 8, bigEndian }
  if (/^[US][1-9]\d{0,9}$/.test(code)) {
    const [kind, unit] = code[0] === 'U' ? (['unicode', 4] as const) : (['bytes', 1] as const)
    return { kind, dtype: 'string', bytes: unit * Number(code.slice(1)), bigEndian }
  }
  const shown = descr.slice(0, 40)
  const [dtype, advice] = REFUSED.get(code[0]) ?? [shown, 'cast it to a standard type, such as float64']
  const named = dtype === shown ? 'the dtype' : `the ${dtype} dtype`
  return { kind: 'unsupported', dtype, reason: `${named} ${JSON.stringify(shown)} is not read: ${advice}` }
}
