// The tests that start Ray, and the conformance suite once more, on it. scripts/test-cluster.mjs runs them.
import { defineConfig } from 'vitest/config'
import { pythonPath } from './integration-tests/support/run.js'
import { nodeTests, reporters } from './vitest.config.js'

export default defineConfig({
  test: {
    ...nodeTests,
    name: 'cluster',
    // Some tests start Ray twice, which on a busy machine takes half a minute each time.
    testTimeout: 120_000,
    include: ['interop/ray/test/conformance/*.test.ts', 'integration-tests/cluster/*.test.ts'],
    exclude: [],
    env: { ...nodeTests.env, TENSO_TEST_ADDRESS: 'local', TENSO_PYTHON: pythonPath },
    globalSetup: 'integration-tests/support/only-loopback.ts',
    fileParallelism: false,
    reporters,
  },
})
