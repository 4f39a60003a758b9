// A user without root or Go, who may use the lab's engine, as a member of the "docker" group may use the machine's.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { lab, repoRoot } from '../lab/index.js'

const NOBODY = 65534
const CHECKOUT_PARTS = ['package.json', 'dist', 'recipes', '__tests__/demo', '__tests__/samples']

function pathOf(program) {
  return realpathSync(execFileSync('which', [program], { env: lab.env, encoding: 'utf8' }).trim())
}

/** The lab's folder is root's alone, so the user gets a socket of their own that leads to its engine. */
async function serveEngine(socketPath) {
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const engine = connect({ path: new URL(lab.dockerHost).pathname, allowHalfOpen: true })
    client.pipe(engine).pipe(client)
    client.on('error', () => engine.destroy())
    engine.on('error', () => client.destroy())
  })
  await once(server.listen(socketPath), 'listening')
  return server
}

/** `run` starts a program as that user, in their own copy of this checkout. `remove` deletes their home. */
export async function createOrdinaryUser() {
  const home = mkdtempSync(join(tmpdir(), 'chainbake-user-'))
  const copy = (from, to) => cpSync(from, join(home, to), { recursive: true, dereference: true })
  for (const part of CHECKOUT_PARTS) copy(join(repoRoot, part), `chainbake/${part}`)
  for (const program of ['node', 'git', 'docker']) copy(pathOf(program), `bin/${program}`)
  copy(lab.tools.buildx, '.docker/cli-plugins/docker-buildx')
  copy(lab.edge.ca, 'ca.pem')
  mkdirSync(join(home, 'tmp'))
  const socket = join(home, 'docker.sock')
  const server = await serveEngine(socket)
  execFileSync('chown', ['--recursive', `${NOBODY}:${NOBODY}`, home])

  const env = {
    HOME: home,
    PATH: join(home, 'bin'),
    TMPDIR: join(home, 'tmp'),
    DOCKER_HOST: `unix://${socket}`,
    HTTPS_PROXY: lab.edge.url,
    NO_PROXY: lab.env.NO_PROXY,
    SSL_CERT_FILE: join(home, 'ca.pem'),
    NODE_EXTRA_CA_CERTS: join(home, 'ca.pem'),
  }
  return {
    home,
    socket,
    async run(program, args) {
      const options = { cwd: join(home, 'chainbake'), env, uid: NOBODY, gid: NOBODY, stdio: ['ignore', 'pipe', 'pipe'] }
      const child = spawn(program, args, options)
      const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
      return { code, stdout, stderr }
    },
    remove() {
      server.close()
      rmSync(home, { recursive: true, force: true })
    },
  }
}
