/** Writes a line on stdout. */
export function print(line = ''): void {
  process.stdout.write(`${printable(line)}\n`)
}

/** Writes a failure as one line on stderr. */
export function printFailure(code: string, message: string): void {
  process.stderr.write(`tenso: ${code}: ${printable(message.trim().split('\n').join(' '))}\n`)
}

/** Spells out control characters, so that no name can send escape codes to the terminal. */
function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`)
}
