import type { BuildSpec } from '../formats/spec.js'
import { FORGES } from '../recipe/repo.js'
import { builderStep } from './builder-step.js'
import { openDoorsSteps } from './caches.js'
import { paths, quoted, runStep } from './instructions.js'
import { type DockerfileOptions, STAGES } from './options.js'
import { runScript } from './scripts.js'
import { recipeScript, VARIABLES_FOLDER } from './shell.js'
import { needsGitFolder, needsSource, shellVariablesOf } from './traits.js'

/** The repository and ref as BuildKit spells them, if it can fetch them itself. It knows HTTP remotes by `.git`. */
export function gitRemoteOf({ source }: BuildSpec): { url: string; ref: string } | undefined {
  if (source.kind !== 'git' || !/^https?:\/\/[\w.:~/-]+$/.test(source.location)) return undefined
  // BuildKit fetches every submodule.
  if (source.submodules !== undefined) return undefined
  const suffixed = source.location.endsWith('.git')
  if (!suffixed && !FORGES.includes(new URL(source.location).host)) return undefined
  // BuildKit fetches a tag shallowly, but the whole history for a bare commit.
  const ref = source.tag !== undefined && /^[\w./+-]+$/.test(source.tag) ? `refs/tags/${source.tag}` : source.commit
  return { url: suffixed ? source.location : `${source.location}.git`, ref }
}

function fetchSource(spec: BuildSpec, options: DockerfileOptions): string {
  const remote = options.source === 'git' ? gitRemoteOf(spec) : undefined
  if (!remote) return `COPY ${paths(spec, '.', './')}`
  const flags = `--keep-git-dir=${needsGitFolder(spec)} --checksum=${spec.source.commit}`
  return `ADD ${flags} ${remote.url}#${remote.ref} ./`
}

function tagStep({ source }: BuildSpec): string[] {
  if (source.tag === undefined) return []
  return [runStep('TAG', [runScript('tag-commit.sh', { TAG: source.tag, EPOCH: source.epoch })])]
}

export function sourceStage(spec: BuildSpec, options: DockerfileOptions): string[] {
  const variables = shellVariablesOf(spec).map(({ name, shell }) =>
    builderStep(spec, options, `VARIABLE_${name}`, {
      texts: [shell],
      lines: [
        `value=$(${recipeScript(shell)}) || fail 'the shell command of variables.${name} failed'`,
        `mkdir -p ${VARIABLES_FOLDER}; printf %s "$value" > ${VARIABLES_FOLDER}/${name}`,
      ],
    }),
  )
  return [
    'FROM tools AS source',
    ...openDoorsSteps(spec, options),
    `WORKDIR ${quoted(spec, spec.builder.root)}`,
    ...(needsSource(spec) ? [fetchSource(spec, options)] : []),
    ...(needsGitFolder(spec) ? tagStep(spec) : []),
    ...variables,
    ...(variables.length > 0
      ? ['', `FROM scratch AS ${STAGES.variables}`, `COPY --from=source ${VARIABLES_FOLDER} /`]
      : []),
  ]
}
