import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { tensor } from 'tenso-js'
import { TensoShm } from 'tenso-js/memory'
import { expect, it, onTestFinished } from 'vitest'
import { root } from './support/paths.js'
import { python } from './support/run.js'

const recipe = /^```python\n(.*?)^```$/ms.exec(readFileSync(join(root, 'docs/shared-memory.md'), 'utf8'))?.[1]
const withRecipe = async (source: string, names: string[]) =>
  JSON.parse(await python(`${recipe}\nimport json, sys\nimport numpy as np\n${source}`, names))

function freshName() {
  const name = `tenso-test-${randomUUID()}`
  onTestFinished(() => void TensoShm.unlink(name))
  return name
}

const values = Array.from({ length: 600 }, (_, index) => index % 7)
const matrix = tensor(Float32Array.from(values), [20, 30])
const OPTIONS = [
  {},
  { checkIntegrity: true },
  { compress: true },
  { compress: true, checkIntegrity: true },
  { alignment: 4096 },
]

it('Python reads our segments by the documented recipe, and they outlive it', async () => {
  const names = OPTIONS.map((options) => TensoShm.createFrom(freshName(), matrix, options).name)
  for (const options of OPTIONS.slice(0, 3)) {
    const reused = TensoShm.createFrom(freshName(), new Uint8Array(9000).fill(255))
    reused.put(matrix, options)
    names.push(reused.name)
  }
  const read = await withRecipe(
    `segments = [attach(name) for name in sys.argv[1:]]
print(json.dumps([[str(a.dtype), a.shape, a.ravel().tolist()] for a in (s.get() for s in segments)]))`,
    names,
  )
  expect(read).toEqual(names.map(() => ['float32', [20, 30], values]))
  for (const name of names) expect(TensoShm.open(name).get()).toEqual(matrix)
})

it('without the recipe, Python removes the name, and our error says so', async () => {
  const { name } = TensoShm.createFrom(freshName(), matrix)
  await python('import sys, tenso; tenso.TensoShm(sys.argv[1]).close()', [name])
  expect(() => TensoShm.open(name)).toThrow(/Python process that opened it unlinks it/)
})

it('Python reads our bundle, and its put shows in our views', async () => {
  const bundle = TensoShm.createFrom(freshName(), { id: Int8Array.of(-1), more: { w: Float64Array.of(0.5) } })
  const dense = TensoShm.createFrom(freshName(), Int32Array.of(1, 2))
  const views = [dense.get(), dense.get({ shared: true })]
  const read = await withRecipe(
    `shm = attach(sys.argv[1])
bundle = shm.get()
attach(sys.argv[2]).put(np.array([7, 8], np.int32))
print(json.dumps([bundle["id"].tolist(), bundle["more"]["w"].tolist()]))`,
    [bundle.name, dense.name],
  )
  expect(read).toEqual([[-1], [0.5]])
  for (const view of views) expect(view).toEqual(tensor(Int32Array.of(7, 8)))
})

it("we read Python's segments, and fill its empty one", async () => {
  const names = Array.from({ length: OPTIONS.length + 2 }, freshName)
  await withRecipe(
    `matrix = (np.arange(600) % 7).astype(np.float32).reshape(20, 30)
empty, bundle, *names = sys.argv[1:]
TensoShm(empty, create=True, size=1 << 20)
TensoShm.create_from(bundle, {"a": matrix, "bc": matrix})
for name, o in zip(names, json.loads('${JSON.stringify(OPTIONS)}')):
    TensoShm.create_from(name, matrix, "checkIntegrity" in o, "compress" in o, o.get("alignment", 64))
for name in sys.argv[1:]:
    resource_tracker.unregister(f"/{name}", "shared_memory")
print(0)`,
    names,
  )
  const [empty, bundle, ...dense] = names.map(TensoShm.open)
  for (const shm of dense) expect(shm.get()).toEqual(matrix)
  expect(bundle.get()).toEqual({ a: matrix, bc: matrix })
  empty.put(matrix)
  expect(await withRecipe('s = attach(sys.argv[1])\nprint(s.get().ravel().tolist())', [empty.name])).toEqual(
    values,
  )
})
