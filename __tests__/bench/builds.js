// Times whole jobs, each on an empty machine.
import { uniquePrefix } from '../lab/index.js'
import { actionsCache } from './actions-cache.js'
import { comparison, median } from './figures.js'
import { withChainbake, withoutNodeChecks } from './ours.js'
import { onTheRunner, withCacheMounts, withLayerCache } from './peers.js'
import { SAMPLE } from './sample.js'

const SIX_FLAVOURS = [
  '--flavour',
  'running_env=alpine3.23,distroless,scratch',
  '--flavour',
  'running_user=root,nonroot',
]
const ACTIONS_CACHE_PEERS = { 'setup-go': onTheRunner, 'cache mounts': withCacheMounts }

/** Runs the sides in turn, again and again, and gives each one's results. */
async function repeat(runs, sides) {
  const results = Object.fromEntries(Object.keys(sides).map((name) => [name, []]))
  for (let run = 0; run < runs; run++) {
    for (const [name, side] of Object.entries(sides)) results[name].push(await side())
  }
  return results
}

function forEachPeer(sideOf) {
  return Object.fromEntries(Object.entries(ACTIONS_CACHE_PEERS).map(([name, job]) => [name, () => sideOf(name, job)]))
}

function againstFastest(name, target, ours, peers) {
  const times = Object.entries(peers).map(([peer, runs]) => ({ peer, time: median(runs.map((run) => run.seconds)) }))
  const [fastest] = times.toSorted((a, b) => a.time - b.time)
  const note = times.map(({ peer, time }) => `${peer} ${time.toFixed(1)} s`).join(', ')
  return { ...comparison(name, target, ours, peers[fastest.peer]), note }
}

export async function releaseCases({ runs, coldRuns, chain = SAMPLE }) {
  const { refs } = chain
  const newLayerCache = () => `${uniquePrefix('bench')}/layers:cache`
  const caches = {}

  const { ours: first, ...firstOfPeers } = await repeat(coldRuns, {
    ours: () => withChainbake(chain, refs.first),
    ...forEachPeer((name, job) => {
      caches[name] = actionsCache()
      return job(chain, refs.first, caches[name])
    }),
    'layer cache': () => {
      caches.layers = newLayerCache()
      return withLayerCache(chain, refs.first, { to: caches.layers })
    },
  })
  const after = first.at(-1)
  const peersLater = (days, ref) => forEachPeer((name, job) => job(chain, ref, caches[name].daysLater(days)))

  const { ours, unchecked, ...week } = await repeat(runs, {
    ours: () => withChainbake(chain, refs.next, { after }),
    unchecked: () => withChainbake(withoutNodeChecks(chain), refs.next, { after }),
    ...peersLater(6, refs.next),
  })
  const { ours: bumped, ...bumpedOfPeers } = await repeat(coldRuns, {
    ours: () => withChainbake(chain, refs.bumped, { after }),
    ...peersLater(6, refs.bumped),
  })
  // A registry keeps what it has, so chainbake's job after a month is the one above.
  // A peer whose cache has expired does the work of its first build again.
  const month = await repeat(coldRuns, {
    ...forEachPeer((name, job) => {
      const cache = caches[name].daysLater(30)
      return cache.isEmpty() ? firstOfPeers[name].at(-1) : job(chain, refs.next, cache)
    }),
    'layer cache': () => withLayerCache(chain, refs.next, { from: caches.layers, to: newLayerCache() }),
  })

  const toRecord = unchecked.map((run) => ({ seconds: run.toRecord }))
  return [
    againstFastest('next release within a week, to the record, without boot and contract', 1, toRecord, week),
    againstFastest('next release within a week, whole job', 1.5, ours, week),
    againstFastest('next release after a month', 0.2, ours, month),
    againstFastest('one dependency bumped', 0.9, bumped, bumpedOfPeers),
    againstFastest('first build', 1.05, first, firstOfPeers),
  ]
}

export async function flavourCases({ coldRuns }) {
  const { six, one } = await repeat(coldRuns, {
    six: () => withChainbake(SAMPLE, SAMPLE.refs.first, { args: SIX_FLAVOURS }),
    one: () => withChainbake(SAMPLE, SAMPLE.refs.first),
  })
  return [comparison('six flavours of one binary, against one', 1.3, six, one)]
}

export async function emulationCases({ coldRuns }) {
  const arm64 = (config) => () => withChainbake(SAMPLE, SAMPLE.refs.first, { platform: 'arm64', config })
  const { cross, emulated } = await repeat(coldRuns, {
    cross: arm64(''),
    emulated: arm64('[builder]\nemulation = true\n'),
  })
  return [comparison('first arm64 build on amd64, against QEMU', 0.17, cross, emulated)]
}
