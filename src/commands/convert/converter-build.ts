import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { bake } from '../../adapters/buildx/bake.js'
import type { BakeTarget } from '../../adapters/buildx/bake-file.js'
import { registryClient } from '../../adapters/registry/client.js'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import { withBuildEnvironment } from '../../pipeline/build/environment.js'
import { NO_ATTESTATIONS, OUTPUTS } from '../../pipeline/build/targets.js'
import { imageReader } from '../../pipeline/plan/image-reader.js'
import { pinner } from '../../pipeline/plan/pins.js'
import { type ConverterSource, converterDockerfile } from './converter-source.js'

async function writeSource(folder: string, { files }: ConverterSource): Promise<void> {
  for (const [path, content] of files) {
    await mkdir(dirname(join(folder, path)), { recursive: true })
    await writeFile(join(folder, path), content)
  }
}

/** Compiles the converter in BuildKit, and gives the static binary. */
export function compileConverter(
  outer: Context,
  config: Config,
  source: ConverterSource,
  platform: string,
): Promise<Buffer> {
  const [os = '', architecture = ''] = platform.split('/')
  const needs = { config, specs: [], images: [source.image] }
  return withBuildEnvironment(outer, needs, async ({ context, builder, folder }) => {
    const images = await imageReader(outer, registryClient(outer))
    const image = await pinner(outer, images).reference(source.image)
    context.log.info(`Building the converter for ${platform} with ${image}`)
    const sourceFolder = join(folder, 'source')
    const outputFolder = join(folder, 'output')
    await writeSource(sourceFolder, source)
    const converter: BakeTarget = {
      context: sourceFolder,
      'dockerfile-inline': converterDockerfile(image),
      platforms: builder.nativePlatforms.slice(0, 1),
      args: { GOOS: os, GOARCH: architecture },
      attest: NO_ATTESTATIONS,
      output: [OUTPUTS.files(outputFolder)],
    }
    await bake(context, builder, { converter })
    return readFile(join(outputFolder, 'converter'))
  })
}
