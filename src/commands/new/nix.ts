import type { SourceTree } from '../../model/source/tree.js'
import type { DraftPart } from './parts.js'

const NAMES = ['default.nix', 'flake.nix']
const GO_BUILDER = /\bbuildGo\w*(Module|Application)\b/
const TAGS = /^\s*tags\s*=/m

/** The Nix file that builds a Go program with tags of its own. */
export async function findNixBuild(tree: SourceTree): Promise<string | undefined> {
  for (const path of NAMES.filter(tree.has)) {
    const text = await tree.read(path)
    if (GO_BUILDER.test(text) && TAGS.test(text)) return path
  }
  return undefined
}

/** Nix is not observed, and a release made with it may have more than make's default, such as another database. */
export function nixPart(path: string | undefined): DraftPart {
  if (path === undefined) return {}
  const cause = `${path} sets build tags, and Nix is not observed`
  return { warnings: [`${cause}. If upstream releases with it, compare its tags with those of \`chainbake render\`.`] }
}
