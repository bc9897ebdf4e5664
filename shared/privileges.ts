import { InvalidArgumentError } from './errors.ts'

/** JCR's simple privileges, and Coppice's own. A set of them is a number, with one bit for each in this order. */
export const privileges = [
  'jcr:read',
  'jcr:modifyProperties',
  'jcr:addChildNodes',
  'jcr:removeNode',
  'jcr:removeChildNodes',
  'jcr:readAccessControl',
  'jcr:modifyAccessControl',
  'jcr:lockManagement',
  'jcr:versionManagement',
  'jcr:nodeTypeManagement',
  'jcr:retentionManagement',
  'jcr:lifecycleManagement',
  'coppice:comment',
] as const

/** A simple privilege. */
export type Privilege = (typeof privileges)[number]

/** What one user, one role or everyone may and may not do at a node and below it. */
export interface PolicyEntry {
  /** `user:name`, `outside:name`, `role:name` or `everyone`. A stored user's or a role's name alone will do if it is not both. */
  principal: string
  allow?: string[]
  deny?: string[]
}

const bits = new Map<string, number>(privileges.map((name, position) => [name, 2 ** position]))
bits.set('jcr:write', privilegeSet(privileges.slice(1, 5)))
bits.set('jcr:all', privilegeSet(privileges))

/** The set of the named privileges, simple or aggregate. Their prefix may be left out. */
export function privilegeSet(names: readonly string[]): number {
  let set = 0
  for (const name of names) {
    const bit = bits.get(name) ?? bits.get(`jcr:${name}`) ?? bits.get(`coppice:${name}`)
    if (bit === undefined) {
      throw new InvalidArgumentError(
        `There is no privilege ${name}, only ${[...bits.keys()].join(', ')}`,
      )
    }
    set |= bit
  }
  return set
}

/** The simple privileges in a set. */
export function privilegesIn(set: number): Privilege[] {
  return privileges.filter((name) => set & privilegeSet([name]))
}
