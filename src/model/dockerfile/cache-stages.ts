import type { BuildSpec } from '../formats/spec.js'
import { CACHE_SCRIPTS, cacheMounts, cachesOf, GO_CACHE } from './caches.js'
import { runStep } from './instructions.js'
import { type DockerfileOptions, STAGES } from './options.js'
import { readScripts, scriptsStage } from './scripts.js'
import { quote } from './shell.js'

/** `addition` is the carried cache and one more layer, with what this build added. */
export type CacheSave = 'complete' | 'addition'

export const SURVEY_FILE = 'survey.json'

export function cacheScriptsStage(names: string[]): string[] {
  return scriptsStage(CACHE_SCRIPTS.stage, readScripts(['cache'], names))
}

/** Stages whose result says how much of Go's cache is new, and how much was used. */
export function surveyStages(spec: BuildSpec, options: DockerfileOptions): string[] {
  const lines = ['. /cache-scripts/entries.sh', `survey ${GO_CACHE} >/${SURVEY_FILE}`]
  return [
    ...cacheScriptsStage(['entries.sh']),
    '',
    'FROM source AS survey',
    runStep('SURVEY_CACHE', lines, [CACHE_SCRIPTS.mount, ...cacheMounts(spec, options)]),
    '',
    'FROM scratch AS surveyed',
    `COPY --from=survey /${SURVEY_FILE} /`,
  ]
}

/** Stages that turn the cache mounts into an image, since BuildKit's own cache exporters leave them out. */
export function packStages(spec: BuildSpec, options: DockerfileOptions, save: CacheSave): string[] {
  const caches = cachesOf(spec, options)
  const lines = [
    `source_root=${quote(spec.builder.root)} save=${save}`,
    '. /cache-scripts/pack.sh',
    ...caches.map(({ name, path, keep }) => `pack ${name} ${quote(path)} ${keep}`),
  ]
  const mounts = [CACHE_SCRIPTS.mount, ...cacheMounts(spec, options)]
  const copy = (folder: string) => `COPY --link --from=${STAGES.pack} /packed/${folder} /${folder}`
  const image =
    save === 'addition'
      ? [`FROM ${STAGES.carried} AS ${STAGES.cache}`, copy('')]
      : [`FROM scratch AS ${STAGES.cache}`, ...caches.map(({ name }) => copy(name)), copy('doors')]
  return [
    ...cacheScriptsStage(['entries.sh', 'pack.sh']),
    '',
    `FROM source AS ${STAGES.pack}`,
    runStep('PACK_CACHE', lines, mounts),
    '',
    ...image,
  ]
}
