// The package as users get it. All tests share one tarball, one install of it, and one install from git.
import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { homedir, tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { prebuild } from '../core/native/dist/binaries.js'
import {
  copyProject,
  hintsIn,
  inFolder,
  installedIn,
  lend,
  manifest,
  newProject,
  npm,
  pack,
  runProgram,
  subpaths,
} from './support/installing.js'
import { NODE_MAJORS, nodeBinary } from './support/node-versions.js'
import { root, scratchFolder } from './support/paths.js'
import { output, run } from './support/run.js'
import { builtClone, commitWorkingTree } from './support/snapshot.js'
import { typeErrors } from './support/type-errors.js'

const PREBUILD = `core/native/prebuilds/${basename(prebuild())}`
const NO_COMPILER = { CC: 'false', CXX: 'false' }
const STALE = [
  'core/codec/dist/deleted.js',
  'core/codec/dist/node/shared-old.js',
  'interop/ray/dist/old/a.d.ts',
]
const PEER_AT_IMPORT: Record<string, string> = {
  'tenso-js/arrow': 'apache-arrow',
  'tenso-js/fastify': 'fastify',
  'tenso-js/grpc': '@grpc/grpc-js',
}

/** An older npm ignores `allowScripts`, and in a clone would let onnxruntime-node download CUDA. */
const obeysAllowScripts = spawnSync('npm', ['install-scripts', '--help']).status === 0
const OLD_NPM = 'an install from git needs an npm that obeys allowScripts, such as 11.19'

const base = realpathSync(mkdtempSync(join(tmpdir(), 'tenso-install-')))
const [repository, clone, gitLogs] = ['tenso-js.git', 'clone', 'logs'].map((name) => join(base, name))
const projects = { tarball: join(base, 'from-tarball'), git: join(base, 'from-git') }
let packed: Awaited<ReturnType<typeof pack>>

async function installTarball(): Promise<void> {
  await builtClone(repository, clone)
  for (const path of STALE) {
    mkdirSync(dirname(join(clone, path)), { recursive: true })
    writeFileSync(join(clone, path), '')
  }
  packed = await pack(clone, base)
  await npm(newProject(projects.tarball), ['install', '--ignore-scripts', '--prefer-offline', packed.tarball])
}

async function installFromGit(): Promise<void> {
  // The npm that prepares the clone reads these too. The last only guards against a fault in allowScripts.
  const env = {
    npm_config_logs_dir: gitLogs,
    npm_config_prefer_offline: 'true',
    ONNXRUNTIME_NODE_INSTALL: 'skip',
  }
  await npm(newProject(projects.git), ['install', '--allow-git=all', `git+${pathToFileURL(repository)}`], env)
}

beforeAll(async () => {
  await commitWorkingTree(repository)
  const installs = [installTarball(), obeysAllowScripts && installFromGit()]
  // Neither may still be writing when the folder is removed.
  await Promise.allSettled(installs)
  await Promise.all(installs)
}, 900_000)

afterAll(() => rmSync(base, { recursive: true, force: true }))

function withPeers(project: string): string {
  const copy = copyProject(project, realpathSync(scratchFolder()))
  const alongside = ['@tensorflow/tfjs-backend-cpu', '@types/node', '@webgpu/types']
  lend(root, copy, [...Object.keys(manifest.peerDependencies), ...alongside])
  return copy
}

async function printedBy(project: string, args: string[], node?: string): Promise<string> {
  const { status, stdout, stderr } = await runProgram(project, args, { node })
  expect(status, stderr).toBe(0)
  expect(hintsIn(stderr)).toEqual([])
  return stdout
}

async function addonStatus(folder: string): Promise<{ loaded: boolean; reason?: string }> {
  const source = "import('tenso-js').then((tenso) => console.log(JSON.stringify(tenso.nativeStatus())))"
  return JSON.parse(await printedBy(folder, ['-e', source]))
}

function importAll(project: string, names: string[]): string {
  writeFileSync(
    join(project, 'all.ts'),
    names.map((name, i) => `export * as _${i} from '${name}'\n`).join(''),
  )
  return 'all.ts'
}

describe('the tarball', () => {
  it('holds the output of each source, the sources of the addon and the gateway, and nothing else', async () => {
    const sources = (await output('git', ['ls-files'], { cwd: clone })).split('\n')
    const compiled = sources
      .filter((path) => /^(core|adapters|interop)\/\w+\/src\/.*(?<!\.d)\.ts$/.test(path))
      .flatMap((path) => ['.js', '.d.ts'].map((end) => path.replace('/src/', '/dist/').replace(/\.ts$/, end)))
    const verbatim = sources.filter((path) =>
      /^core\/native\/(cpp\/|binding|install)|^interop\/(cli\/bin|grpc\/proto|ray\/python\/tenso_js)\//.test(
        path,
      ),
    )
    const expected = [...compiled, ...verbatim, PREBUILD, 'LICENSE', 'README.md', 'package.json']
    expect(packed.files.filter((path) => !path.startsWith('core/codec/dist/node/'))).toEqual(expected.sort())
    expect(packed.files.filter((path) => STALE.includes(path))).toEqual([])
  })

  it('names no folder of the machine that packed it', () => {
    const folders = [base, root, join(homedir(), '/')]
    const telling = packed.files.filter((path) => {
      const content = readFileSync(installedIn(projects.tarball, path))
      return folders.some((folder) => content.includes(folder))
    })
    expect(telling).toEqual([])
  })

  it('has the addon stripped', () => {
    const built = statSync(join(clone, 'core/native/build/Release/tenso.node'))
    expect(statSync(installedIn(projects.tarball, PREBUILD)).size).toBeLessThan(built.size)
  })

  it.each([
    ['publint', ['run', '--strict']],
    ['attw', ['--profile', 'esm-only']],
  ])('satisfies %s', async (tool, args) => {
    const { status, stdout, stderr } = await run(join(root, 'node_modules/.bin', tool), [
      ...args,
      packed.tarball,
    ])
    expect(status, stdout + stderr).toBe(0)
  })

  it.each(NODE_MAJORS)('runs on Node %i, with its addon although scripts were off', async (major) => {
    const [project, node] = [withPeers(projects.tarball), await nodeBinary(major)]
    const imported = JSON.parse(await printedBy(project, ['imports.js', ...subpaths], node))
    expect(imported).toEqual(Object.fromEntries(subpaths.map((name) => [name, 'imported'])))
    expect(await printedBy(project, ['tasks.js'], node)).toBe('{"driver":true,"worker":true}\n')
    expect(await printedBy(project, ['adapters.js'], node)).toBe('[[2,3],[1,2],[-1,-2]]\n')
    const command = [installedIn(project, manifest.bin.tenso), '--version']
    expect(await printedBy(project, command, node)).toContain(manifest.version)
  })

  it('has types that need neither a peer nor the DOM, where the subpath needs none', () => {
    const project = copyProject(projects.tarball, realpathSync(scratchFolder()))
    lend(root, project, ['@types/node'])
    const standalone = subpaths.filter((name) => !/\/(arrow|fastify|grpc|onnx|tfjs|ttoon|webgpu)$/.test(name))
    const files = [importAll(project, standalone), 'typed.ts']
    expect(typeErrors(project, files, { module: 'nodenext', lib: ['es2022'], types: ['node'] })).toEqual([])
  })
})

