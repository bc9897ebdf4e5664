// A backup has the tokens, passwords and users of its time, and some may have been taken away since.
import { decode } from '../../../shared/codec.ts'
import { InvalidArgumentError } from '../../../shared/errors.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import type { KeyRange } from '../../core/store/table.ts'
import { tokens, type Grant } from '../../model/access/token-table.ts'
import {
  noteRemoval,
  noteRole,
  removalsOf,
  removedAccounts,
} from '../../model/access/used-names.ts'
import { users, type User } from '../../model/access/users.ts'
import { dropCursors } from '../../model/observation/cursors.ts'
import { readBackup, type Manifest } from './parts.ts'

/** The accounts that a repository had when a backup was no longer its latest state. */
export interface LaterAccounts {
  readonly revision: number
  /** When the repository was like this. */
  readonly time: number
  readonly users: ReadonlyMap<string, User>
  readonly tokens: ReadonlyMap<string, Grant>
  /** How many accounts of each name had been removed. */
  readonly removals: ReadonlyMap<string, number>
}

/** Whose logins work after a restore: nobody's, those of the backup, or those of a later state. */
export type Logins = 'none' | 'backup' | LaterAccounts

/** The accounts of a repository that has stopped. */
export async function accountsInStore(state: State): Promise<LaterAccounts> {
  return {
    revision: revisionOf(state),
    time: Infinity,
    users: await byName(state, users.under()),
    tokens: await byName(state, tokens.under()),
    removals: await byName(state, removedAccounts.under('user')),
  }
}

/** The accounts in a backup, which must be whole. */
export async function accountsInBackup(chunks: AsyncIterable<Uint8Array>): Promise<LaterAccounts> {
  const found = {
    users: new Map<string, User>(),
    tokens: new Map<string, Grant>(),
    removals: new Map<string, number>(),
  }
  const { revision, createdAt } = await readBackup(chunks, ({ kind, value }) => {
    if (kind !== 'entries') return
    const pick = <T>(into: Map<string, T>, { table, prefix }: KeyRange<T>): void => {
      for (const [text, bytes] of value) {
        if (text.startsWith(prefix)) into.set(text.slice(prefix.length), table.own(decode(bytes)))
      }
    }
    pick(found.users, users.under())
    pick(found.tokens, tokens.under())
    pick(found.removals, removedAccounts.under('user'))
  })
  return { revision, time: createdAt, ...found }
}

/** Settles who can log in to a repository that has just been restored. */
export async function settleLogins(
  state: Overlay,
  backup: Manifest,
  logins: Logins,
): Promise<void> {
  if (logins === 'backup') return
  for (const id of (await byName(state, tokens.under())).keys()) state.delete(tokens.at(id))
  const restored = await byName(state, users.under())
  if (logins === 'none') {
    for (const [name, user] of restored) state.put(users.at(name), { ...user, needsPassword: true })
  } else {
    checkSuccession(backup, restored, logins)
    await adopt(state, restored, logins)
  }
}

function checkSuccession(
  { revision, createdAt }: Manifest,
  restored: ReadonlyMap<string, User>,
  later: LaterAccounts,
): void {
  if (![...restored].some(([name, user]) => isStill(user, later.users.get(name)))) {
    throw new InvalidArgumentError(
      'The accounts to take over have none in common with the backup, and so are of another repository',
    )
  }
  if (later.revision < revision || later.time < createdAt) {
    throw new InvalidArgumentError('The accounts to take over are older than the backup')
  }
}

async function adopt(
  state: Overlay,
  restored: ReadonlyMap<string, User>,
  later: LaterAccounts,
): Promise<void> {
  for (const [name, user] of restored) {
    if (isStill(user, later.users.get(name))) continue
    await dropCursors(state, user.accountId)
    state.delete(users.at(name))
    noteRemoval(state, name)
  }
  // The count says which account of a name a grant is for.
  for (const [name, count] of later.removals) {
    if (count > removalsOf(state, name)) state.put(removedAccounts.at('user', name), count)
  }
  for (const [name, user] of later.users) {
    state.put(users.at(name), user)
    for (const role of user.roles) noteRole(state, role)
  }
  for (const [id, grant] of later.tokens) state.put(tokens.at(id), grant)
}

function isStill(user: User, later: User | undefined): boolean {
  return user.accountId === later?.accountId
}

async function byName<T>(state: State, range: KeyRange<T>): Promise<Map<string, T>> {
  const all = new Map<string, T>()
  for await (const { parts, value } of state.scan(range)) all.set(parts.at(-1) ?? '', value)
  return all
}
