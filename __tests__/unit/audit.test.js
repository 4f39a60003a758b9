import { execFile } from 'node:child_process'
import { buffer } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { gunzipSync } from 'node:zlib'
import { expect, test } from '@jest/globals'
import { folderWith } from './folders.js'
import { serve } from './servers.js'

const root = new URL('../../', import.meta.url)

/** Runs the audit against a registry that has an advisory for each version of `vulnerable`. */
async function audit(vulnerable) {
  const asked = []
  const { url } = await serve(async (request, response) => {
    if (request.url !== '/-/npm/v1/security/advisories/bulk') return response.writeHead(404).end()
    const versions = JSON.parse(gunzipSync(await buffer(request)))
    asked.push(...Object.keys(versions))
    const advisory = { id: 1, title: 'A test advisory', severity: 'high', vulnerable_versions: '*', url: 'about:blank' }
    response.end(JSON.stringify(vulnerable in versions ? { [vulnerable]: [advisory] } : {}))
  })
  const args = [fileURLToPath(new URL('.ci/audit.js', root)), `--registry=${url}`, '--no-update-notifier']
  const env = { PATH: process.env.PATH, HOME: folderWith({}) }
  return new Promise((resolve) => {
    execFile(process.execPath, args, { env }, (error, stdout) => resolve({ code: error?.code ?? 0, stdout, asked }))
  })
}

test('the audit asks about the packages in both bundles, and not about the tools', async () => {
  const { code, asked } = await audit('jest')
  expect(code).toBe(0)
  expect(asked).toEqual(expect.arrayContaining(['@actions/cache', 'commander', 'undici', 'zod', 'supports-color']))
  expect(asked).not.toContain('jest')
})

test('an advisory for a package that only a bundled package needs fails it', async () => {
  expect(await audit('minipass')).toMatchObject({ code: 1, stdout: expect.stringContaining('A test advisory') })
})
