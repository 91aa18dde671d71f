// The README's chart, drawn from the saved results.
import { readFileSync } from 'node:fs'
import type { Result } from './harness/report.js'

type Bar = [job: string, peer: string, speed: number]

const WIDTH = 860
const ROW = 26
const TOP = 44
/** Where a speed of 1× lies, and the width of a factor of ten. */
const [ORIGIN, DECADE] = [590, 105]
const COLOURS = { ahead: '#1a7f64', behind: '#c2410c', text: '#1f2328', faint: '#656d76', grid: '#d8dee4' }

function resultOf(suite: string): Result {
  return JSON.parse(readFileSync(new URL(`../results/${suite}.json`, import.meta.url), 'utf8'))
}

function target(suite: string, name: RegExp): number {
  const found = resultOf(suite).targets.find((each) => name.test(each.name))
  if (!found) throw new Error(`The suite ${suite} has no target that matches ${name}`)
  return found.value
}

/** The peer's time over ours, in the suite's first table. */
function lead(suite: string, column: string, peer: string): number {
  const [{ columns, rows }] = resultOf(suite).tables
  const at = columns.indexOf(column)
  if (at < 0 || !rows[peer]) throw new Error(`The suite ${suite} has no time of ${peer} for ${column}`)
  return rows[peer][at] / rows['tenso-js'][at]
}

function bars(): Bar[] {
  const all: Bar[] = [
    ['Decode 1 KiB', 'the best JS peer', target('codec', /^`loads`, 1 KiB/)],
    ['Encode 1 KiB', 'the best JS peer', target('codec', /^`dumps`, 1 KiB/)],
    ['Encode 64 MiB', 'the best JS peer', target('codec', /^`dumps`, 64 MiB/)],
    ['Encode 64 MiB', 'pyarrow', lead('codec', '64 MiB', 'pyarrow (Python)')],
    ['64 MiB to a task and back', 'piscina, cloning', target('runtime', /there and back.*piscina/)],
    ['Small tasks', 'Python Ray', target('runtime', /^small task.*Python Ray/)],
    ['One actor call', 'piscina', lead('runtime', 'one actor call', 'piscina, cloning')],
    ['On a cluster: 64 MiB there and back', 'Ray Client', target('cluster', /there and back/)],
    ['On a cluster: small tasks', 'Python Ray', target('cluster', /^small task.*Python Ray/)],
    ['Echo an image over HTTP', 'JSON', target('http', /over JSON/)],
    ['Open 1 GiB of safetensors', "Python's safetensors", target('files', /over Python's safetensors/)],
    ['Open 1 GiB of safetensors', "Python's ztensor", target('files', /safetensors, over Python's ztensor/)],
    ['Decode a Tensogram message', "ECMWF's Python", target('tensogram', /^Raw decode/)],
    ['T-TOON to Arrow', "Python's ttoon", target('ttoon', /^T-TOON to Arrow, short.*Python/)],
  ]
  return all.sort((a, b) => b[2] - a[2])
}

const xOf = (speed: number): number => Math.round(ORIGIN + DECADE * Math.log10(speed))

function text(x: number, y: number, anchor: string, content: string, colour = COLOURS.text): string {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${colour}">${content}</text>`
}

function drawBar([job, peer, speed]: Bar, index: number): string[] {
  const [x, y] = [xOf(speed), TOP + index * ROW]
  const colour = speed >= 1 ? COLOURS.ahead : COLOURS.behind
  const figure = `${Number(speed.toPrecision(2))}×`
  return [
    text(16, y + 17, 'start', `${job} <tspan fill="${COLOURS.faint}">against ${peer}</tspan>`),
    `<rect x="${Math.min(x, ORIGIN)}" y="${y + 4}" width="${Math.abs(x - ORIGIN)}" height="18" fill="${colour}"/>`,
    text(Math.max(x, ORIGIN) + 6, y + 17, 'start', figure, colour),
  ]
}

/** Our speed over each peer's, as an SVG with a logarithmic scale. */
export function drawChart(): string {
  const rows = bars()
  const bottom = TOP + rows.length * ROW
  const grid = [0.1, 1, 10, 100].flatMap((speed) => [
    `<path d="M${xOf(speed)} ${TOP}V${bottom}" stroke="${speed === 1 ? COLOURS.faint : COLOURS.grid}"/>`,
    text(xOf(speed), bottom + 18, 'middle', `${speed}×`, COLOURS.faint),
  ])
  const title = 'Speed of tenso-js over each peer, in the same run'
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 32}" font-family="sans-serif" font-size="13">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(16, 26, 'start', `<tspan font-weight="bold" font-size="15">${title}</tspan>`),
    ...grid,
    ...rows.flatMap(drawBar),
    '</svg>\n',
  ].join('\n')
}
