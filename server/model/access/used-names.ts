// What each name has stood for. It is never forgotten, since a policy may name it for ever.
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'
import { builtInRoleOf, readingsOf } from './role-names.ts'

/** How many accounts have been removed, under `user` and their name. */
export const removedAccounts = new Table<number>('usedNames')

const knownRoles = new Table<true>('usedNames')

/** How many accounts of this name have been removed. */
export function removalsOf(state: State, userName: string): number {
  return state.get(removedAccounts.at('user', userName)) ?? 0
}

/** Counts the removal of an account. */
export function noteRemoval(state: Overlay, userName: string): void {
  state.put(removedAccounts.at('user', userName), removalsOf(state, userName) + 1)
}

/** Whether a name, in any case, is of a built-in role, or has been noted as a role's. */
export function isKnownRole(state: State, name: string): boolean {
  const role = name.toLowerCase()
  return builtInRoleOf(role) === role || state.get(knownRoles.at('role', role)) === true
}

/** Remembers that a name is a role's. */
export function noteRole(state: Overlay, role: string): void {
  for (const { name } of readingsOf(role.toLowerCase())) {
    if (!isKnownRole(state, name)) state.put(knownRoles.at('role', name), true)
  }
}
