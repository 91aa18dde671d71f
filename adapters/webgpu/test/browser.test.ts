import { join } from 'node:path'
import { build, type Rollup } from 'vite'
import { expect, test } from 'vitest'
import { CHROMIUM_GPU_ARGS } from '../../../integration-tests/support/gpu.js'
import { newPage, servePage } from '../../../integration-tests/support/page.js'
import { root } from '../../../integration-tests/support/paths.js'

/** The protobuf of a model whose output y is -x, for five floats. */
function negation(): number[] {
  const field = (number: number, ...parts: (number[] | string)[]) => {
    const bytes = parts.flatMap((part) => (typeof part === 'string' ? [...Buffer.from(part)] : part))
    return [(number << 3) | 2, bytes.length, ...bytes]
  }
  const typed = (name: string) => [
    ...field(1, name),
    ...field(2, field(1, [8, 1], field(2, field(1, [8, 5])))),
  ]
  const node = field(1, field(1, 'x'), field(2, 'y'), field(4, 'Neg'))
  return [
    8,
    8,
    ...field(7, node, field(2, 'g'), field(11, typed('x')), field(12, typed('y'))),
    ...field(8, [16, 17]),
  ]
}

test('in Chromium, packets stream both ways, and onnxruntime-web shares our buffers', async (context) => {
  const page = await newPage(context, CHROMIUM_GPU_ARGS)
  await page.goto(await servePage(join(import.meta.dirname, 'page')))
  expect(await page.evaluate('stream()')).toEqual({
    same: true,
    damaged: 'INTEGRITY_FAILED',
    halves: [1, 2, 3],
    lost: 'DEVICE_LOST',
  })
  const data = [-1, -2, -3, -4, -5]
  expect(await page.evaluate(`infer([${negation()}])`)).toEqual({
    shared: true,
    readBacks: [0, 1],
    data,
    stillTheirs: data,
  })
})

test('it bundles for a browser with neither Dawn nor a framework', async () => {
  const entry = join(root, 'adapters/webgpu/dist/index.js')
  const [{ output }] = (await build({
    configFile: false,
    logLevel: 'error',
    build: { write: false, lib: { entry, formats: ['es'] } },
  })) as Rollup.RollupOutput[]
  expect(output).toHaveLength(1)
  expect(output[0].exports).toContain('readToDevice')
  expect(output[0].moduleIds.filter((id) => /node_modules|browser-external/.test(id))).toEqual([])
})
