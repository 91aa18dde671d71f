// Prints what the built package declares to its users, a subpath at a time.
import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import ts from 'typescript'
import { root } from './paths.js'

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed })

/**
 * By the name that users import, such as 'tenso-js/ray': every export in full, what the subpath adds to other
 * packages' types, and the types that these mention and no subpath exports.
 */
export function readSurfaces(): Map<string, string> {
  const entries = entryFiles()
  const program = ts.createProgram([...entries.values()], {
    module: ts.ModuleKind.NodeNext,
    noLib: true,
    types: [],
  })
  const checker = program.getTypeChecker()
  const resolve = (symbol: ts.Symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  const exportsOf = (file: string) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file) as ts.SourceFile) as ts.Symbol
    return checker.getExportsOfModule(module).sort(byName)
  }
  const exported = new Set([...entries.values()].flatMap(exportsOf).map(resolve))
  const augmentations = program
    .getSourceFiles()
    .filter(isOurs)
    .flatMap(({ statements }) => statements.filter(ts.isModuleDeclaration))

  function surfaceOf(file: string): string {
    const hidden = new Set<ts.Symbol>()
    const collect = (node: ts.Node): void => {
      if (isPrivate(node)) return
      const mentioned = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
      const symbol = mentioned && resolve(mentioned)
      if (symbol && !exported.has(symbol) && !hidden.has(symbol) && statementsOf(symbol).some(isOurs)) {
        hidden.add(symbol)
        statementsOf(symbol).forEach(collect)
      }
      node.forEachChild(collect)
    }
    const blocks = exportsOf(file).map((alias) => {
      const symbol = resolve(alias)
      statementsOf(symbol).filter(isOurs).forEach(collect)
      const isValue =
        symbol.flags & ts.SymbolFlags.Value && !alias.declarations?.some(ts.isTypeOnlyExportDeclaration)
      return `// export ${isValue ? '' : 'type '}${alias.name}\n${print(symbol)}`
    })
    for (const node of augmentations.filter((node) =>
      node.getSourceFile().fileName.startsWith(`${dirname(file)}/`),
    )) {
      blocks.push(
        `// augmentation\n${printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())}`,
      )
    }
    for (const symbol of [...hidden].sort(byName)) blocks.push(`// not exported\n${print(symbol)}`)
    return `${blocks.join('\n\n')}\n`
  }

  return new Map([...entries].map(([name, file]) => [name, surfaceOf(file)]))
}

function entryFiles(): Map<string, string> {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  return new Map(
    Object.entries<string | { types: string }>(exports)
      .filter(([subpath]) => subpath !== './package.json')
      .map(([subpath, target]) => {
        const file = typeof target === 'string' ? target.replace(/\.js$/, '.d.ts') : target.types
        return [name + subpath.slice(1), join(root, file)]
      }),
  )
}

/** The top-level statements that declare a symbol: none for a member or a parameter. */
function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node): ts.Node => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent))
}

function print(symbol: ts.Symbol): string {
  const statements = statementsOf(symbol).map((node) => {
    const visible = ts.isClassDeclaration(node) ? withoutPrivates(node) : node
    return printer.printNode(ts.EmitHint.Unspecified, visible, node.getSourceFile())
  })
  return statements.join('\n').replace(/^(export )?(declare )?/gm, '')
}

function withoutPrivates(node: ts.ClassDeclaration): ts.ClassDeclaration {
  const { modifiers, name, typeParameters, heritageClauses } = node
  const members = node.members.filter((member) => !isPrivate(member))
  return ts.factory.updateClassDeclaration(node, modifiers, name, typeParameters, heritageClauses, members)
}

/** A private constructor is not: it tells users that they cannot call `new`. */
function isPrivate(node: ts.Node): boolean {
  if (!ts.isClassElement(node) || ts.isConstructorDeclaration(node)) return false
  if (node.name && ts.isPrivateIdentifier(node.name)) return true
  return (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private) !== 0
}

function isOurs(node: ts.Node): boolean {
  return !node.getSourceFile().fileName.slice(root.length).includes('node_modules/')
}

function byName(a: ts.Symbol, b: ts.Symbol): number {
  return a.name < b.name ? -1 : Number(a.name > b.name)
}
