import type { Tree } from './builders.js'
import type { BinaryFormat } from './options.js'
import { withPath } from './path.js'
import { formatScalar, formatString, Scalar } from './scalars.js'

/** A tree as one line of T-JSON. */
export function writeTjson(root: Tree, binaryFormat: BinaryFormat): string {
  return withPath((path) => {
    let text = ''
    const write = (tree: Tree): void => {
      if (tree instanceof Scalar) {
        text += formatScalar(tree, 'tjson', binaryFormat)
        return
      }
      const isList = Array.isArray(tree)
      let separator = ''
      text += isList ? '[' : '{'
      for (const [step, child] of tree.entries()) {
        path.push(step)
        text += isList ? separator : `${separator}${formatString(step as string, 'tjson')}: `
        write(child)
        path.pop()
        separator = ', '
      }
      text += isList ? ']' : '}'
    }
    write(root)
    return text
  })
}
