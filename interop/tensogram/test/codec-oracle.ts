// Sets one codec against PyPI's tensogram, with nothing else of ours between them.
import { encode } from 'cborg'
import { python } from '../../../integration-tests/support/run.js'

export interface Case {
  dtype: string
  shape: number[]
  params: Record<string, unknown>
  data: Uint8Array
}

const SCRIPT = `
import base64, json, struct, sys, tensogram as tg
b64, raw = lambda b: base64.b64encode(b).decode(), base64.b64decode

def payload(message):
    at = 24
    while True:
        kind, _, _, size = struct.unpack_from(">HHHQ", message, at + 2)
        if kind == 9:
            return message[at + 16 : at + struct.unpack_from(">Q", message, at + size - 20)[0]]
        at += -(-size // 8) * 8

def frame(kind, flags, body):
    whole = b"FR" + struct.pack(">HHHQ", kind, 1, flags, len(body) + 28) + body + bytes(8) + b"ENDF"
    return whole + bytes(-len(whole) % 8)

def wrap(data, descriptor):
    frames = frame(1, 0, b"\\xa0") + frame(9, 1, data + descriptor + struct.pack(">Q", 16 + len(data)))
    size = len(frames) + 48
    return b"TENSOGRM" + struct.pack(">HHIQ", 3, 1, 0, size) + frames + struct.pack(">QQ", size - 24, size) + b"39277777"

def write(case):
    message = tg.encode({}, [(case["descriptor"], raw(case["data"]))])
    descriptor, values = tg.decode(message)[1][0]
    return {"payload": b64(payload(message)), "params": descriptor.params, "values": b64(values.tobytes())}

def read(case):
    message = wrap(raw(case["data"]), raw(case["cbor"]))
    part = tg.decode_range(message, 0, [tuple(case["range"])], join=True).tobytes() if case["range"] else b""
    return {"values": b64(tg.decode(message)[1][0][1].tobytes()), "part": b64(part)}

def attempt(case):
    try:
        return globals()[sys.argv[1]](case)
    except Exception as error:
        raise RuntimeError(case["descriptor"]) from error

json.dump([attempt(case) for case in json.load(sys.stdin)], sys.stdout)
`

async function ask(action: string, cases: (Case & { range?: number[] })[]) {
  const input = cases.map(({ dtype, shape, params, data, range = null }) => {
    const plain = {
      type: 'ntensor',
      ndim: 1,
      strides: [1],
      byte_order: 'little',
      encoding: 'none',
      filter: 'none',
    }
    const descriptor = { ...plain, dtype, shape, ...params }
    const [cbor, text] = [encode(descriptor), data].map((bytes) => Buffer.from(bytes).toString('base64'))
    return { descriptor, cbor, data: text, range }
  })
  const printed = await python(SCRIPT, [action], { input: JSON.stringify(input) })
  return JSON.parse(printed, (key, value) =>
    ['payload', 'values', 'part'].includes(key) ? Buffer.from(value, 'base64') : value,
  )
}

/** What the oracle writes for each case's data, and what it reads back from that. */
export const oracleWrites = (
  cases: Case[],
): Promise<{ payload: Buffer; params: Case['params']; values: Buffer }[]> => ask('write', cases)

/** What the oracle reads from each payload, in whole and in a range of elements. */
export const oracleReads = (
  cases: (Case & { range?: number[] })[],
): Promise<{ values: Buffer; part: Buffer }[]> => ask('read', cases)
