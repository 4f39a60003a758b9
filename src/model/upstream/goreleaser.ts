import { posix } from 'node:path'
import { parse } from 'yaml'
import * as z from 'zod'
import type { BuildSpec } from '../formats/spec.js'
import type { GoCommand } from './go-call.js'

/** Stands for a part of a template that only goreleaser's own run can fill in. */
export const UNKNOWN = '\uFFFD'

const word = z.union([z.string(), z.number().transform(String)])
const list = z.union([z.array(word), word.transform((only) => [only])]).optional()
/** goreleaser splits these at spaces when they are one string. */
const fields = z.union([z.array(word), word.transform((text) => text.match(/\S+/g) ?? [])]).optional()
const settings = { flags: fields, ldflags: list, gcflags: list, asmflags: list, tags: list, env: list }
const build = z.object({
  ...settings,
  skip: z.unknown().optional(),
  main: z.string().default('.'),
  dir: z.string().default('.'),
  binary: z.string().optional(),
  buildmode: z.string().optional(),
  goos: list,
  goarch: list,
  overrides: z.array(z.object({ ...settings, goos: z.string().optional(), goarch: word.optional() })).default([]),
})
const goreleaserSchema = z.object({
  project_name: z.string().optional(),
  env: list,
  builds: z.array(build.nullable().catch(null)).default([]),
})

/** goreleaser's default for a build without `ldflags`. */
const DEFAULT_LDFLAGS = ['-s -w -X main.version={{.Version}} -X main.commit={{.Commit}} -X main.date={{.Date}}']

function templateValues({ source }: BuildSpec, version: string, arch: string): Record<string, string> {
  const date = new Date(source.epoch * 1000).toISOString().replace('.000', '')
  return {
    Version: version.replace(/^v/, ''),
    Tag: version,
    Summary: version,
    Commit: source.commit,
    FullCommit: source.commit,
    ShortCommit: source.commit.slice(0, 7),
    // The time of the build would make each rebuild differ.
    Date: date,
    CommitDate: date,
    Timestamp: String(source.epoch),
    CommitTimestamp: String(source.epoch),
    Os: 'linux',
    Arch: arch,
  }
}

/** Fills in plain fields such as `{{ .Version }}`. A condition or a function makes all that it spans unknown. */
function fill(template: string, values: Map<string, string>): string {
  return template
    .replace(/\{\{-?\s*(if|with|range)\b.*\{\{-?\s*end\s*-?\}\}/s, UNKNOWN)
    .replace(/\{\{-?(.*?)-?\}\}/gs, (_, action: string) => values.get(action.trim().replace(/^\./, '')) ?? UNKNOWN)
}

/** The `go build` commands that goreleaser would run for Linux. Throws if the text is not a goreleaser file. */
export function goreleaserCommands(
  text: string,
  { spec, path, version, arch }: { spec: BuildSpec; path: string; version: string; arch: string },
): GoCommand[] {
  const file = goreleaserSchema.parse(parse(text, { merge: true, logLevel: 'error' }))
  const commands: GoCommand[] = []
  for (const entry of file.builds) {
    if (!entry || entry.skip === true || entry.goos?.includes('linux') === false) continue
    const override = entry.overrides.find((each) => each.goos === 'linux' && each.goarch === arch)
    const { flags = [], ldflags = DEFAULT_LDFLAGS, gcflags = [], asmflags = [], tags = [] } = { ...entry, ...override }

    const values = new Map(Object.entries(templateValues(spec, version, arch)))
    if (file.project_name) values.set('ProjectName', file.project_name)
    const env: Record<string, string> = {}
    for (const line of [...(file.env ?? []), ...(entry.env ?? []), ...(override?.env ?? [])]) {
      const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(fill(line, values).trim()) ?? []
      if (!name || value.includes(UNKNOWN)) continue
      values.set(`Env.${name}`, value)
      // These name folders and compilers of goreleaser's own image.
      if (name !== 'CGO_LDFLAGS') env[name] = value
    }
    const isForOtherArch = entry.goarch !== undefined && !entry.goarch.includes(arch)
    env.GOARCH = isForOtherArch ? 'other' : arch

    const args = [
      ...flags,
      ...gcflags.map((value) => `-gcflags=${value}`),
      ...asmflags.map((value) => `-asmflags=${value}`),
      ...(entry.buildmode ? [`-buildmode=${entry.buildmode}`] : []),
      ...(tags.length > 0 ? [`-tags=${tags.join(',')}`] : []),
      `-ldflags=${ldflags.join(' ')}`,
      ...(entry.binary ? [`-o=${entry.binary}`] : []),
      entry.main.endsWith('.go') || entry.main.startsWith('.') ? entry.main : `./${entry.main}`,
    ]
    const directory = posix.resolve(spec.builder.root, posix.dirname(path), entry.dir)
    commands.push({ directory, env, args: args.map((arg) => fill(arg, values).trim()).filter(Boolean) })
  }
  return commands
}
