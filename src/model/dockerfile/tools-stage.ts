import { type BuildSpec, goImageOf } from '../formats/spec.js'
import { GO_CACHE } from './caches.js'
import { pinned, runStep } from './instructions.js'
import { libraryPackagesSteps } from './libraries.js'
import { STAGES } from './options.js'
import { loadScript, runScript, SCRIPTS_FOLDER } from './scripts.js'
import { declarations, partsOf, recipeScript } from './shell.js'
import { fixesCrossLibm, needsCCompiler, needsGitFolder, needsMake, privateModulesOf } from './traits.js'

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
    [needsCCompiler(spec), 'g++', 'g++', 'build-base,linux-headers'],
    [needsMake(spec), 'make', 'make', 'make'],
    [needsMake(spec), 'bash', 'bash', 'bash'],
    [privateModulesOf(spec).length > 0, 'ssh', 'openssh-client', 'openssh-client'],
    [unpacks(/\.t?xz(\?|$)/), 'xz', 'xz-utils', 'xz'],
    [unpacks(/\.t?bz2(\?|$)/), 'bzip2', 'bzip2', 'bzip2'],
    [unpacks(/\.zip(\?|$)/), 'unzip', 'unzip', 'unzip'],
  ]
  return wanted.filter(([needed]) => needed).map(([, ...rest]) => rest)
}

function packagesStep(spec: BuildSpec): string {
  const { libc } = spec.builder
  const programs = programsFor(spec).map(
    ([program, debian, alpine]) => `${program}:${libc === 'musl' ? alpine : debian}`,
  )
  const inputs = { LIBC: libc, COMPILES_C: Number(needsCCompiler(spec)), PROGRAMS: programs.join(' ') }
  const install = runScript('install-packages.sh', inputs)
  if (!fixesCrossLibm(spec)) return runStep('PACKAGES', [install])
  return runStep('PACKAGES', [`${install} && ${runScript('cross-libm.sh', {})}`])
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
    ...(builder.emulate ? ['ENV BUILDARCH=$TARGETARCH'] : []),
    ...(otherGo
      ? [
          'RUN rm -rf /usr/local/go',
          'COPY --from=go /usr/local/go /usr/local/go',
          'ENV GOPATH=/go PATH=/go/bin:/usr/local/go/bin:$PATH',
        ]
      : []),
    // The tag chose the toolchain; Go must not fetch another.
    ...(goImage ? [`ENV GOTOOLCHAIN=local GOMODCACHE=/go/pkg/mod GOCACHE=${GO_CACHE}`] : []),
    `COPY --from=${STAGES.scripts} / ${SCRIPTS_FOLDER}/`,
    packagesStep(spec),
    ...libraryPackagesSteps(spec),
    ...builder.install.map((script) =>
      runStep('INSTALL', [loadScript('library.sh'), ...declarations(spec, [script]), recipeScript(script)]),
    ),
  ]
}
