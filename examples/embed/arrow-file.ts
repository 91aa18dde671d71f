import { pipeline } from 'node:stream/promises'
import { Field, RecordBatchFileWriter, Schema, Table, Utf8, vectorFromArray } from 'apache-arrow'
import { type Tensor, tensor } from 'tenso-js'
import * as arrow from 'tenso-js/arrow'
import { writeAtomically } from './atomic-file.js'

/** Some rows of the output. */
export interface Rows {
  text: string[]
  embedding: Tensor<'float32'>
}

/** Streams rows into an Arrow IPC file, one record batch at a time. */
export function writeEmbeddings(path: string, width: number, source: AsyncIterable<Rows>): Promise<void> {
  const { fields } = arrow.fromTenso({ embedding: tensor(new Float32Array(0), [0, width]) }).schema
  const schema = new Schema([new Field('text', new Utf8()), ...fields])

  const writer = new RecordBatchFileWriter().reset(undefined, schema)

  async function feed(): Promise<void> {
    for await (const { text, embedding } of source) {
      const columns = { text: vectorFromArray(text, new Utf8()), embedding: arrow.fromTenso(embedding) }
      // Batch by batch: given a whole table, the writer ends the file.
      for (const batch of new Table(schema, columns).batches) writer.write(batch)
    }
    writer.close()
  }
  return writeAtomically(path, async (file) => {
    await Promise.all([pipeline(writer, file), feed()])
  })
}
