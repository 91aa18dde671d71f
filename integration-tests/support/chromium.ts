import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import type { LaunchOptions } from 'playwright'

const onPath = (name: string) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path))

const executablePath =
  process.env.CHROMIUM ?? onPath('chromium') ?? onPath('chromium-browser') ?? onPath('google-chrome')

export const NO_CHROMIUM = 'Chromium is not on PATH, and CHROMIUM is not set'

/** How to start the system's Chromium with no traffic of its own; undefined where there is none. */
export const chromiumOptions: LaunchOptions | undefined = executablePath
  ? {
      executablePath,
      args: ['--disable-quic', '--disable-background-networking', '--disable-component-update'],
    }
  : undefined
