import { existsSync } from 'node:fs'
import { InvalidArgumentError, NoSuchRepositoryError } from '../../shared/errors.ts'
import { hashPassword } from '../access/passwords.ts'
import { createUser, updateUser, users } from '../access/users.ts'
import { Overlay } from '../store/overlay.ts'
import { Store } from '../store/store.ts'
import { storeFolderOf } from './start-engine.ts'

const cacheBytes = 2 ** 20

/** Makes a user an admin with this password, straight in a store that no server has open. */
export async function resetAdmin(
  { dataDir, repository }: { dataDir: string; repository: string },
  name: string,
  password: string,
): Promise<void> {
  const folder = storeFolderOf(dataDir, repository)
  if (!existsSync(folder))
    throw new NoSuchRepositoryError(`${dataDir} holds no repository ${repository}`)
  if (password === '') throw new InvalidArgumentError('The password is empty')

  const store = await Store.open(folder, cacheBytes)
  try {
    const state = new Overlay(store)
    const existing = state.get(users.at(name))
    const user = {
      password: await hashPassword(password),
      roles: [...(existing?.roles ?? []), 'admin'],
    }
    if (existing) await updateUser(state, name, user)
    else createUser(state, name, user)
    await store.write(state.writes)
  } finally {
    await store.close()
  }
}
