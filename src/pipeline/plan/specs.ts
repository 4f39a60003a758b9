import pLimit from 'p-limit'
import { type Snapshot, withSnapshot } from '../../adapters/git/snapshot.js'
import type { AttestationSettings, PlannedImage } from '../../model/formats/plan.js'
import { resolveSpec } from '../../model/resolve/spec.js'
import { pinner } from './pins.js'
import { itemNameOf, orFailed, type Planning, type WantedVersion } from './planning.js'

const CONCURRENT_FETCHES = 6

/** Reads each version's source, and pins what its images are built from. */
export async function addSpecs(
  planning: Planning,
  versions: WantedVersion[],
): Promise<{ images: PlannedImage[]; attestations: AttestationSettings }> {
  const { context, config, request } = planning
  const { sbom, sbom_generator, sbom_build_stage, provenance, oci_artifact } = config.attestations
  const attestations = {
    sbom,
    sbomGenerator: sbom_generator,
    sbomBuildStage: sbom_build_stage,
    provenance,
    ociArtifact: oci_artifact,
  }
  const pin = request.pin ? pinner(context, planning.images) : undefined

  async function complete(
    { recipe, target, images }: WantedVersion,
    { epoch, readFile }: Snapshot,
  ): Promise<PlannedImage[]> {
    const { version, commit, tag } = target
    const source = { ...target.source, commit, tag, epoch }
    const planned: PlannedImage[] = []
    for (const { variant, ...wantedImage } of images) {
      await orFailed(planning, itemNameOf(wantedImage), async () => {
        const { spec, toolchain } = await resolveSpec(context, { recipe, config, variant, version, source, readFile })
        const pinned = pin ? await pin.spec(spec, wantedImage.platforms) : spec
        if (pin && sbom) attestations.sbomGenerator = await pin.reference(sbom_generator)
        planned.push({ ...wantedImage, toolchain, spec: pinned })
      })
    }
    return planned
  }

  function readAndComplete(work: WantedVersion): Promise<PlannedImage[]> {
    const { snapshot, source, commit } = work.target
    if (snapshot) return complete(work, snapshot)
    return withSnapshot(context, { url: source.location, commit }, (fetched) => complete(work, fetched))
  }

  const planned = await pLimit(CONCURRENT_FETCHES).map(versions, (work) => {
    const name = { recipe: work.recipe.id, version: work.target.version }
    return orFailed(planning, name, () => readAndComplete(work))
  })
  return { images: planned.flatMap((images) => images ?? []), attestations }
}
