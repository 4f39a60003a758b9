// The post step: removes what a killed step left, as leftovers.ts recorded it. It is an entry of its own, so that it can
// never be mistaken for the main step and publish after a cancellation.
import { spawnSync } from 'node:child_process'
import { existsSync, rmSync } from 'node:fs'

const REMOVE_TIMEOUT_MS = 120_000

const { STATE_folder: folder, STATE_builder: builder, STATE_dockerConfig: dockerConfig } = process.env

// A step that ran to its end has removed the folder itself.
if (folder && existsSync(folder)) {
  if (builder) {
    // buildx may know the builder only through the temporary Docker config, so the folder goes last.
    const env = { ...process.env, ...(dockerConfig && { DOCKER_CONFIG: dockerConfig }) }
    const { status } = spawnSync('docker', ['buildx', 'rm', '--force', builder], { env, timeout: REMOVE_TIMEOUT_MS })
    console.log(
      status === 0
        ? `Removed the builder ${builder}.`
        : `The builder ${builder} is already removed or cannot be reached.`,
    )
  }
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
  console.log('Removed the temporary files and logins.')
}
