import { asList } from '../../core/lists.js'
import type { Config } from '../../model/config/schema.js'
import type { Choices } from './choices.js'
import { fillTemplate, readTemplate } from './templates.js'

export const GITLAB_CLI_FOLDER = '.gitlab/chainbake'

export const GITLAB_PIPELINES = { parent: '.gitlab-ci.yml', jobs: '.gitlab/chainbake.yml' }

/** The text of the parent pipeline and of the jobs that it shares with its child, by their paths. */
export async function gitlabPipelines(choices: Choices, config: Config): Promise<Record<string, string>> {
  return {
    [GITLAB_PIPELINES.parent]: await readTemplate('gitlab-ci.yml'),
    [GITLAB_PIPELINES.jobs]: await fillTemplate('gitlab-jobs.yml', (jobs) => {
      jobs.setIn(['.chainbake', 'variables', 'CHAINBAKE_CONFIG'], choices.config ?? '')
      jobs.setIn(['.chainbake', 'variables', 'CHAINBAKE_REGISTRY'], choices.registries?.join(',') ?? '')
      if (config.runners.default) jobs.setIn(['.chainbake', 'tags'], asList(config.runners.default))
    }),
  }
}
