import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { dirname, join } from 'node:path'
import { tableFromIPC } from 'apache-arrow'
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { findModel } from '../examples/dist/embed/model-files.js'
import { root, scratchFolder } from './support/paths.js'
import { type Outcome, python, pythonPath, run } from './support/run.js'

const main = join(root, 'examples/dist/embed/main.js')
let model: string

beforeAll(async () => {
  model = dirname((await findModel()).tokenizer)
}, 600_000)

function embed(cwd: string, args: string[], env?: Record<string, string>): Promise<Outcome> {
  return run(process.execPath, [main, ...args], { cwd, env })
}

function folderWith(files: Record<string, string | Uint8Array>): string {
  const folder = scratchFolder()
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return folder
}

/** A stand-in for the hub, and an empty cache. */
async function hub(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close().closeAllConnections())
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  return { HF_ENDPOINT: `http://127.0.0.1:${port}/`, XDG_CACHE_HOME: scratchFolder() }
}

const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).flatMap((entry) =>
    entry.isFile() ? entry.name : [],
  )

const REFERENCE = `
import json, sys
import numpy as np, onnxruntime, pyarrow as pa, tokenizers
table = pa.ipc.open_file(sys.argv[1]).read_all()
table.validate(full=True)
found = table["embedding"].combine_chunks().to_numpy_ndarray()
tokenizer = tokenizers.Tokenizer.from_file(sys.argv[2] + "/tokenizer.json")
tokenizer.padding = tokenizer.truncation = None
tokenizer = tokenizer.compile()
settings = onnxruntime.SessionOptions()
settings.intra_op_num_threads = 1
session = onnxruntime.InferenceSession(sys.argv[2] + "/onnx/model.onnx", settings)
cosines = []
for text, vector in zip(table["text"].to_pylist(), found, strict=True):
    ids = list(tokenizer.encode(text).ids)
    ids = np.array([ids[:-1][:511] + ids[-1:]], dtype="int64")
    feeds = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
    mean = session.run(None, feeds)[0][0].mean(axis=0)
    cosines.append(float(mean @ vector / np.linalg.norm(mean)))
print(json.dumps({
    "type": table["embedding"].type.extension_name, "shape": found.shape, "text": table["text"].to_pylist(),
    "cosine": float(np.min(cosines)), "lengthError": float(np.abs(np.linalg.norm(found, axis=1) - 1).max()),
}))`

test("npm start writes a tensor column that matches Python's onnxruntime, in input order", async () => {
  const notes = [
    'The cat sleeps on the sofa.',
    'Café “naïve” 日本語 😀 Привет',
    'one two three, '.repeat(900),
    '  x',
  ]
  const more = Array.from({ length: 300 }, (_, i) => `Invoice ${i}${' is overdue'.repeat(i % 4)}`)
  const cwd = folderWith({
    'my notes.txt': Buffer.from(`\ufeff${notes.join('\r\n\r\n')}`, 'utf16le'),
    'more.md': more.join('\n'),
  })
  const args = ['my notes.txt', 'more.md', '--out', 'notes.arrow', '--query', 'a napping kitten']
  // The set-up step of "npm start" would rebuild under the other tests, so its environment stands in.
  const { status, stdout, stderr } = await embed(root, args, { npm_lifecycle_event: 'start', INIT_CWD: cwd })
  expect(stderr).toMatch(/^warning: my notes\.txt:5: .*512 tokens\n$/)
  expect(status).toBe(0)
  expect(stdout).toMatch(/[\d.]+ lines per second; [\d,]{9,} bytes .* through the object store/)
  expect(stdout).toMatch(/Nearest to .*\n +0\.\d+ +my notes\.txt:1 +The cat sleeps/)

  const found = JSON.parse(await python(REFERENCE, [join(cwd, 'notes.arrow'), model]))
  expect(found).toMatchObject({
    type: 'arrow.fixed_shape_tensor',
    shape: [304, 384],
    text: [...notes, ...more],
  })
  expect(found.cosine).toBeGreaterThanOrEqual(0.9999)
  expect(found.lengthError).toBeLessThan(1e-5)
}, 180_000)

/** Gives each token its own id as its state. The real model would spend a minute on the docs. */
const TINY_MODEL = `
import onnx
onnx.save(onnx.parser.parse_model("""<ir_version: 8, opset_import: ["": 13]>
tiny (int64[B, T] input_ids, int64[B, T] attention_mask, int64[B, T] token_type_ids) => (float[B, T, 1] last_hidden_state)
<int64[1] last = {2}> { ids = Cast<to = 1>(input_ids) last_hidden_state = Unsqueeze(ids, last) }"""), "model.onnx")`

test("with no files it embeds this project's docs into embeddings.arrow", async () => {
  const cwd = folderWith({ 'tokenizer.json': readFileSync(join(model, 'tokenizer.json')) })
  await python(TINY_MODEL, [], { cwd })
  expect((await embed(cwd, ['--model', '.'])).status).toBe(0)
  const text = tableFromIPC(readFileSync(join(cwd, 'embeddings.arrow'))).getChild('text')
  expect(text?.toArray()).toContain('# The embedding example')
})

