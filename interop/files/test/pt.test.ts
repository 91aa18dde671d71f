import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { loadFile, openFile } from 'tenso-js/files'
import { describe, expect, it } from 'vitest'
import { expectFile, sha256, testCorpus } from './corpus.js'

const fixture = (name: string) => fileURLToPath(new URL(`fixtures/pt/${name}`, import.meta.url))
const expected = JSON.parse(readFileSync(fixture('expected.json'), 'utf8'))
const failure = (code: string, words: string) => ({ code, message: expect.stringContaining(words) })

/** A checkpoint of the old format around these opcodes, with a storage "k" of two zeros if they use it. */
function legacy(opcodes: string): Uint8Array {
  const start = '\x80\x02\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19.\x80\x02M\xe9\x03.\x80\x02}.'
  const end = opcodes.includes('FloatStorage') ? `]U\x01ka.\x02${'\0'.repeat(15)}` : '].'
  return Buffer.from(`${start}\x80\x02${opcodes}.${end}`, 'latin1')
}

function tensorAt(offset: string): string {
  const storage = '(U\x07storagectorch\nFloatStorage\nU\x01kU\x03cpuK\x02NtQ'
  return `ctorch._utils\n_rebuild_tensor\n(${storage}K${offset}K\x02\x85K\x01\x85tR`
}

describe('what torch wrote', () => {
  testCorpus('pt', 'pt')

  it.each(['dtypes.pt', 'views.pt', 'views-legacy.pt', 'bare.pt'])('reads %s', (name) =>
    expectFile(fixture(name), 'pt', expected[name]),
  )

  it('gives contiguous tensors as views of their shared storage', async () => {
    const bytes = new Uint8Array(readFileSync(fixture('views.pt')))
    const { grid, rows } = await loadFile(bytes)
    expect(grid.data.buffer).toBe(bytes.buffer)
    expect(rows.data.byteOffset).toBe(grid.data.byteOffset + 24)
  })

  it('reads into a target, strided or not', async () => {
    await using file = await openFile(fixture('views.pt'))
    const targets = { scalar: new Float32Array(1), steps: new Float32Array(4) }
    await file.readInto(targets)
    expect([...targets.scalar, ...targets.steps]).toEqual([22, 7, 10, 19, 22])
  })

  it.each([2, 3, 4, 5])('gives other values as attributes, in protocol %i', async (protocol) => {
    await using file = await openFile(fixture(`training-${protocol}.pt`))
    expect(file.keys()).toEqual(['model.weight', 'layers.0', 'layers.1.0', 'history'])
    expect(file.attributes).toEqual({
      'layers.1.1': 'relu',
      epoch: 7,
      best: 0.5,
      seeds: [-(2 ** 40), 2n ** 70n, -1],
      config: { lr: 1e-3, betas: [0.9, 0.999], name: 'é', amp: true, clip: null, tags: ['a'] },
      misc: ['torch.float16', 'cuda:1', [4, 6], Uint8Array.of(0, 255), { 30: 1 }],
    })
    expect(await file.read('history')).toMatchObject({ shape: [3, 2], data: Int16Array.of(0, 3, 1, 4, 2, 5) })
    await file.verify()
  })

  it('reads sparse and quantized tensors beside those that it cannot', async () => {
    await using file = await openFile(fixture('special.pt'))
    const { tensors } = expected['special.pt']
    for (const name of Object.keys(tensors)) {
      const value = await file.read(name)
      expect(sha256((value.toDense?.() ?? value.dequantize()).data), name).toBe(tensors[name].sha256)
    }
    const refused = file.keys().filter((name) => file.metadata(name).unsupported)
    expect(refused).toEqual(['cube', 'qint32', 'meta', 'conjugate', 'float4', 'vast'])
    for (const name of refused)
      await expect(file.read(name)).rejects.toMatchObject(failure('UNSUPPORTED', name))
  })

  it('names a class that is not allowed', () =>
    expect(openFile(fixture('namespace.pt'))).rejects.toMatchObject(
      failure('UNSAFE_PICKLE', 'argparse.Namespace'),
    ))

  it.each(['views.pt', 'views-legacy.pt'])('says that a cut %s is truncated', async (name) => {
    const bytes = readFileSync(fixture(name))
    for (let length = 20; length < bytes.length; length += 37) {
      await expect(openFile(bytes.subarray(0, length))).rejects.toMatchObject({ code: 'TRUNCATED' })
    }
  })
})

describe('a pickle', () => {
  it('is read past the first bytes that are tried', async () => {
    await using file = await openFile(
      legacy(`}U\x01aX\0\0\x02\0${'x'.repeat(2 ** 17)}sU\x01t${tensorAt('\0')}s`),
    )
    expect(file.attributes.a).toHaveLength(2 ** 17)
    expect((await file.read('t')).data).toEqual(new Float32Array(2))
  })

  it('keeps __proto__ as a key', async () => {
    await using file = await openFile(legacy('}U\x09__proto__}U\x01aK\x01ss'))
    expect(Object.entries(file.attributes)).toEqual([['__proto__', { a: 1 }]])
  })

  it.each([
    ['a function', 'cos\ngetcwd\n)R', 'UNSAFE_PICKLE', 'os.getcwd'],
    ['a function from the stack', '\x8c\x08builtins\x8c\x04eval\x93', 'UNSAFE_PICKLE', 'builtins.eval'],
    ['an old instance', '(imodels\nNet\n', 'UNSAFE_PICKLE', 'models.Net'],
    ['a call of a constant', 'ctorch\nTensor\n)R', 'UNSAFE_PICKLE', 'torch.Tensor'],
    ['a cycle', ']q\0h\0a', 'LIMIT_EXCEEDED', 'holds itself'],
    ['deep nesting', `N${'\x85'.repeat(10_000)}`, 'LIMIT_EXCEEDED', 'nested'],
    ['a value that doubles', `N${'2\x86'.repeat(50)}`, 'LIMIT_EXCEEDED', 'expands'],
    ['a vast integer', '\x8b\xff\xff\xff\x7f', 'LIMIT_EXCEEDED', 'integer'],
    ['a vast string', 'X\xff\xff\xff\xff', 'TRUNCATED', 'pickle'],
    ['an unknown memo', 'h\x07', 'MALFORMED', 'value 7'],
    ['an empty stack', 'N(\x85', 'MALFORMED', 'stack'],
    ['an unknown opcode', '\xff', 'MALFORMED', '0xff'],
    ['a tensor past its storage', tensorAt('\x01'), 'MALFORMED', 'reaches byte 12'],
    ['names that clash', `}U\x03a.0${tensorAt('\0')}q\0sU\x01ah\0\x85s`, 'INVALID_KEY', '"a.0"'],
  ])('is refused for %s', (_, opcodes, code, words) =>
    expect(openFile(legacy(opcodes))).rejects.toMatchObject(failure(code, words)),
  )
})

it.each(['special.pt', 'training-2.pt', 'views-legacy.pt'])(
  'fails only by TensoError on a damaged %s',
  async (name) => {
    const original = readFileSync(fixture(name))
    let failures = 0
    for (let at = 0; at < original.length; at += 11) {
      const bytes = new Uint8Array(original)
      bytes[at] ^= 1 << (at % 8)
      try {
        await using file = await openFile(bytes)
        await file.read(file.keys().filter((key) => !file.metadata(key).unsupported))
      } catch (error) {
        expect(error.name, `byte ${at}: ${error.stack}`).toBe('TensoError')
        failures++
      }
    }
    expect(failures).toBeGreaterThan(30)
  },
)
