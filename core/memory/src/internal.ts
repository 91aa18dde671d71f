export { canMap, mapRange } from '#native'
export { RangeAllocator } from './arena/allocator.js'
export { Arena, type Contents } from './arena/arena.js'
export { openDiskFile, openMemoryFile } from './files.js'
