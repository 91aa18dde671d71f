import { TensoError } from '#codec'
import { allowed, notAllowed } from './allow-list.js'
import type { Cursor } from './cursor.js'
import { OPCODES } from './opcodes.js'
import { asList, asText, excessive, Global, malformed, Stateful } from './values.js'

/** The longest pickle that is read. The elements of tensors are not part of it. */
export const MAX_PICKLE_BYTES = 100_000_000

const STOP = 0x2e
/** This bounds the stack and the memo too. A tensor takes about 30. */
const MAX_STEPS = 5_000_000

/** Python's pickle machine, less its power: it imports nothing, and calls only the allow-list's stand-ins. */
export class Machine {
  private readonly stack: unknown[] = []
  private readonly marks: number[] = []
  private readonly memo = new Map<number, unknown>()
  /** Items that calls may still be given. Through the memo, a few bytes can pass a large value again. */
  private allowance: number

  constructor(
    readonly input: Cursor,
    readonly loadPersistent: (id: unknown) => unknown,
  ) {
    this.allowance = 16 * input.bytes.length
  }

  /** Reads one pickle, and leaves the cursor after it. */
  run(): unknown {
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      const opcode = this.input.uint(1)
      if (opcode === STOP) return this.pop()
      const step = OPCODES[opcode]
      if (!step) {
        const found = `byte ${this.input.position - 1} is 0x${opcode.toString(16)}`
        throw malformed(`${found}, not an opcode that torch.save writes with protocols 2 to 5`)
      }
      step(this)
    }
    throw excessive(`has more than ${MAX_STEPS} opcodes: save long lists as tensors`)
  }

  checkProtocol(protocol: number): void {
    if (protocol >= 2 && protocol <= 5) return
    throw new TensoError('UNSUPPORTED_VERSION', `the pickle's protocol is ${protocol}: expected 2 to 5`)
  }

  push(value: unknown): void {
    this.stack.push(value)
  }

  top(): unknown {
    this.need(1)
    return this.stack.at(-1)
  }

  pop(): unknown {
    this.need(1)
    return this.stack.pop()
  }

  popMany(count: number): unknown[] {
    this.need(count)
    return this.stack.splice(this.stack.length - count)
  }

  mark(): void {
    this.marks.push(this.stack.length)
  }

  popToMark(): unknown[] {
    const mark = this.marks.pop()
    if (mark === undefined) throw malformed('a mark is missing')
    return this.stack.splice(mark)
  }

  append(items: unknown[]): void {
    const list = asList(this.top(), 'what it appends to')
    for (const item of items) list.push(item)
  }

  setItems(items: unknown[]): void {
    const dictionary = this.top()
    if (!(dictionary instanceof Map) || items.length % 2) throw malformed('items do not fit a dictionary')
    for (let i = 0; i < items.length; i += 2) dictionary.set(items[i], items[i + 1])
  }

  remember(key = this.memo.size): void {
    this.memo.set(key, this.top())
  }

  recall(key: number): void {
    if (!this.memo.has(key)) throw malformed(`it refers to value ${key}, which it has not made`)
    this.push(this.memo.get(key))
  }

  pushGlobal([module, name]: unknown[]): void {
    this.push(allowed(asText(module, 'a module'), asText(name, 'a name')))
  }

  refuseInstance(module: string, name: string): never {
    throw notAllowed(`${module}.${name}`)
  }

  reduce(): void {
    const args = asList(this.pop(), 'the arguments of a call')
    const callee = this.pop()
    if (!(callee instanceof Global)) throw malformed('it calls something that is not a function')
    if (!callee.call) throw notAllowed(`${callee.name}()`)
    for (const arg of args) {
      const isSized = typeof arg === 'string' || Array.isArray(arg) || arg instanceof Uint8Array
      this.allowance -= 1 + (isSized ? arg.length : 0)
    }
    if (this.allowance < 0) throw excessive('expands to far more than its size')
    this.push(callee.call(args))
  }

  build(): void {
    const state = this.pop()
    const target = this.top()
    if (target instanceof Stateful) target.setState(state)
    // A state dict's own attribute, `_metadata`, holds only the versions of its modules.
    else if (!(target instanceof Map)) throw malformed('it sets the state of a value that has none')
  }

  private need(count: number): void {
    if (this.stack.length - count < (this.marks.at(-1) ?? 0)) throw malformed('its stack runs out')
  }
}
