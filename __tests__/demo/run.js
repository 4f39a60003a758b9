// npm run demo -- [SAMPLE] [FLAG...]: builds a sample chain for both architectures, and runs it.
// The flags go to "chainbake build". It uses this machine's Docker, and the lab only where there is no engine.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { demoOnDocker } from './on-docker.js'
import { fail, parseArguments, TESTS_FOLDER } from './shared.js'

function hasEngine() {
  const { status, stderr } = spawnSync('docker', ['version'], { encoding: 'utf8' })
  if (/permission denied/i.test(stderr ?? '')) {
    fail('Docker is running, but this user may not use it; add the user to the "docker" group, or use rootless Docker')
  }
  return status === 0
}

function demoInLab(args) {
  console.log('No Docker engine answers, so the demo uses the lab, which needs root on Debian 12 and Go.')
  const demo = [process.execPath, join(TESTS_FOLDER, 'demo/in-lab.js'), ...args]
  const isUp = spawnSync(join(TESTS_FOLDER, 'lab/lab.sh'), ['status']).status === 0
  const [program, ...rest] = isUp ? demo : [join(TESTS_FOLDER, 'lab/with-lab.sh'), ...demo]
  return spawnSync(program, rest, { stdio: 'inherit' }).status ?? 1
}

const args = process.argv.slice(2)
const request = parseArguments(args)
process.exitCode = hasEngine() ? demoOnDocker(request) : demoInLab(args)
