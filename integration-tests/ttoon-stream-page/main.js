import { streamReadArrow, streamWriterArrowTjson, types } from 'tenso-js/ttoon'

globalThis.convert = async (text) => {
  const schema = { id: types.int, name: types.string }
  const { readable, writable } = new TextEncoderStream()
  const converted = new Response(readable).text()
  const writer = streamWriterArrowTjson(writable, { schema })
  for await (const batch of streamReadArrow(new Response(text).body, { schema, batchSize: 1 }))
    await writer.writeBatch(batch)
  await writer.close()
  await writable.close()
  return converted
}
