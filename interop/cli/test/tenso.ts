import { join } from 'node:path'
import { root } from '../../../integration-tests/support/paths.js'
import { type RunOptions, run } from '../../../integration-tests/support/run.js'

export const bin = join(root, 'interop/cli/bin/tenso.js')

export const tenso = (args: string[], options?: RunOptions) => run(process.execPath, [bin, ...args], options)
