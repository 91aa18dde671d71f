// A model's weights. Its framework is met through the registry alone.
import {
  type AnyAdapter,
  convert,
  defaultRegistry,
  type FilePath,
  invalidArgument,
  isPlainObject,
  pathOf,
  type Registry,
  TensoError,
} from '#codec'
import type { FileInput, Item } from '#storage'
import { writeItems } from './encoder.js'
import { quote } from './manifest.js'
import { publish } from './publish.js'
import { singleValue } from './single.js'
import { type LoadOptions, open } from './whole.js'
import type { WriterOptions } from './writer.js'

/** What `tf.Variable` has. */
export interface Variable {
  readonly shape: readonly number[]
  readonly dtype: string
  /** The same for variables that share memory. */
  readonly dataId?: object
  assign(value: never): void
}

/** A `tf.LayersModel` or a layer; or variables by name. */
export type Model =
  | { readonly weights: readonly { readonly originalName: string; read(): object }[] }
  | Record<string, Variable>
  | Map<string, Variable>

/** Options of `loadModel`. */
export interface LoadModelOptions extends Omit<LoadOptions, 'device'> {
  /** Whether missing and unexpected keys are an error. Default true. */
  strict?: boolean
}

/** How a file differs from a model. */
export interface ModelKeys {
  /** In the model, and not in the file. */
  missing: string[]
  /** In the file, and not in the model. */
  unexpected: string[]
}

/** Saves every weight under its `originalName`. Weights that share memory are stored once, under each name. */
export async function saveModel(model: Model, path: FilePath, options: WriterOptions = {}): Promise<void> {
  const { registry = defaultRegistry } = options
  const items: Item[] = []
  const aliases = new Map<string, string>()
  const seen = new Map<object, Item>()
  for (const [name, variable] of variablesOf(model)) {
    adapterOf(name, variable, registry)
    const { dtype, shape, dataId = variable } = variable
    const first = seen.get(dataId)
    if (first?.dtype === dtype && String(first.shape) === String(shape)) {
      aliases.set(name, first.name)
      continue
    }
    const item = { name, dtype, shape, load: () => singleValue(variable, registry) }
    items.push(item)
    seen.set(dataId, item)
  }
  await publish(pathOf(path), options.signal, (output) => writeItems(output, items, options, aliases))
}

/** Assigns a file's tensors to a model's weights. All are read and checked first: after an error, none has changed. */
export async function loadModel(
  model: Model,
  input: FileInput,
  options: LoadModelOptions = {},
): Promise<ModelKeys> {
  const { strict = true, registry = defaultRegistry, copy, signal } = options
  const variables = variablesOf(model)
  const reader = await open(input, options)
  const made: { variable: Variable; adapter: AnyAdapter; value: Variable }[] = []
  try {
    const found = [...variables].filter(([name]) => reader.has(name))
    // Python stores a tied weight under one of its names only.
    const covered = new Set(found.map(([, variable]) => variable))
    const missing = [...variables].filter(([, variable]) => !covered.has(variable)).map(([name]) => name)
    const unexpected = reader.keys().filter((name) => !variables.has(name))
    if (strict && missing.length + unexpected.length > 0) {
      const message = `the file does not fit the model (missing: ${list(missing)}; unexpected: ${list(unexpected)})`
      throw new TensoError('KEY_MISMATCH', `${message}: pass strict: false to load the rest`)
    }
    for (const [name, variable] of found) {
      const adapter = adapterOf(name, variable, registry)
      const where = `weight ${quote(name)}`
      const { shape, dtype } = reader.metadata(name)
      if (String(shape) !== String(variable.shape)) {
        throw new TensoError(
          'INVALID_SHAPE',
          `${where} is [${variable.shape.join(', ')}], but [${shape.join(', ')}] in the file`,
        )
      }
      const value = convert(
        adapter,
        'fromTenso',
        await reader.read(name, { copy, signal }),
        () => where,
      ) as Variable
      made.push({ variable, adapter, value })
      if (value.dtype !== variable.dtype) {
        throw new TensoError('INVALID_DTYPE', `${where} is ${variable.dtype}, but ${dtype} in the file`)
      }
    }
    for (const { variable, value } of made) variable.assign(value as never)
    return { missing, unexpected }
  } finally {
    for (const { adapter, value } of made) adapter.dispose?.(value)
    await reader.close()
  }
}

function variablesOf(model: Model): Map<string, Variable> {
  const variables = new Map<string, Variable>()
  for (const [name, variable] of entriesOf(model)) {
    if (!isVariable(variable)) throw invalidArgument(`weight ${quote(String(name))}`, variable, 'a variable')
    if ((variables.get(name) ?? variable) !== variable) {
      throw new TensoError(
        'DUPLICATE_NAME',
        `two weights are named ${quote(name)}: give their layers different names`,
      )
    }
    variables.set(name, variable)
  }
  return variables
}

function entriesOf(model: Model): Iterable<[string, unknown]> {
  if (model instanceof Map) return model
  if (typeof model === 'object' && model !== null) {
    const { weights } = model
    if (Array.isArray(weights)) return weights.map((weight) => [weight?.originalName, weight?.read?.()])
    if (isPlainObject(model)) return Object.entries(model)
  }
  throw invalidArgument('the model', model, 'a LayersModel, or variables by name')
}

function isVariable(value: unknown): value is Variable {
  return typeof (value as Variable | undefined)?.assign === 'function'
}

function adapterOf(name: string, variable: Variable, registry: Registry): AnyAdapter {
  const adapter = registry.match(variable)
  if (adapter) return adapter
  throw new TensoError(
    'UNKNOWN_ADAPTER',
    `no adapter takes weight ${quote(name)}: call register() of tenso-js/tfjs first`,
  )
}

function list(names: string[]): string {
  const shown = names.slice(0, 10).map(quote).join(', ') || 'none'
  return names.length > 10 ? `${shown} and ${names.length - 10} more` : shown
}
