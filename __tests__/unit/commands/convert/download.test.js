import { createHash } from 'node:crypto'
import { appendFileSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { download } from '../../../../src/commands/convert/download.js'
import { sendFile } from '../../../faults/file-server.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'

const bytesOf = (seed, outputLength = 1000) => createHash('shake256', { outputLength }).update(seed).digest()
const content = bytesOf('first')
const env = { CHAINBAKE_RETRY_DELAY: '0', CHAINBAKE_RETRIES: '1' }

async function downloading(file, handle = (request, response) => sendFile(request, response, file)) {
  const server = await serve(handle)
  const path = join(folderWith({}), 'archive')
  // Only once the client has the bytes, since a close discards those that it has not read.
  const breakOff = ({ doneBytes }) => doneBytes === file.paused?.at && file.paused.response.destroy()
  const start = (options, context = testContext({ env })) =>
    download(context, { url: new URL(`${server.url}/a.tar`), path, maxBytes: 1e15, showProgress: breakOff, ...options })
  /** Stops as Ctrl-C does, once the first 400 bytes are written. */
  async function interrupt() {
    const controller = new AbortController()
    const showProgress = ({ doneBytes }) => doneBytes === 400 && controller.abort(new Error('stopped'))
    Object.assign(file, { bytesPerReply: 400 })
    await expect(start({ showProgress }, testContext({ env, signal: controller.signal }))).rejects.toThrow('stopped')
    file.bytesPerReply = undefined
  }
  const ranges = () => server.requests.map(({ headers }) => headers.range)
  return { ...server, path, start, interrupt, ranges, saved: () => readFileSync(path) }
}

test.each([
  ['an ETag', {}],
  ['a weak ETag and a date', { etag: 'W/"1"', modified: 'Sun, 01 Nov 2026 00:00:00 GMT' }],
])('with %s, a download goes on after more breaks than it has retries', async (_, file) => {
  const { start, saved, ranges } = await downloading({ content, bytesPerReply: 300, ...file })
  await start()
  expect(saved()).toEqual(content)
  expect(ranges()).toEqual([undefined, 'bytes=300-', 'bytes=600-', 'bytes=900-'])
})

test.each([
  ['takes no ranges', { ranges: false }],
  ['does not say which file it has', { etag: '' }],
])('a server that %s and always breaks gives an error', async (_, file) => {
  const { start } = await downloading({ content, bytesPerReply: 300, ...file })
  await expect(start()).rejects.toMatchObject({ kind: 'source' })
})

test('the next run resumes from what is known to be on the disk, and a complete file needs no request', async () => {
  const { start, interrupt, saved, ranges, path } = await downloading({ content })
  await interrupt()
  appendFileSync(path, Buffer.alloc(100))
  await start()
  await start()
  expect(saved()).toEqual(content)
  expect(ranges()).toEqual([undefined, 'bytes=400-'])
})

test.each([
  ['as long', 1000, false],
  ['as long, on a server that ignores If-Range', 1000, true],
  ['shorter', 100, false],
  ['shorter, on a server that ignores If-Range', 100, true],
])('parts of two files are never joined, when the new one is %s', async (_, length, ignoresIfRange) => {
  const file = { content, ignoresIfRange }
  const { start, interrupt, saved } = await downloading(file)
  await interrupt()
  Object.assign(file, { content: bytesOf('second', length), etag: '"2"' })
  await start()
  expect(saved()).toEqual(file.content)
})

test('a redirect to another host keeps the range and drops the login', async () => {
  const file = { content, bytesPerReply: 600 }
  const mirror = await serve((request, response) => sendFile(request, response, file))
  const front = await downloading(file, (_, response) => response.writeHead(302, { location: mirror.url }).end())
  await front.start({ url: new URL(`http://user:p%40ssword@${front.host}/a.tar`) })
  expect(front.saved()).toEqual(content)
  expect(front.requests[0].headers.authorization).toBe(`Basic ${btoa('user:p@ssword')}`)
  const seen = mirror.requests.map(({ headers }) => [headers.range, headers.authorization])
  expect(seen).toEqual([
    [undefined, undefined],
    ['bytes=600-', undefined],
  ])
})

test('a redirect to a refused host is not followed', async () => {
  const other = await serve((_, response) => response.end())
  const front = await downloading({}, (_, response) => response.writeHead(307, { location: other.url }).end())
  const checkUrl = ({ host }) => {
    if (host !== front.host) throw new Error('not listed')
  }
  await expect(front.start({ checkUrl })).rejects.toThrow('not listed')
  expect(other.requests).toEqual([])
})

test.each([
  [404, 1],
  [503, 2],
])('HTTP %d is tried %d times, and its error has no secret', async (status, tries) => {
  const { start, host, requests } = await downloading({}, (_, response) => response.writeHead(status).end())
  const error = await start({ url: new URL(`http://a:canary@${host}/a.tar?key=canary`) }).catch((cause) => cause)
  expect(error).toMatchObject({ kind: 'source', message: expect.stringContaining(`HTTP ${status}`) })
  expect(error.message).not.toContain('canary')
  expect(requests).toHaveLength(tries)
})

test.each([
  ['is over the limit', { 'content-length': 1000 }, 999, 'larger than the limit of 999 B'],
  ['is over the limit and has no length', {}, 999, 'larger than the limit of 999 B'],
  ['does not fit on the disk', { 'content-length': 9e14 }, 1e15, 'need at least 1800.0 TB'],
])('nothing is written of a file that %s', async (_, headers, maxBytes, message) => {
  const { start, path } = await downloading({}, (_, response) => response.writeHead(200, headers).write(content))
  await expect(start({ maxBytes })).rejects.toThrow(message)
  expect(statSync(path).size).toBe(0)
})
