import { availableParallelism } from 'node:os'
import { playwright } from '@vitest/browser-playwright'
import { defineConfig, type TestProjectConfiguration } from 'vitest/config'
import { chromiumOptions } from './integration-tests/support/chromium.js'
import { failOnSkips } from './integration-tests/support/fail-on-skips.js'

const timeouts = { testTimeout: 60_000, hookTimeout: 120_000 }

export const nodeTests = {
  ...timeouts,
  // Node loads the built package itself, as it does for users and for worker processes.
  server: { deps: { external: [/\/dist\//] } },
  env: { ORT_DISABLE_TELEMETRY: '1' },
  setupFiles: ['integration-tests/support/quick-children.ts'],
}

export const reporters = process.env.TENSO_NO_SKIPS ? ['default', failOnSkips] : ['default']

const node: TestProjectConfiguration = {
  test: {
    ...nodeTests,
    name: 'node',
    include: ['{core,adapters,interop}/*/test/**/*.test.ts', 'integration-tests/**/*.test.ts'],
    exclude: ['**/node_modules/**', 'integration-tests/cluster/**'],
  },
}

/** The codec's tests once more, in Chromium. Where there is none, browser.test.ts skips and says so. */
const browser: TestProjectConfiguration = {
  optimizeDeps: { include: ['fast-check'] },
  test: {
    ...timeouts,
    name: 'chromium',
    include: ['core/codec/test/**/*.test.ts'],
    exclude: ['**/*.node.test.ts'],
    sequence: { groupOrder: 1 },
    browser: {
      enabled: true,
      headless: true,
      screenshotFailures: false,
      api: { host: '127.0.0.1' },
      provider: playwright({ launchOptions: chromiumOptions }),
      instances: [{ browser: 'chromium' }],
    },
  },
}

export default defineConfig({
  test: {
    projects: chromiumOptions ? [node, browser] : [node],
    reporters,
    // Vitest leaves a core free, which on two would run one file at a time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
  },
})
