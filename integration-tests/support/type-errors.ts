import { join } from 'node:path'
import ts from 'typescript'

/**
 * What a strict compiler with `skipLibCheck` off finds in some files of a project and in the declarations of the
 * tenso-js installed there. Those of other packages are not ours to mend.
 */
export function typeErrors(project: string, files: string[], settings: object): string[] {
  const json = { strict: true, noEmit: true, skipLibCheck: false, target: 'es2022', ...settings }
  const { options, errors } = ts.convertCompilerOptionsFromJson(json, project)
  const host = { ...ts.createCompilerHost(options), getCurrentDirectory: () => project }
  const paths = files.map((name) => join(project, name))
  const program = ts.createProgram(paths, options, host)
  const ours = program
    .getSourceFiles()
    .filter(({ fileName }) => paths.includes(fileName) || fileName.includes('/node_modules/tenso-js/'))
  return [
    ...errors,
    ...program.getOptionsDiagnostics(),
    ...ours.flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]),
  ].map((diagnostic) => ts.formatDiagnostic(diagnostic, host).trim())
}
