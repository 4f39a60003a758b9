import { type BuildSpec, goImageOf } from '../formats/spec.js'
import { inlineFile, pinned, runStep } from './instructions.js'
import { LIBRARY_PATH, LOAD_LIBRARY, library } from './library.js'
import { declarations, partsOf, recipeScript, sh } from './shell.js'
import { needsCCompiler, needsGitFolder, privateModulesOf } from './traits.js'

/** Programs that the steps call, each with the package that has it in Debian and in Alpine. */
function programsFor(spec: BuildSpec): [program: string, debian: string, alpine: string][] {
  const { method } = spec
  const archive = method.kind === 'go' ? method.wasmvm?.archive : undefined
  const packed = [
    ...(archive?.from === 'module' ? partsOf(archive.path).slice(-1) : []),
    ...(method.kind === 'download' ? Object.values(method.files).map(({ url }) => url) : []),
  ]
  const unpacks = (suffix: RegExp) => packed.some((name) => typeof name === 'string' && suffix.test(name))
  const wanted: [boolean, string, string, string][] = [
    [true, 'readelf', 'binutils', 'binutils'],
    [needsGitFolder(spec) || goImageOf(spec) !== undefined, 'git', 'git', 'git'],
    [needsCCompiler(spec), 'g++', 'g++', 'build-base linux-headers'],
    [spec.command !== undefined, 'make', 'make', 'make'],
    [spec.command !== undefined, 'bash', 'bash', 'bash'],
    [privateModulesOf(spec).length > 0, 'ssh', 'openssh-client', 'openssh-client'],
    [unpacks(/\.t?xz(\?|$)/), 'xz', 'xz-utils', 'xz'],
    [unpacks(/\.t?bz2(\?|$)/), 'bzip2', 'bzip2', 'bzip2'],
    [unpacks(/\.zip(\?|$)/), 'unzip', 'unzip', 'unzip'],
  ]
  return wanted.filter(([needed]) => needed).map(([, ...rest]) => rest)
}

function installPackages(spec: BuildSpec): string[] {
  const alpine = spec.builder.libc === 'musl'
  const cross = alpine
    ? `if crossing; then fail "an Alpine builder cannot cross-compile C for $TARGETARCH. Build on a $TARGETARCH runner, use a Debian builder image, or set builder.emulation = true"; fi`
    : 'if crossing; then command -v "$triple-g++" >/dev/null || packages="$packages g++-$(echo "$triple" | tr _ -) libc6-dev-$debian-cross"; fi'
  const install = alpine
    ? 'apk add --no-cache $packages'
    : sh`
apt="apt-get -qq -o Acquire::Retries=5 -o Acquire::http::Timeout=60 -o Dpkg::Use-Pty=0"
$apt update
DEBIAN_FRONTEND=noninteractive $apt -o Dpkg::Options::=--force-unsafe-io install --no-install-recommends $packages`
  return [
    'packages=',
    '[ -s /etc/ssl/certs/ca-certificates.crt ] || packages=ca-certificates',
    ...programsFor(spec).map(
      ([program, debian, apk]) => `command -v ${program} >/dev/null || packages="$packages ${alpine ? apk : debian}"`,
    ),
    needsCCompiler(spec) ? cross : '',
    '[ -n "$packages" ] || exit 0',
    install,
  ]
}

/** The builder image with the right Go and all the programs, but no source: the same for every version. */
export function toolsStage(spec: BuildSpec): string[] {
  const { builder } = spec
  const from = (image: string, name: string) =>
    `FROM ${builder.emulate ? '' : '--platform=$BUILDPLATFORM '}${pinned(spec, image)} AS ${name}`
  const goImage = goImageOf(spec)
  const otherGo = goImage !== undefined && goImage !== builder.image ? goImage : undefined
  return [
    ...(otherGo ? [from(otherGo, 'go'), ''] : []),
    from(builder.image, 'tools'),
    'USER 0:0',
    'ARG BUILDARCH TARGETARCH HOST_ARCH',
    ...(otherGo
      ? [
          'RUN rm -rf /usr/local/go',
          'COPY --from=go /usr/local/go /usr/local/go',
          'ENV GOPATH=/go PATH=/go/bin:/usr/local/go/bin:$PATH',
        ]
      : []),
    // The tag chose the toolchain; Go must not fetch another.
    ...(goImage ? ['ENV GOTOOLCHAIN=local GOMODCACHE=/go/pkg/mod GOCACHE=/root/.cache/go-build'] : []),
    inlineFile(LIBRARY_PATH, library(spec)),
    runStep('PACKAGES', [LOAD_LIBRARY, ...installPackages(spec)]),
    ...builder.install.map((script) =>
      runStep('INSTALL', [LOAD_LIBRARY, ...declarations(spec, [script]), recipeScript(script)]),
    ),
  ]
}
