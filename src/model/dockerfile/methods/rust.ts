import type { BuildSpec, Method } from '../../formats/spec.js'
import { cargoTargetFolder } from '../caches.js'
import { loadScript } from '../scripts.js'
import { quote } from '../shell.js'
import { configureCgo, setUpGo } from './go.js'
import type { MethodParts } from './method.js'

const CRT_STATIC = { static: '+crt-static', dynamic: '-crt-static', any: undefined }

export function rustMethod(spec: BuildSpec, method: Method<'rust'>): MethodParts {
  const { root, libc } = spec.builder
  const crtStatic = CRT_STATIC[spec.linkage]
  const targets = spec.binaries.flatMap((binary) => (binary.package === undefined ? [] : ['--bin', binary.package]))
  const flags = method.flags.filter((flag) => flag !== '--locked')
  const renames = spec.binaries.flatMap(({ name, package: built }) =>
    built === undefined || built === name ? [] : `cp "$released"/${quote(built)} "$released"/${name}`,
  )
  return {
    prepare: [
      `export CARGO_TARGET_DIR=${quote(cargoTargetFolder(spec))}`,
      `source_root=${quote(root)} rust_libc=${libc === 'musl' ? 'musl' : 'gnu'}`,
      loadScript('rust.sh'),
      crtStatic ? `export CARGO_BUILD_RUSTFLAGS='-C target-feature=${crtStatic}'` : '',
      ...(method.goImage ? setUpGo(true) : []),
    ],
    configure: method.goImage ? [configureCgo(spec)] : [],
    compile: [`cargo build --release $locked ${[...targets, ...flags].map(quote).join(' ')}`, ...renames],
    after: method.goImage ? ['gather_installed'] : [],
    outputFolder: '"$released"',
  }
}
