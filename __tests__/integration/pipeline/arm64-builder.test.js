import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { outputOf } from '../../lab/index.js'
import { elfMachineOf, header, project } from '../project.js'

const COMPILERS = ['binutils', 'cpp-12', 'gcc-12', 'gcc', 'g++-12', 'g++'].map(
  (name) => `${name}-x86-64-linux-gnu:arm64`,
)
const LIBRARIES = ['libc6', 'libc6-dev', 'libgcc-12-dev', 'linux-libc-dev'].map((name) => `${name}-amd64-cross`)
const LINK = 'x86_64-linux-gnu-gcc -static -o /root.bin /root.c -lm'

// apt takes minutes under QEMU, so Debian's cross compiler for arm64 machines is unpacked natively.
const CROSS_COMPILER = `FROM --platform=linux/amd64 golang:1.26-bookworm AS cross
WORKDIR /tmp/packages
RUN dpkg --add-architecture arm64 && apt-get -qq update && apt-get -qq download ${[...COMPILERS, ...LIBRARIES].join(' ')}
RUN for file in *.deb; do dpkg-deb -x "$file" /cross; done
`
const BEFORE_THE_FIX = `COPY --from=cross /cross/usr /usr
COPY root.c /
RUN test "$(uname -m)" = aarch64 && ${LINK} 2>&1 | grep 'cannot find /usr/lib/x86_64-linux-gnu/libm'
`
const AFTER_THE_FIX = `FROM tools AS link
RUN ${LINK}
FROM scratch
COPY --from=link /root.bin /
`
const PROGRAM = `#include <math.h>
#include <stdio.h>
int main(int count, char **words) { printf("%.0f\\n", cbrt(27.0 * count)); }
`

test('the tools on an emulated arm64 builder link a static amd64 program with libm', async () => {
  const { run, cwd } = project(`${header()}[build]\nenv.CGO_ENABLED = "1"\n`)
  const { stdout } = await run(['render', 'minichain', '--ref', 'v1.1.0'])
  const rendered = stdout.replace(/^FROM .* AS tools\n/m, (from) => CROSS_COMPILER + from + BEFORE_THE_FIX)
  writeFileSync(join(cwd, 'Dockerfile'), rendered + AFTER_THE_FIX)
  writeFileSync(join(cwd, 'root.c'), PROGRAM)
  const builder = ['--build-arg=BUILDPLATFORM=linux/arm64', '--build-arg=BUILDARCH=arm64']
  await outputOf('docker', ['buildx', 'build', '--platform=linux/amd64', ...builder, '--output=out', '.'], { cwd })
  const program = join(cwd, 'out/root.bin')
  expect(elfMachineOf(program)).toBe(62)
  expect(await outputOf(program, [])).toBe('3\n')
})
