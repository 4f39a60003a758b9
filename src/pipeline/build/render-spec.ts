import { posix } from 'node:path'
import { cacheMountId } from '../../adapters/cache/scope.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import type { Platform } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import { capturedVariables } from '../../model/dockerfile/instructions.js'
import { quote, shellName } from '../../model/dockerfile/shell.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import { type BuildSpec, observationIn } from '../../model/formats/spec.js'
import { bakeRunnerFor } from './bake-runner.js'
import { withBuildEnvironment } from './environment.js'
import { buildSecrets } from './secrets.js'
import type { Job } from './targets.js'

type Prepared = Pick<Job, 'spec' | 'variables'>

function upstreamSettingsIn({ method }: BuildSpec) {
  const settings = method.kind === 'go' ? method.upstream : undefined
  return settings?.make || settings?.goreleaser ? settings : undefined
}

export function warnOfArguments({ log }: Context, spec: BuildSpec, why: string): void {
  const names = capturedVariables(spec).map(shellName)
  if (names.length === 0) return
  log.warn(`the build arguments ${names.join(', ')} hold shell variables and are empty here: ${why}`)
}

/** A recipe that requires upstream's flags must not be rendered without them, so it runs upstream's make itself. */
function unobserved({ log }: Context, spec: BuildSpec, why: string): BuildSpec {
  const settings = upstreamSettingsIn(spec)
  if (spec.method.kind !== 'go' || !settings) return spec
  const plain = { ...spec, method: { ...spec.method, upstream: undefined } }
  const cause = `upstream's build of ${spec.recipe} was not observed (${why})`
  if (!settings.required) {
    log.warn(`${cause}, so this has only the recipe's and chainbake's flags; its binary may differ from upstream's`)
    return plain
  }
  if (!settings.make) throw new ChainbakeError('usage', `${cause}, and the recipe requires that`)

  const { directory, targets, variables } = settings.make
  log.warn(`${cause}, so this runs "make ${targets[0]}" in place of chainbake's own compile`)
  const assignments = Object.keys(variables).map((name) => `${name}="$${name}"`)
  const folder = posix.join(spec.builder.root, directory)
  const make = ['make -C', quote(folder), ...assignments, quote(targets[0] ?? '')].join(' ')
  // A target such as `build` leaves the binary somewhere in the source, and not where `go install` does.
  const gather = ({ name }: { name: string }) =>
    `find ${quote(spec.builder.root)} -type f -name ${name} -newer /tmp/before-make -exec cp {} "$(go env GOPATH)/bin/" \\;`
  const command = ['touch /tmp/before-make', make, ...spec.binaries.map(gather)].join('\n')
  return { ...plain, command, builder: { ...spec.builder, env: { ...spec.builder.env, ...variables } } }
}

/** A leg says this in its result. Here no builder is asked, so there is no result. */
function warnIfNothingToObserve({ log }: Context, spec: BuildSpec): void {
  const settings = spec.method.kind === 'go' ? spec.method.upstream : undefined
  if (!settings || upstreamSettingsIn(spec)) return
  const cause = `${spec.recipe} ${spec.version} has no Makefile or goreleaser file, so upstream's flags are not known`
  if (settings.required) throw new ChainbakeError('usage', `${cause}, and the recipe requires them`)
  log.warn(`${cause}; this has only the recipe's and chainbake's`)
}

function prepareOn(context: Context, config: Config, spec: BuildSpec, platforms: Platform[]): Promise<Job[]> {
  return withBuildEnvironment(context, { config, specs: [spec] }, async (environment) => {
    const secrets = await buildSecrets(context, spec, environment.folder)
    const jobs = []
    for (const platform of platforms) {
      const runner = bakeRunnerFor(environment, spec, platform, secrets)
      jobs.push(await runner.withSourceFallback(() => runner.prepare({ spec, cacheId: cacheMountId(spec, false) })))
    }
    return jobs
  })
}

function requireOneCompile(jobs: Job[]): void {
  const compileOf = ({ spec }: Job) =>
    JSON.stringify(observationIn(spec), (key, value) => (key === 'call' ? undefined : value))
  if (new Set(jobs.map(compileOf)).size === 1) return
  throw new ChainbakeError('usage', "upstream's flags differ by platform; render one at a time, with --platform")
}

/**
 * An image's spec as a leg would complete it: with upstream's flags, and if asked, with the values of shell variables.
 * That takes a builder. Without one, it gives what can be known and warns.
 */
export async function preparedForRender(
  context: Context,
  config: Config,
  image: PlannedImage,
  { withVariables }: { withVariables: boolean },
): Promise<Prepared> {
  warnIfNothingToObserve(context, image.spec)
  // A plan without pins promises to contact only the source's repository.
  const isPinned = Object.keys(image.spec.pins).length > 0
  const spec = isPinned ? image.spec : unobserved(context, image.spec, '--no-pin uses no builder for that')
  const observes = upstreamSettingsIn(spec) !== undefined
  const captures = withVariables && capturedVariables(spec).length > 0
  if (!observes && !captures) return { spec }

  let jobs: Job[]
  try {
    jobs = await prepareOn(context, config, spec, observes ? image.platforms : image.platforms.slice(0, 1))
  } catch (error) {
    if (kindOf(error) !== 'machine') throw error
    if (captures) warnOfArguments(context, spec, messageOf(error))
    return { spec: unobserved(context, spec, messageOf(error)) }
  }
  requireOneCompile(jobs)
  const [job] = jobs
  for (const { name, status, detail } of job?.upstreamChecks ?? []) {
    context.log[status === 'passed' ? 'info' : 'warn'](`${name}: ${detail}`)
  }
  return { spec: job?.spec ?? spec, variables: job?.variables }
}
