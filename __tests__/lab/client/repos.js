// Publishes upstream repositories and release files on the lab's github.com.
import { execFileSync } from 'node:child_process'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { lab, uniqueName } from './settings.js'

const FIRST_COMMIT_TIME = Date.parse('2026-02-01T12:00:00Z') / 1000
const HOUR = 3600
const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' }

const runGit = (args, input) => execFileSync('git', args, { env, input, encoding: 'utf8', stdio: 'pipe' }).trim()

// The next three write git fast-import's format, which makes hundreds of tags in one call.
const data = (content) => [`data ${Buffer.byteLength(content)}\n`, content, '\n']

function fileChange([path, content]) {
  if (content === null) return `D ${JSON.stringify(path)}\n`
  if (content.submodule) return `M 160000 ${content.submodule} ${JSON.stringify(path)}\n`
  const mode = Buffer.from(content).subarray(0, 2).toString() === '#!' ? 755 : 644
  return [`M ${mode} inline ${JSON.stringify(path)}\n`, data(content)]
}

function releaseCommands({ tag, files = {}, annotated, at }, { branch, parent, mark, time }) {
  const author = `upstream <upstream@example.invalid> ${time} +0000\n`
  const commit = [
    `commit refs/heads/${branch}\nmark ${mark}\ncommitter ${author}`,
    data(tag ? `Release ${tag}` : 'Work in progress'),
    parent ? `from ${parent}\n` : '',
    Object.entries(files).map(fileChange),
  ]
  const target = `from ${at ? `${at}^0` : mark}\n`
  const tagging = annotated ? [`tag ${tag}\n${target}tagger ${author}`, data(tag)] : `reset refs/tags/${tag}\n${target}`
  return [at ? '' : commit, tag ? tagging : '']
}

function importReleases(git, releases) {
  const existing = git(['for-each-ref', '--format=%(objectname) %(refname:lstrip=2)'])
  const tips = new Map(existing.split('\n').map((line) => [line.slice(41), `${line.slice(0, 40)}^0`]))
  const earlier = Number(git(['rev-list', '--all', '--count']))
  const commands = releases.map((release, index) => {
    const { branch = 'main', from, tag, at } = release
    const mark = `:${index + 1}`
    const parent = from ? (tips.get(from) ?? from) : (tips.get(branch) ?? tips.get('main'))
    if (!at) tips.set(branch, mark).set(tag, mark)
    return releaseCommands(release, { branch, parent, mark, time: FIRST_COMMIT_TIME + (earlier + index) * HOUR })
  })
  git(['fast-import', '--quiet', '--force'], Buffer.concat(commands.flat(Infinity).map((part) => Buffer.from(part))))
}

/**
 * Publishes a repository, replacing any of that name. A bare `name` gets an owner of its own; owner `private` needs
 * the token. With `fork: 'samples/NAME'` it starts from that repository's commits, without its tags.
 *
 * A release is {tag, files, annotated, branch, from}: one commit on `branch` (main) that changes `files` (null deletes,
 * `#!` makes executable, {submodule: COMMIT} pins one), on top of `from` if given.
 * {tag, at} tags a commit that exists. A tag used again moves.
 */
export function createRepo(name, releases = [], { fork } = {}) {
  const fullName = name.includes('/') ? name : `${uniqueName('owner')}/${name}`
  const path = join(lab.git.root, `${fullName}.git`)
  const git = (args, input) => runGit(['--git-dir', path, ...args], input)
  rmSync(path, { recursive: true, force: true })
  runGit(['init', '--bare', '--template=', '--initial-branch=main', path])
  if (fork) git(['fetch', '--no-tags', join(lab.git.root, `${fork}.git`), 'refs/heads/*:refs/heads/*'])
  importReleases(git, releases)
  return {
    name: fullName,
    path,
    url: `https://github.com/${fullName}`,
    directUrl: `${lab.git.url}/${fullName}.git`,
    sshUrl: `${lab.ssh.url}/${fullName}.git`,
    git: (...args) => git(args),
    commitOf: (ref) => git(['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`]),
    addReleases: (...more) => importReleases(git, more),
  }
}

/** Publishes a release's files ({name: content}) and returns the URL that they are downloaded under. */
export function publishRelease(fullName, tag, files) {
  const folder = join(lab.releases, fullName, tag)
  mkdirSync(folder, { recursive: true })
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return `https://github.com/${fullName}/releases/download/${tag}`
}
