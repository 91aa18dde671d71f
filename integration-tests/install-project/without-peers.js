// The subpaths that need their peer only when they are used: prints how each refuses.
import { tensor } from 'tenso-js'
import * as onnx from 'tenso-js/onnx'
import * as tfjs from 'tenso-js/tfjs'
import { openDevice } from 'tenso-js/webgpu'

const one = tensor(Float32Array.of(1))
for (const use of [() => onnx.fromTenso(one), () => tfjs.fromTenso(one), openDevice]) {
  try {
    await use()
  } catch (error) {
    console.log(`${error.code}: ${error.message}`)
  }
}
