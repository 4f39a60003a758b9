import { access, constants, statfs } from 'node:fs/promises'
import { codeOf } from '../../core/errors.js'
import type { Diagnosis } from './diagnosis.js'

const GIB = 2 ** 30

export interface SpaceRequirement {
  folder: string
  /** With fewer free GiB, a build will probably fail. */
  minimum: number
  /** With fewer free GiB, a large build may fail. */
  advised: number
  fix: string
}

async function checkSpace({ folder, minimum, advised, fix }: SpaceRequirement): Promise<Diagnosis> {
  const { bavail, bsize } = await statfs(folder)
  const free = (bavail * bsize) / GIB
  const detail = `${free.toFixed(1)} GiB free in ${folder}`
  if (free >= advised) return { check: 'disk', status: 'ok', detail }
  return {
    check: 'disk',
    status: free < minimum ? 'broken' : 'warning',
    detail: `${detail}; ${advised} are advised`,
    fix,
  }
}

/** For a folder that chainbake itself writes to. */
export async function checkOwnFolder(requirement: SpaceRequirement): Promise<Diagnosis> {
  try {
    await access(requirement.folder, constants.W_OK)
    return await checkSpace(requirement)
  } catch (error) {
    return {
      check: 'disk',
      status: 'broken',
      detail: `cannot write to ${requirement.folder} (${codeOf(error)})`,
      fix: requirement.fix,
    }
  }
}

/** The engine's folder may be on another machine, or in Docker Desktop's. */
export async function checkEngineFolder(requirement: SpaceRequirement): Promise<Diagnosis> {
  return checkSpace(requirement).catch(() => ({
    check: 'disk',
    status: 'skipped',
    detail: `Docker's ${requirement.folder} cannot be seen from here; keep ${requirement.advised} GiB free there`,
  }))
}
