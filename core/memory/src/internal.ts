export { canMap, mapRange } from '#native'
export { RangeAllocator } from './arena/allocator.js'
export { Arena } from './arena/arena.js'
export { openDiskFile, openMemoryFile } from './files.js'