test('an empty input gives the columns and no rows', async () => {
  const cwd = folderWith({ 'in.txt': '\n \n' })
  const { status, stderr } = await embed(cwd, ['in.txt'])
  expect([status, stderr]).toEqual([0, expect.stringContaining('no text')])
  const source =
    'import pyarrow as pa; t = pa.ipc.open_file("embeddings.arrow").read_all(); print(len(t), t.schema)'
  expect(await python(source, [], { cwd })).toMatch(/^0 text: string.*\nembedding: .*fixed_shape_tensor.*384/)
})

test('a terminal shows a progress bar', async () => {
  const cwd = folderWith({ 'in.txt': 'a line' })
  const inTerminal = ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', process.execPath, main, 'in.txt']
  expect((await run(pythonPath, inTerminal, { cwd })).stdout).toMatch(
    /Embedding \[[#-]+\] \d+%.*lines per second/s,
  )
})

test.each([
  [['good.txt', 'absent.txt'], /absent\.txt: no such file/],
  [['good.txt', 'image.png'], /image\.png holds binary data/],
  [['.'], /is a folder/],
  [['good.txt', '--out', './good.txt'], /also an input/],
  [['good.txt', '--out', 'absent/x.arrow'], /absent is missing/],
  [['good.txt', '--out', '.'], /must name a file/],
  [['good.txt', '--model', '.'], /has no tokenizer\.json/],
  [['good.txt', '--qeury', 'x'], /--qeury/],
])('%j is a one-line error, before any download, that changes no file', async (args, message) => {
  const files = { 'good.txt': 'text', 'image.png': '\x89PNG\0\0\0\x01', 'embeddings.arrow': 'earlier' }
  const cwd = folderWith(files)
  const listener = vi.fn<RequestListener>((_, response) => response.end())
  const { status, stderr } = await embed(cwd, args, await hub(listener))
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .*\n$/)])
  expect(stderr).toMatch(message)
  expect(listener).not.toHaveBeenCalled()
  expect(
    Object.fromEntries(filesIn(cwd).map((name) => [name, readFileSync(join(cwd, name), 'utf8')])),
  ).toEqual(files)
})

test.each<[string, RequestListener]>([
  ['503', (_, response) => response.writeHead(503).end()],
  ['SHA-256', (_, response) => response.end('<html>Sign in to this network</html>')],
  ['closed', (request, response) => response.write('{', () => request.socket.end())],
])('a failed download (%s) names --model and caches nothing', async (reason, listener) => {
  const env = await hub(listener)
  const { status, stderr } = await embed(folderWith({ 'in.txt': 'text' }), ['in.txt'], env)
  expect(status).toBe(1)
  expect(stderr).toMatch(new RegExp(`^error: the download .* failed .*${reason}.*--model DIR`, 'm'))
  expect(filesIn(env.XDG_CACHE_HOME)).toEqual([])
})

test('a damaged file in the cache is fetched again, once; --model fetches nothing', async () => {
  const requests: unknown[] = []
  const env = await hub((request, response) => {
    requests.push(request.url)
    response.end(readFileSync(join(model, 'tokenizer.json')))
  })
  const cwd = folderWith({ 'in.txt': 'text' })
  expect((await embed(cwd, ['in.txt', '--model', model], env)).status).toBe(0)
  expect(tableFromIPC(readFileSync(join(cwd, 'embeddings.arrow'))).numRows).toBe(1)
  expect(requests).toEqual([])

  const cached = join(env.XDG_CACHE_HOME, 'tenso-js/Xenova/all-MiniLM-L6-v2')
  mkdirSync(cached, { recursive: true })
  symlinkSync(join(model, 'onnx'), join(cached, 'onnx'))
  writeFileSync(join(cached, 'tokenizer.json'), '{')
  for (const _ of [1, 2]) expect((await embed(cwd, ['in.txt'], env)).status).toBe(0)
  expect(requests).toEqual(['/Xenova/all-MiniLM-L6-v2/resolve/main/tokenizer.json'])
})

test('a model that does not load is a one-line error', async () => {
  const cwd = folderWith({ 'in.txt': 'text', 'model.onnx': 'not a model' })
  cpSync(join(model, 'tokenizer.json'), join(cwd, 'tokenizer.json'))
  const { status, stderr } = await embed(cwd, ['in.txt', '--model', '.'])
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .*model\.onnx.*\n$/)])
})

test('Ctrl-C leaves the earlier output and no temporary file', async () => {
  const cwd = folderWith({ 'in.txt': 'some words to embed\n'.repeat(50_000), 'embeddings.arrow': 'earlier' })
  const child = spawn(process.execPath, [main, 'in.txt'], { cwd, stdio: 'ignore' })
  onTestFinished(() => void child.kill())
  await vi.waitFor(() => expect(filesIn(cwd)).toHaveLength(3), 50_000)
  child.kill('SIGINT')
  expect(await once(child, 'exit')).toEqual([130, null])
  expect(filesIn(cwd).sort()).toEqual(['embeddings.arrow', 'in.txt'])
  expect(readFileSync(join(cwd, 'embeddings.arrow'), 'utf8')).toBe('earlier')
})

test('--help lists the options', async () => {
  const { status, stdout } = await embed(scratchFolder(), ['--help'])
  expect([status, stdout]).toEqual([0, expect.stringMatching(/--out.*--query.*--model/s)])
})
