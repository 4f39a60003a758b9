import { randomUUID } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { NewStatement } from '../../adapters/registry/attach.js'
import { filesBelow } from '../../core/files.js'
import type { Platform } from '../../core/platform.js'
import { imageNameOf, type PlannedImage, repositoriesOf } from '../../model/formats/plan.js'
import { purlOf } from '../../model/sbom/component.js'
import { imageComponent, type SbomFacts } from '../../model/sbom/contents.js'
import { spdxDocument } from '../../model/sbom/spdx.js'

/** Unlike a check's log, each file is read to its full length: a part of a list must not pass as all of it. */
async function readFacts(folder: string): Promise<SbomFacts> {
  const names = await filesBelow(folder)
  const entries = names.map(async (name) => [name, await readFile(join(folder, name), 'utf8')])
  return Object.fromEntries(await Promise.all(entries))
}

/** The names that BuildKit gives an image that it pushes by digest. */
function subjectNames(image: PlannedImage, platform: Platform): string[] {
  const repositories = image.registries.length > 0 ? repositoriesOf(image) : [imageNameOf(image)]
  const shortNames = repositories.map((repository) => repository.replace(/^docker\.io\/(library\/)?/, ''))
  return shortNames.map((name) => purlOf('docker', name, 'latest', { platform }))
}

/** An image's SBOM, from the facts that its checks' target wrote to `folder`. */
export async function sbomStatement(image: PlannedImage, platform: Platform, folder: string): Promise<NewStatement> {
  const contents = imageComponent(imageNameOf(image), image.spec, platform, await readFacts(folder))
  return {
    names: subjectNames(image, platform),
    predicateType: 'https://spdx.dev/Document',
    predicate: spdxDocument(contents, new Date(), randomUUID()),
  }
}
