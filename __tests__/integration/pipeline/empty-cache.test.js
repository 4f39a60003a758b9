import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { createRepo, inspectRaw, listTags, scratchDir, uniqueName, uniquePrefix } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

// v1.0.0 leaves a compiled file. v1.1.0 leaves the mount as it is after BuildKit's garbage collection.
const recipeFor = (url) => `${header(url, 'tool')}
[build]
command = '''
mkdir -p /go/bin
rm -rf /root/.cache/go-build/*
if [ {{SEMVER_TAG}} = v1.0.0 ]; then
  mkdir /root/.cache/go-build/00
  head -c 20000 /dev/urandom > /root/.cache/go-build/00/output-d
  echo v1 action output 20000 0 > /root/.cache/go-build/00/action-a
fi
printf '#!/bin/sh\\n' > /go/bin/tool && chmod +x /go/bin/tool
'''
[checks]
args = []
`

const BACKENDS = [
  ['local', scratchDir('cache'), (folder) => readFileSync(join(folder, readdirSync(folder)[0], 'index.json'), 'utf8')],
  ['registry', `${uniquePrefix()}/cache`, async (name) => inspectRaw(`${name}:${(await listTags(name))[0]}`)],
]

test.concurrent.each(BACKENDS)('an empty compile cache does not replace a %s one', async (backend, location, read) => {
  const config = `[cache]\nbackend = "${backend}"\nlocation = "${location}"\n`
  const id = uniqueName('tool')
  // Source of its own, so that BuildKit takes no step from another build.
  const release = (tag) => ({ tag, files: { 'go.mod': `module example.com/${id}\n\ngo 1.26\n`, VERSION: tag } })
  const { url } = createRepo(id, [release('v1.0.0'), release('v1.1.0')])
  const { publish } = project(recipeFor(url), { id, config })
  const first = await publish(['--ref', 'v1.0.0', ...AMD64])
  expect(first.stderr).not.toMatch(/not saved|could not save/)
  const saved = await read(location)

  const second = await publish(['--ref', 'v1.1.0', ...AMD64])
  expect(second.stderr).toMatch(/starting from the compile cache.*not saved/s)
  expect(await read(location)).toEqual(saved)
})
