import { mkdtemp, rm } from 'node:fs/promises'
import { join, relative, resolve } from 'node:path'
import { engineIsRunning } from '../../adapters/buildx/docker.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import { parsePlatform } from '../../core/platform.js'
import { run } from '../../core/process.js'
import type { ImageOutcome } from '../../model/formats/outcome.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import { readLayout, writeArchive } from './archive.js'
import type { BuildEnvironment } from './environment.js'
import { layoutFolder } from './images.js'

const LOAD_TIMEOUT_MS = 30 * 60_000

/** Delivers an image that has no registry: into Docker if it runs, else as an archive. `output` asks for the archive. */
export async function keepLocally(
  { context, folder }: BuildEnvironment,
  image: PlannedImage,
  outcome: ImageOutcome,
  output: string | undefined,
): Promise<ImageOutcome> {
  const [tag = ''] = image.tags
  // Docker may load only the first platform, so this machine's comes first.
  const native = parsePlatform(process.arch)
  const platforms = image.platforms.toSorted((a, b) => Number(b === native) - Number(a === native))
  const fileName = `${tag.replace(/[/:]/g, '_')}.oci.tar`
  const file = resolve(context.cwd, output ?? '', fileName)
  const digest = await writeArchive({
    layouts: platforms.map((platform) => layoutFolder(folder, image, platform)),
    tag,
    annotations: { [IMAGE_KEYS.ref]: image.version, [IMAGE_KEYS.commit]: image.commit },
    staging: await mkdtemp(join(folder, 'archive-')),
    file,
  })

  let note = `written to ${relative(context.cwd, file)}`
  if (output === undefined && (await engineIsRunning(context))) {
    const { code, stderr } = await run(context, 'docker', ['load', `--input=${file}`], { timeoutMs: LOAD_TIMEOUT_MS })
    if (code === 0) {
      await rm(file)
      note = `loaded into Docker as ${tag}`
    } else {
      context.log.warn(`Docker did not load the image, so its archive stays: ${stderr.trim()}`)
    }
  }
  const measured = outcome.platforms.map(async (entry) => {
    const layout = await readLayout(layoutFolder(folder, image, entry.platform))
    return { ...entry, digest: layout.digest, bytes: layout.bytes }
  })
  return { ...outcome, digest, tags: [tag], platforms: await Promise.all(measured), notes: [...outcome.notes, note] }
}
