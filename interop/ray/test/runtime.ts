import { setTimeout as sleep } from 'node:timers/promises'
import * as ray from 'tenso-js/ray'
import { afterAll, beforeAll } from 'vitest'

export const MiB = 2 ** 20

/** Unset, the tests run embedded. vitest.cluster.config.ts sets it. */
export const address = process.env.TENSO_TEST_ADDRESS

/** One runtime for the enclosing suite. */
export function useRuntime(options: ray.InitOptions = {}): void {
  beforeAll(() =>
    ray.init({ address, numCpus: 2, objectStoreMemory: 256 * MiB, logToDriver: false, ...options }),
  )
  afterAll(() => ray.shutdown())
}

export const fixture = (name: string): URL => new URL(`./fixtures/${name}`, import.meta.url)

export const loadWork = () => ray.module<typeof import('./fixtures/work.js')>(fixture('work.ts'))

/** The error with which a promise rejects. */
export function rejection(promise: Promise<unknown>): Promise<Error & Record<string, unknown>> {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, got ${String(value)}`)),
    (error) => error,
  )
}

export async function until(condition: () => boolean | Promise<boolean>): Promise<void> {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 2750) throw new Error(`Still false after 55 seconds: ${condition}`)
    await sleep(20)
  }
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}
