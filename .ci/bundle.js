// Bundles the Action and the CLI with ncc. `--check` compares with dist instead of writing it.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { minify } from '@swc/core'
import ncc from '@vercel/ncc'
import { licenceNotices } from './licences.js'
import { root, syncFolder } from './sync.js'

/** ncc's own minifier leaves out the chunks, which are nearly all of the code. */
async function shrink(path, content) {
  if (!path.endsWith('.js')) return content
  const names = { keep_classnames: true, keep_fnames: true }
  const options = { module: true, compress: names, mangle: names }
  return (await minify(String(content), options)).code
}

async function bundle(name) {
  const { code, assets, stats } = await ncc(join(root, 'src/front-ends', name, 'index.ts'), {
    cache: false,
    esm: true,
    quiet: true,
    transpileOnly: true,
    // The bundles find `recipes` and the templates beside dist; nothing is to be copied into it.
    filterAssetBase: join(root, 'src'),
  })
  const files = [['index.js', code], ...Object.entries(assets).map(([path, { source }]) => [path, source])]
  const notices = licenceNotices(stats)
  if (notices) files.push(['licenses.txt', notices])
  return Promise.all(files.map(async ([path, content]) => [join(name, path), await shrink(path, content)]))
}

// Left uncaught, an error would be printed with its line of ncc's source, which is megabytes long.
process.on('uncaughtException', (error) => {
  console.error(error.message)
  process.exit(1)
})

const scriptsFolder = join(root, 'src/build-scripts')
const scripts = readdirSync(scriptsFolder, { recursive: true })
  .filter((path) => /\.(sh|c|wasm)$/.test(path))
  .map((path) => [join('build-scripts', path), readFileSync(join(scriptsFolder, path))])

const files = [...scripts, ...(await bundle('cli')), ...(await bundle('action')), ...(await bundle('action/post'))]
await syncFolder('dist', Object.fromEntries(files), 'npm run bundle')
