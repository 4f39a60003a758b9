// The converter against a loop of iterator and batch writes. docs/pebbledb.md gives the method.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { lab, repoRoot, scratchDir } from '../lab/index.js'
import { comparison, median } from './figures.js'

const GB = 1e9
const DATABASE = 'application.db'

function buildPrograms(folder) {
  const modules = `file://${join(lab.home, 'gomod/cache/download')}`
  const env = { ...process.env, CGO_ENABLED: '0', GOPROXY: modules }
  execFileSync('go', ['build', '-o', `${folder}/`, '.', './bench'], { cwd: join(repoRoot, 'converter'), env })
  return { converter: join(folder, 'converter'), bench: join(folder, 'bench') }
}

/** Gives a program's seconds, its peak memory, and the seconds until its comparison began. */
async function measure({ bench }, command, out) {
  execFileSync('sync')
  const start = performance.now()
  const secondsSoFar = () => (performance.now() - start) / 1000
  const child = spawn(bench, ['measure', ...command, out], { stdio: ['ignore', 'pipe', 'inherit'] })
  const exit = once(child, 'exit')
  const figures = {}
  for await (const line of createInterface(child.stdout)) {
    const { event, phase, peakKiB, message } = JSON.parse(line)
    if (phase === 'compare') figures.secondsToWrite ??= secondsSoFar()
    if (event === 'memory') Object.assign(figures, { seconds: secondsSoFar(), megabytes: (peakKiB * 1024) / 1e6 })
    if (event === 'error') console.error(message)
  }
  const [code] = await exit
  rmSync(out, { recursive: true, force: true })
  if (code !== 0) throw new Error(`${command.join(' ')} failed`)
  return figures
}

/** Calls `work` with the two ways to convert one database of this size. */
async function withData(bytes, work) {
  const folder = scratchDir('convert')
  try {
    const programs = buildPrograms(folder)
    const [data, out] = [join(folder, 'data'), join(folder, 'out')]
    mkdirSync(data)
    execFileSync(programs.bench, ['generate', join(data, DATABASE), String(bytes)])
    return await work({
      convert: () => measure(programs, [programs.converter, 'convert', data], out),
      loop: () => measure(programs, [programs.bench, 'loop', join(data, DATABASE)], out),
    })
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

export async function convertCases({ runs }) {
  const [ours, loops] = [[], []]
  await withData(2 * GB, async ({ convert, loop }) => {
    for (let run = 0; run < runs; run++) {
      ours.push(await convert())
      loops.push(await loop())
    }
  })
  const writing = ours.map(({ secondsToWrite }) => ({ seconds: secondsToWrite }))
  const small = median(ours.map(({ megabytes }) => megabytes))
  const { megabytes: large } = await withData(20 * GB, ({ convert }) => convert())
  return [
    comparison('Convert 2 GB, against a loop of batch writes', 0.5, writing, loops),
    comparison('Convert and compare 2 GB, against that loop, which compares nothing', 0.5, ours, loops),
    {
      name: 'Convert 20 GB: peak memory, against 2 GB',
      target: 1.25,
      ours: large,
      baseline: small,
      ratio: large / small,
      unit: 'MB',
    },
  ]
}
