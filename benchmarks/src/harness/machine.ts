import { existsSync, readFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { nativeStatus } from 'tenso-js'

const HUGE_PAGES = '/sys/kernel/mm/transparent_hugepage/enabled'

/** What a figure depends on, besides the code. */
export interface Machine {
  cpu: string
  cores: number
  platform: string
  node: string
  hugePages: string
  addon: boolean
}

/** Describes the machine that this process runs on. */
export function describeMachine(): Machine {
  const modes = existsSync(HUGE_PAGES) ? readFileSync(HUGE_PAGES, 'utf8') : ''
  return {
    cpu: cpus()[0]?.model.trim() ?? 'unknown processor',
    cores: availableParallelism(),
    platform: `${process.platform} ${process.arch}`,
    node: process.versions.node,
    hugePages: /\[(\w+)\]/.exec(modes)?.[1] ?? 'none',
    addon: nativeStatus().loaded,
  }
}

/** The installed version of each npm package. Read from disk, as few packages export their manifest. */
export function packageVersions(...names: string[]): Record<string, string> {
  const manifest = (name: string) => new URL(`../../../node_modules/${name}/package.json`, import.meta.url)
  return Object.fromEntries(
    names.map((name) => [name, JSON.parse(readFileSync(manifest(name), 'utf8')).version]),
  )
}
