export const MIB = 2 ** 20

export const MAX_INPUT_BYTES = 16 * 1024
export const MAX_INPUT_SECONDS = 5
export const MAX_PROCESS_MIB = 2048

/** What any input may allocate, however small it is. */
export const ALLOWANCE_BYTES = 64 * MIB
