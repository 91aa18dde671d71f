import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import type { Page } from 'playwright'
import { StringTensor } from 'tenso-js'
import { TensoClient } from 'tenso-js/http'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { findModel } from '../examples/dist/embed/model-files.js'
import { newPage } from './support/page.js'
import { root } from './support/paths.js'

let server: ChildProcess
let url: string

beforeAll(async () => {
  await findModel()
  const args = [join(root, 'examples/dist/serve/main.js'), '--port', '0']
  server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] })
  const [printed] = await Promise.race([once(server.stdout, 'data'), once(server, 'exit')])
  expect(String(printed)).toMatch(/^Open http:\/\/127\.0\.0\.1:/)
  url = String(printed).slice('Open '.length).trim()
}, 600_000)
afterAll(() => void server.kill())

async function compare(page: Page, text: string, outcome: string) {
  await page.fill('textarea', text)
  await page.click('button')
  await page.locator('output', { hasText: outcome }).waitFor()
}

test('the page draws related sentences as the warmest pairs', async (context) => {
  const page = await newPage(context)
  await page.goto(url)
  await page.waitForSelector('tbody td')
  const rows = await page.$$eval('tbody tr', (rows) =>
    rows.map((row) => [...row.querySelectorAll('td')].map((cell) => Number(cell.textContent))),
  )
  expect(rows.map((row, i) => row[i])).toEqual(Array(7).fill(1))
  const nearest = rows.map((row, i) => row.indexOf(Math.max(...row.with(i, -1))))
  expect(nearest).toEqual([1, 0, 0, 4, 3, 6, 5])
  const lightness = await page.$$eval('tbody tr:first-child td', (cells) =>
    cells.map((cell) => Number(/[\d.]+/.exec(getComputedStyle(cell).backgroundColor))),
  )
  expect(lightness[0]).toBeLessThan(lightness[1])
  expect(lightness[1]).toBeLessThan(lightness[3])
})

test('the page keeps sentences as text, and says what is wrong', async (context) => {
  const page = await newPage(context)
  await page.goto(url)
  const sentences = ['<img src=x onerror="document.title=1">', '</table><b>&amp; 猫 😀']
  await compare(page, sentences.join('\n\n'), '[2, 384]')
  expect(await page.locator('tbody th').allTextContents()).toEqual(
    sentences.map((text, i) => `${i + 1} ${text}`),
  )
  expect(await page.locator('img, b').count()).toBe(0)
  await compare(page, 'a\n'.repeat(33), 'Send 1 to 32 sentences')
  expect(await page.isVisible('table')).toBe(false)
  await compare(page, ' ', 'Type a sentence')
})

test('the endpoint refuses numbers, goes on, and stops at a signal', async () => {
  const client = new TensoClient(url)
  await expect(client.predict('/embed', new Float32Array(3))).rejects.toMatchObject({ status: 422 })
  expect((await client.predict('/embed', new StringTensor(['one']))).shape).toEqual([1, 384])
  server.kill()
  expect(await once(server, 'exit')).toEqual([0, null])
})
