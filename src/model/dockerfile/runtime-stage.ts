import { IMAGE_KEYS } from '../../core/annotations.js'
import type { BuildSpec } from '../formats/spec.js'
import { paths, pinned, quoted, runStep, withArguments } from './instructions.js'
import { runScript } from './scripts.js'

/** A folder that is a real one in every base, so a binary's layer there is the same blob for all flavours. */
const LINKABLE = /^\/usr\/(local\/)?bin\/[^/]+$/

/** Lays out the user, home, CA bundle, libraries and files on the build platform, so the image needs no RUN. */
function assembleStage(spec: BuildSpec): string[] {
  const { name, uid, gid, home } = spec.runtime.user
  const script = runScript('assemble.sh', {
    USER_NAME: name,
    USER_ID: uid,
    GROUP_ID: gid,
    USER_HOME: home,
    CA_BUNDLE: '/etc/ssl/certs/ca-certificates.crt',
  })
  const mounts = ['--mount=from=base,target=/image', '--mount=from=build,source=/out,target=/out']
  return ['FROM tools AS assemble', runStep('ASSEMBLE', [script], mounts)]
}

/** Each line here is part of the image's history: changing one changes the digest that a rebuild gives. */
function imageLines(spec: BuildSpec): string[] {
  const { user, entrypoint, cmd, env, ports, labels } = spec.runtime
  const buildPlatform = spec.builder.emulate ? 'TARGETPLATFORM' : 'BUILDPLATFORM'
  const pairs = (keyword: string, entries: string[]) => withArguments([`${keyword} ${entries.join(' \\\n    ')}`])
  return [
    'COPY --from=assemble /rootfs /',
    ...spec.binaries.map(
      ({ name, dest }) =>
        `COPY ${LINKABLE.test(dest) ? '--link ' : ''}--from=build ${paths(spec, `/out/bin/${name}`, dest)}`,
    ),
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
    ...assembleStage(spec),
    '',
    'FROM base AS runtime',
    ...imageLines(spec),
  ]
}
