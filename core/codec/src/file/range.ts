import { invalidArgument, truncated } from '../errors.js'
import { ByteSource } from '../stream/source.js'
import { DescriptorFeed, RegularFileFeed } from './file-feed.js'
import { type FilePath, fileFailure, locate, nodeFs, type OpenFile } from './system.js'

/** Gives `task` a file from `offset` on. An open regular file keeps its own position, and stays open. */
export async function useFile<T>(
  file: FilePath | OpenFile,
  { offset = 0, signal }: { offset?: number; signal?: AbortSignal },
  task: (source: ByteSource) => Promise<T>,
): Promise<T> {
  const place = locate(file)
  if (!Number.isSafeInteger(offset) || offset < 0)
    throw invalidArgument('offset', offset, 'an integer, 0 or more')
  const read = (fd: number) => {
    const status = nodeFs().fstatSync(fd)
    const source = new ByteSource(
      status.isFile() ? new RegularFileFeed(fd, status.size) : new DescriptorFeed(fd),
    )
    return source.use(signal, async () => {
      if ((await source.skip(offset)) < offset) throw truncated('the offset', offset, source.position)
      return task(source)
    })
  }
  try {
    if (typeof place === 'number') return await read(place)
    const handle = await nodeFs().promises.open(place)
    try {
      return await read(handle.fd)
    } finally {
      await handle.close()
    }
  } catch (error) {
    throw fileFailure('read', place, error)
  }
}
