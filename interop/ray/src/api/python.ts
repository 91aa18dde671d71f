import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'
import type { PythonCallable } from '../protocol/messages.js'
import type { Client } from './client.js'
import type { ActorOptions, TaskOptions } from './options.js'
import { makeRemote, type Remote } from './remote.js'
import { currentClient } from './session.js'
import type { RemoteClass, RemoteFunction } from './types.js'

// biome-ignore lint/suspicious/noExplicitAny: without a type argument nothing is known, and nothing should be refused
type Unknown = any

/** A Python function or class whose signature has not been given. */
export interface RemotePython {
  remote(...args: unknown[]): Unknown
  options(options: TaskOptions | ActorOptions): RemotePython
}

const described = new WeakMap<Client, Map<string, PythonCallable>>()

/**
 * The remote form of a Python function or class, on a cluster. Its first call waits while a worker imports the
 * module, since what `.remote()` returns depends on what is found there.
 *
 * @example
 * const svd = ray.python('numpy.linalg', 'svd')
 * const [u, s, vh] = await ray.get(svd.remote(matrix, ray.kwargs({ full_matrices: false })))
 */
export function python(module: string, name: string, options?: TaskOptions | ActorOptions): RemotePython
export function python<Target extends new (...args: never[]) => unknown>(
  module: string,
  name: string,
  options?: ActorOptions,
): RemoteClass<ConstructorParameters<Target>, InstanceType<Target>>
export function python<Target extends (...args: never[]) => unknown>(
  module: string,
  name: string,
  options?: TaskOptions,
): RemoteFunction<Parameters<Target>, ReturnType<Target>>
export function python(module: string, name: string, options: object = {}): object {
  for (const part of [module, name]) {
    if (typeof part !== 'string' || part === '')
      throw invalidArgument("ray.python's argument", part, 'a name')
  }
  if (Array.isArray((options as TaskOptions).retryExceptions)) {
    throw new TensoError('INVALID_ARGUMENT', 'Python throws no JavaScript classes: use retryExceptions: true')
  }
  let bound: { callable: PythonCallable; remote: Remote } | undefined
  return {
    remote(...args: unknown[]): unknown {
      const callable = describe(currentClient(), module, name)
      if (bound?.callable !== callable) {
        const code = { kind: 'python', module, name } as const
        bound = { callable, remote: makeRemote(code, name, callable, { ...callable.options, ...options }) }
      }
      return bound.remote.remote(...args)
    },
    options: (more: object): object => python(module, name, { ...options, ...more }),
  }
}

function describe(client: Client, module: string, name: string): PythonCallable {
  if (!client.backend.describePython) {
    throw new TensoError('NEEDS_CLUSTER', "ray.python needs Ray itself: use ray.init({ address: 'local' })")
  }
  const known = described.get(client) ?? new Map<string, PythonCallable>()
  described.set(client, known)
  const key = `${module}:${name}`
  try {
    if (!known.has(key)) known.set(key, client.backend.describePython(module, name))
    return known.get(key) as PythonCallable
  } catch {
    // The call will fail in the same way, and `get` then has the traceback. Its name tells what was expected.
    return {
      kind: /(^|\.)[A-Z]\w*$/.test(name) ? 'class' : 'function',
      generators: [],
      methods: [],
      options: {},
    }
  }
}
