// Audits the packages that are bundled in dist. Further arguments go to "npm audit".
// package.json lists them as devDependencies, since users need not install them, so "npm audit --omit=dev" sees none.
// This gives npm a package.json in which these are the dependencies.
import { spawnSync } from 'node:child_process'
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))
const read = (path) => readFileSync(join(root, path), 'utf8')

function packagesIn(bundle) {
  const paragraphs = read(`dist/${bundle}/licenses.txt`).split('\n\n')
  // Each entry starts with its package's name. The first lines of other paragraphs are not in the lock file.
  return paragraphs.map((paragraph) => paragraph.trim().split('\n')[0])
}

const { name, version, devDependencies } = JSON.parse(read('package.json'))
const { packages } = JSON.parse(read('package-lock.json'))
const dependencies = {}
for (const bundled of [...packagesIn('action'), ...packagesIn('cli')]) {
  // npm finds a nested package through its parent, which is bundled too.
  const installed = packages[`node_modules/${bundled}`]
  if (!installed) continue
  dependencies[bundled] = installed.version
  delete devDependencies[bundled]
}

const folder = mkdtempSync(join(tmpdir(), 'chainbake-audit-'))
try {
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, version, dependencies, devDependencies }))
  copyFileSync(join(root, 'package-lock.json'), join(folder, 'package-lock.json'))
  const args = ['audit', '--package-lock-only', '--omit=dev', ...process.argv.slice(2)]
  process.exitCode = spawnSync('npm', args, { cwd: folder, stdio: 'inherit' }).status ?? 1
} finally {
  rmSync(folder, { recursive: true, force: true })
}
