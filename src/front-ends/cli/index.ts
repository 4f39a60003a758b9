#!/usr/bin/env node
import { main } from './main.js'

const exitCode = await main(process.argv.slice(2))
// A call of the signing library that ran out of time keeps its connection, and with it the process.
process.stdout.write('', () => process.stderr.write('', () => process.exit(exitCode)))
