import { createRepo, uniqueName } from '../lab/index.js'
import { header, project } from './project.js'

// In place of a compiler: each version leaves an entry in Go's cache, and its program prints the entries that it found.
const recipeFor = (url) => `${header(url, 'tool')}
[build]
command = '''
mkdir -p /go/bin /root/.cache/go-build/00
cd /root/.cache/go-build/00
printf '#!/bin/sh\\necho %s\\n' "$(ls | sed -n 's/-d$//p' | xargs)" > /go/bin/tool && chmod +x /go/bin/tool
head -c 20000 /dev/urandom > {{SEMVER_TAG}}-d
echo v1 action {{SEMVER_TAG}} 20000 0 > {{SEMVER_TAG}}-a
'''
[checks]
args = []
`

/** A project with the default cache, and a repository of its own, so that BuildKit takes no step from another build. */
export function cacheProject({ owner = uniqueName('owner'), files, recipe = '', config = '' } = {}) {
  const id = uniqueName('tool')
  const goMod = `module example.com/${id}\n\ngo 1.26\n`
  const repo = createRepo(`${owner}/${id}`, [{ tag: 'v1.0.0', files: { 'go.mod': goMod, ...files } }])
  const made = project(recipeFor(repo.url) + recipe, { id, config: `${config}\n[cache]\n` })
  const release = (tag) => repo.addReleases({ tag, files: { VERSION: tag } })
  return { ...made, id, repo, release, cacheRepository: `${made.registry}/chainbake-cache` }
}
