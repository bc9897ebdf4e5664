import { Command } from 'commander'
import type { Credentials } from '../../../client-sdk/connection/credentials.ts'
import { connect } from '../../../client-sdk/repository.ts'
import type { Session } from '../../../client-sdk/session/session.ts'
import { LoginError } from '../../../shared/errors.ts'

/** The flags of every command that talks to a server. */
export interface ClientOptions {
  url: string
  user?: string
  workspace?: string
  repository?: string
  /** Only for commands that read. */
  at?: number | Date
}

/** A command with the flags that say which server to talk to, and as whom. */
export function clientCommand(name: string): Command {
  return new Command(name)
    .option('--url <url>', 'the server', 'http://127.0.0.1:4710')
    .option('--user <name>', 'the user whose password is in COPPICE_PASSWORD, if not admin')
    .option('--workspace <name>', "the workspace, if not the repository's default")
    .option('--repository <name>', "the repository, if not the server's default")
    .addHelpText('after', '\nIt logs in with COPPICE_TOKEN, or else with COPPICE_PASSWORD.')
}

/** Runs work in a session, which it ends afterwards. */
export async function inSession<T>(
  { url, user, workspace, repository: name, at }: ClientOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const repository = await connect(url, { repository: name })
  try {
    const credentials = credentialsOf(user ?? 'admin')
    const session = await repository.login(credentials, workspace).catch((cause: unknown) => {
      if (credentials || !(cause instanceof LoginError)) throw cause
      throw new LoginError('Set COPPICE_PASSWORD or COPPICE_TOKEN to log in', { cause })
    })
    const isPassedOver = user !== undefined && !(credentials && 'user' in credentials)
    if (isPassedOver && session.userId !== user) {
      const remedy = 'set COPPICE_PASSWORD, and not COPPICE_TOKEN'
      throw new LoginError(`This would act as ${session.userId}. To act as ${user}, ${remedy}`)
    }
    return await work(at === undefined ? session : await session.at(at))
  } finally {
    await repository.close()
  }
}

function credentialsOf(user: string): Credentials | undefined {
  const { COPPICE_TOKEN: token, COPPICE_PASSWORD: password } = process.env
  if (token) return { token }
  return password ? { user, password } : undefined
}
