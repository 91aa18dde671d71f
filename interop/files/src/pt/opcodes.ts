import { decodeUtf8 } from '#codec'
import type { Machine } from './machine.js'
import { malformed, narrowed } from './values.js'

type Step = (machine: Machine) => unknown
type Width = 1 | 4 | 8

const text =
  (width: Width): Step =>
  (m) =>
    m.push(m.input.text(m.input.uint(width)))
const bytes =
  (width: Width): Step =>
  (m) =>
    m.push(new Uint8Array(m.input.take(m.input.uint(width))))
const tuple =
  (length: number): Step =>
  (m) =>
    m.push(m.popMany(length))

/** Python 2 had one type for text and bytes. */
const oldString =
  (width: Width): Step =>
  (m) => {
    const data = m.input.take(m.input.uint(width))
    try {
      m.push(decodeUtf8(data, 0, data.length))
    } catch {
      m.push(new Uint8Array(data))
    }
  }

/** Python 2 wrote integers past 32 bits as text, in any protocol. */
function decimal(line: string): number | bigint | boolean {
  if (line === '00' || line === '01') return line === '01'
  if (!/^-?\d{1,20}$/.test(line)) throw malformed('an integer is not a decimal number')
  return narrowed(BigInt(line))
}

/** What each opcode of protocols 2 to 5 does, with its name in Python's `pickletools`. */
export const OPCODES: Readonly<Record<number, Step | undefined>> = {
  128: (m) => m.checkProtocol(m.input.uint(1)), // PROTO
  149: (m) => m.input.uint(8), // FRAME
  40: (m) => m.mark(), // MARK
  48: (m) => m.pop(), // POP
  49: (m) => m.popToMark(), // POP_MARK
  50: (m) => m.push(m.top()), // DUP
  78: (m) => m.push(null), // NONE
  136: (m) => m.push(true), // NEWTRUE
  137: (m) => m.push(false), // NEWFALSE
  73: (m) => m.push(decimal(m.input.line())), // INT
  74: (m) => m.push(m.input.uint(4) | 0), // BININT
  75: (m) => m.push(m.input.uint(1)), // BININT1
  77: (m) => m.push(m.input.uint(2)), // BININT2
  138: (m) => m.push(m.input.integer(m.input.uint(1))), // LONG1
  139: (m) => m.push(m.input.integer(m.input.uint(4))), // LONG4
  71: (m) => m.push(m.input.float()), // BINFLOAT
  140: text(1), // SHORT_BINUNICODE
  88: text(4), // BINUNICODE
  141: text(8), // BINUNICODE8
  85: oldString(1), // SHORT_BINSTRING
  84: oldString(4), // BINSTRING
  67: bytes(1), // SHORT_BINBYTES
  66: bytes(4), // BINBYTES
  142: bytes(8), // BINBYTES8
  150: bytes(8), // BYTEARRAY8
  41: tuple(0), // EMPTY_TUPLE
  133: tuple(1), // TUPLE1
  134: tuple(2), // TUPLE2
  135: tuple(3), // TUPLE3
  116: (m) => m.push(m.popToMark()), // TUPLE
  108: (m) => m.push(m.popToMark()), // LIST
  145: (m) => m.push(m.popToMark()), // FROZENSET
  93: (m) => m.push([]), // EMPTY_LIST
  143: (m) => m.push([]), // EMPTY_SET
  125: (m) => m.push(new Map()), // EMPTY_DICT
  97: (m) => m.append(m.popMany(1)), // APPEND
  101: (m) => m.append(m.popToMark()), // APPENDS
  144: (m) => m.append(m.popToMark()), // ADDITEMS
  115: (m) => m.setItems(m.popMany(2)), // SETITEM
  117: (m) => m.setItems(m.popToMark()), // SETITEMS
  113: (m) => m.remember(m.input.uint(1)), // BINPUT
  114: (m) => m.remember(m.input.uint(4)), // LONG_BINPUT
  148: (m) => m.remember(), // MEMOIZE
  104: (m) => m.recall(m.input.uint(1)), // BINGET
  106: (m) => m.recall(m.input.uint(4)), // LONG_BINGET
  99: (m) => m.pushGlobal([m.input.line(), m.input.line()]), // GLOBAL
  147: (m) => m.pushGlobal(m.popMany(2)), // STACK_GLOBAL
  105: (m) => m.refuseInstance(m.input.line(), m.input.line()), // INST
  82: (m) => m.reduce(), // REDUCE
  129: (m) => m.reduce(), // NEWOBJ
  98: (m) => m.build(), // BUILD
  81: (m) => m.push(m.loadPersistent(m.pop())), // BINPERSID
}
