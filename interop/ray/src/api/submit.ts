import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { defaultRegistry } from '#codec'
import { type AdapterSource, resultIds, type TaskSpec } from '../protocol/messages.js'
import { CLAIM } from './claim.js'
import type { Client } from './client.js'
import { encode } from './encode.js'
import { Keywords } from './keywords.js'
import { ObjectRef, ObjectRefGenerator } from './object-ref.js'
import type { Template } from './options.js'
import { runningTask } from './session.js'

let known: { version: number; modules: unknown[]; adapters: AdapterSource[] | undefined } | undefined

const currentModules = (): unknown[] => Array.from(defaultRegistry, ({ module }) => module)

/** The registered adapters that a worker can load for itself. */
function loadableAdapters(): AdapterSource[] | undefined {
  // A module may be a getter, which follows a setting such as the current back end.
  const modules = known?.adapters || known?.version !== defaultRegistry.version ? currentModules() : []
  if (
    known?.version !== defaultRegistry.version ||
    modules.some((module, i) => module !== known?.modules[i])
  ) {
    const adapters = [...defaultRegistry].flatMap(({ name, module }) => {
      if (module === undefined) return []
      const isRelative = typeof module === 'string' && /^\.\.?\//.test(module)
      return { name, module: String(isRelative ? pathToFileURL(resolve(module)) : module) }
    })
    known = {
      version: defaultRegistry.version,
      modules,
      adapters: adapters.length > 0 ? adapters : undefined,
    }
  }
  return known.adapters
}

/** Copies the arguments and hands the call to the back end. */
export function submit(client: Client, template: Template, args: unknown[]): TaskSpec {
  let inputs: TaskSpec['inputs']
  const last = args.at(-1)
  const named = last instanceof Keywords ? last.named : undefined
  const values = (named ? [...args.slice(0, -1), ...Object.values(named)] : args).map((arg, position) => {
    if (!(arg instanceof ObjectRef)) return arg
    inputs ??= []
    inputs.push({ position, id: arg[CLAIM].use(client).id })
    return null
  })
  const payload = encode(client, values, 'args')
  const task = {
    id: client.newId(),
    inputs,
    keywords: named && Object.keys(named),
    adapters: loadableAdapters(),
    parent: runningTask()?.id,
    ...template,
  }
  client.sendWith(payload, (payloads) => ({ op: 'submit', task, payloads }))
  return task
}

/** Calls a function or method, and gives the ref, refs or generator that its `returns` asks for. */
export function call(client: Client, template: Template, args: unknown[]): unknown {
  const task = submit(client, template, args)
  if (task.returns === 1) return new ObjectRef(client, task.id, true)
  if (task.returns === 'streaming') return new ObjectRefGenerator(client, task.id)
  return task.returns === 0 ? undefined : resultIds(task).map((id) => new ObjectRef(client, id, true))
}