describe('an install from git', () => {
  beforeEach((context) => context.skip(!obeysAllowScripts, OLD_NPM))

  // So what holds of the tarball's files, such as the adapters and the gateway, holds of these.
  it("gives the tarball's files, and needs no second compile", () => {
    const files = readdirSync(installedIn(projects.git), { recursive: true, encoding: 'utf8' }).filter(
      (path) => !path.startsWith('node_modules') && statSync(installedIn(projects.git, path)).isFile(),
    )
    expect(files.sort()).toEqual(packed.files)
    // Without a type check, tsc may list the members of a union in another order.
    const comparable = files.filter((path) => path !== PREBUILD && !path.endsWith('.d.ts'))
    const differing = comparable.filter((path) => {
      const [ours, theirs] = Object.values(projects).map((project) =>
        readFileSync(installedIn(project, path)),
      )
      return !ours.equals(theirs)
    })
    expect(differing).toEqual([])
  })

  it("runs our install script, and not onnxruntime-node's", () => {
    const log = readdirSync(gitLogs).map((name) => readFileSync(join(gitLogs, name), 'utf8'))
    const ran = [...log.join('').matchAll(/ info run (\S+)@\S+ (?:pre|post)?install /g)].map(
      (match) => match[1],
    )
    // nx is there only in the clone, so this is the log of that install too.
    expect(ran).toEqual(expect.arrayContaining(['tenso-js', 'nx']))
    expect(ran.filter((name) => /onnxruntime|tfjs/.test(name))).toEqual([])
  })
})

