// node imports.js SUBPATH...: prints what each import gave.
const outcomes = {}
for (const subpath of process.argv.slice(2)) {
  outcomes[subpath] = await import(subpath).then(
    (exported) => (Object.keys(exported).length > 0 ? 'imported' : 'empty'),
    (error) => `${error.code}: ${error.message}`,
  )
}
console.log(JSON.stringify(outcomes))
