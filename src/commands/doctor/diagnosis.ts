/** The result of one check. `broken` stops a build; `warning` limits one; `skipped` could not be tried. */
export interface Diagnosis {
  check: 'git' | 'docker' | 'buildx' | 'builder' | 'platforms' | 'disk' | 'base-images' | 'registry'
  status: 'ok' | 'warning' | 'broken' | 'skipped'
  detail: string
  fix?: string
}

const MARGIN = ' '.repeat(22)

export function diagnosisText({ check, status, detail, fix }: Diagnosis): string {
  const text = fix ? `${detail}\nFix: ${fix}` : detail
  const indented = text.replaceAll('\n', `\n${MARGIN}`)
  return `${status.padEnd(9)}${check.padEnd(13)}${indented}`
}
