import { parse, stringify, toon } from 'tenso-js/ttoon'

globalThis.reply = (bytes) => {
  const rows = parse(Uint8Array.from(bytes)).map((row) => ({ ...row, price: toon.decimal(row.price) }))
  return stringify(rows.reverse(), { binaryFormat: 'b64' })
}
