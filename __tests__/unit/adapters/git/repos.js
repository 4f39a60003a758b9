import { execFileSync, spawn } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll } from '@jest/globals'
import { serve } from '../../servers.js'

export const COMMIT_TIME = 1767268800

const GIT_ENV = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.invalid',
  GIT_AUTHOR_DATE: '1000000000 +0000',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.invalid',
  GIT_COMMITTER_DATE: `${COMMIT_TIME} +0100`,
}

const root = realpathSync(mkdtempSync(join(tmpdir(), 'chainbake-test-')))
afterAll(() => rmSync(root, { recursive: true, force: true }))

export function folderWith(files = {}, folder = mkdtempSync(join(root, 'folder-'))) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}

export function gitIn(cwd, ...args) {
  return execFileSync('git', args, { cwd, env: GIT_ENV, encoding: 'utf8', stdio: 'pipe' }).trim()
}

/** A real repository on branch `main`, with one commit of `files`. `path` is where `serveGit` has it. */
export function createRepo(files = { 'README.md': 'hello\n' }, initFlags = []) {
  const folder = folderWith()
  const git = (...args) => gitIn(folder, ...args)
  git('init', '--initial-branch=main', '--template=', ...initFlags)
  const repo = {
    folder,
    url: pathToFileURL(folder).href,
    path: `/${basename(folder)}`,
    git,
    commit(changed = {}, { day = 0 } = {}) {
      folderWith(changed, folder)
      git('add', '--all')
      const env = { ...GIT_ENV, GIT_COMMITTER_DATE: `${COMMIT_TIME + day * 86_400} +0100` }
      execFileSync('git', ['commit', '--allow-empty', '--message=change'], { cwd: folder, env })
      return git('rev-parse', 'HEAD')
    },
    /** Commits submodules, given as `{ path: repo }`. Without a repo, the submodule's URL leads nowhere. */
    addSubmodules(submodules) {
      for (const [path, other] of Object.entries(submodules)) {
        git('config', '--file=.gitmodules', `submodule.${path}.path`, path)
        git('config', '--file=.gitmodules', `submodule.${path}.url`, `..${other?.path ?? '/gone'}`)
        git('update-index', '--add', '--cacheinfo', `160000,${other?.first ?? 'd'.repeat(40)},${path}`)
        mkdirSync(join(folder, path), { recursive: true })
      }
      repo.commit()
      return repo
    },
    /** Lightweight tags of the current commit. */
    tag(...names) {
      const input = names.map((name) => `update refs/tags/${name}\0HEAD\0\0`).join('')
      execFileSync('git', ['update-ref', '--stdin', '-z'], { cwd: folder, env: GIT_ENV, input })
      return repo
    },
  }
  return Object.assign(repo, { first: repo.commit(files) })
}

/** Every repository over HTTP, by real `git http-backend`. `version0` hides the client's wish for protocol 2. */
export function serveGit({ token, filters = true, version0 = false } = {}) {
  return serve((request, response) => {
    const { method, headers, url } = request
    const given = Buffer.from(headers.authorization?.slice('Basic '.length) ?? '', 'base64').toString()
    if (token && !given.endsWith(`:${token}`))
      return response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end()
    const [path, query = ''] = url.split('?')
    const backend = spawn('git', ['-c', `uploadpack.allowFilter=${filters}`, 'http-backend'], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: {
        ...GIT_ENV,
        GIT_PROJECT_ROOT: root,
        GIT_HTTP_EXPORT_ALL: '1',
        GIT_PROTOCOL: version0 ? '' : (headers['git-protocol'] ?? ''),
        REQUEST_METHOD: method,
        PATH_INFO: path,
        QUERY_STRING: query,
        CONTENT_TYPE: headers['content-type'] ?? '',
        HTTP_CONTENT_ENCODING: headers['content-encoding'] ?? '',
      },
    })
    request.pipe(backend.stdin).on('error', () => {})
    backend.stdout.toArray().then((chunks) => {
      const output = Buffer.concat(chunks)
      const end = output.indexOf('\r\n\r\n')
      const lines = output.toString('latin1', 0, end).split('\r\n')
      const { Status = '200', ...fields } = Object.fromEntries(lines.map((line) => line.split(': ')))
      const body = output.subarray(end + 4)
      response.writeHead(Number.parseInt(Status, 10), { ...fields, 'content-length': body.length }).end(body)
    })
  })
}
