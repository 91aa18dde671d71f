import { TensoError } from '#codec'
import type { Catalog, RangeSource } from '#storage'
import { readInitializers } from './graph.js'
import { MessageReader } from './protobuf.js'

const MODEL = { graph: 7, metadata: 14 }

/** Lists a model's initializers without reading their values. Its `metadata_props` are the attributes. */
export async function open(source: RangeSource): Promise<Catalog> {
  const reader = new MessageReader(source)
  const [graphs, metadata] = await reader.select({ start: 0, end: source.size }, MODEL.graph, MODEL.metadata)
  if (graphs.length === 0) {
    throw new TensoError('MALFORMED', `${source.name} has no graph: it is truncated, or not an ONNX model`)
  }
  const attributes = Object.fromEntries(await reader.pairs(metadata))
  return { format: 'onnx', attributes, entries: await readInitializers(reader, graphs) }
}
