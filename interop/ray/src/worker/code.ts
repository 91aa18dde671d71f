import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { TensoError } from 'tenso-js'
import { type AnyFunction, describeCallable } from '../protocol/callable.js'
import type { JsCode } from '../protocol/messages.js'
import { compileAt, importFrom, type Namespace } from './import.js'
import { relocate } from './moved.js'

export type UserFunction = (...args: unknown[]) => unknown

/** A program that makes new source without end must not fill its workers. */
const MAX_COMPILED = 1000
/** Marks, in a stack trace, code that was sent as source. */
const SOURCE_MARK = '#remote'

/** Helpers that esbuild and Vite leave in a function's source, where the user never wrote them. */
const PRELUDE =
  'const __name = (f, value) => Object.defineProperty(f, "name", { value, configurable: true }), ' +
  '__publicField = (target, key, value) => { target[key] = value }, ' +
  '__vite_ssr_dynamic_import__ = __import;'

const compiled = new Map<string, UserFunction>()

export function loadCode(code: JsCode): UserFunction | Promise<UserFunction> {
  if (code.kind === 'source') return compile(code.source, relocate(code.base))
  return importFrom(code.base, code.module).then((namespace) => {
    const exported = exportsOf(namespace)
    if (code.kind === 'exports')
      return () => [...exported].map(([name, value]) => [name, describeCallable(value)])
    const target = exported.get(code.name)
    if (target) return target as UserFunction
    throw new TensoError('EXPORT_NOT_FOUND', `${code.module} no longer exports ${code.name}`)
  })
}

const exportsByModule = new WeakMap<Namespace, Map<string, AnyFunction>>()

/** Node shows only some of a CommonJS module's exports by name; all are on its default export. */
function exportsOf(namespace: Namespace): Map<string, AnyFunction> {
  let exported = exportsByModule.get(namespace)
  if (!exported) {
    const fallback = typeof namespace.default === 'object' ? namespace.default : undefined
    const entries = Object.entries({ ...fallback, ...namespace })
    exported = new Map(
      entries.filter((entry): entry is [string, AnyFunction] => typeof entry[1] === 'function'),
    )
    exportsByModule.set(namespace, exported)
  }
  return exported
}

function compile(source: string, base: string): UserFunction {
  const key = `${base}\0${source}`
  let result = compiled.get(key)
  if (!result) {
    try {
      result = evaluate(`(${source})`, base)
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error
      if (/\bimport\.meta\b/.test(source)) throw outsideVariable('A remote function', 'import.meta', error)
      // The source of a method, `name() {}`, is no expression.
      result = evaluate(`Object.values({${source}})[0]`, base)
    }
    if (compiled.size >= MAX_COMPILED) compiled.clear()
    compiled.set(key, result)
  }
  return result
}

function evaluate(expression: string, base: string): UserFunction {
  const script = `'use strict';(__import) => { ${PRELUDE} return ${expression} }\n//# sourceURL=${encodeURI(base)}${SOURCE_MARK}`
  return compileAt<(load: unknown) => UserFunction>(
    base,
    script,
  )((specifier: string) => importFrom(base, undoVitePath(specifier)))
}

/** Vitest turns the specifier of an `import()` into a path from the project's root, or one behind `/@fs`. */
function undoVitePath(specifier: string): string {
  if (specifier.startsWith('/@fs/')) return specifier.slice('/@fs'.length)
  return specifier.startsWith('/') && !existsSync(specifier) ? join(process.cwd(), specifier) : specifier
}

function outsideVariable(task: string, variable: string, cause: Error): TensoError {
  const message = `${task} uses "${variable}" from outside itself. ray.remote sends only the source, so pass the value as an argument, use await import() inside, or put the code in a file and load it with ray.module.`
  return new TensoError('OUTSIDE_VARIABLE', message, { cause })
}

/** Gives the likely reason for a ReferenceError in code that was sent as source; any other error is returned as it is. */
export function explainOutsideVariable(error: unknown, task: string): unknown {
  if (!(error instanceof ReferenceError)) return error
  const variable = /^(\S+) is not defined$/.exec(error.message)?.[1]
  const thrownAt = /^\s+at .*/m.exec(error.stack ?? '')?.[0]
  return variable && thrownAt?.includes(SOURCE_MARK) ? outsideVariable(task, variable, error) : error
}
