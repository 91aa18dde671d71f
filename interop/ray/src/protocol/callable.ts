import type { Callable } from './messages.js'

export type AnyFunction = ((...args: never[]) => unknown) | (new (...args: never[]) => unknown)

function isGenerator(value: unknown): boolean {
  return typeof value === 'function' && Object.prototype.toString.call(value).endsWith('GeneratorFunction]')
}

/** The methods of a class, inherited ones included. Getters are not run. */
function methodsOf(value: AnyFunction): Map<string, unknown> {
  const methods = new Map<string, unknown>()
  for (let at = value.prototype; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const [name, { value: method }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      if (name !== 'constructor' && !methods.has(name)) methods.set(name, method)
    }
  }
  return methods
}

export function describeCallable(value: AnyFunction): Callable {
  if (isGenerator(value)) return { kind: 'generator', generators: [], methods: [] }
  const methods = methodsOf(value)
  // Only a class has a `prototype` that cannot be replaced; one compiled for ES5 is told by its methods.
  const isClass = Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false || methods.size > 0
  const generators = [...methods].filter(([, method]) => isGenerator(method)).map(([name]) => name)
  const names = [...methods].filter(([, method]) => typeof method === 'function').map(([name]) => name)
  return { kind: isClass ? 'class' : 'function', generators, methods: names }
}
