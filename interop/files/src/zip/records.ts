// The numbers of PKWARE's APPNOTE that reading and writing share.
export const LOCAL_HEADER = 0x04034b50
export const DATA_DESCRIPTOR = 0x08074b50
export const DIRECTORY_ENTRY = 0x02014b50
export const END = 0x06054b50
export const END_64 = 0x06064b50
export const LOCATOR_64 = 0x07064b50
export const EXTRA_64 = 0x0001

export const LOCAL_HEADER_BYTES = 30
export const DIRECTORY_ENTRY_BYTES = 46
export const END_BYTES = 22
export const END_64_BYTES = 56
export const LOCATOR_64_BYTES = 20

export const STORED = 0
export const DEFLATED = 8

export const FLAG_ENCRYPTED = 0x0001
export const FLAG_DESCRIPTOR = 0x0008
export const FLAG_UTF8 = 0x0800

/** In a 32-bit field: the value is in a ZIP64 record. */
export const SEE_ZIP64 = 0xffff_ffff
