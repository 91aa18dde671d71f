import type { Reporter } from 'vitest/node'

/** In CI everything that a test needs is installed, so a skipped test is a gap. */
export const failOnSkips: Reporter = {
  onTestRunEnd(modules) {
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        console.error(`Skipped, which is a failure here: ${module.moduleId} > ${test.fullName}`)
        process.exitCode = 1
      }
    }
  },
}
