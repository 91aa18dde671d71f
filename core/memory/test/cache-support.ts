import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { rmSync } from 'node:fs'
import { type Tensor, tensor } from 'tenso-js'
import { type CacheOptions, TensoCache } from 'tenso-js/memory'
import { expect, onTestFinished } from 'vitest'
import { node } from '../../../integration-tests/support/run.js'

/** Elements enough for `get` to give a view. */
export const LARGE = 2 ** 15

export const filled = (value: number, length = 4) => tensor(new Float32Array(length).fill(value))
export const dataOf = (value: unknown) => (value as Tensor<'float32'>).data
export const distinct = (value: unknown) => [...new Set(dataOf(value))]
export const coded = (code: string) => expect.objectContaining({ name: 'TensoError', code })

export function freshName() {
  const name = `tenso-test-${randomUUID()}`
  onTestFinished(() => rmSync(`/dev/shm/${name}`, { force: true }))
  return name
}

export function freshCache(size = '1MB', options: CacheOptions = {}) {
  const cache = new TensoCache(size, { name: freshName(), ...options })
  onTestFinished(() => cache.close())
  return cache
}

const program = (source: string) => `
  import { TensoCache } from 'tenso-js/memory'
  import { addon } from '#native'
  const LARGE = ${LARGE}, filled = (value, length = 4) => new Float32Array(length).fill(value)
  const open = (name) => new TensoCache({ name, create: false })
  const codeOf = (action) => { try { action() } catch (error) { return error.code } }
  const print = (...values) => console.log(JSON.stringify(values))
  ${source}`

/** What a program in another process gives to `print`. */
export async function inChild(source: string, env = {}) {
  return JSON.parse(await node(program(source), { env, flags: ['--expose-gc'] }))
}

export function startChild(source: string) {
  const child = spawn(process.execPath, ['--input-type=module', '-e', program(source)], {
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  onTestFinished(() => void child.kill('SIGKILL'))
  return child
}
