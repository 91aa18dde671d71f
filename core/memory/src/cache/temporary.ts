// A cache whose name was made up is of no use to a later run, so it must not outlive this one.
import { randomBytes } from 'node:crypto'
import { closeSync, readdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { openSegment, segmentPath, unlinkSegment } from '../segment.js'
import { IN_USE, sharingLocks } from './shared-backing.js'

const TEMPORARY = /^tenso-cache-[0-9a-f]{24}$/

const owned = new Set<string>()

/** A name that no other cache has. */
export function temporaryName(): string {
  return `tenso-cache-${randomBytes(12).toString('hex')}`
}

/** Has a segment unlinked by `release`, or else on exit. */
export function own(name: string): void {
  if (owned.size === 0) process.on('exit', releaseAll)
  owned.add(name)
}

/** Unlinks a segment that was given to `own`. */
export function release(name: string): void {
  if (owned.delete(name)) unlinkSegment(name)
  if (owned.size === 0) process.off('exit', releaseAll)
}

/** Unlinks the temporary caches that no process has open, as after a SIGKILL. */
export function removeAbandoned(): void {
  for (const name of readdirSync(dirname(segmentPath('any')))) {
    if (!TEMPORARY.test(name)) continue
    try {
      const { fd } = openSegment(name)
      try {
        if (sharingLocks()?.isMarked(fd, IN_USE) === false) unlinkSegment(name)
      } finally {
        closeSync(fd)
      }
    } catch {
      // It is another user's, or another process was quicker.
    }
  }
}

function releaseAll(): void {
  for (const name of owned) release(name)
}
