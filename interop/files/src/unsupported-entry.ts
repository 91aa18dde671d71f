import { TensoError } from '#codec'
import type { Entry, TensorMetadata } from '#storage'

/** The entry of a tensor that is listed with the others, but that cannot be read. */
export function unsupportedEntry(listed: Omit<TensorMetadata, 'layout'>, reason: string): Entry {
  const read = (): Promise<never> => Promise.reject(new TensoError('UNSUPPORTED', reason))
  return { layout: 'dense', ...listed, unsupported: reason, read }
}
