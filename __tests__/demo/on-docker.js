// The demo on a user's own Docker. It needs only Node, git and buildx, and leaves only the image.
import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync } from 'node:fs'
import { devNull, tmpdir } from 'node:os'
import { join } from 'node:path'
import { TESTS_FOLDER, versionLines } from './shared.js'

const CLI = join(TESTS_FOLDER, '../dist/cli/index.js')
const VERSION = 'v1.0.0'

/** The samples are not on GitHub, so the first release becomes a repository in this folder. */
function createUpstream(sample, folder) {
  cpSync(join(TESTS_FOLDER, 'samples', sample, 'base'), folder, { recursive: true })
  const identity = ['-c', 'user.name=samples', '-c', 'user.email=samples@example.invalid']
  // The user's own settings could ask for a signature or run hooks.
  const env = { ...process.env, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1' }
  const git = (...args) => execFileSync('git', [...identity, ...args], { cwd: folder, env })
  git('init', '--quiet', '--initial-branch=main')
  git('add', '--all')
  git('commit', '--quiet', '--message=Start the chain')
  git('tag', VERSION)
}

function build({ sample, recipe, flags }) {
  const upstream = mkdtempSync(join(tmpdir(), 'chainbake-demo-'))
  // On Ctrl-C, wait for chainbake to remove its builder, and then remove the folder.
  process.on('SIGINT', () => {})
  try {
    createUpstream(sample, upstream)
    const args = ['build', recipe, '--repo', upstream, ...flags]
    console.log(`\n$ chainbake ${args.join(' ')}`)
    return spawnSync(process.execPath, [CLI, ...args], { cwd: upstream, stdio: 'inherit' }).status ?? 1
  } finally {
    rmSync(upstream, { recursive: true, force: true })
  }
}

/** Gives the exit code. */
export function demoOnDocker(request) {
  const code = build(request)
  if (code !== 0) return code

  const image = `${request.sample}:${VERSION}`
  const args = ['run', '--rm', '--pull=never', '--network=none', image, 'version', '--long']
  console.log(`\n$ docker ${args.join(' ')}`)
  const result = spawnSync('docker', args, { encoding: 'utf8' })
  if (result.status !== 0) {
    console.error(result.stderr)
    return 1
  }
  console.log(`${versionLines(result)}\n\nTo remove the image: docker image rm ${image}`)
  return 0
}
