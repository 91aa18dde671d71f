// Sections have a separator and no lengths, so that a mutation can make any of them longer or shorter.
const SEPARATOR = Buffer.from('\xfe|~|', 'latin1')

export function joinSections(sections: Buffer[]): Buffer {
  return Buffer.concat(sections.flatMap((section) => [SEPARATOR, section]).slice(1))
}

export function splitSections(input: Buffer): Buffer[] {
  const sections: Buffer[] = []
  let start = 0
  for (let end = input.indexOf(SEPARATOR); end >= 0; end = input.indexOf(SEPARATOR, start)) {
    sections.push(input.subarray(start, end))
    start = end + SEPARATOR.length
  }
  return [...sections, input.subarray(start)]
}
