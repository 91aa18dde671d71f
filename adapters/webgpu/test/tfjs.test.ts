import { tensor } from 'tenso-js'
import { fromDevice, toDevice, toTfjs } from 'tenso-js/webgpu'
import { expect, test } from 'vitest'
import { needGpu, newDevice } from '../../../integration-tests/support/gpu.js'
import { watchBuffers } from './support.js'

test('tfjs computes on our buffer and we take its result, with no read-back', async (context) => {
  await needGpu(context)
  const tf = await import('@tensorflow/tfjs-core')
  await import('@tensorflow/tfjs-backend-webgpu')
  expect(await tf.setBackend('webgpu')).toBe(true)
  const { device } = tf.backend() as unknown as { device: GPUDevice }
  const { mappable } = watchBuffers(device)

  const ours = toDevice(tensor(new Float32Array(4), [2, 2]), device)
  const theirs = toTfjs(ours, tf)
  // Written after the sharing, so only the very same memory can show it.
  device.queue.writeBuffer(ours.buffer, 0, Float32Array.of(1, 2, 3, 4))
  const product = tf.matMul(theirs, theirs)
  const result = toDevice(product, device)
  tf.dispose([theirs, product])
  expect(mappable).toEqual([])
  expect(await fromDevice(result)).toEqual(tensor(Float32Array.of(7, 10, 15, 22), [2, 2]))
  expect((await fromDevice(ours)).data).toEqual(Float32Array.of(1, 2, 3, 4))
  result.dispose()
  expect(tf.memory().numTensors).toBe(0)

  expect(await fromDevice(toDevice(tf.tensor1d([5], 'int32'), device))).toEqual(tensor(Int32Array.of(5)))
  expect(() => toTfjs(toDevice(new Uint8Array(4), device), tf)).toThrow(/only float32 and int32/)
  const elsewhere = toDevice(new Float32Array(1), await newDevice(context))
  expect(() => toTfjs(elsewhere, tf)).toThrow(/not on the device/)
})
