import { createRequire } from 'node:module'
import { Command, InvalidArgumentError, Option } from 'commander'

const INPUT = 'a path, an http(s) URL, or - for stdin'
const MAX_INDENT = 64
/** A shell passes "\t" on as two characters. */
const DELIMITER_NAMES = new Map(Object.entries({ comma: ',', tab: '\t', '\\t': '\t', pipe: '|' }))

/** Every command's arguments and help. Its work is a file in `commands/`, loaded only when it runs. */
export function createProgram(): Command {
  const { version, description } = createRequire(import.meta.url)('tenso-js/package.json')
  const program = new Command('tenso')
    .description(description)
    .version(version)
    .exitOverride()
    .configureOutput({ outputError() {} })
    .addHelpText(
      'after',
      examples(
        'tenso inspect model.safetensors --stats',
        'tenso convert model.pt model.zt',
        'tenso diff --help',
      ),
    )

  program
    .command('inspect')
    .description("list a file's tensors")
    .argument('<file>', INPUT)
    .option('--stats', 'add the range, mean, NaN count and a histogram (reads the data)')
    .addOption(only())
    .addOption(json())
    .addHelpText(
      'after',
      examples(
        'tenso inspect model.safetensors',
        "tenso inspect model.gguf --stats --only 'blk.0.*'",
        "tenso inspect https://example.com/model.zt --json | jq '.tensors[].name'",
      ),
    )
    .action(async (file, flags) => (await import('./commands/inspect.js')).inspect(file, flags))

  program
    .command('convert')
    .description('write tensors, a table or a document in another format')
    .argument('<in>', INPUT)
    .argument('<out>', 'a path, whose extension picks the format, or - for stdout')
    .option('--format <name>', 'the format to write, whatever the extension (default for stdout: tenso)')
    .addOption(
      new Option('--from <name>', 'the format of a table or document, whatever the extension').choices([
        'arrow',
        'ttoon',
        'tjson',
        'toon',
        'json',
      ]),
    )
    .addOption(
      new Option('--cast <dtype>', 'cast floating tensors, and dequantize quantized ones')
        .choices(['float16', 'bfloat16', 'float32', 'float64'])
        .conflicts('quantize'),
    )
    .addOption(
      new Option('--quantize <dtype>', 'quantize floating tensors').choices([
        'qint8',
        'quint8',
        'qint4',
        'quint4',
      ]),
    )
    .option('--group-size <n>', 'with --quantize, the elements that share a scale (default: all)', count)
    .option('--compress', "compress the data, in the format's own way")
    .addOption(only())
    .option('-f, --force', 'replace <out> if it exists')
    .addHelpText(
      'after',
      examples(
        'tenso convert model.pt model.safetensors',
        "tenso convert model.gguf first.npz --cast float16 --only 'blk.0.*'",
        'tenso convert model.safetensors small.tenso --quantize qint4 --group-size 32',
        'cat data.npz | tenso convert - - --format ztensor --compress > data.zt',
        'tenso convert scores.json scores.arrow',
        'cat scores.ttoon | tenso convert - - --from ttoon --format json',
      ),
    )
    .action(async (from, to, flags) => (await import('./commands/convert.js')).convert(from, to, flags))

  program
    .command('toon')
    .description('turn JSON into TOON, or TOON into JSON')
    .argument('[input]', `${INPUT}; .toon is decoded, and all else encoded`, '-')
    .option('-o, --output <file>', 'the file to write or replace (default: stdout)')
    .addOption(new Option('-e, --encode', 'JSON to TOON, whatever the extension').conflicts('decode'))
    .option('-d, --decode', 'TOON to JSON, whatever the extension')
    .option('--delimiter <char>', 'between the values of a row: , or \\t or | (default: ,)', delimiter)
    .option('--indent <n>', 'spaces to a level, in both formats', indent, 2)
    .option('--length-marker', 'write lengths as [#3]')
    .option('--stats', 'count the tokens of both formats, when encoding')
    .option('--no-strict', 'let wrong counts and uneven indents pass, when decoding')
    .addHelpText(
      'after',
      examples(
        'tenso toon data.json -o data.toon --stats',
        "tenso toon data.json --delimiter '|' --length-marker",
        'cat reply.txt | tenso toon --decode --no-strict',
      ),
    )
    .action(async (input, flags) => (await import('./commands/toon.js')).toon(input, flags))

  program
    .command('validate')
    .description('check that every tensor can be read, and that checksums hold')
    .argument('<file...>', INPUT)
    .addOption(new Option('--quick', '.tgm: check the structure alone').conflicts(['checksum', 'full']))
    .addOption(new Option('--checksum', '.tgm: check the hashes, and decode nothing').conflicts('full'))
    .option('--full', '.tgm: also look for NaN and infinity that no mask records')
    .option('--canonical', '.tgm: also warn of CBOR keys that are out of order')
    .addOption(json())
    .addHelpText(
      'after',
      examples(
        'tenso validate model.zt',
        'tenso validate checkpoints/* --json',
        'tenso validate forecast.tgm --full --canonical',
      ),
    )
    .action(async (files, flags) => (await import('./commands/validate.js')).validate(files, flags))

  program
    .command('diff')
    .description('compare the tensors of two files')
    .argument('<a>', INPUT)
    .argument('<b>', 'likewise, in any format')
    .option('--tolerance, --atol <x>', 'the absolute difference to allow', tolerance, 0)
    .option('--rtol <x>', 'the further difference to allow, as a share of the value in <b>', tolerance, 0)
    .option('--ignore-dtype', 'compare values and shapes alone')
    .addOption(only())
    .addOption(json())
    .addHelpText(
      'after',
      '\nThe exit status is 0 if the tensors agree, 1 if they differ and 2 after a failure.',
    )
    .addHelpText(
      'after',
      examples('tenso diff model.pt model.zt', 'tenso diff full.zt half.zt --ignore-dtype --rtol 1e-3'),
    )
    .action(async (a, b, flags) => (await import('./commands/diff.js')).diff(a, b, flags))

  program
    .command('status')
    .description('show the addon, CPU features, frameworks, Python and Ray found here')
    .addOption(json())
    .addHelpText('after', examples('tenso status', 'tenso status --json'))
    .action(async (flags) => (await import('./commands/status.js')).status(flags))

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

function only(): Option {
  return new Option('--only <glob>', 'only the tensors whose names match (repeatable)').argParser(
    (glob, earlier: string[] = []) => [...earlier, glob],
  )
}

function json(): Option {
  return new Option('--json', 'print JSON')
}

function count(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Expected a whole number, 1 or more.')
}

function indent(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_INDENT) return Number(text)
  throw new InvalidArgumentError(`Expected a whole number, up to ${MAX_INDENT}.`)
}

function delimiter(text: string): string {
  const character = DELIMITER_NAMES.get(text) ?? text
  if ([...DELIMITER_NAMES.values()].includes(character)) return character
  throw new InvalidArgumentError('Expected , or \\t or |, or one of comma, tab and pipe.')
}

function tolerance(text: string): number {
  const value = text.trim() ? Number(text) : Number.NaN
  if (Number.isFinite(value) && value >= 0) return value
  throw new InvalidArgumentError('Expected a number, 0 or more.')
}

function examples(...lines: string[]): string {
  return ['\nExamples:', ...lines.map((line) => `  $ ${line}`)].join('\n')
}
