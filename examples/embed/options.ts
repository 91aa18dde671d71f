// Reads the command line, and refuses paths that cannot work before anything slow begins.
import { accessSync, constants, existsSync, readdirSync, realpathSync, statSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'

const USAGE = `Usage: npm start -- [FILE...] [options]

Embeds each non-empty line of the files (by default, this project's docs) into an Arrow file.

  --out FILE     where to write (default: embeddings.arrow)
  --query TEXT   also print the lines nearest in meaning to TEXT
  --model DIR    use the copy of Xenova/all-MiniLM-L6-v2 in DIR, and download nothing
  --address RAY  run on a Ray cluster: local, auto or HOST:PORT (default: on this machine, without Ray)
  --help         show this text`

/** What the user asked for. */
export interface Options {
  inputs: string[]
  out: string
  query?: string
  model?: string
  address?: string
}

/** Also moves to the folder where the command was typed, which the paths are relative to. */
export function readOptions(): Options {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      out: { type: 'string', default: 'embeddings.arrow' },
      query: { type: 'string' },
      model: { type: 'string' },
      address: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  })
  if (values.help) {
    console.log(USAGE)
    process.exit(0)
  }
  for (const name of ['out', 'query', 'model', 'address'] as const) {
    if (values[name]?.trim() === '') throw new Error(`--${name} is empty; see --help`)
  }
  // npm runs scripts in the package's folder. Under any other script INIT_CWD is a leftover.
  if (process.env.npm_lifecycle_event === 'start' && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD)

  const inputs = positionals.length > 0 ? positionals : ownDocs()
  inputs.forEach(checkInput)
  const model = values.model && resolve(values.model)
  return { inputs, out: checkOutput(values.out, inputs), query: values.query, model, address: values.address }
}

function ownDocs(): string[] {
  const root = fileURLToPath(new URL('../../..', import.meta.url))
  const pages = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'))
  const paths = ['README.md', ...pages.sort().map((name) => join('docs', name))]
  return paths.map((path) => relative('.', join(root, path))).filter((path) => existsSync(path))
}

function checkInput(path: string): void {
  if (!existsSync(path)) throw new Error(`${path}: no such file`)
  const stats = statSync(path)
  if (stats.isDirectory()) throw new Error(`${path} is a folder; name the text files in it`)
  if (!stats.isFile()) throw new Error(`${path} is a pipe or a device; save its text to a file first`)
}

/** Gives the file to replace, which for a symbolic link is its target. */
function checkOutput(out: string, inputs: string[]): string {
  const existing = statSync(out, { throwIfNoEntry: false })
  if (existing ? !existing.isFile() : out.endsWith('/')) throw new Error(`--out ${out} must name a file`)
  if (
    inputs.map((path) => statSync(path)).some(({ dev, ino }) => dev === existing?.dev && ino === existing.ino)
  ) {
    throw new Error(`--out ${out} is also an input, and would be overwritten; choose another name`)
  }
  const target = existing ? realpathSync(out) : resolve(out)
  try {
    accessSync(dirname(target), constants.W_OK)
  } catch (cause) {
    throw new Error(`--out ${out}: the folder ${dirname(target)} is missing or not writable`, { cause })
  }
  return target
}
