import { TensoError } from '#codec'
import type { Catalog, RangeSource } from '#storage'
import { readDirectory } from './zip/directory.js'

/** Opens a ZIP archive as a PyTorch checkpoint or as npz, by what it holds. */
export async function open(source: RangeSource): Promise<Catalog> {
  const directory = await readDirectory(source)
  // The Finder adds a shadow of each file that it zips.
  const members = [...directory.values()].filter(({ name }) => !name.startsWith('__MACOSX/'))
  const pickle = members.find(({ name }) => /^[^/]*\/data\.pkl$/.test(name))
  if (pickle) return (await import('./pt/read.js')).openCheckpoint(source, directory, pickle)
  if (members.length === 0 || members.some(({ name }) => name.endsWith('.npy'))) {
    return (await import('./npz/read.js')).openNpz(source, members)
  }
  const some = members.slice(0, 3).map(({ name }) => JSON.stringify(name.slice(0, 80)))
  const found = `${source.name} is a ZIP archive that holds ${some.join(', ')}, not npz or a PyTorch checkpoint`
  throw new TensoError('UNKNOWN_FORMAT', `${found}: unzip it, and open the tensor file inside`)
}
