import { defineConfig } from 'vitest/config'
import { failOnSkips } from './integration-tests/support/fail-on-skips.js'

export default defineConfig({
  test: {
    include: ['{core,adapters,interop}/*/test/**/*.test.ts', 'integration-tests/**/*.test.ts'],
    // Node loads the built package itself, as it does for users and for worker processes.
    server: { deps: { external: [/\/dist\//] } },
    env: { ORT_DISABLE_TELEMETRY: '1' },
    reporters: process.env.TENSO_NO_SKIPS ? ['default', failOnSkips] : ['default'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
})
