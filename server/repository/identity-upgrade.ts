// Format 1 knew users by name alone. These steps settle whom each name stood for.
import type { PolicyEntry } from '../../shared/privileges.ts'
import type { Overlay } from '../core/store/overlay.ts'
import type { Entry, State } from '../core/store/state.ts'
import { reattach } from '../core/tree/attachment.ts'
import { nodes } from '../core/tree/node-record.ts'
import { systemWorkspace } from '../core/tree/system-tree.ts'
import { indexPolicy, policyIndex } from '../model/access/grants.ts'
import { origin } from '../model/access/history-access.ts'
import { outsideAccountOf } from '../model/access/outside-users.ts'
import { ownEntriesIn, policyOf, tombstones, type Policy } from '../model/access/policy.ts'
import {
  accountPrincipal,
  everyone,
  isReservedName,
  parsePrincipal,
} from '../model/access/principals.ts'
import { builtInRoleOf, withheld } from '../model/access/role-names.ts'
import { storedEntryOf } from '../model/access/set-policy.ts'
import { tokens } from '../model/access/token-table.ts'
import { longestUnconfirmedMs } from '../model/access/tokens.ts'
import { isKnownRole, noteRole, removalsOf } from '../model/access/used-names.ts'
import { users } from '../model/access/users.ts'
import { cursors } from '../model/observation/cursors.ts'
import { overKeys, type UpgradeStep } from './upgrade-step.ts'

/** In order: the policies need to know the stored users' roles, and no others. */
export const identityUpgrades: readonly UpgradeStep[] = [
  overKeys('roles-of-users', users.under(), (state, { value: user }) => {
    for (const role of user.roles) noteRole(state, role)
  }),

  overKeys('principals-of-policies', policyIndex.under(), (state, { parts }) => {
    const [workspace = '', id = ''] = parts
    const policy = policyOf.of(state.get(nodes.at(workspace, id)))
    if (!policy) return
    const settled = settlePolicy(state, policy)
    reattach(state, workspace, id, policyOf, settled)
    indexPolicy(state, workspace, id, settled)
  }),

  overKeys('principals-of-versions', nodes.under(systemWorkspace), (state, { value: node }) => {
    const policy = policyOf.of(node)
    if (policy) reattach(state, systemWorkspace, node.id, policyOf, settlePolicy(state, policy))
    const home = origin.of(node)
    const lastPolicies = home?.lastPolicies?.map((one) => settlePolicy(state, one))
    if (home && lastPolicies)
      reattach(state, systemWorkspace, node.id, origin, { ...home, lastPolicies })
  }),

  overKeys('principals-of-tombstones', tombstones.under(), (state, { parts, value }) => {
    if (!value.policy) return
    state.put(tombstones.at(...parts), { ...value, policy: settlePolicy(state, value.policy) })
  }),

  overKeys('roles-of-policies', policyIndex.under(), (state, { value: grantees }) => {
    for (const { kind, name } of grantees.map(parsePrincipal)) {
      if (kind === 'role') noteRole(state, name)
    }
  }),

  // The configuration of the time never said that an outside user may be an admin.
  overKeys('tokens-of-outside-users', tokens.under(), (state, { parts, value: grant }) => {
    if (!grant.outsideRoles) return
    state.put(tokens.at(...parts), {
      ...grant,
      expiresAt: Math.min(grant.expiresAt, Date.now() + longestUnconfirmedMs),
      outsideRoles: grant.outsideRoles.map((role) =>
        builtInRoleOf(role) === 'admin' ? withheld(role) : role,
      ),
    })
  }),

  // In one commit, since a later one could not tell the new keys from the old.
  { name: 'cursors-by-account', run: ({ state }) => keyCursorsByAccount(state) },
]

function settlePolicy(state: State, policy: Policy): Policy {
  return ownEntriesIn(policy)
    .flatMap(({ given }) => settleEntry(state, given))
    .map(storedEntryOf)
}

function settleEntry(state: State, entry: PolicyEntry): PolicyEntry[] {
  const { principal, allow, deny } = entry
  if (principal === everyone || principal.startsWith('role:')) return [entry]

  const isUser = principal.startsWith('user:')
  const name = isUser ? principal.slice('user:'.length) : principal
  // Format 1 counted no removals, so any are later ones, which a restore has taken over.
  const isStored = state.get(users.at(name)) !== undefined || removalsOf(state, name) > 0
  const user = isStored ? accountPrincipal(name, 1) : `outside:${name}`
  if (isUser && isStored && allow?.length) return [{ ...entry, principal: user }]

  const grantees = isUser ? [user] : granteesOfBare(state, name, { user, isStored })
  const grants = allow?.length ? grantees.map((one) => ({ principal: one, allow })) : []
  // A bare name may start with what has since become a prefix.
  const keepsMeaning = isUser || parsePrincipal(principal).kind === 'bare'
  const bound = keepsMeaning ? [principal] : [`user:${name}`, `role:${name}`]
  const denials = deny?.length ? bound.map((one) => ({ principal: one, deny })) : []
  return [...grants, ...denials]
}

/** Outside users and their roles are not stored, so a name that is nobody's here may be either. */
function granteesOfBare(
  state: State,
  name: string,
  { user, isStored }: { user: string; isStored: boolean },
): string[] {
  const role = `role:${name}`
  if (isKnownRole(state, name)) return isStored ? [user, role] : [role]
  return isStored || isReservedName(name) ? [user] : [role, user]
}

async function keyCursorsByAccount(state: Overlay): Promise<void> {
  const all: Entry<number>[] = []
  for await (const entry of state.scan(cursors.under())) all.push(entry)
  for (const { parts } of all) state.delete(cursors.at(...parts))
  for (const { parts, value } of all) {
    const [workspace = '', userId = '', name = ''] = parts
    const accountId = state.get(users.at(userId))?.accountId ?? outsideAccountOf(userId)
    state.put(cursors.at(workspace, accountId, name), value)
  }
}
