// The cluster tests have a network namespace to themselves, so what is in it is what they started.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'

export interface Process {
  pid: number
  command: string
}

/** Every living process that shares this one's network. */
export function processes(): Process[] {
  const ours = readlinkSync('/proc/self/ns/net')
  return readdirSync('/proc').flatMap((entry) => {
    try {
      if (!/^\d+$/.test(entry) || readlinkSync(`/proc/${entry}/ns/net`) !== ours) return []
      const command = readFileSync(`/proc/${entry}/cmdline`, 'utf8').replaceAll('\0', ' ')
      return [{ pid: Number(entry), command }]
    } catch {
      return []
    }
  })
}

/** Gives a function that lists the processes that have started since now. */
export function watchProcesses(): () => Process[] {
  const earlier = new Set(processes().map(({ pid }) => pid))
  return () => processes().filter(({ pid }) => !earlier.has(pid))
}

export function named(candidates: Process[], pattern: RegExp): Process {
  const found = candidates.find(({ command }) => pattern.test(command))
  if (!found) throw new Error(`No process matches ${pattern}`)
  return found
}

export const GATEWAY = /tenso_js\.main/
export const RAYLET = /^\S+\/raylet /
export const GCS = /^\S+\/gcs_server /

export function environmentOf({ pid }: Process): Record<string, string> {
  const entries = readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0')
  return Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s, 2)))
}
