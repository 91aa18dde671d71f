import { Tensor } from 'tenso-js'
import { dtypeInfo, sizeOf } from '#codec'

/** A row-major tensor whose axis `i` is the source's axis `axes[i]`: a copy, unless nothing moves. */
export function permute(source: Tensor, axes: number[]): Tensor {
  if (axes.every((axis, index) => axis === index)) return source
  const shape = axes.map((axis) => source.shape[axis])
  const strides = axes.map((axis) => sizeOf(source.shape.slice(axis + 1)))
  const data = new (dtypeInfo(source.dtype).array)(source.data.length)
  let written = 0

  function gather(axis: number, start: number): void {
    for (let i = 0, at = start; i < shape[axis]; i++, at += strides[axis]) {
      if (axis === shape.length - 1) data[written++] = source.data[at]
      else gather(axis + 1, at)
    }
  }
  if (data.length > 0) gather(0, 0)
  return new Tensor(source.dtype, shape, data)
}
