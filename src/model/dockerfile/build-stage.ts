import { posix } from 'node:path'
import type { BuildSpec } from '../formats/spec.js'
import { builderStep } from './builder-step.js'
import { cacheScriptsStage } from './cache-stages.js'
import { CACHE_SCRIPTS } from './caches.js'
import { collect } from './collect.js'
import { paths, quoted, withArguments } from './instructions.js'
import { archiveStages } from './libraries.js'
import { downloadMethod, downloadStages } from './methods/download.js'
import { goMethod } from './methods/go.js'
import type { MethodParts } from './methods/method.js'
import { rustMethod } from './methods/rust.js'
import type { DockerfileOptions } from './options.js'
import { loadScript } from './scripts.js'
import { partsOf, quote, recipeScript, word } from './shell.js'

function methodParts(spec: BuildSpec): MethodParts {
  const { method } = spec
  if (method.kind === 'go') return goMethod(spec, method)
  if (method.kind === 'rust') return rustMethod(spec, method)
  return method.kind === 'download' ? downloadMethod(spec, method) : { outputFolder: '.' }
}

function preBuildStep(spec: BuildSpec, options: DockerfileOptions, step: BuildSpec['preBuild'][number]): string[] {
  if (step.instruction === 'RUN') {
    return [builderStep(spec, options, 'PRE_BUILD', { texts: [step.command], lines: [recipeScript(step.command)] })]
  }
  if (step.instruction === 'ENV') return withArguments([`ENV ${step.name}=${quoted(spec, step.value)}`])
  const isUrl = /^(https?:\/\/|git@)/.test(String(partsOf(step.source)[0]))
  if (step.instruction === 'ADD' && (isUrl || typeof partsOf(step.source)[0] !== 'string')) {
    return withArguments([
      `ADD ${step.sha256 ? `--checksum=sha256:${step.sha256} ` : ''}${paths(spec, step.source, step.dest)}`,
    ])
  }
  const inSource = String(partsOf(step.source)[0]).startsWith('/')
    ? step.source
    : [`${spec.builder.root}/`, ...partsOf(step.source)]
  return withArguments([`COPY --from=source ${paths(spec, inSource, step.dest)}`])
}

export function preBuildSteps(spec: BuildSpec, options: DockerfileOptions): string[] {
  return spec.preBuild.flatMap((step) => preBuildStep(spec, options, step))
}

/** Everything from the source to /out. Flavours that agree on it have the same text here, and BuildKit runs it once. */
export function buildStage(spec: BuildSpec, options: DockerfileOptions): string[] {
  const { builder, command, method } = spec
  const parts = methodParts(spec)
  const collected = collect(spec, parts.outputFolder)
  const compile = builderStep(spec, options, 'COMPILE', {
    texts: [
      ...(parts.texts ?? []),
      ...Object.values(builder.env),
      ...(command === undefined ? [] : [command]),
      ...collected.texts,
    ],
    lines: [
      loadScript('collect.sh'),
      `cd ${quote(posix.join(builder.root, builder.directory))}`,
      `export SOURCE_DATE_EPOCH=${spec.source.epoch}`,
      ...(parts.prepare ?? []),
      ...Object.entries(builder.env).map(([name, value]) => `export ${name}=${word(value)}`),
      ...(parts.configure ?? []),
      ...(options.trimsModules ? ['. /cache-scripts/modules.sh'] : []),
      ...(command === undefined ? (parts.compile ?? []) : [recipeScript(command)]),
      ...(parts.after ?? []),
      ...collected.lines,
      ...(parts.report ?? []),
    ],
    mounts: options.trimsModules ? [CACHE_SCRIPTS.mount] : [],
  })
  return [
    ...(method.kind === 'download' ? [...downloadStages(spec, method), ''] : []),
    ...archiveStages(spec),
    ...(options.trimsModules ? [...cacheScriptsStage(['modules.sh']), ''] : []),
    'FROM source AS build',
    ...preBuildSteps(spec, options),
    ...(parts.instructions ?? []),
    compile,
    ...(options.sbomBuildStage ? ['ARG BUILDKIT_SBOM_SCAN_STAGE=true'] : []),
  ]
}
