import type { IncomingMessage } from 'node:http'
import type { Session } from '../../../../client-sdk/session/session.ts'
import type { TextPast } from '../../../features/history/text-past.ts'
import type { Extent, Item } from './item.ts'

/** The repositories behind the REST API. Each method checks the request's login. */
export interface Gateway {
  repositoryNames(request: IncomingMessage): Promise<string[]>
  workspaceNames(request: IncomingMessage, repository: string): Promise<string[]>
  enter(request: IncomingMessage, repository: string, workspace: string): Promise<WorkspaceAccess>
}

/** One request's access to a workspace. */
export interface WorkspaceAccess {
  /** True only if the request has no login, so that anyone who sends it gets the same. */
  readonly isPublic?: boolean
  /** The saved node at a path or, if there is none, the property. */
  read(path: string, extent: Extent): Promise<Item | undefined>
  /** The former values of a property that the session has read. A provider's are not known. */
  pastOf?(id: string, name: string): TextPast
  /** The same session at each call. */
  session(): Promise<Session>
  end(): Promise<void>
}

/** Tries a login at each repository until one takes it. If none does, the first refusal is thrown. */
export async function firstAdmission(
  names: Iterable<string>,
  logIn: (name: string) => Promise<unknown>,
): Promise<void> {
  const refusals: unknown[] = []
  for (const name of names) {
    try {
      await logIn(name)
      return
    } catch (error) {
      refusals.push(error)
    }
  }
  if (refusals.length > 0) throw refusals[0]
}
