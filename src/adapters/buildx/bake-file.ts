/** A target of a bake file, as far as chainbake uses one. */
export interface BakeTarget {
  context: string
  contexts?: Record<string, string>
  dockerfile?: string
  'dockerfile-inline'?: string
  target?: string
  platforms: string[]
  args?: Record<string, string>
  labels?: Record<string, string>
  tags?: string[]
  secret?: string[]
  ssh?: string[]
  attest?: string[]
  output?: string[]
  'cache-from'?: string[]
  'cache-to'?: string[]
  'no-cache'?: boolean
  'no-cache-filter'?: string[]
}

/** A bake file in JSON. Bake reads every string in it as an HCL template, so whatever would start one is escaped. */
export function bakeFile(targets: Record<string, BakeTarget>): string {
  const file = { group: { default: { targets: Object.keys(targets) } }, target: targets }
  return JSON.stringify(file, null, 2).replace(/([$%])\{/g, '$1$1{')
}
