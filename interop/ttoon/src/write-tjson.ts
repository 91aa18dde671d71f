import type { Tree } from './builders.js'
import type { BinaryFormat } from './options.js'
import { withPath } from './path.js'
import { formatScalar, formatString, Scalar } from './scalars.js'

/** A tree as one line of T-JSON. */
export function writeTjson(root: Tree, binaryFormat: BinaryFormat): string {
  return withPath((path) => {
    const write = (tree: Tree): string => {
      if (tree instanceof Scalar) return formatScalar(tree, 'tjson', binaryFormat)
      const parts: string[] = []
      for (const [step, child] of tree.entries()) {
        path.push(step)
        parts.push(
          typeof step === 'number' ? write(child) : `${formatString(step, 'tjson')}: ${write(child)}`,
        )
        path.pop()
      }
      return Array.isArray(tree) ? `[${parts.join(', ')}]` : `{${parts.join(', ')}}`
    }
    return write(root)
  })
}
