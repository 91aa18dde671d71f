import { cpSync, readFileSync, realpathSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { hintsIn, installedIn, newProject, npm, pack, runProgram } from '../support/installing.js'
import { root, scratchFolder } from '../support/paths.js'

/** No registry can be reached from here, so npm must find the dependencies already in place. */
function copyDependencies(project: string): void {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'))
  for (const [path, { dev, link }] of Object.entries<{ dev?: true; link?: true }>(packages)) {
    if (path.startsWith('node_modules/') && !dev && !link)
      cpSync(join(root, path), join(project, path), { recursive: true })
  }
}

it('the installed package runs on Ray, and without its addon hints once', { timeout: 180_000 }, async () => {
  const project = newProject(realpathSync(scratchFolder()))
  const { tarball } = await pack(root, project, ['--ignore-scripts'])
  copyDependencies(project)
  await npm(project, ['install', '--offline', '--ignore-scripts', '--legacy-peer-deps', tarball])
  rmSync(installedIn(project, 'core/native/prebuilds'), { recursive: true, force: true })

  const { status, stdout, stderr } = await runProgram(project, ['tasks.js', 'local'])
  expect([status, stdout], stderr).toEqual([0, '{"driver":false,"worker":false}\n'])
  expect(hintsIn(stderr)).toHaveLength(1)
})
