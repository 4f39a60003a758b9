import { access, constants, statfs } from 'node:fs/promises'
import { codeOf } from '../../core/errors.js'
import type { Diagnosis } from './finding.js'

const GIB = 2 ** 30

export interface SpaceRequirement {
  folder: string
  /** Free GiB below which a build cannot be expected to finish, and below which it may not. */
  least: number
  advised: number
  fix: string
}

async function space({ folder, least, advised, fix }: SpaceRequirement): Promise<Diagnosis> {
  const { bavail, bsize } = await statfs(folder)
  const free = (bavail * bsize) / GIB
  const detail = `${free.toFixed(1)} GiB free in ${folder}`
  if (free >= advised) return { check: 'disk', status: 'ok', detail }
  return {
    check: 'disk',
    status: free < least ? 'broken' : 'warning',
    detail: `${detail}; ${advised} are advised`,
    fix,
  }
}

/** For a folder that chainbake itself writes to. */
export async function checkOwnFolder(need: SpaceRequirement): Promise<Diagnosis> {
  try {
    await access(need.folder, constants.W_OK)
    return await space(need)
  } catch (error) {
    return {
      check: 'disk',
      status: 'broken',
      detail: `cannot write to ${need.folder} (${codeOf(error)})`,
      fix: need.fix,
    }
  }
}

/** The engine's folder may be on another machine, or in Docker Desktop's. */
export async function checkEngineFolder(need: SpaceRequirement): Promise<Diagnosis> {
  return space(need).catch(() => ({
    check: 'disk',
    status: 'skipped',
    detail: `Docker's ${need.folder} cannot be seen from here; keep ${need.advised} GiB free there`,
  }))
}
