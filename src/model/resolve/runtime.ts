import { IMAGE_KEYS } from '../../core/annotations.js'
import type { BuildSpec, Text } from '../formats/spec.js'
import { BASE_IMAGES } from '../recipe/dimensions.js'
import { typeOf } from '../recipe/recipe.js'
import { runtimeBase } from './bases.js'
import type { SpecInputs } from './inputs.js'
import { userOf } from './user.js'

/** The tag follows Alpine's newest release, so its CA bundle stays maintained. */
const CA_BUNDLE_IMAGE = 'alpine:3'
const BASES_WITH_CA_BUNDLE = [BASE_IMAGES['alpine3.23'], BASE_IMAGES.distroless]

export function textTable({ scope }: SpecInputs, table: Record<string, string> = {}): Record<string, Text> {
  return Object.fromEntries(Object.entries(table).map(([name, template]) => [name, scope.text(template)]))
}

function standardLabels({ id, tables, source, scope }: SpecInputs): Record<string, string> {
  const { name, binary_name: binary } = tables.header
  const labels = {
    [IMAGE_KEYS.title]: name || id,
    [IMAGE_KEYS.description]: name ? `${binary} (${name})` : binary,
    [IMAGE_KEYS.version]: scope.plain('{{SEMVER_TAG}}'),
    [IMAGE_KEYS.revision]: source.commit,
    [IMAGE_KEYS.created]: scope.plain('{{CREATION_TIMESTAMP}}'),
    [IMAGE_KEYS.source]: source.kind === 'git' ? source.location : '',
  }
  return Object.fromEntries(Object.entries(labels).filter(([, value]) => value !== ''))
}

export function runtimeOf(inputs: SpecInputs, entrypoint: string): BuildSpec['runtime'] {
  const { tables, flavours, scope } = inputs
  const { image, expose } = tables
  const ports = (expose?.ports ?? []).map((entry) =>
    typeof entry === 'number' ? `${entry}` : [entry.port, entry.protocol ?? []].flat().join('/'),
  )
  const base = scope.plain(runtimeBase(tables, flavours, scope).image)
  const mayNeedBundle = typeOf(tables) !== 'dockerfile' && !BASES_WITH_CA_BUNDLE.includes(base)
  return {
    image: base,
    caBundleImage: mayNeedBundle ? CA_BUNDLE_IMAGE : undefined,
    user: userOf(inputs, flavours),
    entrypoint: image?.entrypoint?.map(scope.plain) ?? [entrypoint],
    cmd: (image?.cmd ?? []).map(scope.plain),
    env: textTable(inputs, image?.env),
    ports: [...new Set(ports)],
    labels: { ...standardLabels(inputs), ...textTable(inputs, tables.labels) },
  }
}
