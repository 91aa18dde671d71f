import { TensoError } from '#codec'
import { STORAGE_DTYPES, TORCH_DTYPE } from './dtypes.js'
import { NumpyArray, NumpyDType, numpyScalar } from './numpy.js'
import * as torch from './rebuild.js'
import { asCount, asList, asText, Global, malformed } from './values.js'

type StandIn = (args: unknown[]) => unknown

const first: StandIn = ([value = null]) => value
const items: StandIn = ([list = []]) => asList(list, 'the items of a collection')
const bytes: StandIn = ([data = new Uint8Array(0)]) => (typeof data === 'string' ? latin1([data]) : data)

/** Every function that a pickle may call, and what is done in its place. */
const FUNCTIONS = new Map<string, StandIn>(
  Object.entries({
    'torch._utils._rebuild_tensor': torch.rebuildTensor,
    'torch._utils._rebuild_tensor_v2': torch.rebuildTensor,
    'torch._utils._rebuild_tensor_v3': torch.rebuildTypedTensor,
    'torch._utils._rebuild_parameter': first,
    'torch._utils._rebuild_parameter_with_state': first,
    'torch._utils._rebuild_sparse_tensor': torch.rebuildSparse,
    'torch._utils._rebuild_sparse_csr_tensor': torch.rebuildSparse,
    'torch._utils._rebuild_qtensor': torch.rebuildQuantized,
    'torch._utils._rebuild_nested_tensor': torch.rebuildNested,
    'torch._utils._rebuild_meta_tensor_no_storage': torch.rebuildMeta,
    'torch._tensor._rebuild_from_type': fromType,
    'torch._tensor._rebuild_from_type_v2': fromType,
    'torch.serialization._get_layout': first,
    'torch.torch_version.TorchVersion': first,
    'torch.Size': items,
    'torch.device': device,
    'collections.OrderedDict': dictionary,
    'collections.Counter': dictionary,
    'collections.defaultdict': () => new Map(),
    'builtins.set': items,
    'builtins.frozenset': items,
    'builtins.complex': ([real = 0, imaginary = 0]) => [real, imaginary],
    'builtins.bytes': bytes,
    'builtins.bytearray': bytes,
    '_codecs.encode': latin1,
    'numpy.dtype': ([code]) => new NumpyDType(asText(code, 'a NumPy dtype')),
    'numpy.core.multiarray.scalar': numpyScalar,
    'numpy.core.multiarray._reconstruct': () => new NumpyArray(),
    'numpy.core.numeric._frombuffer': ([data, dtype, shape, order]) =>
      new NumpyArray().fill(data, dtype, shape, order === 'F'),
  } satisfies Record<string, StandIn>),
)

/** Names that may be mentioned but not called, as may storage classes and dtypes. */
const CONSTANTS = new Set([
  'torch.Tensor',
  'torch.nn.parameter.Parameter',
  'torch.per_tensor_affine',
  'torch.per_tensor_symmetric',
  'torch.per_channel_affine',
  'torch.per_channel_symmetric',
  'torch.per_channel_affine_float_qparams',
  'numpy.ndarray',
  'builtins.dict',
  'builtins.list',
  'builtins.int',
  'builtins.long',
  'builtins.float',
])

/** Looks a name up, and throws `UNSAFE_PICKLE` unless it is on the allow-list. */
export function allowed(module: string, member: string): Global {
  const written = `${module.slice(0, 200)}.${member.slice(0, 200)}`
  const name = written
    .replace(/^__builtin__\./, 'builtins.')
    .replace(/^numpy\._core\./, 'numpy.core.')
    .replace(/^torch\.cuda\.(?=\w+Storage$)/, 'torch.')
  const call = FUNCTIONS.get(name)
  if (call || CONSTANTS.has(name) || STORAGE_DTYPES.has(name) || TORCH_DTYPE.test(name)) {
    return new Global(name, call)
  }
  throw notAllowed(written)
}

/** The error for a pickle that asks for code to be run. */
export function notAllowed(name: string): TensoError {
  const found = `the checkpoint's pickle asks for ${JSON.stringify(name.slice(0, 400))}, which is not on the allow-list`
  const wayOut = 'if you trust the file, load it in Python and save its state_dict() alone'
  return new TensoError('UNSAFE_PICKLE', `${found}. Nothing was run: ${wayOut}`)
}

/** A tensor with Python attributes, which are dropped. */
function fromType([rebuild, , args]: unknown[]): unknown {
  if (!(rebuild instanceof Global && rebuild.name.startsWith('torch._utils.') && rebuild.call)) {
    throw malformed('a tensor has no function to rebuild it')
  }
  return rebuild.call(asList(args, 'the arguments of a tensor'))
}

function device([type, index]: unknown[]): string {
  return asText(type, 'a device') + (index == null ? '' : `:${asCount(index, "a device's index")}`)
}

function dictionary([source = []]: unknown[]): Map<unknown, unknown> {
  if (source instanceof Map) return source
  const pairs = asList(source, 'the items of a dictionary').map((pair) => asList(pair, 'an item'))
  return new Map(pairs.map(([key = null, value = null]) => [key, value]))
}

/** Protocol 2 has no bytes, so Python writes them as a call that encodes a string. */
function latin1([value, encoding = 'latin1']: unknown[]): Uint8Array {
  if (encoding !== 'latin1') throw notAllowed('_codecs.encode, with a codec other than latin1')
  const text = asText(value, 'what it encodes')
  const data = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) data[i] = text.charCodeAt(i)
  return data
}
