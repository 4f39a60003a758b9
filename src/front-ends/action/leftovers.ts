import { saveState } from '@actions/core'
import type { Context } from '../../core/context.js'
import { withTemporaryFolder } from '../../core/temporary.js'

/**
 * A cancelled step is killed after ten seconds, which may be too short to clean up. So `work` keeps its temporary files,
 * logins included, in one folder, and the names of that folder and of the builder are saved for the post step.
 */
export function withPostStepCleanup<T>(context: Context, work: (stepContext: Context) => Promise<T>): Promise<T> {
  return withTemporaryFolder(context, (folder) => {
    saveState('folder', folder)
    return work({
      ...context,
      env: { ...context.env, RUNNER_TEMP: folder },
      beforeNewBuilder(name, env) {
        saveState('builder', name)
        saveState('dockerConfig', env.DOCKER_CONFIG ?? '')
      },
    })
  })
}
