// Never run. Each expected error would go unused, and so fail, if a type had decayed to `any`.
import { tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'

const ones = tensor(new Float32Array(4))
// @ts-expect-error: the dtype is float32
export const wrongData: Int32Array = ones.data

const work = await ray.module<typeof import('./work.js')>('./work.js')
export const sum: number = await ray.get(work.sum.remote(ones))
// @ts-expect-error: the task takes a tensor
work.sum.remote('text')
