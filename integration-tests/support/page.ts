import { chromium, type Page } from 'playwright'
import { build, preview } from 'vite'
import { onTestFinished, type TestContext } from 'vitest'
import { chromiumOptions, NO_CHROMIUM } from './chromium.js'
import { scratchFolder } from './paths.js'

/** A blank page in Chromium, closed when the test ends. Skips the test where there is no Chromium. */
export async function newPage(context: TestContext, args: string[] = []): Promise<Page> {
  context.skip(!chromiumOptions, NO_CHROMIUM)
  const browser = await chromium.launch({
    ...chromiumOptions,
    args: [...(chromiumOptions?.args ?? []), ...args],
  })
  onTestFinished(() => browser.close())
  return browser.newPage()
}

/** Builds the folder's index.html with Vite's defaults, and serves it on loopback until the test ends. */
export async function servePage(folder: string): Promise<string> {
  const config = {
    root: folder,
    configFile: false,
    logLevel: 'error',
    build: { outDir: scratchFolder() },
  } as const
  await build(config)
  const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } })
  onTestFinished(() => server.close())
  return server.resolvedUrls?.local[0] as string
}
