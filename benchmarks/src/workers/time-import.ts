// Prints how many seconds it takes to import the module that the argument names.
const start = performance.now()
await import(process.argv[2])
const seconds = (performance.now() - start) / 1000
console.log(String(seconds))
