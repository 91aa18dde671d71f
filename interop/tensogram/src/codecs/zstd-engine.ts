import { loadZstd, type Zstd } from '#codec'

/** zstd, loaded ahead so that it is synchronous. Where it cannot load, only its use fails, not the import. */
export const zstdEngine: () => Zstd = await loadZstd().then(
  (zstd) => () => zstd,
  (failure) => () => {
    throw failure
  },
)
