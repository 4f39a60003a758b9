import { archOf, PLATFORM_NAMES, PLATFORMS } from '../../core/platform.js'
import type { BuildSpec, Text } from '../formats/spec.js'
import { partsOf, shellName, variablesIn } from './shell.js'

/** A Dockerfile cannot spell a line break inside a value, so one arrives as this build argument. */
export const NEWLINE_ARGUMENT = 'cb_LINE_BREAK'

// In the table's order, so that arm64 is replaced before arm.
const MACHINE_SPELLINGS = PLATFORM_NAMES.map((name) => [archOf(name), PLATFORMS[name].machine]).filter(
  ([arch, machine]) => arch !== machine,
)

/** Global lines that turn TARGETARCH into HOST_ARCH. */
export const HOST_ARCH_DEFINITION = MACHINE_SPELLINGS.map(
  ([arch, machine], index) => `ARG HOST_ARCH=\${${index === 0 ? 'TARGETARCH' : 'HOST_ARCH'}/${arch}/${machine}}`,
)

/** The title names the step in progress lines and errors. The quoted delimiter keeps the body as it is. */
function heredoc(title: string, body: string): [marker: string, rest: string] {
  let delimiter = title
  while (body.split(/\r?\n/).includes(delimiter)) delimiter += '_'
  return [`<<'${delimiter}'`, `${body}\n${delimiter}`]
}

export function runStep(title: string, lines: string[], flags: string[] = []): string {
  const [marker, rest] = heredoc(title, lines.filter(Boolean).join('\n'))
  return `RUN ${[...flags, marker].join(' \\\n    ')}\n${rest}`
}

/** BuildKit names each file after its delimiter. One instruction for all is one snapshot, which is faster. */
export function inlineFiles(files: Record<string, string>): string {
  const markers = Object.keys(files).map((name) => `<<'${name}'`)
  const bodies = Object.entries(files).map(([name, content]) => content + name)
  return [`COPY ${markers.join(' ')} /`, ...bodies].join('\n')
}

/** Text for BuildKit's own expansion of words, with the `special` characters escaped. */
function expandable(spec: BuildSpec, text: Text, special: RegExp): string {
  const literal = (value: string) => value.replace(special, '\\$&').replaceAll('\n', `\${${NEWLINE_ARGUMENT}}`)
  return partsOf(text)
    .map((part) => {
      if (typeof part === 'string') return literal(part)
      const variable = spec.variables[part.variable]
      return variable && 'value' in variable ? literal(variable.value) : `\${${shellName(part.variable)}}`
    })
    .join('')
}

/** A key or value of LABEL or ENV, or the path of WORKDIR. */
export function quoted(spec: BuildSpec, text: Text): string {
  return `"${expandable(spec, text, /["\\$]/g)}"`
}

/** The paths of ADD or COPY. */
export function paths(spec: BuildSpec, ...texts: Text[]): string {
  return JSON.stringify(texts.map((text) => expandable(spec, text, /["'\\$]/g)))
}

/** Puts before `lines` an ARG for each build argument that they expand. */
export function withArguments(lines: string[]): string[] {
  const references = lines.join('\n').matchAll(/\\.|\$\{(\w+)\}/g)
  const names = new Set([...references].flatMap((match) => match[1] ?? []))
  return [...[...names].map((name) => (name === NEWLINE_ARGUMENT ? `ARG ${name}=" "` : `ARG ${name}`)), ...lines]
}

/** Shell variables that an instruction needs before any step runs, so that an earlier solve must capture them. */
export function capturedVariables(spec: BuildSpec): string[] {
  const texts = [
    ...spec.preBuild.flatMap((step) => {
      if (step.instruction === 'RUN') return []
      return step.instruction === 'ENV' ? [step.value] : [step.source, step.dest]
    }),
    ...Object.values(spec.runtime.labels),
    ...Object.values(spec.runtime.env),
    ...(spec.method.kind === 'dockerfile' ? Object.values(spec.method.args) : []),
  ]
  return variablesIn(texts).filter((name) => 'shell' in (spec.variables[name] ?? {}))
}

export function pinned(spec: BuildSpec, image: string): string {
  const digest = spec.pins[image]
  return digest && !image.includes('@') ? `${image}@${digest}` : image
}
