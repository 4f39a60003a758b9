import { IMAGE_KEYS } from '../../core/annotations.js'
import type { BuildSpec } from '../formats/spec.js'
import { paths, pinned, quoted, runStep, withArguments } from './instructions.js'
import { LOAD_LIBRARY } from './library.js'
import { quote, sh } from './shell.js'

/** A folder that is a real one in every base, so a binary's layer there is the same blob for all flavours. */
const LINKABLE = /^\/usr\/(local\/)?bin\/[^/]+$/

/** Lays out the user, home, CA bundle, libraries and files on the build platform, so the image needs no RUN. */
function assembleStage(spec: BuildSpec): string[] {
  const { name, uid, gid, home } = spec.runtime.user
  const script = sh`
place() { at=/rootfs$(inside "$1"); mkdir -p "\${at%/*}"; }
account() {
  place "$1"
  if [ -f "/image$(inside "$1")" ]; then cat "/image$(inside "$1")"; else echo "$2"; fi |
    awk -F: -v name=${name} -v id="$3" 'id == 0 || ($1 != name && $3 != id)' > "$at"
  [ "$3" = 0 ] || printf '%s\n' "$4" >> "$at"
}
account /etc/passwd root:x:0:0:root:/root:/sbin/nologin ${uid} ${quote(`${name}:x:${uid}:${gid}:${name}:${home}:/sbin/nologin`)}
account /etc/group root:x:0: ${gid} ${name}:x:${gid}:
place ${quote(home)}; install -d -m ${uid === 0 ? 700 : 755} -o ${uid} -g ${gid} "$at"
place /tmp; install -d -m 1777 "$at"
place /etc/ssl/certs/ca-certificates.crt; install -m 644 /etc/ssl/certs/ca-certificates.crt "$at"
for file in /out/libraries/*; do
  if [ -f "$file" ] && ! image_library "\${file##*/}" >/dev/null; then place "/usr/lib/\${file##*/}"; cp "$file" "$at"; fi
done
cd /out/files
find . -mindepth 1 | while IFS= read -r file; do
  place "$file"
  if [ -d "$file" ]; then mkdir -p "$at"; else cp "$file" "$at"; fi
done
chown -R ${uid}:${gid} "/rootfs$(inside ${quote(home)})"`
  const mounts = ['--mount=from=base,target=/image', '--mount=from=build,source=/out,target=/out']
  return ['FROM tools AS assemble', runStep('ASSEMBLE', [LOAD_LIBRARY, script], mounts)]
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
