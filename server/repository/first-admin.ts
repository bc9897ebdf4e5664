import { randomBytes } from 'node:crypto'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { system } from '../core/commit/author.ts'
import { hashPassword } from '../model/access/passwords.ts'
import { issueSingleUseToken, newToken } from '../model/access/tokens.ts'
import { hasAdmin, makeAdmin } from '../model/access/users.ts'
import type { Repository } from './repository.ts'

/** Gives a repository an `admin` if no admin can log in. `folder` is the repository's own. */
export async function ensureAdmin(
  repository: Repository,
  chosen: string | undefined,
  folder: string,
): Promise<void> {
  if (await hasAdmin(repository.state)) return
  const password = chosen || randomBytes(15).toString('base64url')
  const hash = await hashPassword(password)

  // Handed over first: after a crash in between, the next start makes another.
  if (!chosen) await handOver(password, repository.settings.name, folder)
  await repository.queue.submit({
    author: system,
    run: ({ state }) => makeAdmin(state, 'admin', hash),
  })
  repository.isFirstStart = true
}

/** Output that no person is watching ends up in a log, so there it only says where the password is. */
async function handOver(password: string, repositoryName: string, folder: string): Promise<void> {
  const whose = repositoryName === 'default' ? 'admin' : `admin of the repository ${repositoryName}`
  if (process.stdout.isTTY) {
    process.stdout.write(`The password for ${whose} is ${password} (shown only this once)\n`)
    return
  }
  const file = join(folder, 'admin-password')
  await writeFile(file, `${password}\n`, { mode: 0o600, flush: true })
  process.stdout.write(
    `Read the password for ${whose} from this file, and then delete it: ${file}\n`,
  )
}

/** At a first start, makes a token that logs in as `admin` once. */
export async function firstLoginToken(repository: Repository): Promise<string | undefined> {
  if (!repository.isFirstStart) return undefined
  const token = newToken()
  await repository.queue.submit({
    author: system,
    run: ({ state }) => issueSingleUseToken(state, token, 'admin'),
  })
  return token
}
