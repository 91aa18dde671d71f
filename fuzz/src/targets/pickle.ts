import { unzipSync, zipSync } from 'fflate'
import { MIB } from '../harness/caps.js'
import { readFile } from '../harness/read-file.js'
import { CORPUS, filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

/** Allowed, but in no seed. */
const GLOBALS = [
  'builtins bytes',
  'builtins complex',
  'collections defaultdict',
  'torch._utils _rebuild_nested_tensor',
]

export const target: Target = {
  seeds: () => filesIn(['interop/files/test/fixtures/pt', `${CORPUS}/pt`], /\.pth?$/),

  // The pickle, and then the storages in the order of their keys.
  container: {
    split(file) {
      if (file[0] !== 'P'.charCodeAt(0)) return []
      const members = Object.entries(unzipSync(file))
      const named = (end: string) => members.find(([name]) => name.endsWith(end))?.[1]
      const storages = members.map((_, key) => named(`/data/${key}`)).filter((bytes) => bytes !== undefined)
      return [[named('data.pkl') ?? [], ...storages, []].map((bytes) => Buffer.from(bytes))]
    },
    assemble([pickle, ...storages]) {
      const members = [['a/data.pkl', pickle], ...storages.map((bytes, key) => [`a/data/${key}`, bytes])]
      return Buffer.from(zipSync(Object.fromEntries(members), { level: 0, mtime: '2020-01-01' }))
    },
  },

  dictionary: [
    '__proto__',
    'J\xff\xff\xff\x7f',
    '\x8a\x08\0\0\0\0\0\0\0\x40',
    'K\0',
    ...GLOBALS.map((name) => `c${name.replace(' ', '\n')}\n`),
  ],
  // What tensors that were saved after `expand()` may fill.
  expansion: () => 256 * MIB,
  run: (file) => readFile(file, 'zip', 'pickle'),
}
