// The manual's tables say what the code does.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { drawChart } from '../benchmarks/dist/chart.js'
import { replaceSection, toMarkdown } from '../benchmarks/dist/harness/report.js'
import { root } from './support/paths.js'

const read = (path: string) => readFileSync(join(root, path), 'utf8')
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1])

it('lists each error code that the source makes, and no other', () => {
  const source = ['core', 'adapters', 'interop']
    .flatMap((layer) => readdirSync(join(root, layer)).map((name) => `${layer}/${name}/src`))
    .concat('interop/ray/python')
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name}`),
    )
    .filter((path) => /\.(ts|py)$/.test(path))
    .map(read)
    .join('\n')
  const listed = new Set(captures(read('docs/errors.md'), /`([A-Z_]{4,})`/g))
  const made = new Set(captures(source, /(?:Error\(|super\(|\bcode: )\s*['"]([A-Z_]{4,})['"]/g))
  // A warning's, a placeholder that is overwritten, and the cause of a NO_SPACE.
  for (const code of ['TENSO_NO_ADDON', 'UNKNOWN', 'ENOSPC']) made.delete(code)
  expect(made.size).toBeGreaterThan(60)
  expect([...made].filter((code) => !listed.has(code))).toEqual([])
  expect([...listed].filter((code) => !new RegExp(`['"]${code}['"]`).test(source))).toEqual([])
})

it("gives only names that exist for Python's", async () => {
  const rows = [...read('docs/python-names.md').matchAll(/^\|[^|]+\|([^|]+)\| `(tenso-js[^`]*)` \|$/gm)]
  expect(rows.length).toBeGreaterThan(30)
  for (const [, ours, subpath] of rows) {
    expect(Object.keys(await import(subpath))).toEqual(
      expect.arrayContaining(captures(ours, /`(\w+)[^`]*`/g)),
    )
  }
})

it('links every page from the README', () => {
  const pages = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'))
  expect(pages.filter((name) => !read('README.md').includes(`(docs/${name})`))).toEqual([])
})

it("has the benchmarks' own figures and chart", () => {
  const page = read('docs/benchmarks.md')
  for (const file of readdirSync(join(root, 'benchmarks/src/suites'))) {
    const suite = file.replace('.ts', '')
    const tables = toMarkdown(JSON.parse(read(`benchmarks/results/${suite}.json`)))
    expect(replaceSection(page, suite, tables)).toBe(page)
  }
  expect(read('docs/images/speed.svg')).toBe(drawChart())
})
