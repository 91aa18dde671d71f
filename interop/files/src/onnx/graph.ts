// Finds the initializers of a graph, and of the branches and loop bodies inside it.
import { TensoError } from '#codec'
import type { Entry } from '#storage'
import { denseEntry } from './dense.js'
import type { MessageReader, Span } from './protobuf.js'
import { sparseEntry } from './sparse.js'
import { readTensorProto } from './tensor-proto.js'

const GRAPH = { node: 1, initializer: 5, sparseInitializer: 15 }
const NODE = { attribute: 5 }
const ATTRIBUTE = { name: 1, graph: 6, graphs: 11 }
const MAX_DEPTH = 32
const MAX_LABEL = 64

/** The initializers by name. A subgraph's, if its name is taken, gets a path: `3/else_branch/w`. */
export async function readInitializers(reader: MessageReader, graphs: Span[]): Promise<Entry[]> {
  const entries = new Map<string, Entry>()

  async function visit(graph: Span, path: string, depth: number): Promise<void> {
    if (depth > MAX_DEPTH) {
      throw new TensoError('LIMIT_EXCEEDED', `${reader.source.name} nests graphs more than ${MAX_DEPTH} deep`)
    }
    const found: Entry[] = []
    const nodes: Span[] = []
    // Each tensor is read as the walk passes it, so that its first bytes are fetched once.
    await reader.scan(graph, async (field) => {
      if (field.number === GRAPH.node) nodes.push(field)
      if (field.number === GRAPH.sparseInitializer) found.push(await sparseEntry(reader, field))
      if (field.number === GRAPH.initializer) {
        found.push(denseEntry(reader.source, await readTensorProto(reader, field)))
      }
    })
    for (const entry of found) {
      const name = entries.has(entry.name) ? path + entry.name : entry.name
      if (entries.has(name)) {
        throw new TensoError(
          'MALFORMED',
          `${reader.source.name} has two initializers named ${JSON.stringify(name)}`,
        )
      }
      entries.set(name, { ...entry, name })
    }
    for (const [index, node] of nodes.entries()) {
      for (const [label, subgraph] of await subgraphsOf(reader, node)) {
        await visit(subgraph, `${path}${index}/${label}/`, depth + 1)
      }
    }
  }

  for (const graph of graphs) await visit(graph, '', 0)
  return [...entries.values()]
}

async function subgraphsOf(reader: MessageReader, node: Span): Promise<[label: string, graph: Span][]> {
  const subgraphs: [string, Span][] = []
  const [attributes] = await reader.select(node, NODE.attribute)
  for (const attribute of attributes) {
    const [names, one, many] = await reader.select(
      attribute,
      ATTRIBUTE.name,
      ATTRIBUTE.graph,
      ATTRIBUTE.graphs,
    )
    if (one.length + many.length === 0) continue
    // Cut short, as every name below may repeat it.
    const label = (await reader.text(names.at(-1))).slice(0, MAX_LABEL)
    for (const graph of one) subgraphs.push([label, graph])
    for (const [index, graph] of many.entries()) subgraphs.push([`${label}.${index}`, graph])
  }
  return subgraphs
}
