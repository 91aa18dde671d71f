import * as ray from 'tenso-js/ray'
import { fromDevice, type GpuTensor, register, toDevice, unregister } from 'tenso-js/webgpu'
import { afterEach, expect, test, vi } from 'vitest'
import { newDevice } from '../../../integration-tests/support/gpu.js'
import { ramp } from './support.js'

afterEach(async () => {
  await ray.shutdown()
  unregister()
  vi.unstubAllEnvs()
})

const echo = ray.remote((value: object) => ({ value, seen: value.constructor.name }))

test("it goes through the store and a task as itself, and the worker's copy is freed", async (context) => {
  const device = await newDevice(context)
  register({ device })
  await ray.init({ numCpus: 1 })
  const onGpu = toDevice(ramp(100_000), device)
  for (const argument of [onGpu, await ray.put(onGpu)]) {
    const { value, seen } = await ray.get(echo.remote(argument))
    expect(seen).toBe('GpuTensor')
    expect((value as GpuTensor).device).toBe(device)
    expect((await fromDevice(value as GpuTensor)).data.at(-1)).toBe(99_999)
  }
  const swap = ray.remote((value: GpuTensor) => {
    const kept = globalThis as { last?: GpuTensor }
    const wasFreed = kept.last?.disposed
    kept.last = value
    return wasFreed
  })
  await ray.get(swap.remote(onGpu))
  expect(await ray.get(swap.remote(onGpu))).toBe(true)
  expect(onGpu.disposed).toBe(false)
})

test('an actor keeps what it holds, and what it made only to return is freed', async (context) => {
  const device = await newDevice(context)
  register({ device })
  await ray.init({ numCpus: 1 })
  const work = await ray.module<typeof import('./keeper.js')>(new URL('./keeper.js', import.meta.url))
  const keeper = work.Keeper.remote(toDevice(ramp(3), device))
  for (const method of [keeper.held, keeper.fresh, keeper.held]) {
    expect(await fromDevice(await ray.get(method.remote()))).toEqual(ramp(3))
  }
  expect(await ray.get(keeper.freed.remote())).toEqual([true])
})

test('a worker with no device gets the plain tensor', async (context) => {
  const device = await newDevice(context)
  register({ device })
  vi.stubEnv('VK_ICD_FILENAMES', '/dev/null')
  await ray.init({ numCpus: 1 })
  expect(await ray.get(echo.remote(toDevice(ramp(3), device)))).toEqual({ value: ramp(3), seen: 'Tensor' })
})
