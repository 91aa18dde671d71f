// Builds a value from events, and expands dotted keys on the way.
import { isPlainObject, setEntry } from '#codec'
import { MAX_DEPTH, shorten, ToonDecodeError, tooDeep } from './errors.js'
import type { ToonEvent } from './types.js'

type Fields = Record<string, unknown>

interface Level {
  container: Fields | unknown[]
  depth: number
}

const IDENTIFIER = /^[A-Za-z_]\w*$/

/** The keys that a dotted key stands for, if it may be expanded. */
export function pathOf(key: string): string[] | undefined {
  const path = key.split('.')
  return path.every((segment) => IDENTIFIER.test(segment)) ? path : undefined
}

export class Tree {
  private readonly top: unknown[] = []
  private readonly levels: Level[] = [{ container: this.top, depth: 0 }]
  private path: string[] = []
  private line = 0

  /** `merges` is for expanded paths: objects under one key are joined, and `strict` refuses other repeats. */
  constructor(
    private readonly merges: boolean,
    private readonly strict: boolean,
  ) {}

  get root(): unknown {
    return this.top[0]
  }

  /** Takes the next event. A key comes with the `path` that it expands to, if any. */
  add(event: ToonEvent<unknown>, line: number, path?: string[]): void {
    if (event.type === 'key') {
      this.path = path ?? [event.key]
      this.line = line
    } else if (event.type === 'primitive') this.place(event.value, false)
    else if (event.type === 'startArray') this.open([], line)
    else if (event.type === 'startObject') this.open({}, line)
    else this.levels.pop()
  }

  private get level(): Level {
    return this.levels[this.levels.length - 1]
  }

  private open(empty: Level['container'], line: number): void {
    const depth = this.level.depth + (Array.isArray(this.level.container) ? 1 : this.path.length)
    if (depth > MAX_DEPTH) throw tooDeep(line)
    this.levels.push({ container: this.place(empty, !Array.isArray(empty)), depth })
  }

  private place<T>(value: T, isObject: boolean): T {
    const { container, depth } = this.level
    if (Array.isArray(container)) {
      container.push(value)
      return value
    }
    const last = this.path.length - 1
    if (depth + last > MAX_DEPTH) throw tooDeep(this.line)
    let fields = container
    for (let i = 0; i < last; i++) fields = this.set<Fields>(fields, this.path[i], {}, true)
    return this.set(fields, this.path[last], value, isObject)
  }

  /** Returns what then stands under the key. */
  private set<T>(fields: Fields, key: string, value: T, isObject: boolean): T {
    if (this.merges && Object.hasOwn(fields, key)) {
      const earlier = fields[key]
      if (isObject && typeof earlier === 'object' && earlier && isPlainObject(earlier)) return earlier as T
      if (this.strict) {
        const found = `${JSON.stringify(shorten(this.path.join('.')))} gives ${JSON.stringify(shorten(key))}`
        const reason = `${found} a second value: rename one, or pass strict: false to keep the last`
        throw new ToonDecodeError('MALFORMED', reason, this.line)
      }
    }
    setEntry<unknown>(fields, key, value)
    return value
  }
}
