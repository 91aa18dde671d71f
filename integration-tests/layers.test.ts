import { readdirSync, readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { dirname, join, relative } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { root } from './support/paths.js'
import { node } from './support/run.js'

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const workspaces = ['core', 'adapters', 'interop'].flatMap((layer) =>
  readdirSync(join(root, layer)).map((name) => `${layer}/${name}`),
)
const CORE = ['core/native', 'core/codec', 'core/memory']

function mayImport(workspace: string): string[] {
  if (workspace === 'interop/cli') return workspaces
  if (workspace === 'interop/files') return [...CORE, 'interop/ztensor', 'interop/tensogram']
  return CORE.includes(workspace) ? CORE.slice(0, CORE.indexOf(workspace)) : CORE
}

/** The workspace in which an import of our own lands; undefined for other packages. */
function destination(file: string, specifier: string): string | undefined {
  let path: unknown
  if (specifier.startsWith('.')) path = `./${relative(root, join(dirname(file), specifier))}`
  else if (specifier.startsWith('#')) path = manifest.imports[specifier]
  else if (/^tenso-js(\/|$)/.test(specifier)) path = manifest.exports[specifier.replace('tenso-js', '.')]
  else return undefined
  return /\.\/(\w+\/\w+)\//.exec(JSON.stringify(path) ?? '')?.[1] ?? `nowhere (${specifier})`
}

function importsOf(workspace: string) {
  const folder = join(root, workspace, 'src')
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => {
      const file = join(folder, name)
      const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'))
      return importedFiles.map(({ fileName }) => ({
        name,
        specifier: fileName,
        to: destination(file, fileName),
      }))
    })
}

describe.each(workspaces)('%s', (workspace) => {
  const imports = importsOf(workspace)

  it('imports only from the layers below it, and by name', () => {
    expect(imports.length).toBeGreaterThan(0)
    const strays = imports.filter(
      ({ to, specifier }) =>
        to && to !== workspace && (specifier.startsWith('.') || !mayImport(workspace).includes(to)),
    )
    expect(strays).toEqual([])
  })

  it('imports only packages that the installed package declares', () => {
    const declared = {
      ...manifest.dependencies,
      ...manifest.optionalDependencies,
      ...manifest.peerDependencies,
    }
    const packageOf = (specifier: string) => /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] as string
    const strays = imports.filter(
      ({ to, specifier }) => !to && !isBuiltin(specifier) && !(packageOf(specifier) in declared),
    )
    expect(strays).toEqual([])
  })
})

it("importing 'tenso-js' loads no addon", async () => {
  const printed = await node(`import 'tenso-js'
    console.log(process.report.getReport().sharedObjects.filter((path) => path.endsWith('.node')).length)`)
  expect(printed).toBe('0\n')
})
