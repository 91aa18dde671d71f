// `tenso-js/memory`: tensors in named shared memory.
export {}
