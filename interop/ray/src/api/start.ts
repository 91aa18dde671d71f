// Checks the options of `init`, and starts the back end that they ask for.
import { realpathSync, statSync } from 'node:fs'
import { availableParallelism, totalmem } from 'node:os'
import { resolve } from 'node:path'
import { TensoError } from 'tenso-js'
import { invalidArgument, locate, throwPeerError } from '#codec'
import { startEmbedded } from '../embedded/backend.js'
import type { Backend, Receiver } from '../protocol/backend.js'
import { checkCount, checkKeys } from './checks.js'
import { RESOURCE_KEYS, type ResourceOptions, resourcesOf } from './options.js'

/** The resources are the machine's totals; `numCpus` defaults to its cores. */
export interface InitOptions extends ResourceOptions {
  /** A real Ray cluster: `'local'` starts one, `'auto'` and `'host:port'` join one. Without it, embedded. */
  address?: string
  /** For a cluster: the Python that has Ray, or its environment's folder. Default: that of `tenso ray setup`. */
  python?: string
  /** For a cluster: programs with the same namespace find one another's named actors. */
  namespace?: string
  /** Bytes of memory for large objects, taken as they are needed. Default: 30% of the machine's or container's. */
  objectStoreMemory?: number
  /** Where objects go when that is full. Default: the temporary folder. */
  spillDirectory?: string
  /** Whether what workers print appears in the driver's output. Default true. */
  logToDriver?: boolean
  runtimeEnv?: {
    /** Added to the workers' environment. */
    envVars?: Record<string, string>
    /** The workers' current folder. On a cluster Ray copies it to every node, and its modules run from the copy. */
    workingDir?: string | URL
    /** What not to copy, in the syntax of `.gitignore`. */
    excludes?: readonly string[]
  }
}

/** What describes a machine, and so cannot be said of a cluster that is already running. */
const MACHINE_KEYS = [...RESOURCE_KEYS, 'objectStoreMemory', 'spillDirectory']
const INIT_KEYS = ['address', 'python', 'namespace', ...MACHINE_KEYS, 'logToDriver', 'runtimeEnv']
const STORE_SHARE = 0.3
const RAYS_SMALLEST_STORE = 75 * 2 ** 20
const LAST_PORT = 65_535

export async function startBackend(options: InitOptions, receive: Receiver): Promise<Backend> {
  checkKeys("ray.init's options", options, INIT_KEYS)
  const { address, python, namespace, objectStoreMemory, logToDriver = true, runtimeEnv = {} } = options
  checkKeys("runtimeEnv's options", runtimeEnv, ['envVars', 'workingDir', 'excludes'])
  if (objectStoreMemory !== undefined) checkCount('objectStoreMemory', objectStoreMemory, 1)
  if (namespace !== undefined && (typeof namespace !== 'string' || !namespace))
    throw invalidArgument('namespace', namespace, 'a name')
  const excludes = checkPatterns(runtimeEnv.excludes)
  const settings = {
    resources: resourcesOf(options, availableParallelism()),
    spillDirectory: options.spillDirectory && resolve(options.spillDirectory),
    envVars: checkVariables(runtimeEnv.envVars),
    workingDir: runtimeEnv.workingDir === undefined ? undefined : checkFolder(runtimeEnv.workingDir),
    logToDriver,
  }
  if (address === undefined)
    return startEmbedded(
      { ...settings, objectStoreMemory: objectStoreMemory ?? defaultStoreMemory() },
      receive,
    )

  checkAddress(address, options)
  if (objectStoreMemory !== undefined) checkCount('objectStoreMemory', objectStoreMemory, RAYS_SMALLEST_STORE)
  // Only now, so that an embedded program never loads ZeroMQ.
  const { startCluster } = await import('../cluster/backend.js').catch((cause) =>
    throwPeerError(cause, 'zeromq', 'a Ray cluster'),
  )
  return startCluster({ ...settings, address, python, namespace, objectStoreMemory, excludes }, receive)
}

function defaultStoreMemory(): number {
  return Math.floor(
    STORE_SHARE * Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY),
  )
}

function checkAddress(address: string, options: InitOptions): void {
  if (address === 'local') return
  const port = typeof address === 'string' ? Number(/^[^/\s]+:(\d+)$/.exec(address)?.[1]) : 0
  if (address !== 'auto' && !(port >= 1 && port <= LAST_PORT)) {
    throw invalidArgument(
      'address',
      address,
      "'local', 'auto' or the 'host:port' of a head node, with no ray://",
    )
  }
  const declared = MACHINE_KEYS.find((key) => options[key as keyof InitOptions] !== undefined)
  if (declared === undefined) return
  throw new TensoError(
    'INVALID_ARGUMENT',
    `${declared} cannot be set for a running cluster: give it to "ray start"`,
  )
}

function checkVariables(envVars: Record<string, string> | undefined): Record<string, string> | undefined {
  for (const [name, value] of Object.entries(envVars ?? {})) {
    if (typeof value !== 'string') throw invalidArgument(`envVars.${name}`, value, 'a string')
  }
  return envVars
}

function checkPatterns(excludes: readonly string[] = []): readonly string[] {
  if (Array.isArray(excludes) && excludes.every((pattern) => typeof pattern === 'string')) return excludes
  throw invalidArgument('runtimeEnv.excludes', excludes, 'an array of patterns')
}

/** The real path, which is how Node names the modules inside. */
function checkFolder(location: string | URL): string {
  const path = locate(location)
  if (typeof path === 'string' && statSync(path, { throwIfNoEntry: false })?.isDirectory())
    return realpathSync(path)
  throw new TensoError('INVALID_ARGUMENT', `runtimeEnv.workingDir is "${path}", which is not a folder`)
}
