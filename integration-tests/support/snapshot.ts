// Copies of the working tree, in which npm may build without disturbing the tests that run beside it.
import { createHash } from 'node:crypto'
import { cpSync, lstatSync, mkdirSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { lend, packagesOf } from './installing.js'
import { root } from './paths.js'
import { output } from './run.js'

/** Makes a bare repository whose one commit is the working tree as it is now. */
export async function commitWorkingTree(repository: string): Promise<void> {
  await output('git', ['init', '--quiet', '--bare', repository])
  const author = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
  ]
  const place = [`--git-dir=${repository}`, `--work-tree=${root}`]
  await output('git', [...place, 'add', '--all'])
  await output('git', [...place, ...author, 'commit', '--quiet', '--no-verify', '--message=Snapshot'])
}

/** A clone with the checkout's packages and build. Making them anew takes minutes, and the install from git does. */
export async function builtClone(repository: string, clone: string): Promise<string> {
  await output('git', ['clone', '--quiet', repository, clone])
  for (const name of packagesOf(root)) {
    const [original, copy] = [root, clone].map((folder) => join(folder, 'node_modules', name))
    if (lstatSync(original).isSymbolicLink()) {
      // A workspace. The link is relative, so its copy leads into the clone.
      mkdirSync(dirname(copy), { recursive: true })
      symlinkSync(readlinkSync(original), copy)
    } else {
      lend(root, clone, [name])
    }
  }
  const ignored = await output('git', [
    'ls-files',
    '--others',
    '--ignored',
    '--exclude-standard',
    '--directory',
  ])
  for (const path of ignored.split('\n').filter((each) => /\/(dist|native\/build)\/$/.test(each))) {
    cpSync(join(root, path), join(clone, path), { recursive: true })
  }
  // Tells scripts/setup.mjs that they are installed.
  const stamp = createHash('sha256').update(readFileSync(join(clone, 'package-lock.json')))
  writeFileSync(join(clone, 'node_modules', '.setup-stamp'), stamp.digest('hex'))
  return clone
}
