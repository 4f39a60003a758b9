import { IMAGE_KEYS } from '../../core/annotations.js'
import type { BuildSpec } from '../formats/spec.js'
import { generatorVersionOf } from './generators.js'
import { paths, pinned, quoted, runStep, withArguments } from './instructions.js'
import { hasNodeHome, loadScript, runScript } from './scripts.js'

/** A folder that is a real one in every base, so a binary's layer there is the same blob for all flavours. */
const LINKABLE = /^\/usr\/(local\/)?bin\/[^/]+$/

const CA_BUNDLE = '/etc/ssl/certs/ca-certificates.crt'

/** Only one file of it is read, so it need not exist for the target platform. */
function caBundleStage(spec: BuildSpec): string[] {
  const image = spec.runtime.caBundleImage
  return image === undefined ? [] : [`FROM --platform=$BUILDPLATFORM ${pinned(spec, image)} AS ca-bundle`, '']
}

/** The file that assemble.sh adds: '' for none, and undefined where ca-bundle.sh decides. */
function caBundleInput(spec: BuildSpec): string | undefined {
  // Generator 1 replaces the base's bundle with the builder's.
  if (generatorVersionOf(spec) === 1) return CA_BUNDLE
  return spec.runtime.caBundleImage === undefined ? '' : undefined
}

/** Lays out the user, home, CA bundle, libraries and files on the build platform, so the image needs no RUN. */
function assembleStage(spec: BuildSpec): string[] {
  const { name, uid, gid, home } = spec.runtime.user
  const user = { USER_ID: uid, GROUP_ID: gid, USER_HOME: home }
  const script = runScript('assemble.sh', { USER_NAME: name, ...user, CA_BUNDLE: caBundleInput(spec) })
  const mounts = ['--mount=from=base,target=/image', '--mount=from=build,source=/out,target=/out']
  const lines = [script]
  if (spec.runtime.caBundleImage !== undefined) {
    mounts.push(`--mount=from=ca-bundle,source=${CA_BUNDLE},target=/ca-bundle.crt`)
    lines.unshift(loadScript('ca-bundle.sh'))
  }
  if (hasNodeHome(spec)) lines.push(runScript('node-home.sh', { ...user, NODE_HOME: spec.runtime.nodeHome }))
  // A step's exit code is that of its last line.
  if (lines.length > 1) lines.unshift('set -e')
  return ['FROM tools AS assemble', runStep('ASSEMBLE', lines, mounts)]
}

function copyBinary(spec: BuildSpec, { name, dest }: BuildSpec['binaries'][number]): string {
  return `COPY ${LINKABLE.test(dest) ? '--link ' : ''}--from=build ${paths(spec, `/out/bin/${name}`, dest)}`
}

/** The instructions whose layers are the same on any base. */
export function linkedBinaryCopies(spec: BuildSpec): string[] {
  return spec.binaries.filter(({ dest }) => LINKABLE.test(dest)).map((binary) => copyBinary(spec, binary))
}

/** Each line here is part of the image's history: changing one changes the digest that a rebuild gives. */
function imageLines(spec: BuildSpec): string[] {
  const { user, entrypoint, cmd, env, ports, labels } = spec.runtime
  const buildPlatform = spec.builder.emulate ? 'TARGETPLATFORM' : 'BUILDPLATFORM'
  const pairs = (keyword: string, entries: string[]) => withArguments([`${keyword} ${entries.join(' \\\n    ')}`])
  return [
    'COPY --from=assemble /rootfs /',
    ...spec.binaries.map((binary) => copyBinary(spec, binary)),
    ...pairs(
      'ENV',
      Object.entries({ HOME: user.home, ...env }).map(([name, value]) => `${name}=${quoted(spec, value)}`),
    ),
    ...pairs('LABEL', [
      ...Object.entries(labels).map(([key, value]) => `${quoted(spec, key)}=${quoted(spec, value)}`),
      `${IMAGE_KEYS.buildPlatform}="\${${buildPlatform}}"`,
    ]),
    `USER ${user.uid}:${user.gid}`,
    `WORKDIR ${quoted(spec, user.home)}`,
    ...(ports.length > 0 ? [`EXPOSE ${ports.join(' ')}`] : []),
    `ENTRYPOINT ${JSON.stringify(entrypoint)}`,
    ...(cmd.length > 0 ? [`CMD ${JSON.stringify(cmd)}`] : []),
  ]
}

export function runtimeStages(spec: BuildSpec): string[] {
  return [
    `FROM ${pinned(spec, spec.runtime.image)} AS base`,
    '',
    ...caBundleStage(spec),
    ...assembleStage(spec),
    '',
    'FROM base AS runtime',
    ...imageLines(spec),
  ]
}
