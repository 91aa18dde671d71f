// Changes to a file. The tensors that stay are copied as they are stored, never decoded.
import { type FilePath, invalidArgument, pathOf, type Registry, sizeOf, TensoError } from '#codec'
import { storedBytes } from './catalog.js'
import { algorithmOf } from './checksums.js'
import { Encoder, inNameOrder, type Prepared, prepare } from './encoder.js'
import { type Part, quote, type StoredObject } from './manifest.js'
import { type Original, openOriginal, publish } from './publish.js'
import { singleValue } from './single.js'
import { dtypeOf } from './types.js'

/**
 * Writes `input` without the named tensors to `output`, which may be the same path. The others keep their
 * compression, checksums and attributes; those in shards move into `output`.
 */
export async function removeTensors(
  input: FilePath,
  output: FilePath,
  names: readonly string[],
): Promise<void> {
  if (!Array.isArray(names)) throw invalidArgument('names', names, 'an array of names')
  const original = await openOriginal(pathOf(input))
  try {
    for (const name of names) find(original, name)
    for (const name of names) original.manifest.objects.delete(name)
    await rewrite(original, pathOf(output))
  } finally {
    await original.source.close()
  }
}

/**
 * Gives an uncompressed dense tensor new data, of the same dtype and of its shape or flat, and a new checksum.
 * A tensor that shared the old bytes keeps them.
 */
export async function replaceTensor(
  path: FilePath,
  name: string,
  value: unknown,
  options: { registry?: Registry } = {},
): Promise<void> {
  const place = pathOf(path)
  const replacement = await singleValue(value, options.registry)
  const original = await openOriginal(place)
  try {
    const where = `tensor ${quote(String(name))}`
    const old = find(original, name)
    const part = old.parts.get('data')
    if (old.layout !== 'dense' || !part || part.encoding !== undefined) {
      throw new TensoError(
        'UNSUPPORTED',
        `${where} is compressed or not dense: remove it, and append the new one`,
      )
    }
    const checksum = algorithmOf(part.digest, where)
    const prepared = prepare({ ...original.manifest, objects: new Map() }, name, replacement, { checksum })
    const { layout, shape, parts } = prepared.object
    const data = parts.get('data')
    if (layout !== 'dense' || !data || dtypeOf(data) !== dtypeOf(part)) {
      throw new TensoError(
        'INVALID_DTYPE',
        `${where} is dense ${dtypeOf(part)}, but the new value is a ${replacement}`,
      )
    }
    if (String(shape) !== String(old.shape) && String(shape) !== String(sizeOf(old.shape))) {
      throw new TensoError(
        'INVALID_SHAPE',
        `${where} has the shape [${old.shape.join(', ')}], but the new value is a ${replacement}`,
      )
    }
    await rewrite(original, place, { ...prepared, object: { ...old, parts } })
  } finally {
    await original.source.close()
  }
}

function find({ source, manifest }: Original, name: string): StoredObject {
  const object = manifest.objects.get(name)
  if (object) return object
  throw new TensoError('NOT_FOUND', `${source.name} has no tensor ${quote(String(name))}`)
}

async function rewrite(original: Original, path: string, replacement?: Prepared): Promise<void> {
  const { manifest } = original
  await publish(path, undefined, async (output) => {
    const encoder = new Encoder(output, { ...manifest, shards: new Map(), objects: new Map() })
    const moved = new Map<string, number>()
    const move = async (part: Part): Promise<Part> => {
      if (part.encoding !== undefined) encoder.packClosely()
      const key = `${part.shard ?? ''} ${part.offset} ${part.length}`
      const digest = part.encoding === undefined ? part.digest : undefined
      const offset = moved.get(key) ?? (await encoder.placeOnce(await storedBytes(original, part), digest))
      moved.set(key, offset)
      return { ...part, offset, shard: undefined }
    }
    for (const [name, object] of inNameOrder([...manifest.objects], ([key]) => key)) {
      if (name === replacement?.name) {
        await encoder.add(replacement)
        continue
      }
      const parts = new Map<string, Part>()
      for (const [role, part] of inNameOrder([...object.parts], ([key]) => key))
        parts.set(role, await move(part))
      encoder.manifest.objects.set(name, { ...object, parts })
    }
    const size = await encoder.finish()
    original.checkUnchanged()
    return size
  })
}
