import { fromMessage, tensor, toMessage } from 'tenso-js'

const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })

globalThis.double = async (move) => {
  const own = tensor(Int32Array.of(1, 2), [2, 1])
  const wasm = tensor(new Int32Array(new WebAssembly.Memory({ initial: 1 }).buffer).fill(4))
  const { message, transfer } = toMessage([own, wasm], { move })
  worker.postMessage(message, transfer)
  const { data } = await new Promise((resolve) => worker.addEventListener('message', resolve, { once: true }))
  return {
    back: fromMessage(data).map((t) => `${t} ${t.data[1]}`),
    kept: [own.data.length, wasm.data.length],
  }
}