describe.each(['tarball', 'git'] as const)('an empty project, after the install from %s', (source) => {
  const project = projects[source]
  beforeEach((context) => context.skip(source === 'git' && !obeysAllowScripts, OLD_NPM))

  it('imports every subpath, or is told which peer to install', async () => {
    const outcome = (name: string) =>
      name in PEER_AT_IMPORT
        ? expect.stringMatching(`^MISSING_PEER: .*"npm install ${PEER_AT_IMPORT[name]}"`)
        : 'imported'
    expect(JSON.parse(await printedBy(project, ['imports.js', ...subpaths]))).toEqual(
      Object.fromEntries(subpaths.map((name) => [name, outcome(name)])),
    )
    const told = (await printedBy(project, ['without-peers.js'])).matchAll(
      /^MISSING_PEER: .*"npm install (.+?)"/gm,
    )
    expect([...told].map((match) => match[1])).toEqual(['onnxruntime-node', '@tensorflow/tfjs', 'webgpu'])
  })

  it.each([
    { module: 'nodenext', moduleResolution: 'nodenext' },
    { module: 'esnext', moduleResolution: 'bundler' },
  ])('given the peers, has types under $moduleResolution', (settings) => {
    const copy = withPeers(project)
    const files = [importAll(copy, subpaths), 'typed.ts']
    expect(typeErrors(copy, files, { ...settings, types: ['node', '@webgpu/types'] })).toEqual([])
  })

  it('has the command', async () => {
    // With --no, npx would not fetch the unrelated package of that name.
    const printed = await output('npx', ['--no', '--', 'tenso', 'status', '--json'], inFolder(project))
    expect(JSON.parse(printed)).toMatchObject({ version: manifest.version, addon: { loaded: true } })
  })

  it('runs tasks', async () => {
    expect(await printedBy(project, ['tasks.js'])).toBe('{"driver":true,"worker":true}\n')
  })
})

describe('on a platform that the tarball has no binary for', () => {
  function elsewhere(): string {
    const project = copyProject(projects.tarball, realpathSync(scratchFolder()))
    rmSync(installedIn(project, PREBUILD))
    for (const optional of Object.keys(manifest.optionalDependencies))
      rmSync(join(project, 'node_modules', optional))
    return project
  }

  it('with no compiler, the install succeeds, tasks run, and there is one hint', async () => {
    const project = elsewhere()
    const log = await run(
      'npm',
      ['rebuild', 'tenso-js', '--foreground-scripts'],
      inFolder(project, NO_COMPILER),
    )
    expect([log.status, log.stderr]).toEqual([0, expect.stringContaining('will run without its addon')])

    const { status, stdout, stderr } = await runProgram(project, ['tasks.js'])
    expect([status, stdout], stderr).toEqual([0, '{"driver":false,"worker":false}\n'])
    expect(hintsIn(stderr)).toEqual([expect.stringContaining('TENSO_NO_ADDON')])
  })

  it("there is one hint for a program's own threads and processes, and for the command", async () => {
    const project = elsewhere()
    expect(hintsIn((await runProgram(project, ['pools.js'])).stderr)).toHaveLength(1)
    const { stdout, stderr } = await runProgram(project, [installedIn(project, manifest.bin.tenso), 'status'])
    expect(hintsIn(stdout + stderr)).toHaveLength(1)
  })

  it.each(['TENSO_NATIVE', 'TENSO_NATIVE_HINT'])('there is none under %s=0', async (variable) => {
    const outcome = await runProgram(elsewhere(), ['pools.js'], { env: { [variable]: '0' } })
    expect(outcome).toEqual({ status: 0, stdout: '', stderr: '' })
  })

  it('a cluster says that it needs ZeroMQ', async () => {
    // The Python is absent too, so no Ray could start.
    const source = `import('tenso-js/ray')
      .then((ray) => ray.init({ address: 'local', python: '/absent' }))
      .catch(({ code, message }) => console.log(code, message))`
    expect((await runProgram(elsewhere(), ['-e', source])).stdout).toMatch(
      /^MISSING_PEER .*"npm install zeromq"/,
    )
  })

  it('the hinted command replaces a binary that does not load, with no download', {
    timeout: 240_000,
  }, async () => {
    const project = elsewhere()
    writeFileSync(installedIn(project, PREBUILD), 'made for another system')
    const { reason } = await addonStatus(project)
    expect(reason).toContain('did not load')

    const requests: unknown[] = []
    const mirror = createServer((request, response) => {
      requests.push(request.url)
      response.writeHead(404).end()
    }).listen(0, '127.0.0.1')
    onTestFinished(() => void mirror.close())
    await once(mirror, 'listening')
    // No npm runs it, so no nodedir is configured; and this folder has no headers that were fetched before.
    const env = {
      NODEJS_ORG_MIRROR: `http://127.0.0.1:${(mirror.address() as AddressInfo).port}`,
      npm_config_devdir: join(project, 'no-headers'),
    }
    const { stderr } = await run('sh', ['-c', `${reason?.split('run: ')[1]}`], inFolder(project, env))
    expect([await addonStatus(project), requests], stderr).toEqual([{ loaded: true }, []])
  })
})

it('a checkout whose changed C++ cannot be compiled neither loads nor packs the old addon', async () => {
  expect(await addonStatus(clone)).toEqual({ loaded: true })
  appendFileSync(join(clone, 'core/native/cpp/addon.cc'), '// Changed.\n')
  await npm(clone, ['run', 'install'], NO_COMPILER)
  expect(existsSync(join(clone, PREBUILD))).toBe(true)
  expect(await addonStatus(clone)).toMatchObject({ loaded: false })

  const { files } = await pack(clone, scratchFolder(), [], NO_COMPILER)
  expect(files).toEqual(packed.files.filter((path) => path !== PREBUILD))
})
