// Projects outside the checkout, into which the package is installed as a user would.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { root } from './paths.js'
import { type Outcome, online, output, type RunOptions, run } from './run.js'

export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

/** Every name that users import code by. */
export const subpaths = Object.keys(manifest.exports)
  .filter((key) => key !== './package.json')
  .map((key) => key.replace('.', 'tenso-js'))

/** Takes out what `npm test` tells its children about the checkout, and about where Node's headers are. */
const ofThisRun = /^(npm_(package_|lifecycle_|config_(nodedir|node_gyp|local_prefix)$)|TENSO_NATIVE)/i
const userEnv = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => ofThisRun.test(name))
    .map((name) => [name, undefined]),
)

/** How a user's shell would run a command in that folder. */
export function inFolder(cwd: string, env: RunOptions['env'] = {}): RunOptions {
  return { cwd, env: { ...userEnv, ...env }, timeoutMs: 600_000 }
}

export function npm(cwd: string, args: string[], env?: RunOptions['env']): Promise<string> {
  const quiet = ['--no-audit', '--no-fund', '--no-update-notifier']
  return output('npm', [...args, ...quiet], inFolder(cwd, { ...online, ...env }))
}

/** Runs `npm pack` in a folder, and gives the tarball's path and what it holds. */
export async function pack(cwd: string, destination: string, flags: string[] = [], env?: RunOptions['env']) {
  const printed = await npm(cwd, ['pack', '--json', '--pack-destination', destination, ...flags], env)
  const [{ filename, files }] = Object.values<{ filename: string; files: { path: string }[] }>(
    JSON.parse(printed),
  )
  return { tarball: join(destination, filename), files: files.map(({ path }) => path).sort() }
}

/** A project that has the programs of install-project/ and nothing installed. */
export function newProject(folder: string): string {
  cpSync(join(root, 'integration-tests', 'install-project'), folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }')
  return folder
}

export function installedIn(project: string, ...path: string[]): string {
  return join(project, 'node_modules', 'tenso-js', ...path)
}

/** The packages directly in a project's node_modules. */
export function packagesOf(project: string): string[] {
  const list = (folder: string) => readdirSync(join(project, 'node_modules', folder))
  return list('')
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) => (name.startsWith('@') ? list(name).map((inner) => `${name}/${inner}`) : [name]))
}

/** Lends packages of one project to another, which saves installing them again. */
export function lend(from: string, to: string, names: string[]): void {
  for (const name of names) {
    const link = join(to, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    if (!existsSync(link)) symlinkSync(join(from, 'node_modules', name), link)
  }
}

/** A second project with the same install, whose tenso-js and neighbours may be changed. */
export function copyProject(project: string, folder: string): string {
  cpSync(installedIn(project), installedIn(newProject(folder)), { recursive: true })
  lend(project, folder, packagesOf(project))
  return folder
}

/** Runs one of the project's programs. */
export function runProgram(
  project: string,
  args: string[],
  { node = process.execPath, env }: { node?: string; env?: RunOptions['env'] } = {},
): Promise<Outcome> {
  return run(node, args, inFolder(project, env))
}

/** The lines that tell how to get the addon. */
export function hintsIn(text: string): string[] {
  return text.split('\n').filter((line) => line.includes('install.mjs'))
}
