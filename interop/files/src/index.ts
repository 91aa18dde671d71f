/**
 * One reader over every tensor file format, and a writer for most.
 *
 * @module tenso-js/files
 */

export {
  CompositeTensor,
  type FileInput,
  type FileValue,
  RawTensor,
  type ReadTarget,
  type ReadTensorOptions,
  type SourceOptions as OpenOptions,
  type TensorMetadata,
  type TensorReader,
} from '#storage'
export { loadFile, openFile } from './open.js'
export type { SaveOptions } from './options.js'
export { saveFile } from './save.js'
