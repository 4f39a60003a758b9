import { register } from 'node:module'

register('./typescript.js', import.meta.url)

/** Imports a module of src, such as `core/files.js`, without a bundle. */
export const importSource = (path) => import(`../src/${path}`)
