import { asList } from '../../core/lists.js'
import { printable } from '../../core/printable.js'
import type { Plan, PlannedImage } from '../../model/formats/plan.js'
import { count, itemLabel } from '../report/wording.js'
import { shortCommit } from './decision.js'

function imageLines({
  tags,
  reason,
  spec,
  version,
  commit,
  toolchain,
  platforms,
  registries,
  warnings,
}: PlannedImage): string[] {
  const { go, wasmvm } = toolchain
  const details = {
    source: `${spec.source.location} ${version}${commit && ` (${shortCommit(commit)})`}`,
    toolchain: [go && `Go ${go}`, wasmvm && `${wasmvm.module} ${wasmvm.version}`].filter(Boolean).join(', '),
    platforms: platforms.join(', '),
    'also as': tags.slice(1).join(', '),
    registries: registries.join(', '),
  }
  const shown = Object.entries(details).filter(([, value]) => value)
  for (const warning of warnings ?? []) shown.push(['warning', warning])
  return [`build     ${tags[0]}: ${reason}`, ...shown.map(([name, value]) => `            ${name.padEnd(11)}${value}`)]
}

function workText({ images, legs, dryRun }: Plan): string {
  if (images.length === 0) return 'Nothing to build'
  const work = `${count(images.length, 'image')} to build in ${count(legs.length, 'leg')}`
  return dryRun ? `${work}, and none to publish` : work
}

/** What would be built, and why. Failures are only named, since their messages go to the log. */
export function planText(plan: Plan): string {
  const { images, skipped, deferred, failed, unsigned = [], warmUp } = plan
  const others = Object.entries({ skipped, deferred, failed }).filter(([, list]) => list.length > 0)
  const totals = [workText(plan), ...others.map(([name, list]) => `${list.length} ${name}`)]
  const lines = [
    ...images.flatMap(imageLines),
    ...asList(warmUp).map((image) => `warm      the cache with ${image.recipe} ${image.version}: ${image.reason}`),
    ...unsigned.map(({ tag }) => `sign      ${tag}: an earlier run could not sign it`),
    ...skipped.map((item) => `${item.moved ? 'moved   ' : 'skipped '}  ${itemLabel(item)}: ${item.reason}`),
    ...deferred.map((item) => `deferred  ${itemLabel(item)}: ${item.reason}`),
    ...failed.map((item) => `failed    ${itemLabel(item)}`),
  ]
  return printable([...lines, `${totals.join('; ')}.`].join('\n'))
}
