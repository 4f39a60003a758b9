import { expect, test } from '@jest/globals'
import { environmentCredentials, withDefaultLogin } from '../../../../src/adapters/registry/credentials.js'
import { formatReference, parseReference } from '../../../../src/adapters/registry/reference.js'
import { testContext } from '../../context.js'

const digest = `sha256:${'a'.repeat(64)}`

test.each([
  ['golang:1.25', 'docker.io/library/golang:1.25'],
  ['index.docker.io/acme/gaia', 'docker.io/acme/gaia'],
  ['localhost/gaia', 'localhost/gaia'],
  ['[::1]:5000/a/b__c:V1', '[::1]:5000/a/b__c:V1'],
  [`GHCR.io/a/b:v1@${digest}`, `ghcr.io/a/b:v1@${digest}`],
])('%s is %s', (text, full) => expect(formatReference(parseReference(text))).toBe(full))

test.each([
  '',
  '-x',
  'ghcr.io/Acme/a',
  'https://ghcr.io/a',
  'a:',
  'a:-b',
  'a@sha256:1',
  'h.io/../a',
  'a\nb',
  'h:99999/a',
])('%j is no image name', (text) => expect(() => parseReference(text)).toThrow('is not an image name'))

const env = {
  CHAINBAKE_REGISTRY_AUTH: 'quay.io=robot:pa:ss=word\r\n\nempty.example=:\n',
  GITHUB_TOKEN: 'github-token',
  CI_REGISTRY: 'registry.gitlab.example',
  CI_REGISTRY_USER: 'ci',
  CI_REGISTRY_PASSWORD: 'gitlab-token',
  DOCKERHUB_USERNAME: 'hub',
  DOCKERHUB_TOKEN: 'hub-token',
}

test.each([
  ['quay.io', 'pa:ss=word'],
  ['ghcr.io', 'github-token'],
  ['registry.gitlab.example', 'gitlab-token'],
  ['registry-1.docker.io', 'hub-token'],
  ['empty.example', undefined],
  ['ghcr.io.example', undefined],
  ['quay.io:8443', undefined],
])('the password for %s is %s', (host, password) => expect(environmentCredentials(env, host)?.password).toBe(password))

test("an Enterprise Server's token does not go to ghcr.io", () => {
  expect(environmentCredentials({ ...env, GITHUB_SERVER_URL: 'https://git.example' }, 'ghcr.io')).toBeUndefined()
})

test('a malformed line is named but not shown', () => {
  expect(() => environmentCredentials({ CHAINBAKE_REGISTRY_AUTH: 'just-a-token' }, 'quay.io')).toThrow(
    /^line 1 of CHAINBAKE_REGISTRY_AUTH is not HOST=USER:PASSWORD$/,
  )
})

test('REGISTRY_PASSWORD goes to one host, however often it is bound', () => {
  const registries = ['ghcr.io/a', 'one.example/a', 'two.example/a']
  const context = testContext({ env: { ...env, REGISTRY_USER: 'u', REGISTRY_PASSWORD: 'default-password' } })
  const bound = withDefaultLogin(withDefaultLogin(context, registries), registries)
  const passwords = registries.map((registry) => environmentCredentials(bound.env, registry)?.password)
  expect(passwords).toEqual(['github-token', 'default-password', undefined])
})
