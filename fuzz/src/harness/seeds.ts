import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type SaveOptions, saveFile } from 'tenso-js/files'
import { root } from './paths.js'

/** Public test files, which lie beside the checkout or nowhere. */
export const CORPUS = '../shared/corpus'

/** The files in or below some folders whose paths match. */
export function filesIn(folders: string[], pattern: RegExp): Buffer[] {
  return folders
    .map((folder) => join(root, folder))
    .filter(existsSync)
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true, encoding: 'utf8' })
        .filter((name) => pattern.test(name))
        .map((name) => readFileSync(join(folder, name))),
    )
}

/** The texts that JSON fixtures give as `input`. */
export function fixtureInputs(folder: string): Buffer[] {
  return filesIn([folder], /\.json$/)
    .flatMap((file): { input?: unknown }[] => JSON.parse(String(file)).tests ?? [])
    .flatMap(({ input }) => (typeof input === 'string' ? [Buffer.from(input)] : []))
}

/** What `saveFile` writes. */
export async function saved(values: object, options: SaveOptions): Promise<Buffer> {
  const folder = mkdtempSync(join(tmpdir(), 'tenso-seed-'))
  try {
    await saveFile(values, join(folder, 'seed'), options)
    return readFileSync(join(folder, 'seed'))
  } finally {
    rmSync(folder, { recursive: true })
  }
}
