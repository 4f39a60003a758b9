import { mkdir, realpath, rm } from 'node:fs/promises'
import { join, relative } from 'node:path'
import { checkoutCommit } from '../../adapters/git/checkout.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { gitRemoteOf } from '../../model/dockerfile/source-stage.js'
import { needsSource } from '../../model/dockerfile/traits.js'
import type { BuildSpec, Method } from '../../model/formats/spec.js'

/** BuildKit's own fetch is best: provenance then lists the commit as a dependency that the builder verified. */
export function builderCanFetch(spec: BuildSpec): boolean {
  return spec.method.kind !== 'dockerfile' && (!needsSource(spec) || gitRemoteOf(spec) !== undefined)
}

/** A link in the repository must not hand the builder a folder of the machine. */
async function requireInside(folder: string, method: Method<'dockerfile'>, spec: BuildSpec): Promise<void> {
  for (const key of ['path', 'context'] as const) {
    const path = await realpath(join(folder, method[key])).catch(() => undefined)
    if (path === undefined || /^\.\.(\/|$)/.test(relative(await realpath(folder), path))) {
      const cause = `${spec.version} has no ${method[key]} inside the repository`
      throw new ChainbakeError('recipe', `${spec.recipe}: dockerfile.${key}: ${cause}; correct the path`)
    }
  }
}

/** The source as a folder on this machine: the user's own, or a fresh checkout in `folder`. */
export async function sourceFolder(context: Context, spec: BuildSpec, folder: string): Promise<string> {
  const { kind, location, commit, tag, submodules } = spec.source
  if (kind === 'git') {
    await rm(folder, { recursive: true, force: true })
    await mkdir(folder, { recursive: true })
    context.log.progress(`  fetch ${location}`)
    await checkoutCommit(context, { url: location, commit, tag, submodules }, folder)
  }
  const source = kind === 'git' ? folder : location
  if (spec.method.kind === 'dockerfile') await requireInside(source, spec.method, spec)
  return source
}

/** What a working folder holds beside the source. */
export function ignoredIn(spec: BuildSpec): string[] {
  if (spec.source.kind === 'git') return []
  return [
    '.chainbake',
    '.env',
    '*.oci.tar',
    ...(spec.method.kind === 'rust' ? [join(spec.builder.directory, 'target')] : []),
  ]
}
