import { IMAGE_KEYS } from '../../core/annotations.js'
import type { BuildSpec, Text } from '../formats/spec.js'
import { runtimeBase } from './bases.js'
import type { SpecInputs } from './inputs.js'
import { userOf } from './user.js'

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
  return {
    image: scope.plain(runtimeBase(tables, flavours, scope).image),
    user: userOf(inputs, flavours),
    entrypoint: image?.entrypoint?.map(scope.plain) ?? [entrypoint],
    cmd: (image?.cmd ?? []).map(scope.plain),
    env: textTable(inputs, image?.env),
    ports: [...new Set(ports)],
    labels: { ...standardLabels(inputs), ...textTable(inputs, tables.labels) },
  }
}
