import type { BuildSpec } from '../formats/spec.js'
import { BUILT_IN_USERS, type Flavours, NUMERIC_USER } from '../recipe/dimensions.js'
import type { Edition } from '../recipe/recipe.js'
import { entryOf } from '../toml/table.js'

const DEFAULT_ID = 10000
const USER_NAME = /^[a-z_][\w-]*$/i

function defaultName(flavour: string, uid: number): string {
  if (uid === 0) return 'root'
  return USER_NAME.test(flavour) ? flavour : 'nonroot'
}

export function userOf({ tables, refuse }: Edition, flavours: Flavours): BuildSpec['runtime']['user'] {
  const value = String(flavours.running_user ?? 'nonroot')
  const own = entryOf(tables.user, value)
  const [, numericUid, numericGid] = NUMERIC_USER.exec(value) ?? []
  if (!own && !numericUid && !BUILT_IN_USERS.includes(value)) {
    const fix = `add [user.${value}] with a uid, or choose the ids themselves, as in running_user=1234:1234`
    throw refuse(['flavours', 'available', 'running_user'], `running_user=${value} is not defined; ${fix}`)
  }
  const defaultUid = value === 'root' ? 0 : DEFAULT_ID
  const uid = own?.uid ?? Number(numericUid ?? defaultUid)
  const gid = own?.gid ?? Number(numericGid ?? uid)
  const name = own?.username ?? defaultName(value, uid)
  const home = own?.home ?? (uid === 0 ? '/root' : `/home/${name}`)
  return { name, uid, gid, home }
}
