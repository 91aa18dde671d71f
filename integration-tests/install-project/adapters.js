// Each framework's value goes to a worker, which must find the adapter and the framework by itself.
import assert from 'node:assert/strict'
import '@tensorflow/tfjs-backend-cpu'
import * as tf from '@tensorflow/tfjs-core'
import { Table, tableFromArrays } from 'apache-arrow'
import * as ort from 'onnxruntime-node'
import * as arrow from 'tenso-js/arrow'
import * as onnx from 'tenso-js/onnx'
import * as ray from 'tenso-js/ray'
import * as tfjs from 'tenso-js/tfjs'

for (const adapter of [arrow, onnx, tfjs]) adapter.register()
await ray.init({ numCpus: 1 })
const work = await ray.module(new URL('./frameworks.js', import.meta.url))
const [table, feed, weights] = await ray.get(
  work.transform.remote(
    tableFromArrays({ x: Int32Array.of(1, 2, 3) }),
    new ort.Tensor(Float32Array.of(1, 2), [2]),
    tf.tensor([1, 2]),
  ),
)
assert(table instanceof Table && feed instanceof ort.Tensor && weights instanceof tf.Tensor)
console.log(JSON.stringify([[...table.getChild('x')], feed.dims, weights.arraySync()]))
await ray.shutdown()
