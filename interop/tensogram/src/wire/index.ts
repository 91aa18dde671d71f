// The framing of wire format 3: what messages, streams, files and the validator share.
export * from './ambles.js'
export * from './cbor.js'
export * from './descriptor.js'
export * from './frames.js'
export * from './layout.js'
export * from './message.js'
export * from './metadata.js'
export * from './tables.js'
