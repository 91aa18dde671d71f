// safetensors and ONNX files, against the Python packages that define them.
import { join } from 'node:path'
import { tensor } from 'tenso-js'
import { loadFile, openFile, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { cached, findModel } from '../examples/dist/embed/model-files.js'
import { sha256 } from '../interop/files/test/corpus.js'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const PRELUDE = `
import hashlib, json, sys, ml_dtypes, numpy as np
def show(arrays):
    print(json.dumps({k: [a.dtype.name, a.shape, hashlib.sha256(a.tobytes()).hexdigest()] for k, a in arrays.items()}))
def sample(dtype):
    return np.random.default_rng(0).integers(0, 2 if dtype == 'bool' else 256, 6 * np.dtype(dtype).itemsize, 'u1').view(dtype).reshape(2, 3)
DTYPES = '''bool uint8 int8 uint16 int16 uint32 int32 uint64 int64 float16 bfloat16 float32 float64 complex64
    float8_e4m3fn float8_e4m3fnuz float8_e5m2 float8_e5m2fnuz float8_e8m0fnu'''.split()
`
const inPython = async (source: string, ...args: string[]) => JSON.parse(await python(PRELUDE + source, args))
const digests = (values: object) =>
  Object.fromEntries(Object.entries(values).map(([name, t]) => [name, [t.dtype, t.shape, sha256(t.data)]]))

const SHOW_SAFETENSORS = 'import safetensors.numpy\nshow(safetensors.numpy.load_file(sys.argv[1]))'

it('reads every dtype that safetensors writes, and writes it back for safetensors to read', async () => {
  const [theirs, ours] = ['theirs', 'ours'].map((name) => join(scratchFolder(), `${name}.safetensors`))
  const expected = await inPython(
    `import safetensors.numpy
arrays = {dtype: sample(dtype) for dtype in DTYPES} | {'scalar': np.array(1.5), 'empty': np.zeros((0, 2), 'f4')}
safetensors.numpy.save_file(arrays, sys.argv[1])
show(arrays)`,
    theirs,
  )
  const values = await loadFile(theirs)
  expect(digests(values)).toEqual(expected)
  await saveFile(values, ours, { attributes: { note: 'é"\n' } })
  const compare = `import safetensors
theirs, ours = (dict(safetensors.deserialize(open(path, 'rb').read())) for path in sys.argv[1:])
print(json.dumps([theirs == ours, safetensors.safe_open(sys.argv[2], 'np').metadata()]))`
  expect(await inPython(compare, theirs, ours)).toEqual([true, { note: 'é"\n' }])
})

it('pads a header of any length so that safetensors reads it', async () => {
  const folder = scratchFolder()
  const names = ['é', ...Array.from({ length: 8 }, (_, i) => 'w'.repeat(i + 1))]
  const value = tensor(Float32Array.of(1, 2))
  for (const name of names) await saveFile({ [name]: value }, join(folder, `${name}.safetensors`))
  const read = `import pathlib, safetensors.numpy
show({k: a for path in pathlib.Path(sys.argv[1]).iterdir() for k, a in safetensors.numpy.load_file(path).items()})`
  expect(await inPython(read, folder)).toEqual(
    digests(Object.fromEntries(names.map((name) => [name, value]))),
  )
})

it.each(['raw', 'typed', 'external'])('reads every dtype of an ONNX model with %s data', async (kind) => {
  const path = join(scratchFolder(), 'm.onnx')
  const expected = await inPython(
    `import onnx
from onnx import helper, numpy_helper
path, kind = sys.argv[1:]
def make(dtype):
    if kind != 'typed':
        return numpy_helper.from_array(sample(dtype), dtype)
    return helper.make_tensor(dtype, helper.np_dtype_to_tensor_dtype(np.dtype(dtype)), [2, 3], sample(dtype).ravel())
tensors = [make(dtype) for dtype in DTYPES + ['complex128']]
show({t.name: numpy_helper.to_array(t) for t in tensors})
model = helper.make_model(helper.make_graph([], 'g', [], [], tensors))
onnx.save(model, path, save_as_external_data=kind == 'external', location='weights.bin', size_threshold=0)`,
    path,
    kind,
  )
  expect(digests(await loadFile(path))).toEqual(expected)
})

it("reads ONNX's strings, subgraphs and sparse matrices, and lists what it cannot read", async () => {
  const path = join(scratchFolder(), 'm.onnx')
  await python(
    `import sys, numpy as np, onnx
from onnx import TensorProto as T, helper as h, numpy_helper
array = lambda name, values, dtype: numpy_helper.from_array(np.array(values, dtype), name)
branch = lambda value: h.make_graph([], 'b', [], [], [array('w', [value], 'i1')])
sparse = lambda name, at, shape: h.make_sparse_tensor(array(name, [5, 6], 'f4'), array('', at, 'i8'), shape)
model = h.make_model(h.make_graph(
    [h.make_node('If', ['c'], ['y'], else_branch=branch(1), then_branch=branch(2))], 'g', [], [],
    [h.make_tensor('words', T.STRING, [2], ['é', 'b']), h.make_tensor('nibbles', T.INT4, [2], [1, 2])],
    sparse_initializer=[sparse('flat', [1, 5], [2, 3]), sparse('pairs', [[0, 1], [1, 2]], [2, 3]), sparse('cube', [0, 1], [2, 2, 2])]))
h.set_model_props(model, {'author': 'me'})
onnx.save(model, sys.argv[1])`,
    [path],
  )
  await using file = await openFile(path)
  expect(file.attributes).toEqual({ author: 'me' })
  expect([...(await file.read('words'))]).toEqual(['é', 'b'])
  expect([...(await file.read('w')).data, ...(await file.read('0/then_branch/w')).data]).toEqual([1, 2])
  for (const name of ['flat', 'pairs']) {
    expect([...(await file.read(name)).toDense().data]).toEqual([0, 5, 0, 0, 0, 6])
  }
  expect(file.keys().filter((name) => file.metadata(name).unsupported)).toEqual(['nibbles', 'cube'])
})

it('matches Python on the safetensors of all-MiniLM-L6-v2', { timeout: 600_000 }, async () => {
  const path = await cached(
    {
      name: 'model.safetensors',
      bytes: 90_868_376,
      sha256: '53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db',
    },
    'sentence-transformers/all-MiniLM-L6-v2',
  )
  const expected = await inPython(SHOW_SAFETENSORS, path)
  expect(Object.keys(expected)).toHaveLength(104)
  expect(digests(await loadFile(path))).toEqual(expected)
})

it('matches Python on the ONNX model of all-MiniLM-L6-v2', { timeout: 600_000 }, async () => {
  const { weights } = await findModel()
  const source = `import onnx
show({t.name: onnx.numpy_helper.to_array(t) for t in onnx.load(sys.argv[1]).graph.initializer})`
  const expected = await inPython(source, weights)
  expect(Object.keys(expected).length).toBeGreaterThan(100)
  expect(digests(await loadFile(weights))).toEqual(expected)
})
