import { saveState } from '@actions/core'
import type { Context } from '../../core/context.js'
import { withTemporaryFolder } from '../../core/temporary.js'

/**
 * A cancelled step is killed after ten seconds, which may be too few to clean up. So `work` keeps its temporary files,
 * logins included, in one folder, and the post step is told of that folder and of the builder.
 */
export function withLeftoversNoted<T>(context: Context, work: (noting: Context) => Promise<T>): Promise<T> {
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
