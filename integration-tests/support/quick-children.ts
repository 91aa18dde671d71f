// Runs before each file of tests. Node 20 parses every extra certificate as it starts, which for a whole
// bundle takes three times as long as the rest of the start, and the tests start Node over a thousand times.
process.env.TENSO_TEST_CA_CERTS ??= process.env.NODE_EXTRA_CA_CERTS ?? ''
process.env.NODE_EXTRA_CA_CERTS = ''
