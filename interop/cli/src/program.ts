import { createRequire } from 'node:module'
import { Command } from 'commander'

/** Every command's arguments and help. Its work is a file in `commands/`, loaded only when it runs. */
export function createProgram(): Command {
  const { version, description } = createRequire(import.meta.url)('tenso-js/package.json')
  const program = new Command('tenso')
    .description(description)
    .version(version)
    .exitOverride()
    .configureOutput({ outputError() {} })
    .addHelpText('after', examples('tenso ray setup', 'tenso ray setup --help'))

  program
    .command('ray')
    .description('work with Ray clusters')
    .addHelpText('after', examples('tenso ray setup'))
    .command('setup')
    .description('make a Python environment with Ray in it')
    .argument('[dir]', 'where to make it (default: your cache folder, where ray.init looks)')
    .option('--python <exe>', 'the Python to make it from (default: python3)')
    .option('--ray <version>', "your cluster's version of Ray (default: the tested one)")
    .option('--with <package...>', 'further packages for pip to install')
    .addHelpText(
      'after',
      examples(
        'tenso ray setup',
        'tenso ray setup --with scipy pyarrow',
        'tenso ray setup .venv-ray --python python3.12 --ray 2.61.0',
      ),
    )
    .action(async (folder, flags) => (await import('./commands/ray-setup.js')).raySetup(folder, flags))

  return program
}

function examples(...lines: string[]): string {
  return ['\nExamples:', ...lines.map((line) => `  $ ${line}`)].join('\n')
}
