import type { Command } from 'commander'
import type { Session } from '../session.js'

const HELP = `
It reads CHAINBAKE_RECIPES, CHAINBAKE_REF, CHAINBAKE_FLAVOUR, CHAINBAKE_FORCE, CHAINBAKE_REGISTRY, CHAINBAKE_CONFIG
and GitLab's own variables, and writes plan.json and pipeline.yml to .chainbake.

Example:
  CHAINBAKE_RECIPES=gaia chainbake gitlab-plan`

export function registerGitlabPlan(program: Command, session: Session): void {
  program
    .command('gitlab-plan')
    .description('plan a GitLab pipeline and write its child pipeline; the job of "init --ci gitlab" runs it')
    .addHelpText('after', HELP)
    .action(async () => {
      const { planPipeline } = await import('../../../commands/gitlab/plan.js')
      const { planText } = await import('../../../pipeline/plan/text.js')
      session.print(planText(await planPipeline(session.context)))
    })
}
