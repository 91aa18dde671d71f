/** IPC bytes on the 8-byte boundary without which Arrow cannot read a union's schema: a copy if they are not. */
export function aligned(bytes: Uint8Array): Uint8Array {
  return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes)
}
