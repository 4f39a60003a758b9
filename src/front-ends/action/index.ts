import { main } from './main.js'

const exitCode = await main()
// The cache client leaves connections open, which would delay the end of the step for minutes.
process.stdout.write('', () => process.exit(exitCode))
