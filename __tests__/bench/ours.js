// chainbake's whole job, as the generated workflow runs it: plan, one leg and merge, each a process of its own.
import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { parse, stringify } from 'smol-toml'
import { project } from '../integration/project.js'
import { lab, listTags, outputOf } from '../lab/index.js'
import { onEmptyMachine, stopwatch } from './machine.js'

const cacheIn = (registry) => `${registry}/chainbake-cache`

/** Every job publishes to a new registry prefix, so it starts from a copy of an earlier job's cache. */
async function copyCache(from, to) {
  const flags = ['--src-tls-verify=false', '--dest-tls-verify=false', `--authfile=${lab.env.DOCKER_CONFIG}/config.json`]
  for (const tag of await listTags(cacheIn(from))) {
    await outputOf('skopeo', ['copy', ...flags, `docker://${cacheIn(from)}:${tag}`, `docker://${cacheIn(to)}:${tag}`])
  }
}

/** The chain without the checks that start a node, which no peer has. */
export function withoutNodeChecks(chain) {
  const recipe = parse(chain.recipe)
  return { ...chain, recipe: stringify({ ...recipe, checks: { ...recipe.checks, boot: false, contract: false } }) }
}

/** `after` is an earlier job's result. `toRecord` in the result ends at the digest record; `seconds` at the tag. */
export async function withChainbake(chain, ref, { after, platform = 'amd64', config = '', args = [] } = {}) {
  const { run, cwd, registry } = project(chain.recipe, { id: chain.id, sbom: true, cache: true, config })
  if (after) await copyCache(after.registry, registry)
  const hasRecord = () => existsSync(join(cwd, 'records')) && readdirSync(join(cwd, 'records')).length > 0
  async function succeeded(command) {
    const result = await command
    const hasFailed = result.code !== 0 || /^warning: .*cache/m.test(result.stderr)
    if (hasFailed) throw new Error(`the job did not go as planned:\n${result.stderr}`)
    if (process.env.BENCH_LOGS) console.error(result.stderr)
    return result
  }

  return onEmptyMachine(`chainbake ${[ref, platform, config, ...args].join(' ').trim()}`, async ({ env }) => {
    const watch = stopwatch()
    const wanted = ['--ref', ref, '--platform', platform, '--registry', registry, ...args]
    const plan = await succeeded(run(['plan', ...wanted, '--json', '--out', 'plan.json']))
    watch.lap('plan')
    const leg = run(['build', '--plan', 'plan.json', '--leg', JSON.parse(plan.stdout).legs[0].id], env)
    while (!hasRecord() && leg.child.exitCode === null) await sleep(20)
    const toRecord = watch.lap('leg')
    await succeeded(leg)
    watch.lap('save')
    await succeeded(run(['merge', '--plan', 'plan.json', '--records', 'records']))
    watch.lap('merge')
    return { ...watch.figures(), toRecord, registry }
  })
}
