import { main } from './main.js'

const exitCode = await main()
// The cache client leaves connections open, which would hold the step up for minutes.
process.stdout.write('', () => process.exit(exitCode))
