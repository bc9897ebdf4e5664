// Reads with `?at=`.
import * as z from 'zod'
import type { Session } from '../../../../client-sdk/session/session.ts'
import { InvalidArgumentError } from '../../../../shared/errors.ts'
import { formsFor, parseWhen, whenForms } from '../../../support/parse-when.ts'
import type { WorkspaceAccess } from './gateway.ts'
import { readFromSession } from './read-session.ts'

/** The parameter of a URL's query. */
export const at = z.string().optional().describe(`Reads the past, as of ${whenForms}`)

/** A request's access to its workspace as that was at a moment, if one is given. */
export function accessAt(present: WorkspaceAccess, text: string | undefined): WorkspaceAccess {
  if (text === undefined) return present
  // An unescaped plus sign before an offset arrives as a space.
  const when = parseWhen(text.replace(/ (?=\d\d:?\d\d$)/, '+'))
  if (when === undefined) throw new InvalidArgumentError(`"at" must be ${formsFor(text)}`)
  let past: Promise<Session> | undefined
  const session = (): Promise<Session> => (past ??= present.session().then((own) => own.at(when)))
  return {
    read: async (path, extent) => readFromSession(await session(), path, { ...extent, at: text }),
    session,
    end: () => present.end(),
  }
}
