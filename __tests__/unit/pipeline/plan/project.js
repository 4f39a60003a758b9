import { loadConfig } from '../../../../src/model/config/load.js'
import { planSchema } from '../../../../src/model/formats/plan.js'
import { makePlan } from '../../../../src/pipeline/plan/plan.js'
import { parseRequest } from '../../../../src/pipeline/plan/request.js'
import { IMPATIENT } from '../../../faults/proxy.js'
import { createRepo, folderWith } from '../../adapters/git/repos.js'
import { testContext } from '../../context.js'

export const goMod = (go = '1.25.1') => ({ 'go.mod': `module example.com/node\n\ngo ${go}\n` })
export const recipeFor = (repo, more = '') => `[header]\nrepo = "${repo}"\nbinary_name = "noded"\n${more}\n`
export const tagsOf = ({ images }) => images.map(({ tags }) => tags.join(' '))

/** A repository with one commit for each tag. */
export function chainWith(...tags) {
  const repo = createRepo(goMod())
  const commits = {}
  for (const tag of tags) {
    commits[tag] = repo.commit()
    repo.tag(tag)
  }
  return { ...repo, commits }
}

/** A repository whose releases are a day apart. Each is a tag, or a tag with the files that it changes. */
export function chainOverTime(...releases) {
  const repo = createRepo(goMod())
  for (const [index, release] of releases.entries()) {
    const [tag, files] = [release].flat()
    repo.commit(files, { day: index + 1 })
    repo.tag(tag)
  }
  return repo
}

export const gitCallsOf = ({ context }) => context.lines.flatMap((line) => /\$ git (\S+)/.exec(line)?.[1] ?? [])

/** `recipes` maps ids to their text. `plan` takes a raw request, and pins nothing unless it is told to. */
export function projectWith(recipes, config = '', cwd = folderWith()) {
  const files = Object.entries(recipes).map(([id, text]) => [`recipes/${id}.toml`, text])
  folderWith({ ...Object.fromEntries(files), 'chainbake.toml': config }, cwd)
  const project = {
    cwd,
    write: (changed) => folderWith(changed, cwd),
    async plan(raw = {}, env = {}) {
      project.context = testContext({ cwd, env: { ...IMPATIENT, DOCKER_CONFIG: cwd, ...env } })
      const config = await loadConfig(project.context, raw.config)
      return planSchema.parse(await makePlan(project.context, config, parseRequest({ pin: false, ...raw })))
    },
  }
  return project
}

/** Puts a plan's images in a fake registry, as a merge would. */
export function publish(registry, { images }) {
  for (const { tags, version, commit, platforms } of images) {
    registry.addImage(tags[0], { platforms, annotations: { 'chainbake.ref': version, 'chainbake.commit': commit } })
  }
}
