import { TensoError } from './errors.js'

/**
 * Rethrows the failure to load an optional peer: with the install command if the peer is absent,
 * and unchanged if it is there but broken.
 */
export function throwPeerError(cause: unknown, peer: string, neededBy: string): never {
  const absent =
    cause instanceof Error &&
    'code' in cause &&
    (cause.code === 'ERR_MODULE_NOT_FOUND' || cause.code === 'MODULE_NOT_FOUND') &&
    cause.message.includes(`'${peer}'`)
  if (!absent) throw cause
  const message = `${neededBy} needs the package ${peer}, which is not installed: run "npm install ${peer}"`
  throw new TensoError('MISSING_PEER', message, { cause })
}
