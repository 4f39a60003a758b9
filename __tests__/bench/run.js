// npm run bench -- [--runs N] [--cold-runs N] [GROUP...]. docs/performance.md gives the method.
import { cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { emulationCases, flavourCases, releaseCases } from './builds.js'
import { convertCases } from './convert.js'
import { daemonCases } from './daemon.js'
import { idleCases } from './idle.js'
import { startupCases } from './startup.js'

const GROUPS = {
  releases: releaseCases,
  flavours: flavourCases,
  emulation: emulationCases,
  idle: idleCases,
  startup: startupCases,
  daemon: daemonCases,
  convert: convertCases,
}

const { values, positionals } = parseArgs({
  options: { runs: { type: 'string', default: '3' }, 'cold-runs': { type: 'string' } },
  allowPositionals: true,
})
const names = positionals.length > 0 ? positionals : Object.keys(GROUPS)
const runs = Number(values.runs)
const coldRuns = Number(values['cold-runs'] ?? runs)
if (!(runs >= 1 && coldRuns >= 1) || names.some((name) => !(name in GROUPS))) {
  console.error(`usage: npm run bench -- [--runs N] [--cold-runs N] [${Object.keys(GROUPS).join(' | ')}]...`)
  process.exit(2)
}

const figure = (value) => Number(value.toPrecision(3))
console.log(
  `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, medians of ${runs}, or of ${coldRuns} for long builds\n`,
)
console.log('| Case | chainbake | Compared with | Ratio | Target | |\n|---|---|---|---|---|---|')
for (const name of names) {
  for (const { name: title, target, ours, baseline, ratio, unit, note = '' } of await GROUPS[name]({
    runs,
    coldRuns,
  })) {
    const verdict = `≤ ${target}: ${ratio <= target ? 'met' : 'missed'}`
    console.log(
      `| ${[title, `${figure(ours)} ${unit}`, `${figure(baseline)} ${unit}`, figure(ratio), verdict, note].join(' | ')} |`,
    )
  }
}
