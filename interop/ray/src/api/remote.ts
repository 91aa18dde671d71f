import { isAbsolute, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'
import { type AnyFunction, describeCallable } from '../protocol/callable.js'
import type { Callable, Code } from '../protocol/messages.js'
import { makeActorHandle } from './actor-handle.js'
import type { ObjectRef } from './object-ref.js'
import { get, release } from './objects.js'
import {
  type ActorOptions,
  actorTemplate,
  type NumReturns,
  type TaskOptions,
  taskTemplate,
} from './options.js'
import { currentClient } from './session.js'
import { call, submit } from './submit.js'
import type { RemoteClass, RemoteFunction, RemoteModule } from './types.js'

export interface Remote {
  remote(...args: unknown[]): unknown
  options(more: object): Remote
}

/** The remote form of a function or class. */
export function makeRemote(code: Code, name: string, callable: Callable, options: object): Remote {
  const actor = { className: name, generators: callable.generators }
  const isClass = callable.kind === 'class'
  const template = {
    ...(isClass
      ? actorTemplate(actor, callable.methods, options)
      : taskTemplate(name, callable.kind === 'generator', options)),
    code,
  }
  return {
    remote(...args: unknown[]): unknown {
      const client = currentClient()
      if (!isClass) return call(client, template, args)
      return makeActorHandle(client, { id: submit(client, template, args).id, actor }, true)
    },
    options: (more) => makeRemote(code, name, callable, { ...options, ...more }),
  }
}

/** The file from which `callee` was called, so that imports can be resolved as they would be there. */
export function callerOf(callee: AnyFunction): string {
  const { prepareStackTrace } = Error
  const trace: { stack?: NodeJS.CallSite[] } = {}
  try {
    Error.prepareStackTrace = (_, sites) => sites
    Error.captureStackTrace(trace, callee)
    const files = (trace.stack ?? []).map((site) => site.getFileName() ?? '')
    const file = files.find((name) => name.startsWith('file:') || isAbsolute(name)) ?? resolve('[eval]')
    return file.startsWith('file:') ? fileURLToPath(file) : file
  } finally {
    Error.prepareStackTrace = prepareStackTrace
  }
}

/**
 * Makes a function into a task, or a class into an actor. It is sent as source, so it can use only its
 * arguments, globals and `await import()`. For anything larger use `module`.
 *
 * @example
 * const double = ray.remote((x: number) => 2 * x)
 * await ray.get(double.remote(21))
 */
export function remote<Args extends unknown[], Instance>(
  actor: new (...args: Args) => Instance,
  options?: ActorOptions,
): RemoteClass<Args, Instance>
export function remote<Args extends unknown[], Result, Returns extends NumReturns = 1>(
  task: (...args: Args) => Result,
  options?: TaskOptions<Returns>,
): RemoteFunction<Args, Result, Returns>
export function remote(value: AnyFunction, options: object = {}): object {
  return remoteFromSource(value, callerOf(remote), options)
}

export function remoteFromSource(value: AnyFunction, base: string, options: object): object {
  if (typeof value !== 'function')
    throw invalidArgument("ray.remote's argument", value, 'a function or a class')
  const source = Function.prototype.toString.call(value)
  if (/\{\s*\[native code\]\s*\}$/.test(source)) {
    throw new TensoError(
      'INVALID_ARGUMENT',
      `ray.remote needs source, and "${value.name}" is bound or built-in`,
    )
  }
  const code: Code = { kind: 'source', source, base }
  return makeRemote(code, value.name || 'anonymous', describeCallable(value), options)
}

/**
 * The remote forms of every function and class that a module exports. Only workers import it. It may be
 * TypeScript, and `specifier` is resolved as an `import` in the calling file would be.
 *
 * @example
 * const work = await ray.module<typeof import('./work.js')>(new URL('./work.js', import.meta.url))
 */
// biome-ignore lint/suspicious/noExplicitAny: without a type argument nothing is known, and nothing should be refused
export function module(specifier: string | URL): Promise<Record<string, any>>
export function module<Exports>(specifier: string | URL): Promise<RemoteModule<Exports>>
export async function module(specifier: string | URL): Promise<object> {
  if (typeof specifier !== 'string' && !(specifier instanceof URL)) {
    throw invalidArgument("ray.module's argument", specifier, 'a URL, a path or the name of a package')
  }
  const isPath = typeof specifier === 'string' && isAbsolute(specifier)
  const location = { module: String(isPath ? pathToFileURL(specifier) : specifier), base: callerOf(module) }

  const template = taskTemplate(`import ${specifier}`, false, { numCpus: 0 })
  const listing = call(
    currentClient(),
    { ...template, code: { kind: 'exports', ...location } },
    [],
  ) as ObjectRef<[string, Callable][]>
  const callables = await get(listing).finally(() => release(listing))
  return Object.fromEntries(
    callables.map(([name, callable]) => [
      name,
      makeRemote({ kind: 'export', ...location, name }, name, callable, {}),
    ]),
  )
}
