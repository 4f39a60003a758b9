import { type Builder, checkedBuildxVersion, withBuilder } from '../../adapters/buildx/builder.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { DEFAULT_PLATFORMS } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import type { Diagnosis } from './diagnosis.js'

function causeOf(error: unknown): string {
  if (!(error instanceof ChainbakeError)) throw error
  return error.message.replace(/\n.*chainbake doctor.*/, '')
}

export async function checkBuildx(context: Context): Promise<Diagnosis> {
  try {
    return { check: 'buildx', status: 'ok', detail: await checkedBuildxVersion(context) }
  } catch (error) {
    const fix = 'see https://github.com/docker/buildx#installing'
    return { check: 'buildx', status: 'broken', detail: causeOf(error), fix }
  }
}

function checkPlatforms({ platforms }: Builder, config: Config): Diagnosis {
  const check = 'platforms'
  const wanted = config.platforms ?? DEFAULT_PLATFORMS
  const unsupported = wanted.filter((platform) => !platforms.includes(platform))
  if (unsupported.length === 0) return { check, status: 'ok', detail: `the builder can run ${wanted.join(', ')}` }
  const { emulation } = config.builder
  const outcome = emulation ? 'builder.emulation needs that' : 'it can compile for it, but cannot test the image'
  return {
    check,
    status: emulation ? 'broken' : 'warning',
    detail: `the builder cannot run ${unsupported.join(', ')}; ${outcome}`,
    fix: 'install QEMU on its host: docker run --privileged --rm tonistiigi/binfmt --install all',
  }
}

function builderFix({ name, endpoint }: Config['builder']): string {
  if (endpoint)
    return 'check that buildkitd listens there, and builder.ca_cert, builder.cert and builder.key in the config'
  if (name) return 'choose one that "docker buildx ls" shows as running'
  return 'start Docker, or name a builder with --builder or [builder] in the config'
}

/** Gets a builder as a build does, and so starts and removes one where none is set up. */
export async function checkBuilder(context: Context, config: Config): Promise<Diagnosis[]> {
  try {
    return await withBuilder(context, config.builder, async (builder) => [
      {
        check: 'builder',
        status: 'ok',
        detail: `${builder.name}: BuildKit ${builder.version}, ${builder.driver} driver`,
      },
      checkPlatforms(builder, config),
    ])
  } catch (error) {
    return [{ check: 'builder', status: 'broken', detail: causeOf(error), fix: builderFix(config.builder) }]
  }
}
