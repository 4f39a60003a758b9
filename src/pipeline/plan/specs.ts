import pLimit from 'p-limit'
import { type Snapshot, withSnapshots } from '../../adapters/git/snapshot.js'
import { DEFAULT_SBOM_SCANNER } from '../../model/config/defaults.js'
import type { Config } from '../../model/config/schema.js'
import type { AttestationSettings, PlannedImage } from '../../model/formats/plan.js'
import { resolveSpec } from '../../model/resolve/spec.js'
import { hasKnownContents } from '../../model/sbom/contents.js'
import { pinner } from './pins.js'
import { itemNameOf, orFailed, type Planning, type WantedVersion } from './planning.js'
import { chooseSubmodules } from './submodules.js'

const CONCURRENT_FETCHES = 6

/** The versions of a batch have one repository and share one fetch. Neighbours stay together, as they share files. */
function batchesOf(versions: WantedVersion[]): WantedVersion[][] {
  const size = Math.ceil(versions.length / CONCURRENT_FETCHES)
  const batches: WantedVersion[][] = []
  const openBatches = new Map<string, WantedVersion[]>()
  for (const version of versions) {
    const { location } = version.target.source
    let batch = openBatches.get(location)
    if (!batch || batch.length >= size) {
      batch = []
      batches.push(batch)
      openBatches.set(location, batch)
    }
    batch.push(version)
  }
  return batches
}

/** With the SBOM's generator not yet pinned. */
export function attestationSettingsOf({ attestations }: Config): AttestationSettings {
  return {
    sbom: attestations.sbom,
    sbomGenerator: attestations.sbom_generator ?? DEFAULT_SBOM_SCANNER,
    sbomBuildStage: attestations.sbom_build_stage,
    provenance: attestations.provenance,
    ociArtifact: attestations.oci_artifact,
  }
}

/** Reads each version's source, and pins what its images are built from. */
export async function addSpecs(
  planning: Planning,
  versions: WantedVersion[],
): Promise<{ images: PlannedImage[]; attestations: AttestationSettings }> {
  const { context, config, request } = planning
  const { sbom, sbom_generator, sbom_build_stage } = config.attestations
  const asksForScanner = sbom_generator !== undefined || sbom_build_stage
  const attestations = attestationSettingsOf(config)
  const pin = request.pin ? pinner(context, planning.images) : undefined

  async function complete(
    work: WantedVersion,
    { epoch, readFile, filesIn, submodules }: Snapshot,
  ): Promise<PlannedImage[]> {
    const { recipe, target, images } = work
    const { version, commit, tag } = target
    const source = { ...target.source, commit, tag, epoch }
    const planned: PlannedImage[] = []
    for (const { variant, ...wantedImage } of images) {
      await orFailed(planning, itemNameOf(wantedImage), async () => {
        const specRequest = { recipe, config, variant, version, source, readFile, filesIn }
        const { spec, toolchain, ...resolved } = await resolveSpec(context, specRequest)
        const warnings = [...(wantedImage.warnings ?? []), ...resolved.warnings]
        const pinned = pin ? await pin.spec(spec, wantedImage.platforms) : spec
        const builtInSbom = sbom && !asksForScanner && hasKnownContents(spec)
        if (pin && sbom && !builtInSbom) attestations.sbomGenerator = await pin.reference(attestations.sbomGenerator)
        const hasSubmodules = submodules.length > 0
        planned.push({
          ...wantedImage,
          toolchain,
          hasSubmodules,
          builtInSbom: builtInSbom || undefined,
          spec: pinned,
          warnings: warnings.length > 0 ? warnings : undefined,
        })
      })
    }
    const specs = planned.map(({ spec }) => spec)
    const chosen = await chooseSubmodules(context, work, submodules, specs)
    if (chosen) for (const spec of specs) spec.source.submodules = chosen
    return planned
  }

  function completeAll(batch: WantedVersion[]): Promise<PlannedImage[]> {
    const url = batch[0]?.target.source.location ?? ''
    const commits = batch.map(({ target }) => target.commit)
    return withSnapshots(context, { url, commits }, async (snapshotOf) => {
      const planned: PlannedImage[] = []
      for (const work of batch) {
        const { snapshot, commit, version } = work.target
        await orFailed(planning, { recipe: work.recipe.id, version }, async () => {
          planned.push(...(await complete(work, snapshot ?? (await snapshotOf(commit)))))
        })
      }
      return planned
    })
  }

  const planned = await pLimit(CONCURRENT_FETCHES).map(batchesOf(versions), completeAll)
  return { images: planned.flat(), attestations }
}
