import { readFile } from '../harness/read-file.js'
import { CORPUS, filesIn } from '../harness/seeds.js'
import type { Target } from '../harness/target.js'

/** A protobuf field: a number below 128, or the parts of something that has a length. */
function field(id: number, ...parts: (Buffer | string)[] | [number]): Buffer {
  if (typeof parts[0] === 'number') return Buffer.of(id << 3, parts[0])
  const body = Buffer.concat((parts as (Buffer | string)[]).map((part) => Buffer.from(part)))
  const length = body.length < 128 ? [body.length] : [body.length | 128, body.length >> 7]
  return Buffer.concat([Buffer.of((id << 3) | 2, ...length), body])
}

const tensor = (type: number, ...data: Buffer[]) =>
  Buffer.concat([field(1, 2), field(2, type), field(8, 'w'), ...data])
const model = (...graph: Buffer[]) => Buffer.concat([field(1, 9), field(7, ...graph)])
const initializer = (bytes: Buffer) => model(field(5, bytes))

/** Two elements in each way that a tensor can hold them, under each type. */
function tensors(): Buffer[] {
  const small = Buffer.of(0, 1)
  const ways = [
    ...[1, 2, 4, 8, 16].map((length) => field(9, Buffer.alloc(length))),
    ...[
      field(4, Buffer.alloc(8)),
      field(5, small),
      field(7, small),
      field(10, Buffer.alloc(16)),
      field(11, small),
    ],
    Buffer.concat([field(6, 'a'), field(6, 'é')]),
    Buffer.concat([field(13, field(1, 'location'), field(2, 'w.bin')), field(14, 1)]),
  ]
  return Array.from({ length: 24 }, (_, type) => ways.map((way) => tensor(type + 1, way))).flat()
}

export const target: Target = {
  seeds() {
    const values = tensor(1, field(4, Buffer.alloc(8)))
    const indices = tensor(7, field(7, Buffer.of(0, 3)))
    const attribute = field(5, field(1, 'value'), field(5, values))
    const constant = field(1, field(2, 'out'), field(4, 'Constant'), attribute)
    return [
      ...tensors().map(initializer),
      model(field(15, field(1, values), field(2, indices), field(3, 2), field(3, 2))),
      model(constant),
      model(field(1, field(4, 'If'), field(5, field(1, 'then_branch'), field(6, constant)))),
      ...filesIn([CORPUS], /\.onnx$/),
    ]
  },
  dictionary: ['offset', 'length', 'sparse_value', 'value_ints', '\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01'],
  run: (file) => readFile(file, 'onnx'),
}
