import { existsSync } from 'node:fs'
import { mkdir, readdir, rm, rmdir, writeFile } from 'node:fs/promises'
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf, problemsError } from '../../core/errors.js'
import { packageRoot } from '../../core/package.js'
import { findConfig, readConfig } from '../../model/config/load.js'
import { parseRegistry } from '../../model/config/registry.js'
import type { Config } from '../../model/config/schema.js'
import { itemsOf } from '../../pipeline/plan/request.js'
import { actionCopy } from './action-copy.js'
import { type Choices, isPinned, parseAction } from './choices.js'
import { type GeneratedFile, recordedChoices, stampedFile } from './generated-file.js'
import { GITHUB_ACTION_FOLDER, GITHUB_WORKFLOWS, githubWorkflows } from './github.js'
import { GITLAB_CLI_FOLDER, GITLAB_PIPELINES, gitlabPipelines } from './gitlab.js'
import { readTemplate } from './templates.js'

const STARTER_CONFIG = 'chainbake.toml'

export interface InitOptions {
  ci?: Choices['ci']
  action?: string
  registry?: string[]
  config?: string
  force?: boolean
  check?: boolean
}

/** A path as the workflows see it: from the repository's root. */
function inRepository(context: Context, path: string, what: string): string {
  const inside = relative(context.cwd, resolve(context.cwd, path)).replaceAll(sep, '/')
  if (!/^\.\.(\/|$)/.test(inside) && !isAbsolute(inside)) return inside
  throw new ChainbakeError('usage', `${what} ${path} is outside this folder, so CI could not read it; move it here`)
}

async function earlierChoices({ cwd }: Context, ci?: Choices['ci']): Promise<Choices> {
  const paths: string[] = []
  if (ci !== 'gitlab') paths.push(...Object.values(GITHUB_WORKFLOWS))
  if (ci !== 'github') paths.push(...Object.values(GITLAB_PIPELINES))
  const recorded = await recordedChoices(cwd, paths)
  return recorded ?? { ci: ci ?? 'github' }
}

/** A flag replaces the earlier choice. A registry goes into the starter config, if one will be written. */
async function chooseSettings(context: Context, options: InitOptions) {
  const earlier = await earlierChoices(context, options.ci)
  if (earlier.ci === 'gitlab' && options.action !== undefined) {
    throw new ChainbakeError('usage', 'GitLab runs a copy of the CLI, not an action; leave out --action')
  }
  const configPath = options.config ? inRepository(context, options.config, '--config') : earlier.config
  const { config: loaded, locate, ciFaults } = await readConfig(context, configPath)
  if (ciFaults.length > 0) throw problemsError('usage', ciFaults.map(locate))
  const given = [...new Set(itemsOf(options.registry).map(parseRegistry))]
  const asked = options.registry ? given : (earlier.registries ?? [])
  const needsStarter = findConfig(context, configPath) === undefined
  const config = needsStarter ? { ...loaded, registries: asked } : loaded
  const choices: Choices = {
    ci: earlier.ci,
    action: options.action === undefined ? earlier.action : parseAction(options.action),
    registries: asked.length > 0 && asked.join() !== config.registries.join() ? asked : undefined,
    config: configPath,
  }
  return { choices, config, needsStarter }
}

/** Path filters for the config and the recipes. */
function watchedPaths(context: Context, choices: Choices, config: Config): string[] {
  const literal = (path: string) => path.replace(/[*?+[\]!\\]/g, '\\$&')
  const configFile = findConfig(context, choices.config) ?? STARTER_CONFIG
  const recipes = inRepository(context, config.recipes_dir, 'recipes_dir')
  return [literal(configFile), recipes ? `${literal(recipes)}/**` : '*.toml']
}

async function pipelineFiles(context: Context, choices: Choices, config: Config): Promise<GeneratedFile[]> {
  const isGitlab = choices.ci === 'gitlab'
  const watched = watchedPaths(context, choices, config)
  const texts = isGitlab ? await gitlabPipelines(choices, config) : await githubWorkflows({ choices, config, watched })
  const files: GeneratedFile[] = []
  for (const [path, text] of Object.entries(texts)) files.push(await stampedFile(context.cwd, path, text, choices))

  const folder = isGitlab ? GITLAB_CLI_FOLDER : GITHUB_ACTION_FOLDER
  const needsCopy = choices.action === undefined || choices.action.replace(/\/$/, '') === `./${folder}`
  const source = needsCopy ? { folder: packageRoot(), ci: choices.ci } : undefined
  const copy = await actionCopy(context.cwd, folder, source)
  return [...files, ...copy]
}

async function starterConfig({ registries }: Config): Promise<GeneratedFile> {
  const list = registries.map((registry) => JSON.stringify(registry)).join(', ')
  const content = (await readTemplate(STARTER_CONFIG)).replace('registries = []', () => `registries = [${list}]`)
  return { path: STARTER_CONFIG, content, drift: 'missing' }
}

function logAdvice({ cwd, log }: Context, choices: Choices, config: Config): void {
  const used = [choices.action, ...config.workflows.login_steps.map((step) => step.uses)]
  for (const uses of used.filter((each) => typeof each === 'string')) {
    if (!isPinned(uses)) log.warn(`${uses} can change without notice; pin it by its full commit hash`)
  }
  if (choices.registries) {
    log.info(
      `CI publishes to ${choices.registries.join(', ')}, not to the config's registries; --registry "" undoes that.`,
    )
  }
  if (choices.ci === 'gitlab' && config.workflows.login_steps.length > 0) {
    log.warn('workflows.login_steps are GitHub steps, so GitLab does not run them; set CHAINBAKE_REGISTRY_AUTH there')
  }
  if (!existsSync(join(cwd, '.git'))) {
    log.warn('this is not the root of a git repository, so CI will not find these files')
  }
  if (!existsSync(config.recipes_dir)) log.info('There are no recipes yet; "chainbake new URL" drafts one.')
}

async function removeWithEmptyFolders(file: string): Promise<void> {
  await rm(file)
  let folder = dirname(file)
  while ((await readdir(folder)).length === 0) {
    await rmdir(folder)
    folder = dirname(folder)
  }
}

async function writeOrRemove(root: string, { path, content }: GeneratedFile): Promise<void> {
  const target = join(root, path)
  try {
    if (content === undefined) return await removeWithEmptyFolders(target)
    await mkdir(dirname(target), { recursive: true })
    await writeFile(target, content)
  } catch (error) {
    throw new ChainbakeError('machine', `${path}: cannot write it: ${messageOf(error)}`, { cause: error })
  }
}

/** Writes the CI files into the working folder, all or none, and gives those that differed. `check` writes nothing. */
export async function initRepository(context: Context, options: InitOptions): Promise<GeneratedFile[]> {
  const { choices, config, needsStarter } = await chooseSettings(context, options)
  const stale = (await pipelineFiles(context, choices, config)).filter(({ drift }) => drift !== 'current')
  if (options.check) return stale

  const edited = stale.filter(({ drift }) => drift === 'edited').map(({ path }) => `  ${path}`)
  if (edited.length > 0 && !options.force) {
    const cause = 'nothing was written, because these files hold changes that "chainbake init" did not make:'
    throw new ChainbakeError('usage', [cause, ...edited, 'Add --force to overwrite them.'].join('\n'))
  }
  const files = needsStarter ? [await starterConfig(config), ...stale] : stale
  for (const file of files) await writeOrRemove(context.cwd, file)
  logAdvice(context, choices, config)
  return files
}
