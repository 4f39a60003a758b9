import { join } from 'node:path'
import type { BakeTarget } from '../../adapters/buildx/bake-file.js'
import { csv } from '../../adapters/buildx/csv.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import { archOf, PLATFORMS, type Platform } from '../../core/platform.js'
import type { CacheSave } from '../../model/dockerfile/cache-stages.js'
import {
  binaryLayersDockerfile,
  cacheDockerfile,
  checksDockerfile,
  imageDockerfile,
  observeDockerfile,
  sourceDockerfile,
  surveyDockerfile,
} from '../../model/dockerfile/dockerfile.js'
import { generatorOf } from '../../model/dockerfile/generators.js'
import { NEWLINE_ARGUMENT } from '../../model/dockerfile/instructions.js'
import { type DockerfileOptions, STAGES } from '../../model/dockerfile/options.js'
import { linkedBinaryCopies } from '../../model/dockerfile/runtime-stage.js'
import { partsOf, shellName } from '../../model/dockerfile/shell.js'
import type { AttestationSettings } from '../../model/formats/plan.js'
import { type CheckResult, canonicalSpec } from '../../model/formats/record.js'
import type { BuildSpec, Text } from '../../model/formats/spec.js'
import type { UpstreamSettings } from '../../model/formats/upstream.js'

/** A spec, and the circumstances of one build of it. */
export interface Job extends Omit<DockerfileOptions, 'carried'> {
  spec: BuildSpec
  platforms: Platform[]
  /** A folder that holds the source, or anything when BuildKit fetches it. */
  context: string
  secret?: string[]
  ssh?: string[]
  /** The values of shell variables, from an earlier solve. */
  variables?: Record<string, string>
  /** What observing upstream's build gave, beside the observation in `spec`. */
  upstreamChecks?: CheckResult[]
  /** The named context that the cache mounts start from. */
  carriedFrom?: string
}

export const OUTPUTS = {
  push: (spec: BuildSpec, repositories: string[], { ociArtifact }: AttestationSettings) =>
    csv({
      type: 'image',
      name: repositories.join(','),
      push: true,
      'push-by-digest': true,
      'name-canonical': true,
      'oci-artifact': ociArtifact,
      ...generatorOf(spec).exporter,
    }),
  layout: (spec: BuildSpec, folder: string) =>
    csv({ type: 'oci', tar: false, dest: folder, ...generatorOf(spec).exporter }),
  builderOnly: (spec: BuildSpec) => csv({ type: 'image', ...generatorOf(spec).exporter }),
  files: (folder: string) => csv({ type: 'local', dest: folder }),
}

export const NO_ATTESTATIONS = ['type=provenance,disabled=true']

export function attestationsFor(
  { sbom, sbomGenerator, provenance }: AttestationSettings,
  builderId?: string,
): string[] {
  return [
    ...(provenance ? [csv({ type: 'provenance', mode: 'max', 'builder-id': builderId })] : NO_ATTESTATIONS),
    ...(sbom ? [csv({ type: 'sbom', generator: sbomGenerator })] : []),
  ]
}

/** Text with its holes filled in. */
export function fill(
  text: Text,
  { spec, platforms, variables }: Pick<Job, 'spec' | 'platforms' | 'variables'>,
): string {
  const [platform = 'linux/amd64'] = platforms
  const values: Record<string, string | undefined> = {
    ...variables,
    HOST_ARCH: PLATFORMS[platform].machine,
    TARGETARCH: archOf(platform),
  }
  const filled = partsOf(text).map((part) => {
    if (typeof part === 'string') return part
    const variable = spec.variables[part.variable]
    return variable && 'value' in variable ? variable.value : values[part.variable]
  })
  return filled.join('')
}

function generated(job: Job, render: (spec: BuildSpec, options: DockerfileOptions) => string): BakeTarget {
  const captured = Object.entries(job.variables ?? {}).map(([name, value]) => [shellName(name), value])
  return {
    context: job.context,
    contexts: job.carriedFrom ? { [STAGES.carried]: job.carriedFrom } : undefined,
    'dockerfile-inline': render(job.spec, { ...job, carried: job.carriedFrom !== undefined }),
    platforms: job.platforms,
    args: {
      SOURCE_DATE_EPOCH: String(job.spec.source.epoch),
      [NEWLINE_ARGUMENT]: '\n',
      ...Object.fromEntries(captured),
    },
    secret: job.secret,
    ssh: job.ssh,
    attest: NO_ATTESTATIONS,
  }
}

export function imageTarget(job: Job): BakeTarget {
  const { spec } = job
  const labels = { [IMAGE_KEYS.spec]: canonicalSpec(spec) }
  if (spec.method.kind !== 'dockerfile') return { ...generated(job, imageDockerfile), labels }

  const filled = (texts: Record<string, Text>) =>
    Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, fill(text, job)]))
  return {
    context: join(job.context, spec.method.context),
    dockerfile: join(job.context, spec.method.path),
    target: spec.method.target,
    platforms: job.platforms,
    args: { SOURCE_DATE_EPOCH: String(spec.source.epoch), ...filled(spec.method.args) },
    labels: { ...filled(spec.runtime.labels), ...labels },
    attest: NO_ATTESTATIONS,
  }
}

/** Writes the checks' report to `folder`. `imageName` is the image's target in the same bake file. */
export function checksTarget(job: Job, imageName: string, folder: string): BakeTarget {
  const target = generated(job, checksDockerfile)
  return {
    ...target,
    contexts: job.spec.method.kind === 'dockerfile' ? { [STAGES.upstream]: `target:${imageName}` } : target.contexts,
    // A failed check is a successful step, which a re-run must not take from the cache.
    'no-cache-filter': job.runnable ? [STAGES.runChecks] : undefined,
    output: [OUTPUTS.files(folder)],
  }
}

export function variablesTarget(job: Job): BakeTarget {
  return { ...generated(job, sourceDockerfile), target: STAGES.variables }
}

export function observeTarget(job: Job, settings: UpstreamSettings): BakeTarget {
  return generated(job, (spec, options) => observeDockerfile(spec, settings, options))
}

/**
 * BuildKit compresses a layer, and then again with the timestamps rewritten. It skips the first if the layer has a blob
 * already. This target makes an uncompressed one, while the image waits for its last step. The digest is the same.
 */
export function binaryLayersTarget(job: Job): BakeTarget | undefined {
  if (job.spec.method.kind === 'dockerfile' || linkedBinaryCopies(job.spec).length === 0) return undefined
  return { ...generated(job, binaryLayersDockerfile), output: [csv({ type: 'image', compression: 'uncompressed' })] }
}

export function surveyTarget(job: Job): BakeTarget {
  return generated(job, surveyDockerfile)
}

export function cacheTarget(job: Job, save: CacheSave, output: string): BakeTarget {
  return { ...generated(job, (spec, options) => cacheDockerfile(spec, options, save)), output: [output] }
}
