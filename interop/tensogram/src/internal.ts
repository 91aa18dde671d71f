// `#tensogram`: the public API, and what the other workspaces need beyond it.
export * from './index.js'
