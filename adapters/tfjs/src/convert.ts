import type * as tf from '@tensorflow/tfjs-core'
import type { Bundle, StringTensor, Tensor, TensoValue } from 'tenso-js'
import { invalidArgument, isPlainObject, setEntry } from '#codec'
import { type FromTensoOptions, isTfjsDType, makeTensor } from './make.js'
import { type Converted, readTensor, TFJS_DTYPES } from './read.js'

/** A plain object of `tf.Tensor`s, nested or not. */
export interface TfjsBundle {
  [key: string]: tf.Tensor | TfjsBundle
}

type AsTenso<T> = T extends tf.Tensor ? Converted : { [K in keyof T]: AsTenso<T[K]> }
type AsTfjs<T> = T extends Tensor | StringTensor ? tf.Tensor : { [K in keyof T]: AsTfjs<T[K]> }

/**
 * Gives a `tf.Tensor` or a variable as a tensor, or an object of them as a bundle. The input stays alive, and the
 * result outlives its disposal. Memory is shared on the cpu back end. On webgpu, and only there, it gives a promise.
 *
 * @example const bytes = dumps(await toTenso({ weights, bias }))
 */
export function toTenso<T extends tf.Tensor | TfjsBundle>(value: T): AsTenso<T> | Promise<AsTenso<T>>
export function toTenso(value: unknown): TensoValue | Promise<TensoValue> {
  const reads: Promise<Converted>[] = []
  const draft = mapLeaves(value, (leaf, name) => {
    const read = readTensor(leaf, name)
    if (read instanceof Promise) {
      // A later entry may be refused, and then nobody awaits this.
      read.catch(() => {})
      reads.push(read)
    }
    return read
  })
  if (reads.length === 0) return draft as Bundle
  return Promise.all(reads).then((arrived) => {
    let next = 0
    return mapLeaves(draft, (leaf) => (leaf instanceof Promise ? arrived[next++] : leaf)) as Bundle
  })
}

/**
 * Gives a tensor as a `tf.Tensor`, or a bundle as an object of them, which the caller disposes. Memory is shared on
 * the cpu and native back ends. If it throws, it leaves no tensor behind.
 *
 * @example const { ids } = fromTenso({ ids: tensor(BigInt64Array.of(101n, 102n)) }, { cast: true })
 */
export function fromTenso<T extends TensoValue>(value: T, options?: FromTensoOptions): AsTfjs<T>
export function fromTenso(value: unknown, { cast = false }: FromTensoOptions = {}): unknown {
  if (typeof cast !== 'boolean' && !isTfjsDType(cast))
    throw invalidArgument('cast', cast, `a boolean or one of ${TFJS_DTYPES.join(', ')}`)
  const made: tf.Tensor[] = []
  try {
    return mapLeaves(value, (leaf, name) => {
      made.push(makeTensor(leaf, name, cast))
      return made.at(-1)
    })
  } catch (error) {
    for (const tensor of made) tensor.dispose()
    throw error
  }
}

/** Converts a value or, at any depth, the entries of a bundle. */
function mapLeaves(root: unknown, convert: (leaf: unknown, name: string) => unknown): unknown {
  const visit = (value: unknown, path: string[], parents: object[]): unknown => {
    const name = path.length > 0 ? `entry "${path.join('.')}"` : 'the value'
    if (typeof value !== 'object' || value === null || !isPlainObject(value)) return convert(value, name)
    if (parents.includes(value)) throw invalidArgument(name, value, 'a bundle that does not contain itself')
    const result: Record<string, unknown> = {}
    for (const [key, entry] of Object.entries(value))
      setEntry(result, key, visit(entry, [...path, key], [...parents, value]))
    return result
  }
  return visit(root, [], [])
}
