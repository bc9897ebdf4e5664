import { randomUUID } from 'node:crypto'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemExistsError,
  ItemNotFoundError,
} from '../../../shared/errors.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import { Table } from '../../core/store/table.ts'
import type { PasswordHash } from './passwords.ts'
import { accountPrincipal, isReservedName } from './principals.ts'
import { noteRemoval, noteRole, removalsOf } from './used-names.ts'

/** A user as stored. */
export interface User {
  /** Tells this user from an earlier one of the same name. */
  readonly accountId: string
  readonly password: PasswordHash
  /** Grows with each new password, which ends the sessions and tokens from before it. */
  readonly passwordVersion: number
  /** In lower case. */
  readonly roles: readonly string[]
  /** Set by a restore that ends all logins. A new one clears it. */
  readonly needsPassword?: boolean
}

/** Users by name. */
export const users = new Table<User>('users')

/** Adds a user whose name is free. */
export function createUser(
  state: Overlay,
  name: string,
  user: { password: PasswordHash; roles: string[] },
): void {
  if (state.get(users.at(name))) throw new ItemExistsError(`The user ${name} exists already`)
  if (isReservedName(name)) {
    throw new InvalidArgumentError(`${name}: Names in angle brackets are the repository's own`)
  }
  for (const role of user.roles) noteRole(state, role)
  state.put(users.at(name), {
    accountId: randomUUID(),
    password: user.password,
    passwordVersion: 1,
    roles: normalizeRoles(user.roles),
  })
}

/** Replaces a user's password, roles or both. */
export async function updateUser(
  state: Overlay,
  name: string,
  { password, roles }: { password?: PasswordHash | undefined; roles?: string[] | undefined },
): Promise<void> {
  const before = requireUser(state, name)
  for (const role of roles ?? []) noteRole(state, role)
  state.put(users.at(name), {
    ...before,
    ...(password && {
      password,
      passwordVersion: before.passwordVersion + 1,
      needsPassword: false,
    }),
    ...(roles && { roles: normalizeRoles(roles) }),
  })
  await keepAnAdmin(state, name, before)
}

/** Removes a user, which ends their sessions, tokens and grants. */
export async function removeUser(state: Overlay, name: string): Promise<void> {
  const before = requireUser(state, name)
  state.delete(users.at(name))
  noteRemoval(state, name)
  await keepAnAdmin(state, name, before)
}

/** Gives a user this password and the role `admin`, and creates them if need be. */
export async function makeAdmin(
  state: Overlay,
  name: string,
  password: PasswordHash,
): Promise<void> {
  const existing = state.get(users.at(name))
  const user = { password, roles: [...(existing?.roles ?? []), 'admin'] }
  if (existing) await updateUser(state, name, user)
  else createUser(state, name, user)
}

/** Whether some admin can log in. None can in a new repository, or after a restore that ends all logins. */
export async function hasAdmin(state: State): Promise<boolean> {
  for await (const { value: user } of state.scan(users.under())) {
    if (user.roles.includes('admin') && !user.needsPassword) return true
  }
  return false
}

/** Every user's name and roles. */
export async function listUsers(state: State): Promise<{ name: string; roles: string[] }[]> {
  const all: { name: string; roles: string[] }[] = []
  for await (const { parts, value } of state.scan(users.under()))
    all.push({ name: parts[0] ?? '', roles: [...value.roles] })
  return all
}

/** A user who must exist. */
export function requireUser(state: State, name: string): User {
  const user = state.get(users.at(name))
  if (!user) throw new ItemNotFoundError(`There is no user ${name}`)
  return user
}

/** The stored user that someone is. Having that user's name is not enough. */
export function storedUserOf(state: State, { userId, accountId }: Actor): User | undefined {
  const user = state.get(users.at(userId))
  return user?.accountId === accountId ? user : undefined
}

/** Which account of this name the present one is or, if there is none, the next will be. */
export function serialOf(state: State, name: string): number {
  return removalsOf(state, name) + 1
}

/** The one principal whose grants are someone's own. A removed account has none. */
export function ownPrincipalOf(state: State, actor: Actor): string | undefined {
  const { userId, outsideRoles } = actor
  if (outsideRoles) return `outside:${userId}`
  return storedUserOf(state, actor) && accountPrincipal(userId, serialOf(state, userId))
}

/** Roles as they are kept: in lower case, each once. */
function normalizeRoles(roles: string[]): string[] {
  return [...new Set(roles.map((role) => role.toLowerCase()))]
}

async function keepAnAdmin(state: State, changedName: string, before: User): Promise<void> {
  if (!before.roles.includes('admin') || (await hasAdmin(state))) return
  throw new ConstraintViolationError(`${changedName} is the last admin, and must stay one`)
}
