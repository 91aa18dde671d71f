// The quantized layouts as QuantizedTensor where that is exact, and back.
import { bodyOf, type QuantizedParts, QuantizedTensor, Tensor, tensor } from '#codec'
import { CompositeTensor } from '#storage'
import type { Attributes, Version } from './manifest.js'

const V1_LAYOUT = 'quantized_group'
const GROUP_PROFILE = 'zt.quant_group/1'
/** For the schemes and the signed nibbles that the group profile cannot state. */
const OWN_PROFILE = 'tenso.quantized/1'

/** The parts of a quantized tensor, which share its memory. */
export function fromQuantized(value: QuantizedTensor, version: Version): CompositeTensor {
  const { dtype, shape, data, scheme, axis, groupSize } = value
  const bits = dtype.endsWith('8') ? 8 : 4
  const codes = tensor(dtype === 'qint8' ? new Int8Array(data.buffer, data.byteOffset, data.length) : data)
  const blocks = { scales: tensor(value.scales), zeros: tensor(value.zeroPoints) }
  const sizes = { bits, group_size: groupSize }
  const tenso = { dtype, scheme, axis }
  if (version === 1) {
    const attributes = { ...sizes, packing: `${8 / bits}_per_${dtype === 'qint8' ? 'i8' : 'u8'}`, tenso }
    return new CompositeTensor(V1_LAYOUT, shape, { packed_weight: codes, ...blocks }, attributes)
  }
  const fillsRows = scheme === 'per_group' && shape.length > 0 && shape[shape.length - 1] % groupSize === 0
  if (!fillsRows || dtype === 'qint4' || (value.size * bits) % 8 !== 0) {
    return new CompositeTensor(OWN_PROFILE, shape, { data: codes, ...blocks }, { ...sizes, tenso })
  }
  return new CompositeTensor(
    GROUP_PROFILE,
    shape,
    { data: codes, ...blocks },
    {
      ...sizes,
      axis: shape.length - 1,
      packing: { word: 'u8', order: 'lsb_first', per_word: 8 / bits },
      scale_form: 'f32_factors',
      zero_point: { form: 'tensor', packing: 'plain' },
    },
  )
}

/** The QuantizedTensor that stands for the same numbers, if the object says enough to be sure of it. */
export function toQuantized(value: CompositeTensor): QuantizedTensor | undefined {
  const { layout, shape, parts, attributes } = value
  if (layout === GROUP_PROFILE) return fromGroupProfile(value)
  if (layout !== V1_LAYOUT && layout !== OWN_PROFILE) return undefined
  // Version 1 does not define the meaning of its parts, so only our own note settles it.
  const codes = parts.packed_weight ?? parts.data
  const [scales, zeroPoints] = [floats(parts.scales), floats(parts.zeros)]
  if (!attributes.tenso || !(codes instanceof Tensor) || !scales || !zeroPoints) return undefined
  const { dtype, scheme, axis } = attributes.tenso as QuantizedParts
  const groupSize = attributes.group_size as number
  return new QuantizedTensor({
    dtype,
    shape,
    data: bodyOf(codes),
    scales,
    zeroPoints,
    scheme,
    axis,
    groupSize,
  })
}

function fromGroupProfile({ shape, parts, attributes }: CompositeTensor): QuantizedTensor | undefined {
  const { bits, group_size: groupSize, axis, scale_form: scaleForm } = attributes
  const { data: codes } = parts
  const scales = scaleForm === 'f32_factors' ? floats(parts.scales) : undefined
  if (!(codes instanceof Tensor) || !scales || !/^u?int/.test(codes.dtype)) return undefined
  if ((attributes.packing as Attributes | undefined)?.order !== 'lsb_first') return undefined
  if (axis !== shape.length - 1 || typeof groupSize !== 'number' || shape[axis] % groupSize !== 0)
    return undefined

  const isUnsigned = codes.dtype.startsWith('uint') && (bits === 8 || bits === 4)
  if (!isUnsigned && !(codes.dtype === 'int8' && bits === 8)) return undefined
  const dtype = isUnsigned ? (`quint${bits}` as const) : 'qint8'
  const zeroPoints = zeroPointsOf(attributes.zero_point as Attributes | undefined, parts.zeros, scales.length)
  if (!zeroPoints) return undefined
  return new QuantizedTensor({
    dtype,
    shape,
    data: bodyOf(codes),
    scales,
    zeroPoints,
    scheme: 'per_group',
    groupSize,
  })
}

function zeroPointsOf(rule: Attributes | undefined, zeros: unknown, count: number): Float32Array | undefined {
  if (rule?.form === 'tensor') return rule.packing === 'plain' ? floats(zeros) : undefined
  const value = rule?.form === 'none' ? 0 : rule?.form === 'implied' ? rule.value : undefined
  const isExact = typeof value === 'number' && Math.fround(value) === value
  return isExact ? new Float32Array(count).fill(value) : undefined
}

/** A part as float32, if that holds every value of its dtype. */
function floats(part: unknown): Float32Array | undefined {
  if (!(part instanceof Tensor)) return undefined
  if (part.is('float32')) return part.data
  return /^(b?float16|u?int(8|16))$/.test(part.dtype) ? part.cast('float32').data : undefined
}
