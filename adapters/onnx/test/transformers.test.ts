import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { findModel } from '../../../examples/dist/embed/model-files.js'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { node } from '../../../integration-tests/support/run.js'

test("a pipeline's tensor comes back as itself from an envelope and from a task", {
  timeout: 240_000,
}, async () => {
  const { tokenizer, weights } = await findModel()
  const folder = scratchFolder()
  mkdirSync(join(folder, 'onnx'))
  symlinkSync(weights, join(folder, 'onnx/model.onnx'))
  symlinkSync(tokenizer, join(folder, 'tokenizer.json'))
  writeFileSync(join(folder, 'config.json'), '{ "model_type": "bert" }')
  writeFileSync(
    join(folder, 'tokenizer_config.json'),
    '{ "tokenizer_class": "BertTokenizer", "pad_token": "[PAD]", "model_max_length": 512 }',
  )

  const printed = await node(`
    import assert from 'node:assert/strict'
    import { env, pipeline, Tensor } from '@huggingface/transformers'
    import { pack, unpack } from 'tenso-js'
    import * as onnx from 'tenso-js/onnx'
    import * as ray from 'tenso-js/ray'
    env.allowRemoteModels = false
    const embed = await pipeline('feature-extraction', ${JSON.stringify(folder)}, { dtype: 'fp32' })
    const vectors = await embed(['A cat sleeps.', 'Prices rose.'], { pooling: 'mean', normalize: true })
    assert.equal(onnx.toTenso(vectors).data, vectors.data)

    onnx.register()
    const bytes = pack({ vectors })
    const back = unpack(bytes).vectors
    assert(back instanceof Tensor)
    assert.equal(back.data.buffer, bytes.buffer)
    assert.deepEqual(back.tolist(), vectors.tolist())

    await ray.init({ numCpus: 1 })
    const lengths = ray.remote(async (x) => {
      const { Tensor } = await import('@huggingface/transformers')
      return x instanceof Tensor && x.norm(2, 1)
    })
    const result = await ray.get(lengths.remote(vectors))
    await ray.shutdown()
    assert(result instanceof Tensor)
    console.log(back.dims.join(), result.tolist().map((length) => length.toFixed(3)).join())

    onnx.unregister()
    assert.throws(() => pack({ vectors }), /value.vectors is .*adapter/)`)
  expect(printed).toBe('2,384 1.000,1.000\n')
})

test("the adapter never loads ONNX Runtime's addon", async () => {
  const printed = await node(`
    import { pack, tensor, unpack } from 'tenso-js'
    import { fromTenso, register } from 'tenso-js/onnx'
    register()
    unpack(pack(fromTenso(tensor(Int8Array.of(1)))))
    const loaded = () => process.report.getReport().sharedObjects.some((path) => path.includes('onnxruntime'))
    console.log(loaded(), await import('onnxruntime-node').then(loaded))`)
  expect(printed).toBe('false true\n')
})
