import { InvalidArgumentError } from '../../../shared/errors.ts'
import { privilegeSet, type PolicyEntry } from '../../../shared/privileges.ts'
import type { State } from '../../core/store/state.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { isGrantedAsRole } from './grants.ts'
import {
  attachPolicy,
  ownEntriesIn,
  policyOf,
  restrictionIn,
  type Policy,
  type StoredEntry,
} from './policy.ts'
import { accountPrincipal, everyone, isReservedName, parsePrincipal } from './principals.ts'
import { isKnownRole, noteRole, removalsOf } from './used-names.ts'
import { serialOf, users } from './users.ts'

/** Replaces a node's entries. A restriction stays, unless they are null, which removes the whole policy. */
export function setPolicy(tree: TreeEditor, id: string, entries: PolicyEntry[] | null): void {
  const restriction = entries ? restrictionIn(policyOf.of(tree.linked(id))) : undefined
  attachPolicy(tree, id, settledEntries(tree, entries ?? []), restriction)
}

/** Settles whom each grant is for, so that no user or role that comes by the name later has it. */
export function settledEntries(tree: TreeEditor, entries: PolicyEntry[]): StoredEntry[] {
  return entries.flatMap((entry) => settle(tree, entry)).map(storedEntryOf)
}

/** An entry whose principal is settled, as it is stored. */
export function storedEntryOf({ principal, allow, deny }: PolicyEntry): StoredEntry {
  return {
    given: { principal, ...(allow && { allow }), ...(deny && { deny }) },
    allow: privilegeSet(allow ?? []),
    deny: privilegeSet(deny ?? []),
  }
}

/** A bare name stays on a denial, which binds every user and role of that name. */
function settle(tree: TreeEditor, entry: PolicyEntry): PolicyEntry[] {
  const { principal, allow, deny } = entry
  if (principal === everyone || !allow?.length) return [entry]

  const { kind, name, serial } = parsePrincipal(principal)
  if (kind === 'bare') {
    const grant = { principal: granteeNamed(tree, name), allow }
    return deny?.length ? [grant, { principal, deny }] : [grant]
  }
  if (kind !== 'user') return [entry]
  const present = serialOf(tree.state, name)
  const isPresent = (serial ?? present) === present
  return [{ ...entry, principal: isPresent ? accountPrincipal(name, present) : `removed:${name}` }]
}

/** A name that is no stored user's is taken for a role, since those of outside users are not all known. */
function granteeNamed({ state, workspace }: TreeEditor, name: string): string {
  const isRole = isKnownRole(state, name) || isGrantedAsRole(state, workspace, name)
  const refuse = (doubt: string): never => {
    throw new InvalidArgumentError(`${doubt}: write user:${name}, outside:${name} or role:${name}`)
  }
  if (state.get(users.at(name))) {
    if (isRole) refuse(`${name} is the name of both a user and a role`)
    return accountPrincipal(name, serialOf(state, name))
  }
  if (isReservedName(name)) return `outside:${name}`
  if (!isRole && removalsOf(state, name) > 0) refuse(`The user ${name} has been removed`)
  // The same entry must not come to mean a user who is given this name later.
  noteRole(state, name)
  return `role:${name}`
}

/** A policy's entries as users see them. They hold no account's number, so any repository can take them. */
export function entriesOf(state: State, policy: Policy): PolicyEntry[] {
  return ownEntriesIn(policy).map(({ given }) => {
    const { name, serial } = parsePrincipal(given.principal)
    if (serial === undefined) return given
    const kind = serial === serialOf(state, name) ? 'user' : 'removed'
    return { ...given, principal: `${kind}:${name}` }
  })
}
