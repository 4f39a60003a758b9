// The demo in the lab, which also has a registry to publish to, and can run both platforms.
import { chainbake, inspectRaw, runImage, uniquePrefix } from '../lab/index.js'
import { fail, parseArguments, versionLines } from './shared.js'

const { sample, recipe, flags } = parseArguments(process.argv.slice(2))
const registry = uniquePrefix('demo')
const image = `${registry}/${sample}:latest`

async function show(...args) {
  console.log(`\n$ chainbake ${args.join(' ')}`)
  const running = chainbake(args)
  running.child.stdout.pipe(process.stdout)
  running.child.stderr.pipe(process.stderr)
  const { code } = await running
  if (code !== 0) process.exit(code)
}

await show('build', recipe, '--registry', registry, ...flags)
await show('verify', image)
const { manifests } = await inspectRaw(image)
for (const { platform } of manifests.filter(({ platform }) => platform.os === 'linux')) {
  const name = `linux/${platform.architecture}`
  const result = await runImage(image, name, ['version', '--long'])
  if (result.code !== 0) fail(`the image does not run as ${name}: ${result.stderr}`)
  console.log(`\n$ version --long   # run as ${name}\n${versionLines(result)}`)
}
