/**
 * ztensor files, versions 1.2 and 2.
 *
 * @module tenso-js/ztensor
 */

export { CompositeTensor, RawTensor, type TensorReader as Reader } from '#storage'
export type { Checksum } from './checksums.js'
export { removeTensors, replaceTensor } from './edit.js'
export {
  type LoadModelOptions,
  loadModel,
  type Model,
  type ModelKeys,
  saveModel,
  type Variable,
} from './model.js'
export type { TensorOptions } from './options.js'
export { type LoadOptions, load, loadFile, open, save, saveFile } from './whole.js'
export { Writer, type WriterOptions } from './writer.js'
