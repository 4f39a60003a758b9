// A one-validator network of the sample chain, run from a binary on this machine. It listens on loopback only.
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { outputOf, run } from '../lab/index.js'

export const CHAIN_ID = 'sample-1'
const KEY = ['--keyring-backend', 'test']
const PATIENCE_MS = 10 * 60 * 1000

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer())
  await Promise.all(servers.map((server) => new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))))
  return ports
}

function edit(path, change) {
  writeFileSync(path, change(readFileSync(path, 'utf8')))
}

/** An expedited proposal is decided in `votingSeconds`. Any other stays in voting. */
export async function createNode(binary, home, { votingSeconds }) {
  const [rpc, p2p, api, grpc] = (await freePorts(4)).map((port) => `127.0.0.1:${port}`)
  const command = (...args) => outputOf(binary, [...args, '--home', home], { env: { HOME: home } })
  await command('init', 'lab', '--chain-id', CHAIN_ID)
  await command('keys', 'add', 'validator', ...KEY)
  await command('genesis', 'add-genesis-account', 'validator', '1000000000000stake', ...KEY)
  await command('genesis', 'gentx', 'validator', '1000000000stake', '--chain-id', CHAIN_ID, '--ip', '127.0.0.1', ...KEY)
  await command('genesis', 'collect-gentxs')
  edit(join(home, 'config/genesis.json'), (text) =>
    text.replace(/("expedited_voting_period": ")\w+/, `$1${votingSeconds}s`),
  )

  let running
  let log = ''
  const rest = `http://${api}`
  const get = (path) =>
    fetch(`${rest}/cosmos/${path}`).then(
      (reply) => reply.ok && reply.json(),
      () => false,
    )

  /** Gives the first true value of `probe`. */
  async function until(probe) {
    for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await sleep(200)) {
      const hasEnded = running.child.exitCode !== null
      const value = await probe()
      if (value) return value
      if (hasEnded) break
    }
    throw new Error(`the node did not get there:\n${log.slice(-3000)}`)
  }

  const height = async () => Number((await get('base/tendermint/v1beta1/blocks/latest')).block?.header.height ?? 0)

  async function send(...args) {
    const options = ['--from', 'validator', '--chain-id', CHAIN_ID, '--node', `tcp://${rpc}`, '--gas', '900000', ...KEY]
    const sent = JSON.parse(await command('tx', ...args, ...options, '--yes', '--output', 'json'))
    const result = sent.code === 0 ? (await until(() => get(`tx/v1beta1/txs/${sent.txhash}`))).tx_response : sent
    if (result.code !== 0) throw new Error(result.raw_log)
  }

  return {
    rest,
    get,
    until,
    height,
    log: () => log,
    start(program, blockTime) {
      edit(join(home, 'config/config.toml'), (text) =>
        text.replace(/^timeout_commit = .*/m, `timeout_commit = "${blockTime}"`),
      )
      edit(join(home, 'config/app.toml'), (text) => text.replace('tcp://localhost:1317', `tcp://${api}`))
      const addresses = ['--rpc.laddr', `tcp://${rpc}`, '--p2p.laddr', `tcp://${p2p}`, '--grpc.address', grpc]
      const settings = ['--api.enable', '--rpc.pprof_laddr', '', '--minimum-gas-prices', '0stake', '--log_no_color']
      running = run(program, ['start', '--home', home, ...addresses, ...settings], { env: { HOME: home } })
      log = ''
      for (const stream of [running.child.stdout, running.child.stderr]) {
        stream.on('data', (text) => {
          log += text
        })
      }
    },
    /** As cosmovisor does by default. */
    async stop() {
      running?.child.kill('SIGKILL')
      await running
    },
    async propose({ plan, summary, expedited = false }) {
      const { address } = await get('upgrade/v1beta1/authority')
      const messages = [{ '@type': '/cosmos.upgrade.v1beta1.MsgSoftwareUpgrade', authority: address, plan }]
      const file = join(home, 'proposal.json')
      writeFileSync(file, JSON.stringify({ messages, title: plan.name, summary, expedited, deposit: '50000000stake' }))
      await send('gov', 'submit-proposal', file)
    },
    vote: (id) => send('gov', 'vote', String(id), 'yes'),
  }
}
