import { TensoError } from 'tenso-js'
import { invalidArgument } from '#codec'
import type { ActorDescription, Resources, TaskSpec } from '../protocol/messages.js'
import { checkAmount, checkCount, checkKeys } from './checks.js'

/** Logical amounts: they decide what may run at once, and limit nothing. */
export interface ResourceOptions {
  numCpus?: number
  numGpus?: number
  /** Amounts of your own resources, by name. */
  resources?: Record<string, number>
}

/** How many refs a call gives, or a generator of them. */
export type NumReturns = number | 'streaming'

export interface CallOptions<Returns extends NumReturns = NumReturns> {
  /** Shown in errors, output and the timeline. */
  name?: string
  /** With 2 or more the function returns an array that long, and the call gives a ref for each item. Default 1. */
  numReturns?: Returns
  /** Whether a throw is retried like a crash: always, or for these classes. Default false. */
  retryExceptions?: boolean | readonly (abstract new (...args: never[]) => Error)[]
}

/** A task holds 1 CPU unless told otherwise. */
export interface TaskOptions<Returns extends NumReturns = NumReturns>
  extends CallOptions<Returns>,
    ResourceOptions {
  /** Further attempts after a crash; -1 is no limit. Default 3. */
  maxRetries?: number
}

/** Options of a call on an actor. */
export interface MethodOptions<Returns extends NumReturns = NumReturns> extends CallOptions<Returns> {
  /** Overrides the actor's `maxTaskRetries` for this call. */
  maxTaskRetries?: number
}

/** An actor holds no CPU unless told otherwise. */
export interface ActorOptions extends ResourceOptions {
  /** Lets `getActor` find it. A named actor lives until it is killed. */
  name?: string
  /** How many calls may be in progress at once. Default 1: each is awaited before the next starts. */
  maxConcurrency?: number
  /** How often it is started anew after its process dies; -1 is no limit. Default 0. */
  maxRestarts?: number
  /** Further attempts at a call during which it died; -1 is no limit. Default 0. */
  maxTaskRetries?: number
}

/** A task's description, less what differs from call to call. */
export type Template = Omit<TaskSpec, 'id' | 'inputs' | 'keywords' | 'adapters' | 'parent'>

export const RESOURCE_KEYS = ['numCpus', 'numGpus', 'resources']
const CALL_KEYS = ['name', 'numReturns', 'retryExceptions']

export function resourcesOf(options: ResourceOptions, defaultCpus: number): Resources {
  const { numCpus = defaultCpus, numGpus = 0, resources = {} } = options
  const custom = Object.entries(resources).sort(([a], [b]) => (a < b ? -1 : 1))
  for (const [name, amount] of custom) {
    if (name === 'CPU' || name === 'GPU')
      throw new TensoError('INVALID_ARGUMENT', `resources cannot name ${name}: use numCpus or numGpus`)
    checkAmount(`resources.${name}`, amount)
  }
  const gpus = checkAmount('numGpus', numGpus) > 0 ? { GPU: numGpus } : {}
  return { CPU: checkAmount('numCpus', numCpus), ...gpus, ...Object.fromEntries(custom) } as Resources
}

export function taskTemplate(name: string, isGenerator: boolean, options: TaskOptions): Template {
  checkKeys("A task's options", options, [...CALL_KEYS, ...RESOURCE_KEYS, 'maxRetries'])
  return {
    ...callTemplate(name, isGenerator, options),
    resources: resourcesOf(options, 1),
    maxRetries: checkLimit('maxRetries', options.maxRetries ?? 3),
  }
}

export function methodTemplate(actor: ActorDescription, method: string, options: MethodOptions): Template {
  checkKeys("A method's options", options, [...CALL_KEYS, 'maxTaskRetries'])
  const { maxTaskRetries } = options
  return {
    ...callTemplate(`${actor.className}.${method}`, actor.generators.includes(method), options),
    method,
    maxRetries: maxTaskRetries === undefined ? undefined : checkLimit('maxTaskRetries', maxTaskRetries),
  }
}

export function actorTemplate(actor: ActorDescription, methods: string[], options: ActorOptions): Template {
  checkKeys("An actor's options", options, [
    ...RESOURCE_KEYS,
    'name',
    'maxConcurrency',
    'maxRestarts',
    'maxTaskRetries',
  ])
  const { name, maxConcurrency = 1, maxRestarts = 0, maxTaskRetries = 0 } = options
  return {
    name: `new ${actor.className}`,
    returns: 0,
    resources: resourcesOf(options, 0),
    creates: {
      ...actor,
      methods,
      name: checkName(name),
      maxConcurrency: checkCount('maxConcurrency', maxConcurrency, 1),
      maxRestarts: checkLimit('maxRestarts', maxRestarts),
      maxTaskRetries: checkLimit('maxTaskRetries', maxTaskRetries),
    },
  }
}

function callTemplate(name: string, isGenerator: boolean, options: CallOptions): Template {
  const { numReturns = isGenerator ? 'streaming' : 1, retryExceptions = false } = options
  const isClassList =
    Array.isArray(retryExceptions) && retryExceptions.every((item) => typeof item === 'function')
  if (!isClassList && typeof retryExceptions !== 'boolean') {
    throw invalidArgument('retryExceptions', retryExceptions, 'a boolean or an array of error classes')
  }
  return {
    name: checkName(options.name) ?? name,
    returns: numReturns === 'streaming' ? numReturns : checkCount('numReturns', numReturns, 0),
    retryExceptions:
      typeof retryExceptions === 'boolean'
        ? retryExceptions || undefined
        : retryExceptions.map(({ name }) => name),
  }
}

function checkLimit(what: string, value: number): number {
  return value === Number.POSITIVE_INFINITY ? -1 : checkCount(what, value, -1)
}

function checkName(name: string | undefined): string | undefined {
  if (name === undefined || (typeof name === 'string' && name !== '')) return name
  throw invalidArgument('name', name, 'a string that is not empty')
}
