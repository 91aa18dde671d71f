import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { gpuEnv, needGpu } from './support/gpu.js'
import { loopbackOnly, needLoopbackOnly } from './support/loopback.js'
import { root, scratchFolder } from './support/paths.js'
import { pythonPath, run } from './support/run.js'

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'))

const INTERNALS = { '#codec': '@tenso/codec', '#storage': '@tenso/codec/storage' }

const toJavaScript = (source: string) =>
  ts.transpile(source, { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext })

describe.each(pages)('%s', (page) => {
  const text = readFileSync(join(root, page), 'utf8')
  const blocks = [...text.matchAll(/^```(?:js|ts|python(?=\n# \w+\.py\n))\n(.*?)^```$/gms)].map((match) => ({
    line: text.slice(0, match.index).split('\n').length,
    source: match[1],
    // A block that starts with a comment holding only a file's name is that file, for the page's programs.
    file: /^(?:\/\/|#) ([\w-]+\.\w+)\n/.exec(match[1])?.[1],
  }))

  it.for(blocks.filter(({ file }) => !file))(
    'runs the program at line $line',
    async ({ source }, context) => {
      const startsRay = /\baddress\b/.test(source) && source.includes('tenso-js/ray')
      if (startsRay) needLoopbackOnly(context)
      if (source.includes('tenso-js/webgpu')) await needGpu(context)
      const cwd = scratchFolder()
      symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'))
      const imports = page === 'CONTRIBUTING.md' ? INTERNALS : {}
      writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type: 'module', imports }))
      for (const block of blocks) if (block.file) writeFileSync(join(cwd, block.file), block.source)
      writeFileSync(join(cwd, 'main.js'), toJavaScript(source))
      const [command, ...args] = [...(startsRay ? [loopbackOnly] : []), process.execPath, 'main.js']
      const { status, stderr } = await run(command, args, {
        cwd,
        env: { ...gpuEnv, TENSO_PYTHON: pythonPath },
      })
      expect(status, stderr).toBe(0)
    },
  )

  it('links only to files that exist', () => {
    const links = [...text.matchAll(/\]\((?!https?:|#)([^)#\s]+)/g)].map((match) => match[1])
    expect(links.filter((link) => !existsSync(join(root, dirname(page), link)))).toEqual([])
  })
})
